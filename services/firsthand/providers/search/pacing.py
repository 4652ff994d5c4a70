"""Taking turns at a provider, within its rate and its limit on requests at once."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from firsthand.providers.search.engine import Limits
from firsthand.runtime import stragglers

# Requests that leave exactly on time can still arrive too close together.
_MARGIN = 1.05


class NoTurn(Exception):
    """The request cannot be sent within the time that the caller can wait."""


class Pace:
    """A first-come, first-served queue. A caller who leaves it uses up none of the rate."""

    def __init__(self, limits: Limits) -> None:
        self._interval = _MARGIN / limits.rate if limits.rate else 0
        self._head_start = (limits.burst - 1) * self._interval
        self._slots = asyncio.Semaphore(limits.in_flight)
        self._line = asyncio.Lock()
        self._waiting = 0
        # When the next request would be due if there were no bursts.
        self._due = 0.0
        self._held_until = 0.0

    def hold(self, seconds: float) -> None:
        """Give nobody a turn for this long, and allow no burst when it ends."""
        if seconds > 0:
            self._held_until = max(self._held_until, time.monotonic() + seconds)
            self._due = max(self._due, self._held_until + self._head_start)

    def held_for(self) -> float:
        return max(self._held_until - time.monotonic(), 0)

    @asynccontextmanager
    async def turn(
        self, patience: float, check: Callable[[], None] = lambda: None
    ) -> AsyncIterator[None]:
        """A turn within `patience` seconds, or NoTurn as soon as it is clear that there is none.

        `check` may raise to leave the line. It runs on joining, and after each wait.
        """
        check()
        give_up = time.monotonic() + patience
        if self._next_turn(ahead=self._waiting) > give_up:
            raise NoTurn
        self._waiting += 1
        try:
            with stragglers.waiting():
                async with asyncio.timeout(patience), self._line:
                    await self._take_turn(give_up, check)
        except TimeoutError:
            raise NoTurn from None
        finally:
            self._waiting -= 1
        try:
            yield
        finally:
            self._slots.release()

    async def _take_turn(self, give_up: float, check: Callable[[], None]) -> None:
        await self._slots.acquire()
        try:
            check()
            # A loop, since a reply may bring a Retry-After while we sleep.
            while (start := self._next_turn()) > time.monotonic():
                if start > give_up:
                    raise NoTurn
                await asyncio.sleep(start - time.monotonic())
                check()
        except BaseException:
            self._slots.release()
            raise
        self._due = max(self._due, time.monotonic()) + self._interval

    def _next_turn(self, ahead: int = 0) -> float:
        return max(self._due, time.monotonic()) + ahead * self._interval - self._head_start
