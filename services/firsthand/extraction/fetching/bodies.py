"""Reading a response's body, with a limit on what it expands to."""

import zlib
from collections.abc import Callable
from typing import NamedTuple

import httpx

from firsthand.extraction.failures import unreadable

ACCEPT_ENCODING = "gzip"
_STEP_BYTES = 1 << 18


class Body(NamedTuple):
    content: bytes
    truncated: bool


async def read_body(response: httpx.Response, limit: Callable[[bytes], int]) -> Body:
    """The decoded body. Reading stops soon after it passes `limit(its first kilobyte)` bytes."""
    # httpx's decoders put no bound on what one chunk becomes.
    inflater = _Inflater() if _is_compressed(response) else None
    body = bytearray()
    async for chunk in response.aiter_raw():
        while True:
            step = inflater.feed(chunk) if inflater else chunk
            body += step
            if len(body) > limit(bytes(body[:1024])):
                return Body(bytes(body), truncated=True)
            if not inflater or not step:
                break
            chunk = b""
    # Not an error: some servers send the whole page and never close its compressed stream.
    return Body(bytes(body), truncated=inflater is not None and inflater.is_midstream)


def _is_compressed(response: httpx.Response) -> bool:
    named = {name.lower() for name in response.headers.get_list("content-encoding", True)}
    if unasked := named & {"br", "zstd", "compress"}:
        problem = f"the site sent {unasked.pop()} compression, which was not asked for"
        raise unreadable("UNSUPPORTED_FORMAT", problem)
    # Other values, such as `none` or `utf-8`, are mistakes that browsers ignore.
    return bool(named & {"gzip", "x-gzip", "deflate"})


class _Inflater:
    """Expands gzip, zlib or bare deflate, a bounded step at a time."""

    def __init__(self) -> None:
        self._stream: zlib._Decompress | None = None
        self._pending = b""

    @property
    def is_midstream(self) -> bool:
        return self._stream is not None and not self._stream.eof

    def feed(self, chunk: bytes) -> bytes:
        """The next step of output; empty when more input is needed."""
        self._pending += chunk
        while True:
            if self._stream is None or self._stream.eof:
                if len(self._pending) < 2:
                    return b""
                head = self._pending[:2]
                if self._stream and head != b"\x1f\x8b":  # Padding, not another gzip member.
                    self._pending = b""
                    return b""
                wrapped = head == b"\x1f\x8b" or (head[0] & 15, int.from_bytes(head) % 31) == (8, 0)
                self._stream = zlib.decompressobj(32 + 15 if wrapped else -15)
            try:
                step = self._stream.decompress(self._pending, _STEP_BYTES)
            except zlib.error:
                raise unreadable("BAD_RESPONSE", "the page's compression is damaged") from None
            ended = self._stream.eof
            self._pending = self._stream.unused_data if ended else self._stream.unconsumed_tail
            if step or not ended:
                return step
