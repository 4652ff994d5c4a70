"""The front has the gateway's protection: its address rules, TLS, admission and draining."""

import asyncio
import ssl

import httpx
import pytest
import trustme

from firsthand import AsyncClient, FirsthandError
from firsthand.runtime.rpc.security import check_exposure
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics
from tests.kit.front import GATEWAY, QUESTION, TIMES, chat, front, publish_ferry
from tests.kit.world import World

ASKED = {"query": QUESTION}


@pytest.fixture
def world():
    with World() as running:
        publish_ferry(running)
        yield running


def hold_searches(world):
    """Searches wait until the returned list has something in it."""
    released = []

    async def search(_):
        await until(lambda: released)
        return world.results

    world.search = search
    return released


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():  # noqa: ASYNC110 (another thread makes it true)
            await asyncio.sleep(0.01)


@pytest.mark.parametrize("is_open", [False, True])
async def test_a_keyless_server_answers_to_no_name_that_another_site_could_own(world, is_open):
    async with (
        front(**world.settings(allow_unauthenticated=is_open)) as served,
        httpx.AsyncClient(base_url=served.url) as http,
    ):
        for host, is_allowed in {
            "localhost:8080": True,
            "[::1]:8080": True,
            "gateway:8080": is_open,
            "other.example": False,
            "localhost.other.example": False,
            "127.0.0.1.other.example:80": False,
            "[": False,
        }.items():
            reply = await http.get("/v1/models", headers={"Host": host})
            assert reply.status_code == (200 if is_allowed else 403), host


def test_an_address_beyond_loopback_needs_keys():
    check_exposure(Settings(http_listen="0.0.0.0:8080", api_keys="secret"))
    with pytest.raises(FirsthandError, match=r"http_listen: 0\.0\.0\.0:8080 is reachable"):
        check_exposure(Settings(http_listen="0.0.0.0:8080"))


async def test_mutual_tls_admits_only_a_caller_with_a_certificate(world):
    authority = trustme.CA()
    issued, context = authority.issue_cert("127.0.0.1"), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    with (
        authority.cert_pem.tempfile() as ca,
        issued.cert_chain_pems[0].tempfile() as cert,
        issued.private_key_pem.tempfile() as key,
    ):
        async with front(**world.settings(tls_cert=cert, tls_key=key, tls_client_ca=ca)) as served:
            async with httpx.AsyncClient(verify=context) as http:
                with pytest.raises((httpx.TransportError, ssl.SSLError)):
                    await http.get(f"{served.url}/v1/models")
            issued.configure_cert(context)
            async with httpx.AsyncClient(verify=context, timeout=60) as http:
                assert TIMES in (await http.post(f"{served.url}/search", json=ASKED)).text


async def test_grpc_and_http_share_one_limit(world):
    def refusals():
        labels = {"route": "/search", "code": "RESOURCE_EXHAUSTED"}
        return metrics.REGISTRY.get_sample_value("firsthand_http_requests_total", labels) or 0

    released, before = hold_searches(world), refusals()
    async with (
        front(**world.settings(max_research=1)) as served,
        AsyncClient(served.address) as client,
        httpx.AsyncClient(base_url=served.url, timeout=60) as http,
    ):
        first = asyncio.create_task(client.research(QUESTION))
        await until(lambda: world.searches)
        for path, body in [
            ("/search", ASKED),
            ("/extract", {"urls": "http://ferry.example/times"}),
            (f"{GATEWAY}/Research", ASKED),
            ("/v1/chat/completions", chat(stream=True)),
        ]:
            reply = await http.post(path, json=body)
            assert (reply.status_code, reply.headers["Retry-After"]) == (429, "1")
        assert refusals() == before + 1
        released.append(True)
        await first

        released.clear(), world.searches.clear()
        second = asyncio.create_task(http.post("/search", json=ASKED))
        await until(lambda: world.searches)
        with pytest.raises(FirsthandError, match="limit of 1"):
            await client.research(QUESTION)
        released.append(True)
        assert (await second).status_code == 200


async def test_a_body_that_stalls_gives_up_its_place(world):
    async with front(**world.settings(step_timeout=0.2)) as served:
        reader, writer = await asyncio.open_connection(*served.url[7:].split(":"))
        writer.write(
            b"POST /search HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
            b"Content-Length: 99\r\n\r\n{"
        )
        assert b" 408 " in await reader.readline()
        writer.close()


async def test_stopping_finishes_requests_in_flight_and_refuses_new_ones(world, monkeypatch):
    # The gRPC port closes after this long, and the request must outlive it.
    monkeypatch.setattr("firsthand.runtime.rpc.server._NOT_SERVING_SECONDS", 0.05)
    released = hold_searches(world)

    async def ask_again_then_release():
        await asyncio.sleep(1.5)
        reply = await http.post(f"{served.url}/search", json=ASKED)
        released.append(True)
        return reply

    async with httpx.AsyncClient(timeout=60) as http:
        async with front(**world.settings()) as served:
            first = asyncio.create_task(http.post(f"{served.url}/search", json=ASKED))
            await until(lambda: world.searches)
            late = asyncio.create_task(ask_again_then_release())
        assert TIMES in (await first).text
        assert ((await late).status_code, (await late).headers["Retry-After"]) == (503, "1")
