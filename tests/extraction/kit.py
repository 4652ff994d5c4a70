"""The extraction service behind real gRPC, and pages for it to read."""

import asyncio
from contextlib import asynccontextmanager, contextmanager, suppress

import grpc
import psutil
import pytest
from aiohttp import web

from firsthand import v1
from firsthand.extraction.service import open_service
from firsthand.runtime.rpc.status import from_rpc_error
from firsthand.runtime.settings import Settings
from tests.kit.servers import channel_to, http_server
from tests.kit.world import Page, article

TEXT = "The night ferry leaves the old harbour at nine, and a cabin for two costs 140 euros."
FERRY = article("Night ferry", TEXT)
URL = "http://ferry.example/night"
CHALLENGE = (
    "<!doctype html><title>Just a moment...</title>"
    "<h1>Checking your browser before accessing the site.</h1>"
)


class Client:
    def __init__(self, channel):
        self.stub = v1.ExtractionServiceStub(channel)

    async def extract(self, url=URL, **fields):
        return await self.stub.Extract(v1.ExtractRequest(url=url, **fields), timeout=90)

    async def text(self, url=URL, **fields):
        return (await self.extract(url, **fields)).document.text

    async def failure(self, url=URL, **fields):
        with pytest.raises(grpc.RpcError) as raised:
            await self.extract(url, **fields)
        return from_rpc_error(raised.value)

    async def refusal(self, url=URL, **fields):
        failure = await self.failure(url, **fields)
        return failure.code, failure.reason


@asynccontextmanager
async def extraction(settings=None, **parts):
    settings = Settings(**{"browser": "off"} | (settings or {}))
    async with (
        open_service(settings, **parts) as service,
        channel_to(extraction=service) as channel,
    ):
        yield Client(channel)


@contextmanager
def site(pages, **options):
    """A loopback server of `pages` by path. Yields its `host:port` and the requests it gets."""
    requests = []

    async def handle(request):
        requests.append(request)
        page = pages.get(request.path, Page(status=404))
        body = page.body.encode() if isinstance(page.body, str) else page.body
        headers = {"Content-Type": "text/html"} | page.headers
        return web.Response(body=body, status=page.status, headers=headers)

    with http_server(handle, **options) as address:
        yield address, requests


def pdf(text, padding=0):
    """A one-page PDF. Readers rebuild the table of objects that it lacks."""
    drawing = f"BT /F 9 Tf 20 700 Td ({text}) Tj ET"
    return (
        f"%PDF-1.4\n%{'x' * padding}\n"
        "1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        "2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        "3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 4 0 R"
        "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>endobj\n"
        f"4 0 obj<</Length {len(drawing)}>>stream\n{drawing}\nendstream endobj\n"
        "trailer<</Root 1 0 R>>\n%%EOF"
    ).encode()


def redirect(location, status=302, **headers):
    return Page(status=status, headers={"Location": location, **headers})


def descendants(word=""):
    """The live processes under this one whose command line has `word`."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if is_alive(child) and word in " ".join(child.cmdline()):
                found.append(child)
    return found


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


async def eventually(condition, seconds=30):
    async with asyncio.timeout(seconds):
        while not (value := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return value
