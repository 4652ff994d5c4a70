"""Loopback servers inside the test's own process."""

import asyncio
import threading
from contextlib import asynccontextmanager, contextmanager
from types import SimpleNamespace

import grpc
import pytest
from aiohttp import web

from firsthand import v1
from firsthand.runtime.rpc.channels import open_channel
from firsthand.runtime.rpc.server import SERVICES, serving
from firsthand.runtime.rpc.status import from_rpc_error
from firsthand.runtime.settings import Settings
from firsthand.suite.assembly import open_suite
from firsthand.suite.dependencies import open_dependencies


@contextmanager
def background_loop():
    """Yields a function that starts a coroutine in another thread, and returns its future."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def http_server(handle, host="127.0.0.1", ssl_context=None):
    """Yields the `host:port` at which an aiohttp handler gets every request.

    It runs in a thread, so it serves blocking tests and child processes too. A handler is
    cancelled when its caller hangs up.
    """

    async def start():
        server = web.Server(handle, handler_cancellation=True, access_log=None)
        runner = web.ServerRunner(server, shutdown_timeout=0.05)
        await runner.setup()
        await web.TCPSite(runner, host, 0, backlog=2048, ssl_context=ssl_context).start()
        return runner

    with background_loop() as submit:
        runner = submit(start()).result(30)
        try:
            yield f"{host}:{runner.addresses[0][1]}"
        finally:
            submit(runner.cleanup()).result(30)


@asynccontextmanager
async def channel_to(settings=None, **servicers):
    """A channel to the real server around these servicers, as in `channel_to(summary=...)`."""
    settings = (settings or Settings()).model_copy(update={"listen": "127.0.0.1:0"})
    async with serving(servicers, settings) as address, open_channel(address, None) as channel:
        yield channel


@asynccontextmanager
async def suite(*services, **settings):
    """Stubs for these services (default: all), built from settings as `firsthand serve` does."""
    async with (
        open_dependencies(Settings(**{"listen": "127.0.0.1:0"} | settings)) as dependencies,
        open_suite(dependencies, services or SERVICES) as address,
        open_channel(address, None) as channel,
    ):
        yield stubs(channel, address)


def stubs(channel, address=""):
    named = {name: getattr(v1, f"{service}Stub")(channel) for name, service in SERVICES.items()}
    return SimpleNamespace(**named, channel=channel, address=address)


async def failure_of(call):
    """The FirsthandError with which an RPC fails."""
    with pytest.raises(grpc.RpcError) as caught:
        await call
    return from_rpc_error(caught.value)
