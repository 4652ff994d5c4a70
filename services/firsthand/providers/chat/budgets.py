"""Time limits that do not count the time spent in a server's own queue."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

# Requests that leave this close together can arrive in either order.
_TOGETHER_SECONDS = 0.1


@dataclass(eq=False)
class _Request:
    sent: float
    counted_from: float


class Budgets:
    """The time limits of the requests in flight at a server that may serve them one at a time.

    A request's clock restarts whenever an earlier request is served. Later requests do not restart
    it, so a request that hangs at a busy server still times out.
    """

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._requests: set[_Request] = set()

    @asynccontextmanager
    async def one(self) -> AsyncIterator[Callable[[], None]]:
        """Time one request, or raise TimeoutError. Yields a function to call once it is served."""
        loop = asyncio.get_running_loop()
        request = _Request(loop.time(), loop.time())

        def served() -> None:
            now, earliest = loop.time(), request.sent - _TOGETHER_SECONDS
            for other in self._requests:
                if other.sent >= earliest:
                    other.counted_from = now

        timer: asyncio.TimerHandle

        # One timer that looks again when it fires costs less than moving every timer each time.
        def check() -> None:
            nonlocal timer
            due = request.counted_from + self.seconds
            if due > loop.time():
                timer = loop.call_at(due, check)
            else:
                timeout.reschedule(due)

        async with asyncio.timeout(None) as timeout:
            timer = loop.call_later(self.seconds, check)
            self._requests.add(request)
            try:
                yield served
            finally:
                self._requests.remove(request)
                timer.cancel()
