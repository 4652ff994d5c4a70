"""The address guard and TLS, between loopback servers."""

import ssl

import pytest
import trustme

from tests.extraction.kit import FERRY, TEXT, extraction, redirect, site
from tests.kit.programs import free_port
from tests.kit.world import Page

PRIVATE = ("PERMISSION_DENIED", "PRIVATE_ADDRESS")
LOOPBACK = (
    "127.0.0.1 localhost 127.1 2130706433 0x7f.1 0177.0.0.1 127.0.0.1. [::ffff:7f00:1] １２７.0.0.1"
)


@pytest.mark.parametrize("obey_robots", [True, False])
@pytest.mark.parametrize("proxied", [False, True])
async def test_a_private_address_is_refused_however_it_is_spelled(proxied, obey_robots):
    with site({"/": Page(FERRY)}) as (address, requests):
        settings = {"fetch_proxy": f"http://{address}" * proxied, "obey_robots": obey_robots}
        async with extraction(settings) as client:
            for host in LOOPBACK.split():
                url = f"http://{address.replace('127.0.0.1', host)}/"
                assert await client.refusal(url) == PRIVATE, host
    assert not requests


async def test_an_exemption_covers_one_port_and_not_where_it_redirects():
    pages = {"/": Page(FERRY)}
    with site(pages) as (allowed, _), site(pages) as (inside, requests):
        pages["/address"] = redirect(f"http://{inside}/")
        pages["/name"] = redirect(f"http://{inside.replace('127.0.0.1', 'localhost')}/")
        async with extraction({"fetch_allow": [allowed]}) as client:
            assert TEXT in await client.text(f"http://{allowed}/")
            for url in (f"{inside}/", f"{allowed}/address", f"{allowed}/name"):
                assert await client.refusal(f"http://{url}") == PRIVATE
    assert not requests


async def test_a_redirect_of_robots_txt_is_guarded_too():
    with (
        site({}) as (inside, requests),
        site({"/robots.txt": redirect(f"http://{inside}/")}) as (allowed, _),
    ):
        async with extraction({"fetch_allow": [allowed]}) as client:
            assert await client.refusal(f"http://{allowed}/") == PRIVATE
    assert not requests


async def test_the_environment_s_proxy_is_not_used(monkeypatch):
    with site({}) as (proxy, requests), site({"/": Page(FERRY)}) as (address, _):
        name = address.replace("127.0.0.1", "localhost")
        monkeypatch.setenv("http_proxy", f"http://{proxy}")
        async with extraction({"fetch_allow": [name.upper()]}) as client:
            assert TEXT in await client.text(f"http://{name}/")
    assert not requests


async def test_https_needs_a_trusted_certificate_and_a_server(tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with site({"/": Page(FERRY)}, ssl_context=tls) as (address, _):
        closed = f"127.0.0.1:{free_port()}"
        settings = {"fetch_allow": [address, closed]}
        async with extraction(settings) as client:
            assert "certificate" in (await client.failure(f"https://{address}/")).message
            assert (await client.failure(f"https://{closed}/")).reason == "UNREACHABLE"
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        async with extraction(settings) as client:
            assert TEXT in await client.text(f"https://{address}/")
