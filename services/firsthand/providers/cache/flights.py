"""Identical work in flight is done once, and belongs to no one of those who wait for it."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from firsthand.runtime import calls, stragglers

Result = TypeVar("Result")


@dataclass
class Flight(Generic[Result]):
    task: asyncio.Task[Result]
    # The task runs in the context of the caller who started it. These two are that caller's.
    call: calls.Call
    stopwatch: stragglers.Stopwatch | None
    waiters: int = 0

    def was_hurried(self) -> bool:
        """Whether it had far less time than the current call has, which could then do better."""
        return calls.current().remaining() > 2 * self.call.remaining()


class Flights(Generic[Result]):
    def __init__(self) -> None:
        self._flights: dict[str, Flight[Result]] = {}

    async def finish(
        self, key: str, work: Callable[[], Coroutine[Any, Any, Result]]
    ) -> tuple[Flight[Result], bool]:
        """The flight for `key` once it has ended, and whether this caller started it."""
        stopwatch = stragglers.current()
        flight = self._flights.get(key)
        leads = flight is None or flight.task.done()
        if flight is None or leads:
            task = asyncio.create_task(work())
            flight = self._flights[key] = Flight(task, calls.current(), stopwatch)
        elif stopwatch and not _follows(flight.stopwatch, stopwatch):
            stopwatch.leader = flight.stopwatch
        flight.waiters += 1
        try:
            await asyncio.wait([flight.task])  # Unlike awaiting it, this passes no cancellation on.
            return flight, leads
        finally:
            if stopwatch and stopwatch.leader is flight.stopwatch:
                stopwatch.leader = None
            flight.waiters -= 1
            if not flight.waiters:
                if self._flights.get(key) is flight:
                    del self._flights[key]
                if flight.task.cancel():
                    await asyncio.gather(flight.task, return_exceptions=True)
                elif not flight.task.cancelled():
                    flight.task.exception()  # Else asyncio logs a failure that nobody stayed for.


def _follows(stopwatch: stragglers.Stopwatch | None, other: stragglers.Stopwatch) -> bool:
    """Whether `stopwatch` is `other` or waits for it. Following it back would make a loop."""
    while stopwatch and stopwatch is not other:
        stopwatch = stopwatch.leader
    return stopwatch is other
