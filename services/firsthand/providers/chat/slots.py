"""The calls that a server takes at once, given out by how long their stage can wait."""

import asyncio
import heapq
import itertools
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from firsthand.runtime import stragglers

# The user is waiting for the answer, and nothing else waits for a summary. Other stages are at 1.
_PLACES = {"answer": 0, "verification": 0, "summary": 2}


class Slots:
    def __init__(self, count: int) -> None:
        self._free = count
        self._waiting: list[tuple[int, int, asyncio.Future[None]]] = []
        self._arrivals = itertools.count()

    @asynccontextmanager
    async def one(self, stage: str) -> AsyncIterator[None]:
        with stragglers.waiting():
            await self._take(_PLACES.get(stage, 1))
        try:
            yield
        finally:
            self._pass_on()

    async def _take(self, place: int) -> None:
        if self._free:
            self._free -= 1
            return
        turn: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        heapq.heappush(self._waiting, (place, next(self._arrivals), turn))
        try:
            await turn
        except asyncio.CancelledError:
            if turn.cancelled():
                self._waiting = sorted(entry for entry in self._waiting if entry[2] is not turn)
            else:  # The slot came in the same instant.
                self._pass_on()
            raise

    def _pass_on(self) -> None:
        while self._waiting:
            if not (turn := heapq.heappop(self._waiting)[2]).done():
                turn.set_result(None)
                return
        self._free += 1
