"""Providers and models obey the proxy variables."""

import socket

import httpx
import pytest
from aiohttp import web

from firsthand.providers.http import open_client, why_unreachable
from tests.kit.servers import http_server


@pytest.fixture
def proxy(monkeypatch):
    """What the proxy was asked. A request that goes around it fails without leaving the machine."""
    asked, resolve = [], socket.getaddrinfo

    async def handle(request):
        asked.append((request.method, request.raw_path, request.headers["Proxy-Authorization"]))
        return web.Response(status=403 if request.method == "CONNECT" else 200)

    def only_loopback(host, *arguments, **named):
        if host.endswith(".example"):
            raise socket.gaierror(socket.EAI_NONAME, "unknown")
        return resolve(host, *arguments, **named)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    with http_server(handle) as address:
        monkeypatch.setenv("HTTP_PROXY", f"me:hush@{address}")
        monkeypatch.setenv("https_proxy", f"http://me:hush@{address}")
        yield asked


async def outcome_of(url):
    async with open_client("") as client:
        try:
            return (await client.get(url)).status_code
        except httpx.HTTPError as error:
            return why_unreachable(error)


async def test_each_scheme_goes_through_its_proxy_with_its_login(proxy):
    assert await outcome_of("http://search.example/a") == 200
    assert "the proxy in HTTPS_PROXY" in await outcome_of("https://chat.example/v1")
    assert proxy == [
        ("GET", "http://search.example/a", "Basic bWU6aHVzaA=="),
        ("CONNECT", "chat.example:443", "Basic bWU6aHVzaA=="),
    ]


@pytest.mark.parametrize(
    ("entries", "is_exempt"),
    [
        ("*", True),
        ("a.test, .Corp.example", True),
        ("*.corp.example", True),
        ("search.corp.example:8080", True),
        ("search.corp.example:80,orp.example,10.0.0.0/8", False),
    ],
)
async def test_no_proxy_exempts_domains_and_ports(proxy, monkeypatch, entries, is_exempt):
    monkeypatch.setenv("NO_PROXY", entries)
    outcome = await outcome_of("http://search.corp.example:8080/")
    assert outcome == ("its name does not resolve" if is_exempt else 200)


async def test_a_server_on_this_machine_is_never_asked_through_the_proxy(proxy, world):
    assert (await outcome_of(f"{world.url}/search"), proxy) == (200, [])


async def test_a_proxy_that_cannot_be_used_is_named_and_not_gone_around(proxy, monkeypatch):
    monkeypatch.setenv("https_proxy", "socks5://me:hush@127.0.0.1:1080")
    problem = await outcome_of("https://chat.example/")
    assert problem == "HTTPS_PROXY is not an http:// or https:// URL"
