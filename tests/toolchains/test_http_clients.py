"""The real clients, unchanged but for their base URL, against `firsthand serve --http`."""

import json
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import openai
import pytest
import tavily
from langchain_tavily import TavilyExtract, TavilySearch
from pydantic import BaseModel

from tests.kit.data import ROOT
from tests.kit.front import GATEWAY, KEY, chat, served_with_front
from tests.kit.programs import require, wait_until

pytestmark = pytest.mark.timeout(900)  # npm downloads its packages.

QUESTION = "What does the Tarvelin night train between Türkiye and Germany cost?"
FARES = "https://www.tarvelin.example/fares"
HUGE = "x" * 5_000_000
LIMIT = 4


@pytest.fixture(scope="module")
def url():
    settings = {"max_research": LIMIT, "straggler_timeout": 60, "step_timeout": 120}
    with served_with_front("--sample", api_keys=KEY, **settings) as server:
        yield server.url


@contextmanager
def overloaded(url):
    """Requests whose bodies do not arrive take every place."""

    def status():
        headers = {"Authorization": f"Bearer {KEY}"}
        return httpx.post(f"{url}/search", json={}, headers=headers).status_code

    with ExitStack() as stack:
        for _ in range(LIMIT):
            connection = stack.enter_context(socket.create_connection(url[7:].split(":")))
            connection.sendall(
                b"POST /search HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
                b"Content-Length: 9\r\nAuthorization: Bearer %s\r\n\r\n" % KEY.encode()
            )
        wait_until(lambda: status() == 429)
        yield
    wait_until(lambda: status() == 400)


@pytest.fixture(scope="module")
def node(url, tmp_path_factory):
    folder = tmp_path_factory.mktemp("node") / "clients"
    ours = Path(__file__).with_name("node_clients")
    shutil.copytree(ours, folder, ignore=shutil.ignore_patterns("node_modules"))
    subprocess.run([require("npm"), "ci", "--no-audit"], cwd=folder, check=True)
    buf = Path(sys.executable).with_name("buf")
    subprocess.run([buf, "build", ROOT / "protos", "-o", folder / "api.binpb"], check=True)

    def run(*calls, key=KEY):
        command = [require("node"), "clients.js", url, key, "api.binpb"]
        given = json.dumps(calls).encode()
        return json.loads(subprocess.check_output(command, cwd=folder, input=given, timeout=150))

    return run


def test_tavily_python(url):
    client = tavily.TavilyClient(KEY, api_base_url=url)
    found = client.search(QUESTION, include_answer=True, max_results=3, locale_mix=["en-GB"])
    assert "€89" in found["answer"] and len(found["results"]) == 3
    assert list(found["locale_mix"]) == ["en-GB"]
    read = client.extract([FARES, f"{FARES}-gone"])
    assert "€89" in read["results"][0]["raw_content"] and len(read["failed_results"]) == 1

    with pytest.raises(tavily.InvalidAPIKeyError, match="API key"):
        tavily.TavilyClient("wrong", api_base_url=url).search(QUESTION)
    with pytest.raises(tavily.BadRequestError, match="not JSON"):
        client.search(QUESTION, max_results=float("nan"))
    with pytest.raises(tavily.BadRequestError, match="4 MiB"):
        client.search(HUGE)
    with overloaded(url), pytest.raises(tavily.UsageLimitExceededError, match="try again"):
        client.search(QUESTION)


async def test_langchain_tavily(url):
    options = {"tavily_api_key": KEY, "api_base_url": url}
    search = TavilySearch(**options)
    for found in (search.invoke({"query": QUESTION}), await search.ainvoke({"query": QUESTION})):
        assert any("€89" in result["content"] for result in found["results"])
    assert "€89" in TavilyExtract(**options).invoke({"urls": [FARES]})["results"][0]["raw_content"]

    stranger = TavilySearch(**options | {"tavily_api_key": "wrong"})
    assert "API key" in str(stranger.invoke({"query": QUESTION})["error"])
    assert "4 MiB" in str(search.invoke({"query": HUGE})["error"])
    assert "time_range" in str(search.invoke({"query": "x", "start_date": "2026-01-01"})["error"])
    with overloaded(url):
        assert "429" in str(search.invoke({"query": QUESTION})["error"])


def test_tavily_javascript(url, node):
    found, read, huge = node(
        ["tavily", "search", QUESTION, {"includeAnswer": True, "includeRawContent": "markdown"}],
        ["tavily", "extract", [FARES]],
        ["tavily", "search", HUGE],
    )
    assert "€89" in found["answer"] and found["results"][0]["rawContent"].startswith("# ")
    assert "€89" in read["results"][0]["rawContent"] and "4 MiB" in huge["error"]
    assert "API key" in node(["tavily", "search", QUESTION], key="wrong")[0]["error"]
    with overloaded(url):
        assert "try again" in node(["tavily", "search", QUESTION])[0]["error"]


@pytest.mark.parametrize("codec", ["json", "binary"])
def test_connect(url, node, codec):
    def both(query):
        research = {"query": query}
        return [codec, "research", research], [codec, "streamResearch", {"research": research}]

    claims = {
        "claims": [{"text": "It is 9 km."}],
        "sources": [{"document": {"text": "It is 8 km."}}],
    }
    whole, events, checked, *failures = node(
        *both(QUESTION), [codec, "checkClaims", claims], *both(""), *both(HUGE)
    )
    assert "€89" in whole["answer"]["text"] and not checked["verdicts"][0]["supported"]
    assert events[-1]["event"]["value"]["answer"] == whole["answer"]
    assert "google.rpc.BadRequest" in failures[0]["details"]
    failures += node(*both(QUESTION), key="wrong")
    with overloaded(url):
        failures += node(*both(QUESTION))
    codes = ["InvalidArgument", "ResourceExhausted", "Unauthenticated", "ResourceExhausted"]
    assert [failure["code"] for failure in failures] == [code for code in codes for _ in "12"]


def test_openai_plain_and_streamed(url):
    client = openai.OpenAI(api_key=KEY, base_url=f"{url}/v1")
    assert "firsthand-deep" in [model.id for model in client.models.list()]
    message = client.chat.completions.create(**chat(QUESTION)).choices[0].message
    assert "€89" in message.content and message.annotations[0].url_citation.url

    chunks = client.chat.completions.create(**chat(QUESTION), stream=True)
    assert "".join(chunk.choices[0].delta.content or "" for chunk in chunks) == message.content
    with client.chat.completions.stream(**chat(QUESTION)) as stream:
        merged = stream.get_final_completion().choices[0].message
    assert (merged.role, merged.content) == ("assistant", message.content)
    assert [a.url_citation for a in merged.annotations] == [
        a.url_citation for a in message.annotations
    ]


def test_openai_parses_a_typed_answer_or_sees_a_refusal(url):
    class Kettle(BaseModel):
        price: float
        currency: str

    def parse(question):
        completions = openai.OpenAI(api_key=KEY, base_url=f"{url}/v1").chat.completions
        return completions.parse(**chat(question), response_format=Kettle).choices[0].message

    assert parse("What does the Ondrela kettle cost in the UK?").parsed.currency == "GBP"
    refused = parse("What does the Zumbrik toaster cost?")
    assert refused.parsed is None and refused.refusal.startswith("Not found")


def test_openai_errors(url):
    client = openai.OpenAI(api_key=KEY, base_url=f"{url}/v1", max_retries=0)
    with pytest.raises(openai.AuthenticationError, match="API key"):
        client.with_options(api_key="wrong").chat.completions.create(**chat())
    with pytest.raises(openai.BadRequestError, match="not JSON"):
        client.post("/chat/completions", content=b"{", cast_to=object)
    with pytest.raises(openai.APIStatusError, match="4 MiB") as caught:
        client.chat.completions.create(**chat(HUGE))
    assert (caught.value.status_code, caught.value.code) == (413, "body_too_large")
    with overloaded(url), pytest.raises(openai.RateLimitError, match="try again"):
        client.chat.completions.create(**chat(), stream=True)


def test_curl(url):
    def curl(body, key=KEY):
        headers = ["-H", "Content-Type: application/json", "-H", f"Authorization: Bearer {key}"]
        command = [require("curl"), "-sS", f"{url}{GATEWAY}/Research", *headers, "-d", "@-"]
        return json.loads(subprocess.check_output(command, input=body.encode(), timeout=60))

    assert "€89" in curl(json.dumps({"query": QUESTION}))["answer"]["text"]
    assert curl("{")["code"] == "invalid_argument"
    assert curl("{}", key="wrong")["code"] == "unauthenticated"
    assert curl(HUGE)["code"] == "resource_exhausted"
