import asyncio
import json

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from firsthand import AsyncClient, FirsthandError, v1
from firsthand.runtime.telemetry import metrics
from tests.kit.programs import firsthand, free_port, served, wait_until
from tests.kit.requests import codes, mix
from tests.kit.servers import channel_to, failure_of, suite
from tests.kit.texts import QUERY, publish_ferries

ALLOCATE = v1.AllocateLocalesRequest(locale_mix=mix(de=1))
INNER = ("planning", "keywords", "selection", "extraction", "summary")


def health(stubs, service=""):
    return health_pb2_grpc.HealthStub(stubs.channel).Check(
        health_pb2.HealthCheckRequest(service=service)
    )


def listed_services(stubs):
    ask = reflection_pb2_grpc.ServerReflectionStub(stubs.channel).ServerReflectionInfo
    return ask(iter([reflection_pb2.ServerReflectionRequest(list_services="")])).read()


@pytest.fixture
def certificates(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    return {"tls_cert": tmp_path / "cert.pem", "tls_key": tmp_path / "key.pem"}, tmp_path / "ca.pem"


async def test_a_service_alone_has_health_and_reflection():
    async with suite("keywords") as stubs:
        reply = await health(stubs, "firsthand.v1.KeywordService")
        names = [
            service.name
            for service in (await listed_services(stubs)).list_services_response.service
        ]
        failure = await failure_of(
            stubs.planning.DetectLanguage(v1.DetectLanguageRequest(query="a"))
        )
    assert reply.status == health_pb2.HealthCheckResponse.SERVING
    assert [name for name in names if "firsthand" in name] == ["firsthand.v1.KeywordService"]
    assert failure.code == "UNIMPLEMENTED"


async def test_reflection_finds_a_method_as_ghz_asks_for_it():
    async with suite("keywords") as stubs:
        ask = reflection_pb2_grpc.ServerReflectionStub(stubs.channel).ServerReflectionInfo
        symbols = ("firsthand.v1.KeywordService.AllocateLocales", "firsthand.v1.KeywordService.No")
        asked = (reflection_pb2.ServerReflectionRequest(file_containing_symbol=s) for s in symbols)
        kinds = [reply.WhichOneof("message_response") async for reply in ask(asked)]
    assert kinds == ["file_descriptor_response", "error_response"]


async def test_every_call_but_health_needs_a_key():
    async with suite("keywords", api_keys="one, two") as stubs:
        allocate = stubs.keywords.AllocateLocales
        assert await allocate(ALLOCATE, metadata=[("authorization", "bearer two")])
        assert await health(stubs)
        refused = [allocate(ALLOCATE), listed_services(stubs)]
        for wrong in ("Bearer tw", "Bearer ", "two", "Basic two"):
            refused.append(allocate(ALLOCATE, metadata=[("authorization", wrong)]))
        assert {(await failure_of(call)).code for call in refused} == {"UNAUTHENTICATED"}


async def test_an_open_server_refuses_to_listen_beyond_loopback():
    with pytest.raises(FirsthandError, match="--allow-unauthenticated"):
        async with suite("keywords", listen="0.0.0.0:0"):
            pass


async def test_a_port_that_is_taken_is_a_clear_error():
    async with suite("keywords") as first:
        with pytest.raises(FirsthandError, match="already in use"):
            async with suite("keywords", listen=first.address):
                pass


async def test_keys_and_mutual_tls_guard_the_inner_services_too(world, certificates):
    identity, authority = certificates
    secure = {**identity, "tls_client_ca": authority, "api_keys": "key"}
    publish_ferries(world, "a.example")
    async with (
        suite(*INNER, **world.settings(**secure)) as inner,
        suite("gateway", **secure, **{f"{name}_address": inner.address for name in INNER}) as outer,
    ):
        async with AsyncClient(
            outer.address, api_key="key", tls_ca=authority, **identity
        ) as client:
            result = await client.research(QUERY)
        assert result.answer.text and "SERVICE_UNAVAILABLE" not in codes(result)
        assert (await failure_of(inner.keywords.AllocateLocales(ALLOCATE))).code == "UNAVAILABLE"
        async with AsyncClient(outer.address, api_key="key", tls_ca=authority) as nameless:
            with pytest.raises(FirsthandError, match="cannot reach"):
                await nameless.research(QUERY)


async def test_one_process_serves_everything_over_tls(world, certificates):
    identity, authority = certificates
    publish_ferries(world, "a.example")
    async with (
        suite(**world.settings(**identity)) as server,
        AsyncClient(server.address, tls_ca=authority) as client,
    ):
        assert (await client.research(QUERY)).answer.text


def test_the_command_line_calls_with_mutual_tls_and_the_servers_log_stays_json(certificates):
    identity, authority = certificates
    mutual = {**identity, "tls_client_ca": authority}
    with served("all", "--sample", misspelt=1, **mutual) as server:
        ask = ("research", "Tarvelin", "--server", server.address)
        trusted, plain = firsthand(*ask, **mutual), firsthand(*ask)
        stranger = firsthand(*ask, **identity)
        events = [json.loads(line)["event"] for line in server.output().splitlines()]
    assert "[1]" in trusted.stdout
    assert "does it need TLS" in plain.stderr
    assert (stranger.returncode, stranger.stderr.count("\n")) == (1, 1)
    assert "FIRSTHAND_MISSPELT is not a setting" in events


async def test_calls_in_flight_are_counted_on_both_of_a_services_ports(world):
    world.delays["search"] = 60
    async with suite(**world.settings()) as stubs:
        calls = [stubs.gateway.Research(v1.ResearchRequest(query=QUERY, keyword_budget=1))]
        await asyncio.to_thread(wait_until, lambda: world.searches)
        keyword = v1.Keyword(text="ferry", locale=v1.Locale(country="DE", language="de"))
        calls.append(stubs.selection.Search(v1.SearchRequest(keywords=[keyword])))
        await asyncio.to_thread(wait_until, lambda: len(world.searches) == 2)
        labels = {"service": "SelectionService"}
        counted = metrics.REGISTRY.get_sample_value("firsthand_calls_in_flight", labels)
        for call in calls:
            call.cancel()
    assert counted == 2


async def test_a_key_that_is_not_the_certificates_is_named(certificates):
    identity, authority = certificates
    with pytest.raises(FirsthandError, match="FIRSTHAND_TLS_KEY"):
        async with suite("keywords", **identity | {"tls_key": authority}):
            pass


async def test_a_gateway_alone_names_the_address_that_it_lacks():
    with pytest.raises(FirsthandError, match="FIRSTHAND_KEYWORDS_ADDRESS"):
        async with suite("gateway", planning_address=f"127.0.0.1:{free_port()}"):
            pass


async def test_a_bug_is_internal_and_its_message_stays_on_the_server():
    class Broken(v1.KeywordServiceServicer):
        async def AllocateLocales(self, request, context):
            raise KeyError("the user's words")

    async with channel_to(keywords=Broken()) as channel:
        with pytest.raises(grpc.RpcError) as caught:
            await v1.KeywordServiceStub(channel).AllocateLocales(ALLOCATE)
    assert caught.value.code() == grpc.StatusCode.INTERNAL
    assert "words" not in caught.value.details()
