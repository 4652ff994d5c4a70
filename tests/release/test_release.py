"""What was written with, or against, each earlier release still works."""

import json
import shutil
from pathlib import Path

import pytest
from google.protobuf.json_format import Parse

from firsthand import Client, v1
from firsthand.evaluation.connection import Connection
from firsthand.evaluation.results import ResultsFile
from firsthand.providers.archive import SAMPLE_QUESTION
from firsthand.providers.recording import Replay
from firsthand.runtime.configuration import load_settings
from firsthand.runtime.settings import MODEL_STAGES, Settings
from firsthand.suite.dependencies import open_dependencies
from tests.kit.programs import firsthand
from tests.kit.servers import suite
from tests.kit.texts import QUERY
from tests.release.cached import FOUND, search_through_cache
from tests.release.surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.txt"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    """A copy of what the release wrote."""
    return shutil.copytree(request.param, tmp_path / "stored")


def test_every_python_name_flag_setting_and_route_is_still_there(stored):
    promised = (stored / "surface.txt").read_text("utf-8").splitlines()
    assert len(promised) > 300
    assert set(promised) - set(surface()) == set()


@pytest.mark.parametrize(
    ("name", "question", "options"),
    [("built-in", SAMPLE_QUESTION, {}), ("model", QUERY, {"max_sources": 3})],
)
def test_a_recording_replays_from_the_same_pages(stored, name, question, options):
    then = Parse((stored / f"{name}.json").read_text("utf-8"), v1.ResearchResponse())
    with Client.embedded(replay=stored / f"{name}.warc.gz") as client:
        now = client.research(question, include_text=True, **options)
    assert now.keywords == then.keywords
    assert {s.url for s in now.sources if s.read} == {s.url for s in then.sources}
    cited = [citation for claim in now.answer.claims for citation in claim.citations]
    assert cited and all(c.quote in now.sources[c.source_number - 1].text for c in cited)


@pytest.mark.parametrize("name", ["built-in", "model"])
@pytest.mark.parametrize("folder", RELEASES[1:], ids=lambda folder: folder.name)
def test_a_recording_shows_the_result_that_it_holds(folder, name):
    """Recordings of the first release hold no result."""
    done = firsthand("research", "--replay", folder / f"{name}.warc.gz", "--json")
    assert done.returncode == 0, done.stderr
    then = Parse((folder / f"{name}.json").read_text("utf-8"), v1.ResearchResponse())
    now = Parse(done.stdout, v1.ResearchResponse())
    assert then.answer.claims and now.answer == then.answer
    assert [source.url for source in now.sources] == [source.url for source in then.sources]


def evaluation(stored, *flags):
    chosen = "--configuration", "default,paper-baseline"
    done = firsthand("eval", "queries.csv", *chosen, "--json", *flags, cwd=stored)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["rows"]


def test_an_evaluations_results_give_the_same_figures(stored):
    then = json.loads((stored / "eval.json").read_text("utf-8"))["rows"]
    assert evaluation(stored, "--results", "eval.jsonl", "--no-search") == then


def test_an_evaluations_recording_replays_with_its_judge(stored):
    then = json.loads((stored / "eval.json").read_text("utf-8"))["rows"]
    assert evaluation(stored, "--results", "again.jsonl", "--replay", "eval.warc.gz") == then


async def test_a_recording_with_models_is_continued_under_the_same_settings(stored, world):
    path = stored / "model.warc.gz"
    then = Replay.open(path).header
    serial = {"llm_concurrency": 1} if then.serial_stages else {}
    settings = Settings(**world.settings(model=True, **serial))
    async with open_dependencies(settings, path, resume=True) as dependencies:
        assert dependencies.today == then.today
    now = Replay.open(path).header.context_tokens
    assert then.context_tokens.items() <= now.items()
    assert now.keys() == set(MODEL_STAGES)  # Also those that its release did not have.


def test_an_evaluation_with_a_model_is_resumed_under_the_same_settings(stored, world):
    header, *runs = (stored / "eval.jsonl").read_text("utf-8").splitlines(keepends=True)
    stages = Replay.open(stored / "model.warc.gz").header.context_tokens.keys() - {"verification"}
    setup = {"search": "searxng"} | {f"{stage} model": "stand-in" for stage in stages}
    lines = [json.dumps(json.loads(header) | {"setup": setup}), "\n", *runs]
    (stored / "eval.jsonl").write_text("".join(lines), "utf-8")
    results = ResultsFile(stored / "eval.jsonl")
    results.begin(Connection(Settings(**world.settings(model=True))).setup())
    assert results.has_finished_runs and results.setup == setup


def test_a_settings_file_means_what_it_meant(stored):
    settings = load_settings(stored / "settings.toml")
    assert settings.search_order == ("searxng", "tavily", "wikipedia")
    assert (settings.searxng_rate, settings.step_timeout, settings.alternates) == (4, 120, 2)
    assert settings.publisher_aliases == stored / "aliases.txt"
    ranker, judge = settings.model_for("ranking"), settings.model_for("judge")
    assert (ranker.model, ranker.context_tokens, ranker.concurrency) == ("qwen3:4b", 8192, 1)
    assert (judge.model, judge.base_url) == ("referee", "http://localhost:8000/v1")


async def test_an_alias_file_joins_the_same_publishers(stored):
    hosts = "acme.de", "www.acme.co.uk", "acme-shop.example", "acme.fr"
    results = [v1.SearchResult(url=f"https://{host}/") for host in hosts]
    async with suite("selection", publisher_aliases=stored / "aliases.txt") as stubs:
        reply = await stubs.selection.DescribeSources(v1.DescribeSourcesRequest(results=results))
    assert [source.publisher for source in reply.sources] == ["acme.com"] * 3 + ["acme.fr"]


def test_an_archive_is_answered_from_whether_its_index_is_reused_or_rebuilt(stored, tmp_path):
    def answer():
        with Client.embedded(archive=stored / "archive.warc.gz", home=tmp_path / "home") as client:
            return client.research(QUERY).answer.text

    answer()  # Only to learn where this copy's index belongs.
    (ours,), (theirs,) = tmp_path.glob("home/archives/*/*"), stored.glob("index-*.zip")
    shutil.rmtree(ours)
    name = f"{theirs.stem.removeprefix('index-')}-{ours.name.partition('-')[2]}"
    shutil.unpack_archive(theirs, ours.with_name(name))
    assert "21 euros" in answer()
    assert list(tmp_path.glob("home/archives/*/*")) == [ours]


async def test_a_cached_search_is_still_a_hit(stored):
    entries = json.loads((stored / "cache.json").read_text("utf-8"))
    (hit,) = (await search_through_cache(entries, online=False)).hits
    assert (hit.url, hit.title, hit.snippet) == tuple(FOUND.values())
