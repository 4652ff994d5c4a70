"""Telling a hung request from one that is still being answered, or waits in a server's queue."""

import asyncio
import math
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

# Requests that leave this close together can arrive in either order.
_TOGETHER_SECONDS = 0.1
# A slow laptop's model reads about 300 tokens a second, and writes nothing meanwhile.
BYTES_READ_A_SECOND = 1200


@dataclass(eq=False)
class _Request:
    sent: float
    # The seconds that the model may take to read the prompt.
    reading: float
    # When the server last wrote some of the reply.
    heard: float = -math.inf
    # The same, of the requests that were ahead of this one and have ended.
    heard_ahead: float = -math.inf

    def is_ahead_of(self, other: "_Request") -> bool:
        return self.sent <= other.sent + _TOGETHER_SECONDS


class SilenceLimit:
    """How long one server may write nothing.

    The server may take one request at a time, so a request that it has not begun to answer is not
    hung while it writes for an earlier one. Later requests do not count, so a request that hangs
    at a busy server still ends.
    """

    def __init__(self, seconds: float, *, allows_reading: bool) -> None:
        self.seconds, self._allows_reading = seconds, allows_reading
        self._requests: set[_Request] = set()

    @asynccontextmanager
    async def watch(self, size: int) -> AsyncIterator[Callable[[], None]]:
        """Time a request of `size` bytes, or raise TimeoutError.

        Yields a function to call whenever its reply grows.
        """
        loop = asyncio.get_running_loop()
        request = _Request(loop.time(), size / BYTES_READ_A_SECOND if self._allows_reading else 0)
        timer: asyncio.TimerHandle

        def heard() -> None:
            request.heard = loop.time()

        # One timer that looks again when it fires costs less than moving it for every token.
        def check() -> None:
            nonlocal timer
            if (due := self._due(request)) > loop.time():
                timer = loop.call_at(due, check)
            else:
                timeout.reschedule(due)

        async with asyncio.timeout(None) as timeout:
            timer = loop.call_later(self.seconds, check)
            self._requests.add(request)
            try:
                yield heard
            finally:
                timer.cancel()
                self._requests.remove(request)
                for other in filter(request.is_ahead_of, self._requests):
                    other.heard_ahead = max(other.heard_ahead, request.heard)

    def _due(self, request: _Request) -> float:
        if request.heard >= request.sent:
            return request.heard + self.seconds
        ahead = [other for other in self._requests if other.is_ahead_of(request)]
        since = max(request.sent, request.heard_ahead, *(other.heard for other in ahead))
        return since + self.seconds + max(other.reading for other in ahead)
