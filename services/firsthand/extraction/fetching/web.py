"""One guarded HTTP request for a page."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

import aiohttp
import httpx
from httpx_aiohttp import AiohttpTransport

from firsthand.extraction.failures import unreadable
from firsthand.extraction.fetching.bodies import ACCEPT_ENCODING
from firsthand.extraction.fetching.guard import Guard
from firsthand.extraction.fetching.links import endpoint
from firsthand.providers.http import user_agent
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings

_ACCEPT = "text/html,application/xhtml+xml,application/pdf;q=0.9,text/plain;q=0.8,*/*;q=0.5"
_HEADER_BYTES = 1 << 16  # Security policies often pass aiohttp's default of 8 kB.


class Web:
    """httpx's transport without its client, which would keep cookies and log every URL."""

    def __init__(self, settings: Settings, guard: Guard, transport: AiohttpTransport) -> None:
        self.guard = guard
        self.proxy = transport.proxy
        self.tls = transport.ssl_context
        self._transport = transport
        self._headers = {
            "User-Agent": user_agent(settings.contact),
            "Accept": _ACCEPT,
            "Accept-Encoding": ACCEPT_ENCODING,
        }

    @asynccontextmanager
    async def get(self, url: httpx.URL, cookies: httpx.Cookies) -> AsyncIterator[httpx.Response]:
        """The response, its body unread. It follows no redirect and has no deadline of its own."""
        host, port = endpoint(url)
        self.guard.check(host, port)
        try:
            request = httpx.Request("GET", url, headers=self._headers, cookies=cookies)
            async with aclosing(await self._transport.handle_async_request(request)) as response:
                if self.proxy and response.status_code == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
                    raise unreadable("UNREACHABLE", "the fetch proxy refused its user or password")
                if "set-cookie" in response.headers:
                    cookies.extract_cookies(response)
                yield response
        except (httpx.HTTPError, aiohttp.ClientError, OSError, ValueError) as error:
            raise _explain(error.__cause__ or error, host) from None


@asynccontextmanager
async def open_web(settings: Settings) -> AsyncIterator[Web]:
    guard = Guard(settings)
    tls = await asyncio.to_thread(httpx.create_ssl_context)
    proxy = httpx.Proxy(settings.fetch_proxy) if settings.fetch_proxy else None
    # With a proxy, the only name that is looked up here is the proxy's own.
    connector = aiohttp.TCPConnector(limit=0, ssl=tls, resolver=None if proxy else guard)
    async with aiohttp.ClientSession(
        connector=connector,
        cookie_jar=aiohttp.DummyCookieJar(),
        max_line_size=_HEADER_BYTES,
        max_field_size=_HEADER_BYTES,
    ) as session:
        yield Web(settings, guard, AiohttpTransport(verify=tls, proxy=proxy, client=session))


def _explain(error: BaseException, host: str) -> FirsthandError:
    """In our own words, because the libraries' can quote the proxy's URL."""
    match error:
        case aiohttp.ClientHttpProxyError():
            problem = f"the fetch proxy answered with HTTP status {error.status}"
        case aiohttp.ClientProxyConnectionError():
            problem = "the fetch proxy cannot be reached"
        case aiohttp.ClientSSLError():
            problem = "its TLS certificate or handshake is not valid"
        case aiohttp.ClientConnectorError() if isinstance(error.os_error, socket.gaierror):
            problem = "a name could not be resolved"
        case aiohttp.ClientConnectorError():
            problem = "the connection failed"
        case _:
            return unreadable("BAD_RESPONSE", f"the reply from {host} broke off or is not HTTP")
    return unreadable("UNREACHABLE", f"{host} cannot be reached: {problem}")
