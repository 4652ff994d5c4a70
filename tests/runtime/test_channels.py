"""Peers that go silent, and names that vanish and return."""

import asyncio
import socket
from contextlib import aclosing, asynccontextmanager, closing
from types import SimpleNamespace

import grpc
import pytest

from firsthand import AsyncClient, FirsthandError, v1
from firsthand.runtime.rpc import channels, server
from firsthand.runtime.settings import Settings
from tests.kit.servers import failure_of

REQUEST = v1.ResearchRequest(query="When does the ferry leave?")


class Gateway(v1.GatewayServiceServicer):
    def __init__(self):
        self.began, self.may_answer, self.cancelled = (asyncio.Event() for _ in range(3))

    async def Research(self, request, context):
        self.began.set()
        try:
            await self.may_answer.wait()
        except asyncio.CancelledError:
            self.cancelled.set()
            raise
        return v1.ResearchResponse(language="en")


def serving(gateway):
    return server.serving({"gateway": gateway}, Settings(listen="127.0.0.1:0"))


@asynccontextmanager
async def relay(address):
    """A TCP relay that, once `is_silent`, keeps its connections and passes nothing on."""
    state, writers = SimpleNamespace(is_silent=False), []

    async def copy(reader, writer):
        while (chunk := await reader.read(65536)) and not state.is_silent:
            writer.write(chunk)

    async def accept(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(*address.split(":"))
        writers.extend((writer, far_writer))
        await asyncio.gather(copy(reader, far_writer), copy(far_reader, writer))

    with closing(await asyncio.start_server(accept, "127.0.0.1", 0)) as listener:
        state.address = f"127.0.0.1:{listener.sockets[0].getsockname()[1]}"
        yield state
    for writer in writers:
        writer.close()


@asynccontextmanager
async def name_server():
    """A DNS server that resolves every name to 127.0.0.1, but only while `knows_names`."""

    class Protocol(asyncio.DatagramProtocol):
        knows_names = False

        def datagram_received(self, query, sender):
            question = query[12 : query.index(b"\0", 12) + 5]
            has_answer = self.knows_names and question[-4:-2] == b"\0\1"
            header = [0x81, 0x80 if self.knows_names else 0x83, 0, 1, 0, has_answer, 0, 0, 0, 0]
            answer = b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4" + socket.inet_aton("127.0.0.1")
            transport.sendto(query[:2] + bytes(header) + question + answer * has_answer, sender)

    transport, names = await asyncio.get_running_loop().create_datagram_endpoint(
        Protocol, ("127.0.0.1", 0)
    )
    names.url = f"dns://127.0.0.1:{transport.get_extra_info('sockname')[1]}"
    with closing(transport):
        yield names


async def test_each_side_gives_up_on_a_peer_that_goes_silent(monkeypatch):
    def sped_up(options):
        return [(name, value // 20 if name.endswith("_ms") else value) for name, value in options]

    # A timeout that is left to gRPC keeps its minute, and outlasts the call.
    monkeypatch.setattr(channels, "CHANNEL_OPTIONS", sped_up(channels.CHANNEL_OPTIONS))
    monkeypatch.setattr(server, "KEEPALIVE_OPTIONS", sped_up(server.KEEPALIVE_OPTIONS))
    async with (
        serving(gateway := Gateway()) as address,
        relay(address) as path,
        channels.open_channel(path.address, None) as channel,
        asyncio.timeout(40),
    ):
        call = v1.GatewayServiceStub(channel).Research(REQUEST)
        await gateway.began.wait()
        path.is_silent = True
        assert (await failure_of(call)).code == "UNAVAILABLE"
        await gateway.cancelled.wait()


async def test_a_name_that_returns_is_used_without_waiting_for_grpc_to_try_it_again(monkeypatch):
    monkeypatch.setattr(channels, "_REOPEN_SECONDS", 0)
    async with serving(gateway := Gateway()) as address, name_server() as names:
        gateway.may_answer.set()
        target = f"{names.url}/gateway.example:{address.rpartition(':')[2]}"
        async with (
            aclosing(channels.PeerChannel(target, None)) as peer,
            AsyncClient(target) as user,
        ):
            research = v1.GatewayServiceStub(peer).Research
            assert (await failure_of(research(REQUEST, timeout=30))).code == "UNAVAILABLE"
            with pytest.raises(FirsthandError, match="cannot reach"):
                await user.research(REQUEST.query)
            names.knows_names = True
            assert (await research(REQUEST, timeout=30)).language == "en"
            assert (await user.research(REQUEST.query)).language == "en"


async def test_a_call_to_a_stopping_replica_outlives_its_channel_s_replacement(monkeypatch):
    monkeypatch.setattr(channels, "_REOPEN_SECONDS", 0)
    replica = grpc.aio.server()
    v1.add_GatewayServiceServicer_to_server(gateway := Gateway(), replica)
    address = f"127.0.0.1:{replica.add_insecure_port('127.0.0.1:0')}"
    await replica.start()
    async with aclosing(channels.PeerChannel(address, None)) as peer:
        research = v1.GatewayServiceStub(peer).Research
        in_flight = research(REQUEST, timeout=30)
        await gateway.began.wait()
        stopping = asyncio.create_task(replica.stop(grace=30))
        await asyncio.sleep(0.2)
        for _ in range(3):
            await failure_of(research(REQUEST, timeout=30))
        gateway.may_answer.set()
        assert (await in_flight).language == "en"
    await stopping
