"""Sending providers' requests through the proxies that the environment names."""

import ipaddress
from contextlib import suppress
from urllib.request import getproxies_environment

import httpx
from httpx_aiohttp import AiohttpTransport

_LIMITS = httpx.Limits(max_connections=2048)


class EnvironmentTransport(httpx.AsyncBaseTransport):
    """Obeys HTTP_PROXY, HTTPS_PROXY and NO_PROXY. This machine is never reached through a proxy.

    It is built on aiohttp, because httpx's own pool costs CPU in proportion to the requests in
    flight.
    """

    def __init__(self) -> None:
        named, tls = getproxies_environment(), httpx.create_ssl_context()
        self._exempt = named.get("no", "").lower().replace(",", " ").split()
        self._direct = AiohttpTransport(tls, limits=_LIMITS)
        self._proxied: dict[str, AiohttpTransport] = {
            scheme: AiohttpTransport(tls, limits=_LIMITS, proxy=proxy)
            for scheme in ("http", "https")
            if scheme in named and (proxy := _proxy(named[scheme]))
        }
        self._unusable = (named.keys() & {"http", "https"}) - self._proxied.keys()

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        url, transport = request.url, self._direct
        if (self._proxied or self._unusable) and not _is_exempt(url, self._exempt):
            if url.scheme in self._unusable:
                raise UnusableProxy(f"{url.scheme.upper()}_PROXY is not an http:// or https:// URL")
            transport = self._proxied.get(url.scheme, transport)
        return await transport.handle_async_request(request)

    async def aclose(self) -> None:
        for transport in (self._direct, *self._proxied.values()):
            await transport.aclose()


class UnusableProxy(httpx.ProxyError):
    """The environment names a proxy that we cannot speak to. The message holds no secret."""


def _proxy(address: str) -> httpx.Proxy | None:
    with suppress(httpx.InvalidURL):
        url = httpx.URL(address.strip() if "://" in address else f"http://{address.strip()}")
        if url.scheme in ("http", "https") and url.host:
            return httpx.Proxy(url)
    return None


def _is_exempt(url: httpx.URL, entries: list[str]) -> bool:
    """An entry is `*`, a domain with everything under it, a `host:port`, or an IP network."""
    for entry in ("localhost", "127.0.0.0/8", "::1", "0.0.0.0", *entries):
        with suppress(ValueError):
            if ipaddress.ip_address(url.host) in ipaddress.ip_network(entry, strict=False):
                return True
        names = f".{url.host}", f".{url.netloc.decode()}"
        if entry == "*" or any(name.endswith(f".{entry.lstrip('*.')}") for name in names):
            return True
    return False
