"""Measuring how fast a model reads and writes."""

import time
from dataclasses import dataclass

from pydantic import BaseModel

from firsthand import v1
from firsthand.providers.chat.stage import Model, Prompt, estimate_tokens
from firsthand.runtime import calls
from firsthand.runtime.tasks import all_of

_INSTRUCTIONS = "Describe the timetable in the data, in three full sentences."
_STOPS = 40
# Below this, the times say more about the network than about the model.
_SHORTEST_SECONDS = 0.05


@dataclass(frozen=True)
class Speed:
    # Seconds to the first token of a short prompt's reply.
    delay: float
    # Tokens a second.
    reads: float
    writes: float
    one_at_a_time: bool

    def seconds_for(self, tokens_read: int, tokens_written: int) -> float:
        return self.delay + tokens_read / self.reads + tokens_written / self.writes


class _Description(BaseModel):
    text: str


@dataclass(frozen=True)
class _Timing:
    sent: float
    began: float
    ended: float
    usage: v1.Usage


async def measure_speed(model: Model) -> Speed | None:
    """The speed seen in four short calls; None if the server does not stream its replies.

    Raises FirsthandError.
    """
    # The first call may have to load the model, and to find how the server wants to be asked.
    await _timed(model, Prompt("Repeat the text.", {"text": "hello"}, max_reply_tokens=50))
    long = await _timed(model, _timetable(_STOPS, hour=6))
    pair = await all_of(_timed(model, _timetable(2, hour)) for hour in (7, 8))
    first, second = sorted(pair, key=lambda timing: timing.began)
    if not (long.began < long.ended and first.began < first.ended):
        return None
    delay = first.began - first.sent
    writing = max(first.ended - first.began, _SHORTEST_SECONDS)
    reading = max(long.began - long.sent - delay, _SHORTEST_SECONDS)
    return Speed(
        delay,
        reads=max(long.usage.input_tokens - first.usage.input_tokens, 1) / reading,
        writes=first.usage.output_tokens / writing,
        one_at_a_time=writing > _SHORTEST_SECONDS and second.began >= first.ended,
    )


def _timetable(stops: int, hour: int) -> Prompt:
    lines = [f"The bus leaves stop {stop + 1} at {hour}:{stop:02} daily." for stop in range(stops)]
    return Prompt(_INSTRUCTIONS, {"timetable": lines}, max_reply_tokens=300)


async def _timed(model: Model, prompt: Prompt) -> _Timing:
    call, response = calls.begin(calls.Call(deadline=calls.current().deadline)), v1.SearchResponse()
    times: list[float] = []
    reply = await model.ask(prompt, _Description, on_text=lambda _: times.append(time.monotonic()))
    call.report_in(response)
    usage = response.usage
    if not usage.output_tokens:  # The server gave no counts.
        usage.input_tokens = estimate_tokens(str(prompt.data))
        usage.output_tokens = estimate_tokens(reply.text)
    return _Timing(call.started, times[0], times[-1], usage)
