import re

import pytest

from firsthand.suite.diagnosis import run_checks
from tests.kit.chat import Pace
from tests.kit.programs import free_port, variables
from tests.kit.texts import prose


@pytest.fixture
def diagnose(monkeypatch, world):
    world.replies["language"] = {"text": prose(1, 3)}

    async def diagnose(subject, **settings):
        for name, value in variables(world.settings(model=True) | settings).items():
            monkeypatch.setenv(name, value)
        found = await run_checks(None, lambda *_: None)
        return next(each for each in found if each.subject.startswith(subject))

    return diagnose


@pytest.mark.parametrize("one_at_a_time", [True, False])
async def test_the_doctor_measures_a_model_and_says_what_to_expect(world, diagnose, one_at_a_time):
    world.pace = Pace(0.02, writes=200, reads=4000, one_at_a_time=one_at_a_time)
    verdict, _, detail = await diagnose("model")
    assert verdict == "ok"
    assert 50 < int(re.search(r"writes about (\d+) tokens a second", detail)[1]) < 800
    assert re.search(r"about \d+ s for a question", detail)
    assert ("FIRSTHAND_LLM_CONCURRENCY=1" in detail) == one_at_a_time


async def test_a_model_too_slow_for_the_deadline_is_a_problem(world, diagnose):
    world.pace = Pace(0, writes=300)
    verdict, _, detail = await diagnose("model", request_timeout=0.2)
    assert verdict == "problem"
    assert "over FIRSTHAND_REQUEST_TIMEOUT" in detail


async def test_a_model_that_reads_too_slowly_for_the_step_timeout_is_a_problem(world, diagnose):
    world.pace = Pace(0, writes=1000, reads=3000)
    verdict, _, detail = await diagnose("model", step_timeout=0.7)
    assert verdict == "problem"
    assert re.search(r"to read; set FIRSTHAND_STEP_TIMEOUT=\d", detail)


async def test_a_dead_model_gets_a_plain_message(diagnose):
    verdict, _, detail = await diagnose("model", llm_base_url=f"http://127.0.0.1:{free_port()}/v1")
    assert verdict == "problem"
    assert "start it, or check FIRSTHAND_LLM_BASE_URL" in detail
    assert detail.endswith("(nothing accepts connections there)")


async def test_a_search_that_finds_nothing_is_a_problem(diagnose):
    verdict, _, detail = await diagnose("searxng")
    assert (verdict, "found nothing" in detail) == ("problem", True)
