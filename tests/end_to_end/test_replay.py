"""Replays of recordings whose exact lookups a later release no longer makes."""

import json
from pathlib import Path

import pytest

from firsthand import Client, FirsthandError
from firsthand.providers.archive import SAMPLE_QUESTION
from tests.kit.programs import firsthand
from tests.kit.requests import codes, tag
from tests.kit.texts import QUERY, hosts, publish_ferries

RELEASED = Path(__file__).parents[1] / "release" / "0.1.0"


def replayed(path, query, **options):
    with Client.embedded(replay=path) as client:
        return client.research(query, **options)


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text("utf-8"))


def test_with_other_prompts_the_models_recorded_searches_are_used():
    # The user's locale is in the planning prompt, so no later prompt is the recorded one either.
    result = replayed(RELEASED / "model.warc.gz", QUERY, user_locale="en-GB")
    then = released("model")
    assert [k.text for k in result.keywords] == [k["text"] for k in then["keywords"]]
    assert [tag(share.locale) for share in result.allocations] == [
        "en-US",
        "de-DE",
        "tr-TR",
        "ar-EG",
    ]
    assert {s.url for s in result.sources if s.read} == {s["url"] for s in then["sources"]}
    assert "euros for each adult" in result.answer.text
    assert {"REPLAY_INEXACT", "MODEL_FALLBACK"} <= codes(result)
    assert not any("does not hold this page" in warning.message for warning in result.warnings)


def test_with_other_keywords_the_built_in_searches_are_used():
    result = replayed(RELEASED / "built-in.warc.gz", SAMPLE_QUESTION, keyword_budget=30)
    assert {k.text for k in result.keywords} == {
        k["text"] for k in released("built-in")["keywords"]
    }
    assert "89" in result.answer.text and "REPLAY_INEXACT" in codes(result)


def test_a_question_gets_none_of_another_questions_searches():
    question = "When does the Orvik cable car open?"
    result = replayed(RELEASED / "eval.warc.gz", question, keyword_budget=30)
    assert {source.publisher for source in result.sources} == {"orvik.example", "hiking.example"}
    assert not any("Lumora" in keyword.text for keyword in result.keywords)
    with pytest.raises(FirsthandError) as raised:
        replayed(RELEASED / "eval.warc.gz", "Who built the Pantheon?")
    assert raised.value.reason == "NOT_RECORDED"


def test_a_recording_shows_its_own_answer_with_no_question(world, tmp_path):
    publish_ferries(world, *hosts(3))
    path, settings = tmp_path / "run.warc.gz", world.settings(model=True)
    asked = firsthand("research", QUERY, "-n", 2, "--json", "--record", path, **settings)
    shown = firsthand("research", "--replay", path, "--json")
    assert json.loads(asked.stdout)["usage"]["modelCalls"] > 0
    assert (shown.returncode, shown.stdout) == (0, asked.stdout)
    assert QUERY in shown.stderr

    changed = firsthand("research", "--replay", path, "-n", 1)
    assert changed.returncode == 2 and "give the question too" in changed.stderr


def test_a_recording_in_format_1_asks_for_its_question():
    done = firsthand("research", "--replay", RELEASED / "model.warc.gz")
    assert done.returncode == 2 and "give the question" in done.stderr


def test_a_model_that_took_one_call_at_a_time_replays_exactly(world, tmp_path):
    publish_ferries(world, *hosts(6))
    path, settings = tmp_path / "run.warc.gz", world.settings(model=True, llm_concurrency=1)
    with Client.embedded(record=path, **settings) as client:
        then = client.research(QUERY)
    now = replayed(path, QUERY)
    assert now.sources == then.sources
    assert not codes(now) & {"REPLAY_INEXACT", "MODEL_FALLBACK"}
