"""Trying a model for `doctor`, and saying how long a question will take with it."""

import asyncio
import math
from typing import NamedTuple

import httpx

from firsthand.providers.chat.models import open_models
from firsthand.providers.chat.protocol.silence import BYTES_READ_A_SECOND
from firsthand.providers.chat.speed import Speed, measure_speed
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import ModelSettings, Settings

_SECONDS = 180
_BYTES_A_TOKEN = 4


class _Work(NamedTuple):
    calls: int
    # The tokens of each call.
    read: int
    written: int


# What a question with the default budgets asks of each stage, as the latency benchmark counts it.
_WORK = {
    "brief": _Work(1, 400, 140),
    "keywords": _Work(4, 270, 40),
    "ranking": _Work(5, 950, 110),
    "summary": _Work(8, 600, 60),
    "answer": _Work(1, 3600, 140),
}
# With a `concurrency` of 1, the ranker makes fewer and longer calls.
_SERIAL_WORK = _WORK | {"ranking": _Work(2, 1700, 170)}


async def check_model(
    settings: Settings, model: ModelSettings, roles: list[str], client: httpx.AsyncClient
) -> str:
    """What to expect of the model. Raises FirsthandError if it fails, or is too slow."""
    asked = open_models(
        {roles[0]: model},
        client,
        step_timeout=settings.step_timeout,
        allows_reading=settings.allows_reading,
    )[roles[0]]
    try:
        async with asyncio.timeout(_SECONDS):
            speed = await measure_speed(asked)
    except TimeoutError:
        raise _too_slow(f"four short calls took over {_SECONDS} s; use a smaller model") from None
    use = f"used for {', '.join(roles)}"
    if not speed:
        return (
            f"answered in JSON; {use}. It does not stream, so each reply must be whole within "
            f"FIRSTHAND_STEP_TIMEOUT ({settings.step_timeout:g} s)"
        )
    every = _SERIAL_WORK if asked.is_serial else _WORK
    work = {role: every[role] for role in roles if role in every}
    seconds = _seconds_for_a_question(speed, work)
    report = f"answered in JSON; {use}. It writes about {speed.writes:.0f} tokens a second"
    if speed.one_at_a_time:
        report += f", reads about {speed.reads:.0f}, and takes one call at a time"
    if seconds:
        report += f". Expect it to take about {seconds:.0f} s for a question"
    if speed.one_at_a_time and model.concurrency != 1:
        report += ". Set FIRSTHAND_LLM_CONCURRENCY=1, so that the answer goes before the summaries"
    if seconds > settings.request_timeout:
        raise _too_slow(
            f"{report}. That is over FIRSTHAND_REQUEST_TIMEOUT ({settings.request_timeout:g} s); "
            "raise it, or use a faster model"
        )
    longest = max((stage.read for stage in work.values()), default=0)
    allowance = settings.allows_reading * longest * _BYTES_A_TOKEN / BYTES_READ_A_SECOND
    if (silence := speed.seconds_for(longest, 0)) > settings.step_timeout + allowance:
        raise _too_slow(
            f"{report}. A long prompt takes it {silence:.0f} s to read; set "
            f"FIRSTHAND_STEP_TIMEOUT={math.ceil(2 * silence)}"
        )
    return report


def _seconds_for_a_question(speed: Speed, work: dict[str, _Work]) -> float:
    if speed.one_at_a_time:
        return sum(w.calls * speed.seconds_for(w.read, w.written) for w in work.values())
    # The summaries are written beside the answer.
    waited_for = (w for role, w in work.items() if role != "summary" or "answer" not in work)
    return sum(speed.seconds_for(w.read, w.written) for w in waited_for)


def _too_slow(problem: str) -> FirsthandError:
    return FirsthandError("DEADLINE_EXCEEDED", "MODEL_TOO_SLOW", problem)
