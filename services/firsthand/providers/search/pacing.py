"""Taking turns at a provider, within its rate and its limit on requests at once."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

from firsthand.runtime import stragglers

# Requests that leave exactly on time can still arrive too close together.
_MARGIN = 1.05


@dataclass(frozen=True)
class Limits:
    # Requests a second in the long run, and how many may go at once after a quiet spell.
    rate: float | None = None
    burst: int = 1
    in_flight: int = 512
    # A quota for any 60 seconds. Nobody waits for it, since that could take a minute.
    per_minute: int | None = None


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
        self._rate_changed = asyncio.Event()
        self._last_turns: deque[float] = deque(maxlen=limits.per_minute or 0)

    def set_rate(self, rate: float) -> None:
        """Change the rate of a pace that has no bursts, also for those who are waiting."""
        if (interval := _MARGIN / rate) != self._interval:
            self._due = max(self._due + interval - self._interval, self._held_until)
            self._interval = interval
            self._rate_changed.set()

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
                self._rate_changed.clear()
                with suppress(TimeoutError):
                    async with asyncio.timeout(start - time.monotonic()):
                        await self._rate_changed.wait()
                check()
            if self._is_quota_spent():
                raise NoTurn
        except BaseException:
            self._slots.release()
            raise
        self._due = max(self._due, time.monotonic()) + self._interval
        self._last_turns.append(time.monotonic())

    def _is_quota_spent(self) -> bool:
        turns = self._last_turns
        return 0 < len(turns) == turns.maxlen and time.monotonic() - turns[0] < 60 * _MARGIN

    def _next_turn(self, ahead: int = 0) -> float:
        return max(self._due, time.monotonic()) + ahead * self._interval - self._head_start
