"""A loopback HTTP proxy for one rendered page, which puts its requests behind the guard."""

import asyncio
import base64
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress

import httpx

from firsthand.extraction.fetching.links import endpoint
from firsthand.extraction.fetching.web import Web
from firsthand.runtime.errors import FirsthandError

MAX_TRAFFIC_BYTES = 25 * 2**20
_MAX_CONNECTIONS = 128
_CHUNK_BYTES = 1 << 16
# The browser's report of a request can arrive after the request itself.
_REPORT_SECONDS = 2
_HOP_HEADERS = (b"connection:", b"keep-alive:", b"proxy-")
_REFUSAL = b"HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"

_Streams = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class BrowserProxy:
    """Connects only where the page asked to, so Chromium's own requests never get out."""

    def __init__(self, web: Web) -> None:
        self._guard, self._upstream, self._tls = web.guard, web.proxy, web.tls
        self._expected: set[tuple[str, int]] = set()
        self._reported = asyncio.Event()
        self._connections: set[asyncio.Task[None]] = set()
        self._bytes_left = MAX_TRAFFIC_BYTES

    @property
    def is_spent(self) -> bool:
        return self._bytes_left < 0

    def expect(self, url: str) -> None:
        """Note that the page requests `url`."""
        with suppress(httpx.InvalidURL, ValueError):
            self._expected.add(endpoint(httpx.URL("/".join(url.split("/", 3)[:3]))))
            self._reported.set()

    @asynccontextmanager
    async def listening(self) -> AsyncIterator[str]:
        """Yields the proxy's URL. On the way out, all of the page's traffic stops."""
        server = await asyncio.start_server(self._accept, "127.0.0.1", 0)
        try:
            yield f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        finally:
            server.close()
            self._bytes_left = -1
            for connection in self._connections:
                connection.cancel()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self.is_spent or len(self._connections) >= _MAX_CONNECTIONS:
            writer.close()
            return
        connection = asyncio.create_task(self._serve(reader, writer))
        self._connections.add(connection)
        connection.add_done_callback(self._connections.discard)
        connection.add_done_callback(lambda _: writer.close())

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, EOFError, ValueError, asyncio.LimitOverrunError, httpx.InvalidURL):
            line, *headers = (await reader.readuntil(b"\r\n\r\n")).rstrip().split(b"\r\n")
            method, target, _ = line.split(b" ")
            tunnel = method == b"CONNECT"
            authority = target if tunnel else target.removeprefix(b"http://").partition(b"/")[0]
            try:
                remote_reader, remote = await self._connect(authority.decode())
            except (FirsthandError, OSError):
                writer.write(_REFUSAL)
                return
            with closing(remote):
                if tunnel and not self._upstream:
                    writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
                else:
                    path = target if self._upstream else target[len(b"http://" + authority) :]
                    remote.write(self._head(method, path, headers))
                # Past its body, a plain connection could carry a request to an unchecked host.
                upload = MAX_TRAFFIC_BYTES if tunnel else _body_length(headers)
                sending = asyncio.create_task(self._copy(reader, remote, upload))
                try:
                    await self._copy(remote_reader, writer, MAX_TRAFFIC_BYTES + 1)
                finally:
                    sending.cancel()

    async def _connect(self, authority: str) -> _Streams:
        host, port = endpoint(httpx.URL(f"http://{authority}"))
        self._guard.check(host, port)
        async with asyncio.timeout(_REPORT_SECONDS):
            while (host, port) not in self._expected:
                self._reported.clear()
                await self._reported.wait()
        if self._upstream:
            tls = self._tls if self._upstream.url.scheme == "https" else None
            return await asyncio.open_connection(*endpoint(self._upstream.url), ssl=tls)
        *others, last = await self._guard.resolve(host, port)
        for address in others:
            with suppress(OSError):
                async with asyncio.timeout(2):
                    return await asyncio.open_connection(address["host"], port)
        return await asyncio.open_connection(last["host"], port)

    def _head(self, method: bytes, target: bytes, headers: list[bytes]) -> bytes:
        kept = [header for header in headers if not header.lower().startswith(_HOP_HEADERS)]
        if method != b"CONNECT":
            kept.append(b"Connection: close")
        if self._upstream and (login := self._upstream.raw_auth):
            kept.append(b"Proxy-Authorization: Basic " + base64.b64encode(b":".join(login)))
        return b"\r\n".join([b"%b %b HTTP/1.1" % (method, target), *kept, b"", b""])

    async def _copy(
        self, source: asyncio.StreamReader, sink: asyncio.StreamWriter, most: int
    ) -> None:
        with suppress(OSError):
            while not self.is_spent and (chunk := await source.read(min(most, _CHUNK_BYTES))):
                most -= len(chunk)
                self._bytes_left -= len(chunk)
                sink.write(chunk)
                await sink.drain()


def _body_length(headers: list[bytes]) -> int:
    pairs = (header.lower().partition(b":") for header in headers)
    return max(next((int(value) for name, _, value in pairs if name == b"content-length"), 0), 0)
