import json
import os
import signal
import subprocess
import sys
from contextlib import AsyncExitStack

from mcp import Client, StdioServerParameters

from tests.kit.data import ROOT
from tests.kit.programs import FIRSTHAND, firsthand, variables
from tests.kit.servers import suite
from tests.kit.warc import write_warc
from tests.kit.world import article

QUESTION = "Türkiye ile Almanya arasındaki Tarvelin gece treninin bilet fiyatı ne kadar?"


def agent(*flags, **settings):
    program, *arguments = *FIRSTHAND, "mcp", *flags
    environment = os.environ | variables(settings)
    return Client(StdioServerParameters(command=program, args=arguments, env=environment))


async def test_an_agent_gets_cited_findings_and_errors_that_it_can_correct():
    async with agent("--sample") as client:
        tool, checker = (await client.list_tools()).tools
        refusals = {
            name: await client.call_tool("research", {"query": QUESTION, name: value})
            for name, value in {"query": " ", "locale_mix": ["nowhere"], "max_sources": 51}.items()
        }
        options = {"max_sources": 3, "exclude_domains": ["tripheap.example"]}
        progress = []

        async def on_progress(step, total, message):
            progress.append((step, message))

        question = {"query": QUESTION, **options}
        result = await client.call_tool("research", question, progress_callback=on_progress)

    assert (tool.name, tool.input_schema["required"]) == ("research", ["query"])
    for offered in (tool, checker):
        assert all(one["description"] for one in offered.input_schema["properties"].values())
    assert list(tool.output_schema["properties"]) == list(result.structured_content)
    for name, refusal in refusals.items():
        assert refusal.is_error
        assert name in refusal.content[0].text

    steps, events = zip(*progress, strict=True)
    assert steps == tuple(range(1, len(steps) + 1))
    assert (events.count("brief"), events.count("source"), "keyword" in events) == (1, 3, True)

    findings = result.structured_content
    assert json.loads(result.content[0].text) == findings
    assert "89 avro" in findings["answer"] and findings["status"] == "answered"
    assert [source["number"] for source in findings["sources"]] == [1, 2, 3]
    assert ("TR", "first-party") in [(s["country"], s["kind"]) for s in findings["sources"]]
    for source in findings["sources"]:
        assert "tripheap" not in source["url"]
        assert bool(source["quotes"]) == (f"[{source['number']}]" in findings["answer"])


async def test_an_agent_gets_typed_answers_and_verdicts_on_its_own_claims():
    schema = json.loads((ROOT / "examples" / "prices.schema.json").read_text())
    fares, nowhere = "https://www.tarvelin.example/fares", "https://none.example/"
    follow_up = {"query": "And for children?", "history": [{"query": "What does Tarvelin cost?"}]}
    claims = ["A bicycle costs €15 [1].", "A dog costs €15 [2]."]
    async with agent("--sample") as client:

        async def call(tool, **arguments):
            result = await client.call_tool(tool, arguments)
            return result.structured_content or result.content[0].text

        query = "What does the Ondrela kettle cost in Germany and Spain?"
        typed = await call("research", query=query, output_schema=schema, skip_summaries=True)
        read = await call(
            "research", **follow_up, urls=[fares], skip_search=True, effort="sources-only"
        )
        checked = await call("check_claims", claims=claims, sources=[fares, "A dog costs €4."])
        unread = await call("check_claims", claims=claims, sources=[fares, nowhere])

    assert [row["price"] for row in typed["json"]] == [79.9, None]
    assert typed["status"] == "partial" and "Spain" in typed["gaps"][0]
    (rival,) = next(field for field in typed["fields"] if field["path"] == "/0/price")["rivals"]
    shop = typed["sources"][rival["sources"][0] - 1]
    assert rival["value"] == 74.5 and "74,50" in shop["quotes"][0]
    assert shop["contexts"] == ["Ondrela Wasserkocher im Angebot"]
    assert (read["status"], [s["url"] for s in read["sources"]]) == ("sources_only", [fares])
    assert "Tarvelin" in read["standalone_query"]
    assert [verdict["supported"] for verdict in checked["verdicts"]] == [True, False]
    assert checked["verdicts"][0]["passages"][0]["quote"] == "A bicycle costs €15."
    assert nowhere in unread


async def test_an_agent_reaches_a_server_with_its_key_and_is_told_when_it_is_down(tmp_path):
    page = article("Lantern ferry", "The Lantern ferry leaves the north pier at nine daily. " * 9)
    archive = write_warc(tmp_path / "a.warc", {"https://ferry.example/times": page})
    question = {"query": "When does the Lantern ferry leave?"}
    async with AsyncExitStack() as stack:
        server = await stack.enter_async_context(suite(archive=archive, api_keys="secret"))
        async with agent("--server", server.address, api_key="secret") as client:
            found = await client.call_tool("research", question)
            await stack.aclose()
            failed = await client.call_tool("research", question)
    assert found.structured_content["sources"][0]["url"] == "https://ferry.example/times"
    assert failed.is_error
    assert f"UNAVAILABLE: cannot reach {server.address}" in failed.content[0].text


async def test_a_long_wait_between_events_is_reported_as_progress_too(world):
    program = "import firsthand.fronts.mcp as m, firsthand.cli as c; m._HEARTBEAT_SECONDS = 0.1"
    server = StdioServerParameters(
        command=sys.executable,
        args=["-c", f"{program}; c.main()", "mcp"],
        env=os.environ | variables(world.settings()),
    )
    world.delays["search"], messages = 0.5, []

    async def on_progress(step, total, message):
        messages.append(message)

    async with Client(server) as client:
        await client.call_tool("research", {"query": "Lantern"}, progress_callback=on_progress)
    assert "still working" in messages[messages.index("keyword") :]


def test_warnings_stay_off_standard_output_and_the_end_of_input_stops_it():
    run = firsthand("mcp", "--sample", serch="misspelt")
    assert (run.returncode, run.stdout) == (0, "")
    assert "FIRSTHAND_SERCH" in run.stderr


def test_ctrl_c_stops_it_while_its_input_is_open():
    command, pipe = [*FIRSTHAND, "mcp", "--sample"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as server:
        server.stdin.write(b'{"jsonrpc": "2.0", "id": 1, "method": "ping"}\n')
        assert server.stdout.readline()
        server.send_signal(signal.SIGINT)
        assert server.wait(30) == -signal.SIGINT


def test_without_the_extra_the_error_says_what_to_install():
    program = "import sys; sys.modules['mcp'] = None; from firsthand.cli import main; main()"
    run = subprocess.run(
        [sys.executable, "-c", program, "mcp", "--sample"], capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (2, "")
    assert "firsthand[mcp]" in run.stderr
