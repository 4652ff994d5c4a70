import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from aiohttp import web
from google.protobuf.json_format import Parse

from firsthand import v1
from tests.kit.programs import FIRSTHAND, firsthand, free_port, served
from tests.kit.texts import QUERY, ferry_text, publish_ferries


def test_the_sample_is_answered_from_several_countries():
    done = firsthand("research", "--sample", cold=True)
    assert done.returncode == 0
    assert re.search(r"€89.*\[\d]", done.stdout)
    assert "tarvelin-tren.example · TR · tr · first-party" in done.stdout
    assert "invented" in done.stderr and "Searching de-DE" in done.stderr


def test_flags_reach_the_request_and_json_is_the_response():
    flags = "--locale-mix tr-TR:2,de-DE --sources 3 --cap 1 --exclude-domain tarvelin-tren.example"
    done = firsthand("research", "--sample", "--json", "--recency", "any", *flags.split())
    result = Parse(done.stdout, v1.ResearchResponse())
    assert [(share.locale.country, share.count) for share in result.allocations] == [
        ("TR", 5),
        ("DE", 3),
    ]
    assert len(result.sources) == 3
    assert "tarvelin-tren.example" not in [source.publisher for source in result.sources]


def test_research_can_ask_a_server():
    with served("all", "--sample", api_keys="key") as server:
        question = "Was kostet der Tarvelin Nachtzug?"
        done = firsthand("research", question, "--server", server.address, "--json", api_key="key")
    assert json.loads(done.stdout)["language"] == "de"


def test_a_pages_control_sequences_never_reach_the_terminal(world):
    title = "Lumora ferry ticket cost \x1b]0;owned\x07\x9b31m [bold red]\u202e"
    world.publish("http://a.example/", title, f"{title}. {ferry_text(1)}")
    done = firsthand("research", QUERY, **world.settings())
    assert "[bold red]" in done.stdout
    assert not re.search("[\x1b\x07\x9b\u202e]", done.stdout + done.stderr)


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        (["research", "--sample", " "], {}, "query: must not be empty"),
        (["research", "--sample", "--locale", "de-XX"], {}, "'XX' is not an ISO 3166-1 country"),
        (["research", "--sample", "--sources", "-1"], {}, "max_sources: must not be negative"),
        (["research", "--sample", "--sources", "many"], {}, "--max-sources"),
        (["research", "--sample", "--html", "no/such/folder.html"], {}, "--html: cannot write"),
        (["research", "a", "--archive", __file__], {}, "test_commands.py"),
        (["research", "a", "--replay", __file__], {}, "not a Firsthand recording"),
        (["research", "--sample"], {"renders": "three"}, "FIRSTHAND_RENDERS"),
        (["research", "--sample", "--archive", "."], {}, "--sample: cannot be combined"),
        (["research", "--sample", "--html", "a", "--markdown", "./a"], {}, "is also --html"),
        (["research", "--sample", "--html", "--json"], {}, "--html: needs a value before --json"),
        (["research", "a", "--record", "--sources=3"], {}, "as in --record FILE"),
        (["research", "--sample", "--csv", "-"], {}, "--csv: needs a typed answer"),
        (["research", "--sample", "--schema", "none.json"], {}, "none.json: No such file"),
        (["serve", "--port", "8080"], {}, "--listen HOST:PORT"),
        (["serve", "ranking"], {}, "'ranking' is not one of"),
        (["serve", "all", "--listen", "0.0.0.0:50051"], {}, "--allow-unauthenticated"),
    ],
)
def test_bad_input_is_one_line_that_names_the_cause(arguments, settings, cause):
    done = firsthand(*arguments, **settings)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert done.stderr.startswith("error: ") and cause in done.stderr


def test_an_unreachable_server_is_one_line_too():
    done = firsthand("research", "a", "--server", f"127.0.0.1:{free_port()}")
    assert (done.returncode, done.stderr.count("\n"), "cannot reach" in done.stderr) == (1, 1, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_no_traceback():
    with Path("/dev/full").open("w") as full:
        command = [*FIRSTHAND, "research", "--sample", "--json"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and done.stderr.endswith("No space left on device\n")
    assert "Traceback" not in done.stderr


def test_help_imports_nothing_heavy():
    code = "import sys, firsthand.cli; print({'grpc', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_doctor_passes_what_works_and_prints_the_fix_for_what_does_not(world):
    publish_ferries(world, "a.example")
    world.replies["language"] = {"text": "hello"}
    healthy = firsthand("doctor", **world.settings(model=True))
    assert (healthy.returncode, re.findall(r"^ok +(\w+)", healthy.stdout, re.M)) == (
        0,
        ["settings", "searxng", "model", "proxy"],
    )

    world.search = lambda _: web.Response(status=403)
    world.replies["language"] = lambda _: web.json_response({"error": "bad sk-secret"}, status=401)
    broken = {
        "llm_api_key": "sk-secret",
        "cache": f"redis://:hush@127.0.0.1:{free_port()}",
        "brwoser": 1,
    }
    sick = firsthand("doctor", **world.settings(model=True, **broken))
    assert sick.returncode == 1
    for fix in ("FIRSTHAND_BROWSER?", "search.formats", "FIRSTHAND_LLM_API_KEY", "FIRSTHAND_CACHE"):
        assert fix in sick.stdout
    assert not re.search("sk-secret|hush", sick.stdout + sick.stderr)


def test_the_doctor_tries_each_address_with_the_key_that_a_call_would_send(world):
    closed = f"127.0.0.1:{free_port()}"
    with served("keywords", api_keys="right") as server:
        addresses = {"keywords_address": server.address, "summary_address": server.address}
        wrong_key = firsthand("doctor", api_key="wrong", browser="off", **addresses).stdout
        found = firsthand(
            "doctor",
            api_key="right",
            planning_address=closed,
            fetch_proxy=f"http://me:hush@{closed}",
            otlp_endpoint=world.url,
            browser="/no/chromium",
            **addresses,
        ).stdout
    assert wrong_key.count("refused the key; set FIRSTHAND_API_KEY") == 2
    assert re.findall(r"^(?:ok|note) +(\w+)", found, re.M) == [
        "settings",
        "keywords",
        "traces",
        "search",
    ]
    for fix in ("PLANNING_ADDRESS", "SUMMARY_ADDRESS", "FETCH_PROXY", "BROWSER"):
        assert re.search(f"^problem .*FIRSTHAND_{fix}", found, re.M)
    assert "hush" not in found
