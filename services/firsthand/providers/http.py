"""The HTTP client for providers that the operator configured. Pages have their own, guarded one."""

import math
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing, asynccontextmanager, suppress
from email.utils import parsedate_to_datetime
from urllib.parse import quote

import aiohttp
import httpx

from firsthand import __version__
from firsthand.providers.proxies import EnvironmentTransport, UnusableProxy

_CAUSES = (
    (httpx.ProxyError, "the proxy in HTTPS_PROXY or HTTP_PROXY failed"),
    (aiohttp.ClientSSLError, "TLS failed"),
    (aiohttp.ClientConnectorDNSError, "its name does not resolve"),
    (aiohttp.ClientConnectorError, "nothing accepts connections there"),
    (httpx.InvalidURL, "the address is not valid"),
)


def user_agent(contact: str) -> str:
    """The User-Agent of every request that we make. It names Firsthand, and imitates no browser."""
    # A header carries only ASCII, and a parenthesis would end the comment that holds the contact.
    comment = quote(contact, safe=" !\"#$%&'*+,/:;<=>?@[]^`{|}", errors="replace")
    return f"Firsthand/{__version__} ({comment or 'research assistant'})"


def open_client(contact: str) -> httpx.AsyncClient:
    """A client that follows no redirects and sets no timeout: each call brings a total deadline."""
    return httpx.AsyncClient(
        transport=EnvironmentTransport(), timeout=None, headers={"User-Agent": user_agent(contact)}
    )


@asynccontextmanager
async def opened(
    client: httpx.AsyncClient, request: httpx.Request
) -> AsyncIterator[httpx.Response]:
    """The response, with its body still to be read. Raises httpx.HTTPError."""
    try:
        async with aclosing(await client.send(request, stream=True)) as response:
            yield response
    except aiohttp.ClientError as error:
        # The transport lets some of aiohttp's errors through, such as that for malformed HTTP.
        raise httpx.RemoteProtocolError(type(error).__name__, request=request) from error


async def send(client: httpx.AsyncClient, request: httpx.Request, limit: int) -> httpx.Response:
    """The whole response. Raises httpx.HTTPError, also if the body is over `limit` bytes."""
    body = bytearray()
    async with opened(client, request) as response:
        async for chunk in response.aiter_bytes():
            body += chunk
            if len(body) > limit:
                raise httpx.DecodingError(f"the reply is over {limit:,} bytes", request=request)
    headers = [(k, v) for k, v in response.headers.raw if k.lower() != b"content-encoding"]
    return httpx.Response(
        response.status_code, headers=headers, content=bytes(body), request=request
    )


def why_unreachable(error: Exception) -> str:
    """A failed exchange in plain words. A library's own text may hold a password or a key."""
    if isinstance(error, httpx.DecodingError | UnusableProxy):
        return str(error)
    causes = (error, error.__cause__)
    found = (words for kind, words in _CAUSES if any(isinstance(c, kind) for c in causes))
    return next(found, "the connection broke, or did not speak HTTP")


def retry_after(headers: Mapping[str, str]) -> float | None:
    """The seconds that a response asks us to wait, if it says."""
    for name, unit in (("retry-after-ms", 0.001), ("retry-after", 1)):
        with suppress(KeyError, ValueError):
            if 0 <= (seconds := float(headers[name]) * unit) < math.inf:
                return seconds
    until = _timestamp(headers.get("retry-after", ""))
    # Against the server's clock if it gives it, since ours may differ.
    now = _timestamp(headers.get("date", "")) or time.time()
    return max(until - now, 0) if until else None


def _timestamp(http_date: str) -> float | None:
    try:
        return parsedate_to_datetime(http_date).timestamp()
    except (ValueError, OverflowError):
        return None
