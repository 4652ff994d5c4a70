"""The time that the HTTP front adds: each call through gRPC and through HTTP, in turn.

The gateway repeats real responses about the sample at once, so that the time of the research, which
varies by more than the front takes, is in neither figure.
"""

import asyncio
import json
import statistics
import time
from contextlib import closing
from functools import partial
from http.client import HTTPConnection

import grpc
from pydantic import SecretStr

from firsthand import Client, v1
from firsthand.fronts.http.server import serving_http
from firsthand.runtime.rpc.server import serving
from firsthand.runtime.settings import Settings
from tests.benchmarks.report import median_ms, table
from tests.kit.front import GATEWAY, chat
from tests.kit.isolation import isolate

QUESTION = "What does the Tarvelin night train between Türkiye and Germany cost?"
URL = "https://www.tarvelin.example/fares"
PAIRS = 100


class Repeating(v1.GatewayServiceServicer):
    def __init__(self, client):
        self._result = client.research(QUESTION, include_text=True)
        self._events = list(client.stream_research(QUESTION))
        self._page = client.extract(URL)

    async def Research(self, request, context):
        return self._result

    async def StreamResearch(self, request, context):
        for event in self._events:
            await context.write(event)

    async def Extract(self, request, context):
        return self._page


def main():
    isolate()
    with Client.embedded(sample=True) as client:
        gateway = Repeating(client)
    table(
        ("Call", "gRPC, ms", "HTTP, ms", "Added, ms", "Added CPU, ms"), asyncio.run(served(gateway))
    )


async def served(gateway):
    settings = Settings(listen="127.0.0.1:0", http_listen="127.0.0.1:0")
    async with (
        serving({"gateway": gateway}, settings) as address,
        serving_http(settings, address, SecretStr("unused")) as url,
    ):
        return await asyncio.to_thread(measured, address, url.removeprefix("http://"))


def measured(address, http_address):
    with grpc.insecure_channel(address) as channel, closing(HTTPConnection(http_address)) as http:
        stub, asked = v1.GatewayServiceStub(channel), {"query": QUESTION}
        research = partial(stub.Research, v1.ResearchRequest(**asked))
        extract = partial(stub.Extract, v1.ExtractRequest(url=URL))

        def stream():
            return list(stub.StreamResearch(v1.StreamResearchRequest(research=asked)))

        def post(path, body):
            http.request("POST", path, json.dumps(body), {"Content-Type": "application/json"})
            reply = http.getresponse()
            assert reply.read() and reply.status == 200

        calls = [
            ("`Research`", research, f"{GATEWAY}/Research", asked),
            (
                "`/search`, with Markdown",
                research,
                "/search",
                asked | {"include_raw_content": True},
            ),
            ("`/extract`", extract, "/extract", {"urls": URL}),
            ("A chat", research, "/v1/chat/completions", chat(QUESTION)),
            ("A chat, streamed", stream, "/v1/chat/completions", chat(QUESTION, stream=True)),
        ]
        return [(name, *compared(direct, partial(post, *sent))) for name, direct, *sent in calls]


def compared(direct, through_front):
    pairs = [(*timed(direct), *timed(through_front)) for _ in range(PAIRS)]
    rows = [(wall, later, later - wall, more - cpu) for wall, cpu, later, more in pairs]
    return [f"{statistics.median(column):.1f}" for column in zip(*rows, strict=True)]


def timed(call):
    """Milliseconds on the clock, and of CPU in all threads: the client's, front's and gateway's."""
    started = time.process_time()
    return median_ms(call, 1), 1000 * (time.process_time() - started)
