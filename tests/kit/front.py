"""The HTTP front and its suite, inside the test's own process."""

import asyncio
import json
import struct
import threading
from contextlib import asynccontextmanager, contextmanager
from types import SimpleNamespace

from firsthand.fronts.http.server import serving_http
from firsthand.runtime.rpc.server import SERVICES
from firsthand.runtime.settings import Settings
from firsthand.suite.assembly import open_suite
from firsthand.suite.dependencies import open_dependencies
from tests.kit.programs import free_port, served
from tests.kit.servers import background_loop

KEY = "front-key"
GATEWAY = "/firsthand.v1.GatewayService"
QUESTION = "When does the Lantern ferry leave?"
TIMES = "The Lantern ferry leaves the north pier at nine every morning."
LEAVES = "The Lantern ferry leaves from the north pier of Oster harbour."
FILLER = "\nThe office sells maps and warm drinks all year." * 7


def publish_ferry(world):
    world.publish("http://ferry.example/times", "Lantern ferry times", TIMES + FILLER)
    about = "\nOster is a small town of fishers and boatyards." * 7
    world.publish("http://oster.example/guide", "A guide to Oster", LEAVES + about)


def chat(question=QUESTION, **more):
    return {"model": "firsthand", "messages": [{"role": "user", "content": question}]} | more


def frame(message, flags=0):
    data = message if isinstance(message, bytes) else json.dumps(message).encode()
    return struct.pack(">BI", flags, len(data)) + data


def frames(body):
    """The flags and the JSON of each frame of a Connect stream."""
    while body:
        flags, size = struct.unpack_from(">BI", body)
        yield flags, json.loads(body[5 : 5 + size])
        body = body[5 + size :]


@asynccontextmanager
async def front(**settings):
    """Has the `url` of the front and the gRPC `address`, built as `firsthand serve` does."""
    settings = Settings(listen="127.0.0.1:0", http_listen="127.0.0.1:0", **settings)
    opened = SimpleNamespace()

    @asynccontextmanager
    async def serving(gateway, key):
        async with serving_http(settings, gateway, key) as opened.url:
            yield

    async with (
        open_dependencies(settings) as dependencies,
        open_suite(dependencies, SERVICES, front=serving) as opened.address,
    ):
        yield opened


@contextmanager
def front_in_thread(**settings):
    """The same for blocking clients, and for sharing among tests."""
    opened, stop = [], threading.Event()

    async def run():
        async with front(**settings) as one:
            opened.append(one)
            await asyncio.to_thread(stop.wait)

    with background_loop() as submit:
        running = submit(run())
        while not (opened or running.done()):
            stop.wait(0.02)
        try:
            yield opened[0] if opened else running.result()
        finally:
            stop.set()
            running.result(30)


@contextmanager
def served_with_front(*flags, **settings):
    """`firsthand serve` in a process of its own, which has a `url` too."""
    address = f"127.0.0.1:{free_port()}"
    with served("--http", address, *flags, **settings) as process:
        process.url = f"http://{address}"
        yield process
