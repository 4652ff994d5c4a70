"""What each protocol's requests mean, and what its replies say. One server serves them all."""

import gzip
import json
from contextlib import closing
from http.client import HTTPConnection

import pytest
from aiohttp import web
from markdown_it import MarkdownIt

from firsthand import v1
from firsthand.fronts.http.markdown import as_markdown, inert
from firsthand.fronts.http.openai import CUT_SHORT, NOT_FOUND
from tests.kit.front import FILLER, GATEWAY, QUESTION, TIMES, chat, frame, frames
from tests.kit.programs import wait_until
from tests.kit.world import Page

COMPLETIONS = "/v1/chat/completions"
STREAM = {"Content-Type": "application/connect+json"}
JSON = {"Content-Type": "application/json"}
NO_CLAIMS = {"claims": [], "gaps": []}


def chunks_of(reply):
    *events, done = (line[6:] for line in reply.text.split("\n\n") if line.startswith("data: "))
    assert done == "[DONE]"
    return [json.loads(event) for event in events]


def schema(**properties):
    shape = {"type": "object", "properties": properties, "required": list(properties)}
    return {"type": "json_schema", "json_schema": {"name": "it", "schema": shape}}


def test_connect_answers_in_json_and_in_binary(http):
    reply = http.post(
        f"{GATEWAY}/Research", json={"query": QUESTION}, headers={"X-Request-Id": "r1"}
    )
    assert TIMES in reply.json()["answer"]["text"]
    assert reply.json()["answer"]["status"] == "ANSWER_STATUS_ANSWERED"
    assert reply.headers["X-Request-Id"] == "r1"

    source = {"document": {"text": TIMES}}
    claims = [{"text": TIMES}, {"text": "The Lantern ferry leaves at 11."}]
    asked = v1.CheckClaimsRequest(claims=claims, sources=[source]).SerializeToString()
    binary = {"Content-Type": "application/proto"}
    reply = http.post(f"{GATEWAY}/CheckClaims", content=asked, headers=binary)
    verdicts = v1.CheckClaimsResponse.FromString(reply.content).verdicts
    assert [verdict.supported for verdict in verdicts] == [True, False]


def test_a_connect_stream_ends_with_the_result_or_with_its_error(http):
    def stream(body):
        reply = http.post(f"{GATEWAY}/StreamResearch", content=body, headers=STREAM)
        assert reply.status_code == 200
        return list(frames(reply.content))

    asked = json.dumps({"research": {"query": QUESTION}}).encode()
    *events, last = stream(frame(gzip.compress(asked), flags=1))
    names = [name for _, event in events for name in event]
    assert (names[0], names[-1], last) == ("brief", "result", (2, {})) and "claim" in names
    for body, code in [
        (frame({"research": {}}), "invalid_argument"),
        (asked, "invalid_argument"),
        (frame(gzip.compress(b" " * 5_000_000), flags=1), "resource_exhausted"),
    ]:
        ((flags, end),) = stream(body)
        assert (flags, end["error"]["code"]) == (2, code)


def test_connects_timeout_is_the_gateways_deadline(http, world):
    world.delays["answer"] = 60
    headers = {"Connect-Timeout-Ms": "2500"}
    reply = http.post(f"{GATEWAY}/Research", json={"query": QUESTION}, headers=headers)
    assert reply.elapsed.total_seconds() < 14  # A model may be silent for 15 s.
    assert reply.json().get("warnings") or reply.json()["code"] == "deadline_exceeded"


def test_a_search_writes_nothing_unless_it_is_asked_to(http, world):
    found = http.post("/search", json={"query": QUESTION, "days": None}).json()
    first = next(one for one in found["results"] if one["publisher"] == "ferry.example")
    assert TIMES in first["content"] and first["raw_content"] is None and first["score"] > 0
    assert (found["answer"], found["images"], first["kind"]) == (None, [], "third-party")
    assert not world.chats_for("summary") + world.chats_for("answer")

    asked = {"query": QUESTION, "include_answer": True, "include_raw_content": True}
    found = http.post("/search", json=asked).json()
    number = int(found["answer"].partition("[")[2][0])
    assert found["answer"].partition(" [")[0] in found["results"][number - 1]["content"]
    assert found["results"][0]["raw_content"].startswith("# ")
    assert found["answer_status"] == "answered" and not world.chats_for("summary")


def test_a_searchs_options_reach_the_search_engine(http, world):
    world.publish(
        "http://ferry.example/piers",
        "Lantern ferry piers",
        "The Lantern ferry will leave from a new pier next summer, when the works end.\n" * 5,
    )
    options = {"include_domains": ["ferry.example"], "time_range": "m", "search_depth": "fast"}
    asked = {"query": QUESTION, "locale_mix": ["tr-TR"], "include_images": True} | options
    found = http.post("/search", json=asked).json()
    assert [one["publisher"] for one in found["results"]] == ["ferry.example"] * 2
    assert list(found["locale_mix"]) == ["tr-TR"]
    assert [(s["language"][:2], s["time_range"]) for s in world.searches] == [("tr", "month")] * 4

    asked = {"query": QUESTION, "country": "South Korea", "max_results": 1, "exact_match": False}
    found = http.post("/search", json=asked).json()
    assert "ko-KR" in found["locale_mix"] and len(found["results"]) == 1


@pytest.mark.parametrize(
    ("path", "option", "value"),
    [
        ("/search", "start_date", "2026-01-01"),
        ("/search", "exact_match", True),
        ("/search", "max_age_hours", 0),
        ("/search", "topic", "finance"),
        ("/search", "days", 3),
        ("/search", "include_domains_mode", "prefer"),
        ("/search", "country", "atlantis"),
        ("/search", "max_results", 51),
        ("/search", "locale_mix", 7),
        ("/search", "unheard_of", "x"),
        ("/extract", "urls", []),
        ("/extract", "format", "html"),
        (COMPLETIONS, "n", 2),
        (COMPLETIONS, "tool_choice", "required"),
        (COMPLETIONS, "response_format", {"type": "json_object"}),
        (COMPLETIONS, "search_after_date_filter", "1/1/2026"),
        (COMPLETIONS, "messages", [{"role": "system", "content": "Be brief."}]),
        (COMPLETIONS, "messages", [{"role": "user", "content": [{"type": "image_url"}]}]),
        (COMPLETIONS, "messages", [{"role": "user", "content": "### Task:\nWrite a title."}]),
        (f"{GATEWAY}/Research", "maxResults", 3),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(http, world, path, option, value):
    usual = {"/extract": {"urls": "http://ferry.example/times"}, COMPLETIONS: chat()}
    reply = http.post(path, json=usual.get(path, {"query": QUESTION}) | {option: value})
    assert reply.status_code == 400 and option in reply.text
    assert not world.searches


def test_extract_gives_markdown_and_says_why_a_page_failed(http, world):
    world.pages["http://ferry.example/fares"] = Page(
        f"<title>Fares</title><main><h1>Fares</h1><p>{TIMES}{FILLER}</p>"
        "<table><tr><th>Ticket<th>Price<tr><td>Adult<td>$12<tr><td>Child<td>$6</table>"
        "<ul><li>Dogs ride free</li><li>Bicycles cost extra</li></ul>"
        "<pre>book(1)\n  pay()</pre></main>"
    )
    urls = ["http://ferry.example/fares", "http://ferry.example/gone", "ferry"]
    reply = http.post("/extract", json={"urls": urls}).json()
    (page,) = reply["results"]
    assert page["raw_content"].startswith("# Fares\n\n")
    assert page["raw_content"].endswith(
        "\n\n| Ticket | Price |\n| --- | --- |\n| Adult | $12 |\n| Child | $6 |\n\n"
        "- Dogs ride free\n- Bicycles cost extra\n\n```\nbook(1)\n  pay()\n```"
    )
    gone, malformed = reply["failed_results"]
    assert "404" in gone["error"] and malformed["url"] == "ferry"

    asked = {"urls": "http://ferry.example/times", "query": QUESTION}
    assert http.post("/extract", json=asked).json()["results"][0]["raw_content"].startswith(TIMES)


@pytest.mark.parametrize(
    "text",
    [
        "![a](//a.example/x) <img src=x> <http://a.example>",
        "\\![a]\\(b) \\<b> [a](b)",
        "`` ` <b> [a](b)",
        "[a]: //a.example",
        "<!-- a",
    ],
)
def test_text_from_a_page_stays_text_in_markdown(text):
    for markdown in (as_markdown(text, []), inert(text)):
        (_, inline, _) = MarkdownIt().parse(markdown)
        assert [(token.type, token.content) for token in inline.children] == [("text", text)]


def test_code_in_a_claim_stays_exact():
    for claim in ("Call `f[0](<x>)` first.", "```\nf[0](<x>)\n\n`g`\n```", "Run:\n```sh\n<a\n```"):
        assert inert(claim) == claim


def test_a_chat_says_the_same_streamed_or_whole_and_annotates_each_mark(http, world):
    world.replies["answer"] = lambda asked, usual=world.replies["answer"]: (
        usual(asked) | {"gaps": ["When does it return?"]}
    )
    whole = http.post(COMPLETIONS, json=chat(temperature=0)).json()
    message = whole["choices"][0]["message"]
    assert message["content"] == (
        whole["firsthand"]["answer"]["text"]
        + "\n\nNot found in the sources:\n- When does it return?"
    )
    cited = [one["url_citation"] for one in message["annotations"]]
    assert [(message["content"][c["start_index"] : c["end_index"]], c["url"]) for c in cited] == [
        ("[1]", whole["citations"][0]),
        ("[2]", whole["citations"][1]),
    ]

    asked = chat(stream=True, stream_options={"include_usage": True})
    *chunks, counts = chunks_of(http.post(COMPLETIONS, json=asked))
    deltas = [chunk["choices"][0]["delta"] for chunk in chunks]
    assert "".join(delta.get("content", "") for delta in deltas) == message["content"]
    assert [a["url_citation"] for d in deltas for a in d.get("annotations", ())] == cited
    assert chunks[0]["citations"] == whole["citations"] and deltas[0]["content"]
    assert [delta.get("role") for delta in deltas] == ["assistant", None, None, None]
    assert counts["usage"] == whole["usage"] and whole["usage"]["total_tokens"] > 0


def test_messages_become_history_and_instructions_are_left_out(http, world):
    messages = [
        {"role": "system", "content": "INSTRUCTION"},
        {"role": "user", "content": [{"type": "text", "text": QUESTION}]},
        {"role": "assistant", "content": "At nine."},
        {"role": "user", "content": "And on Sundays?"},
    ]
    assert http.post(COMPLETIONS, json=chat(messages=messages)).status_code == 200
    (planning,) = world.chats_for("brief")
    assert all(text in planning.user for text in (QUESTION, "At nine.", "And on Sundays?"))
    assert not any("INSTRUCTION" in asked.user + asked.system for asked in world.chats)


def test_not_found_is_said_in_words_or_as_a_refusal_and_an_outage_is_not_called_that(http, world):
    def message(**more):
        return http.post(COMPLETIONS, json=chat(**more)).json()["choices"][0]["message"]

    strict, lenient = schema(fare={"type": "number"}), schema(fare={"type": ["number", "null"]})
    world.results.clear()
    assert message()["content"] == NOT_FOUND
    assert message(response_format=lenient)["content"] == '{"fare": null}'
    refused = message(response_format=strict)
    assert refused["content"] is None and "/fare" in refused["refusal"]
    first, _ = chunks_of(http.post(COMPLETIONS, json=chat(response_format=strict, stream=True)))
    assert first["choices"][0]["delta"]["refusal"] == refused["refusal"]

    world.results.append({"url": "http://ferry.example/gone", "title": QUESTION, "content": TIMES})
    assert message()["content"] == message(response_format=lenient)["refusal"] == CUT_SHORT


def test_an_unknown_model_or_route_is_refused_with_those_that_there_are(http):
    names = [model["id"] for model in http.get("/v1/models").json()["data"]]
    assert names == ["firsthand", "firsthand-quick", "firsthand-deep"]
    reply = http.post(COMPLETIONS, json=chat(model="sonar"))
    assert (reply.status_code, reply.json()["error"]["code"]) == (404, "model_not_found")
    assert "/search" in http.post("/crawl", json={}).json()["detail"]["error"]
    assert http.get("/search").headers["Allow"] == "POST"


def endless_spaces():
    for _ in range(80):
        yield b" " * 65536


@pytest.mark.parametrize(
    ("path", "message_of", "too_large"),
    [
        ("/search", lambda body: body["detail"]["error"], 400),
        (COMPLETIONS, lambda body: body["error"]["message"], 413),
        (f"{GATEWAY}/Research", lambda body: body["message"], 413),
    ],
    ids=["tavily", "openai", "connect"],
)
def test_bad_requests_get_each_protocols_own_error(http, path, message_of, too_large):
    gzipped = {"Content-Encoding": "gzip"}
    for body, headers, status, words in [
        (b'{"query": ', {}, 400, "not JSON"),
        (b"[" * 100_000, {}, 400, "not JSON"),
        (b'{"query": "\\ud800"}', {}, 400, "not JSON"),
        (b"[]", {}, 400, "JSON object"),
        (b"{}", {"Authorization": "Bearer wrong"}, 401, "API key"),
        (b"{}", {"Authorization": b"Bearer \xff"}, 401, "API key"),
        (b"{}", {"Content-Type": "text/plain"}, 415, "application/json"),
        (b"{}", {"Origin": "http://other.example"}, 403, "another site"),
        (b"{}", {"Origin": "null"}, 403, "another site"),
        (b" " * 5_000_000, {}, too_large, "4 MiB"),
        (endless_spaces(), {}, too_large, "4 MiB"),
        (gzip.compress(b" " * 5_000_000), gzipped, too_large, "4 MiB"),
    ]:
        reply = http.post(path, content=body, headers=JSON | headers)
        assert (reply.status_code, words in message_of(reply.json())) == (status, True), words


@pytest.mark.parametrize("mark", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_is_read(http, mark):
    body = json.dumps({"urls": "http://ferry.example/times"}, indent=1).replace("\n", "\r\n")
    assert http.post("/extract", content=body.encode(mark), headers=JSON).json()["results"]


@pytest.mark.parametrize(
    ("path", "body"),
    [("/search", {"query": QUESTION}), (COMPLETIONS, chat(stream=True))],
    ids=["whole", "streamed"],
)
def test_the_work_stops_when_the_client_leaves(http, world, path, body):
    world.delays["brief"] = 60
    with connection_sending(http, path, body):
        wait_until(lambda: world.chats_for("brief"))
    wait_until(lambda: world.hang_ups, 10)  # Sooner than the model's own timeout.


def connection_sending(http, path, body):
    url, headers = http.base_url, JSON | {"Authorization": http.headers["Authorization"]}
    connection = HTTPConnection(url.host, url.port)
    connection.request("POST", path, json.dumps(body), headers)
    return closing(connection)


def test_a_failure_before_the_first_claim_is_a_status_that_is_not_to_be_retried(http, world):
    world.search = lambda _: web.Response(status=400)
    reply = http.post(COMPLETIONS, json=chat(stream=True))
    assert reply.status_code >= 400 and reply.headers["X-Should-Retry"] == "false"
    assert "searxng" in reply.json()["error"]["message"]
