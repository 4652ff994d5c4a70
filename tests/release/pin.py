"""Writes a folder of everything that this release stores: `python -m tests.release.pin`.

Run it once, at a release. The folder stands for what people have, so it is never written again.
"""

import asyncio
import json
import shutil
import tempfile
from pathlib import Path

from firsthand import __version__
from firsthand.providers.archive import SAMPLE_QUESTION
from tests.kit.isolation import isolate
from tests.kit.programs import firsthand
from tests.kit.texts import QUERY, ferry_text, hosts, publish_ferries
from tests.kit.warc import write_warc
from tests.kit.world import Page, World, article
from tests.release.cached import search_through_cache
from tests.release.surface import surface

QUERIES = f"query,category\n{QUERY},prices\nWhen does the Orvik cable car open?,hours\n"
ALIASES = "version 1\n# One publisher to a line.\nacme.com .de .co.uk acme-shop.example\n"
SETTINGS = """\
version = 1

search = ["searxng", "tavily", "wikipedia"]
searxng_url = "http://localhost:8080"
searxng_rate = 4
contact = "research@acme.example"
publisher_aliases = "aliases.txt"
llm_base_url = "http://localhost:11434/v1"
llm_model = "qwen3:8b"
llm_context_tokens = 8192
step_timeout = 120
alternates = 2
fetch_allow = ["intranet.example:443"]
cache = "off"
http_listen = "127.0.0.1:8080"

[providers.tavily]
rate = 2

[models.ranking]
model = "qwen3:4b"

[models.verification]
model = "qwen3:14b"

[models.judge]
base_url = "http://localhost:8000/v1"
model = "referee"
"""


def pin(folder):
    folder.mkdir()
    texts = {
        "surface.txt": "\n".join(surface()) + "\n",
        "settings.toml": SETTINGS,
        "aliases.txt": ALIASES,
        "queries.csv": QUERIES,
    }
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    _record(folder, "built-in", SAMPLE_QUESTION, "--sample")
    with World() as world:
        urls = publish_ferries(world, *hosts(6))
        world.pages[urls[1]] = Page(status=500)
        settings = world.settings(model=True, llm_concurrency=1)
        _record(folder, "model", QUERY, "--sources", 3, **settings)
    _evaluate(folder)
    _index(folder)
    entries = {}
    asyncio.run(search_through_cache(entries, online=True))
    (folder / "cache.json").write_text(json.dumps(entries, indent=1) + "\n", "utf-8")


def _run(folder, *arguments, **settings):
    done = firsthand(*arguments, cwd=folder, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _record(folder, name, *arguments, **settings):
    flags = "--json", "--record", f"{name}.warc.gz"
    printed = _run(folder, "research", *arguments, *flags, **settings)
    (folder / f"{name}.json").write_text(printed, "utf-8")


def _evaluate(folder):
    with World() as world:
        publish_ferries(world, *hosts(3))
        for hour, host in enumerate(("orvik.example", "hiking.example"), 8):
            text = f"The Orvik cable car opens at {hour}:00 every day, says {host}."
            world.publish(f"http://{host}/hours", "Orvik cable car", text)
        ferries, cable_cars = world.results[:3], world.results[3:]
        world.search = lambda asked: ferries if "Lumora" in asked["q"] else cable_cars
        world.replies["judge"] = lambda chat: {
            "first_party": "orvik" in chat.data["url"],
            "aggregator": False,
            "relevance": 4,
        }
        printed = _run(
            folder,
            *("eval", "queries.csv", "--configuration", "default,paper-baseline", "--json"),
            *("--results", "eval.jsonl", "--record", "eval.warc.gz"),
            *("--judge-model", "referee", "--judge-base-url", f"{world.url}/v1"),
            **world.settings(),
        )
    (folder / "eval.json").write_text(printed, "utf-8")


def _index(folder):
    page = article("Lumora ferry ticket cost", ferry_text(1))
    write_warc(folder / "archive.warc.gz", {"https://lumora.example/fares": page})
    with tempfile.TemporaryDirectory() as home:
        _run(folder, "research", QUERY, "--archive", "archive.warc.gz", home=home)
        (index,) = Path(home).glob("archives/*/*")
        # Its name holds a digest of the archive's time, which a checkout changes.
        version = index.name.partition("-")[0]
        shutil.make_archive(folder / f"index-{version}", "zip", index)


if __name__ == "__main__":
    isolate()
    pin(Path(__file__).with_name(__version__))
