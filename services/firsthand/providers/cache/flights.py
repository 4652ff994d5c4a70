"""Doing identical concurrent work once. It goes on for as long as any caller still waits."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from firsthand.runtime import calls, stragglers

Result = TypeVar("Result")


@dataclass
class Flight(Generic[Result]):
    task: asyncio.Task[Result]
    # The call and the stopwatch of the caller who started the task, in whose context it runs.
    call: calls.Call
    stopwatch: stragglers.Stopwatch | None
    waiters: int = 0

    def was_hurried(self) -> bool:
        """Whether the work had far less time than the current call has, so a retry may help."""
        return calls.current().remaining() > 2 * self.call.remaining()


class Flights(Generic[Result]):
    def __init__(self) -> None:
        self._flights: dict[str, Flight[Result]] = {}

    async def finish(
        self, key: str, work: Callable[[], Coroutine[Any, Any, Result]]
    ) -> tuple[Flight[Result], bool]:
        """Join or start the work for `key`.

        Returns it when done, and whether this caller started it.
        """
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
            # Awaiting the task directly would cancel it for everyone if this caller were cancelled.
            await asyncio.wait([flight.task])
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
                    # Retrieve the exception, or asyncio would log it when no caller is left
                    # waiting.
                    flight.task.exception()


def _follows(stopwatch: stragglers.Stopwatch | None, other: stragglers.Stopwatch) -> bool:
    """Whether `stopwatch` is `other` or waits for it, so that `other` must not wait for it."""
    while stopwatch and stopwatch is not other:
        stopwatch = stopwatch.leader
    return stopwatch is other
