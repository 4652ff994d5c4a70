"""Reading a response's body, with a limit on what it expands to."""

import sys
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import brotli
import httpx

from firsthand.extraction.failures import unreadable

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ACCEPT_ENCODING = "gzip"
_STEP_BYTES = 1 << 18
_MAX_LAYERS = 3
# The 8 MB window that RFC 9659 allows on the web is too strict for some servers. This is 32 MB.
_ZSTD_OPTIONS: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 25}


class Body(NamedTuple):
    content: bytes
    truncated: bool


class _Decoder(Protocol):
    """Undoes one Content-Encoding. httpx's decoders put no bound on what one chunk becomes."""

    @property
    def is_midstream(self) -> bool: ...

    def feed(self, chunk: bytes) -> bytes:
        """The next bounded step of output; empty when more input is needed."""


async def read_body(response: httpx.Response, limit: Callable[[bytes], int]) -> Body:
    """The decoded body. Reading stops soon after it passes `limit(its first kilobyte)` bytes."""
    decoders = _decoders(response)
    body = bytearray()
    # A stream can go on without ever yielding anything, so each layer's input has the limit too.
    taken = [0] * (len(decoders) + 1)
    async for chunk in response.aiter_raw():
        for layer, step in _steps(chunk, decoders):
            taken[layer] += len(step)
            if layer == len(decoders):
                body += step
            if len(body) > (most := limit(bytes(body[:1024]))):
                return Body(bytes(body), truncated=True)
            if taken[layer] > 2 * most:
                raise unreadable("TOO_LARGE", "the page's compressed form is far larger than it")
    # Not an error: some servers send the whole page and never close its compressed stream.
    return Body(bytes(body), truncated=any(decoder.is_midstream for decoder in decoders))


def _steps(chunk: bytes, decoders: list[_Decoder], layer: int = 0) -> Iterator[tuple[int, bytes]]:
    """The chunk, then what each decoder makes of it, with the number of decoders it has passed."""
    yield layer, chunk
    try:
        while layer < len(decoders) and (step := decoders[layer].feed(chunk)):
            yield from _steps(step, decoders, layer + 1)
            chunk = b""
    except (zlib.error, brotli.error, zstd.ZstdError):
        raise unreadable("BAD_RESPONSE", "the page's compression is damaged") from None


def _decoders(response: httpx.Response) -> list[_Decoder]:
    """The decoders in the order to apply them."""
    known: dict[str, Callable[[], _Decoder]] = {"br": _Brotli, "zstd": _Zstd}
    known |= dict.fromkeys(("gzip", "x-gzip", "deflate"), _Inflater)
    named = [name.lower() for name in response.headers.get_list("content-encoding", True)]
    # A name that is repeated, or is no compression (`none`, `utf-8`), is a server's mistake.
    layers = [known[name]() for name in dict.fromkeys(named) if name in known]
    if "compress" in named or len(layers) > _MAX_LAYERS:
        problem = f"the site sent {', '.join(named)[:80]} compression, which cannot be read"
        raise unreadable("UNSUPPORTED_FORMAT", problem)
    return layers[::-1]


class _Inflater:
    """Expands gzip, zlib or bare deflate."""

    def __init__(self) -> None:
        self._stream: zlib._Decompress | None = None
        self._pending = b""

    @property
    def is_midstream(self) -> bool:
        return self._stream is not None and not self._stream.eof

    def feed(self, chunk: bytes) -> bytes:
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
            step = self._stream.decompress(self._pending, _STEP_BYTES)
            ended = self._stream.eof
            self._pending = self._stream.unused_data if ended else self._stream.unconsumed_tail
            if step or not ended:
                return step


class _Brotli:
    def __init__(self) -> None:
        self._stream = brotli.Decompressor()
        self._has_begun = False

    @property
    def is_midstream(self) -> bool:
        return self._has_begun and not self._stream.is_finished()

    def feed(self, chunk: bytes) -> bytes:
        if self._stream.is_finished():
            return b""
        self._has_begun = True
        return bytes(self._stream.process(chunk, output_buffer_limit=_STEP_BYTES))


class _Zstd:
    """Expands one zstd frame after another."""

    def __init__(self) -> None:
        self._stream: zstd.ZstdDecompressor | None = None

    @property
    def is_midstream(self) -> bool:
        return self._stream is not None and not self._stream.eof

    def feed(self, chunk: bytes) -> bytes:
        while True:
            if self._stream is None or self._stream.eof:
                chunk = (self._stream.unused_data if self._stream else b"") + chunk
                if not chunk.strip(b"\0\r\n"):  # Padding, not another frame.
                    return b""
                self._stream = zstd.ZstdDecompressor(options=_ZSTD_OPTIONS)
            step, chunk = self._stream.decompress(chunk, _STEP_BYTES), b""
            if step or not self._stream.eof:
                return step
