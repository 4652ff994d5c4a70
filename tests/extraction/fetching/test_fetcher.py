"""Plain HTTP: redirects, limits, statuses and manners."""

import asyncio
import base64
import gzip
import random
import tracemalloc
import zlib

import brotli
import httpx
import pytest
from aiohttp import web

from firsthand import __version__, v1
from firsthand.extraction.fetching.bodies import read_body, zstd
from firsthand.runtime.errors import FirsthandError
from tests.extraction.kit import (
    CHALLENGE,
    FERRY,
    TEXT,
    URL,
    eventually,
    extraction,
    pdf,
    redirect,
    site,
)
from tests.kit.programs import free_port
from tests.kit.world import Page, article

pytestmark = pytest.mark.asyncio(loop_scope="module")
BODY = FERRY.encode()


def settings():
    return {"contact": "Jürgen (IT)\n<ops@example.com>"}


def streaming(chunk, first=b"", pause=0.0, chunks=2000):
    async def handle(request):
        response = web.StreamResponse()
        await response.prepare(request)
        await response.write(first)
        for _ in range(chunks):
            handle.sent += len(chunk)
            await response.write(chunk)
            await asyncio.sleep(pause)
        return response

    handle.sent = 0
    return handle


async def test_ten_redirects_are_followed_and_eleven_are_not(web_world, client):
    for n in range(11):
        web_world.pages[f"{URL}/{n}"] = redirect(f"{n + 1}", (301, 302, 303, 307, 308)[n % 5])
    web_world.pages[f"{URL}/11"] = Page(FERRY)
    assert (await client.extract(f"{URL}/1")).document.url == f"{URL}/11"
    assert await client.refusal(f"{URL}/0") == ("FAILED_PRECONDITION", "TOO_MANY_REDIRECTS")


@pytest.mark.parametrize(
    ("url", "sent"),
    [
        (
            "http://Bücher.example/ü ber?q=ç#part",
            "http://xn--bcher-kva.example/%C3%BC%20ber?q=%C3%A7",
        ),
        ("http://ferry.example\\@other.example/", "http://ferry.example/@other.example/"),
        ("http://user:password@ferry.example/a%2Fb", "http://ferry.example/a%2Fb"),
        ("HTTP://ferry.example:80", "http://ferry.example/"),
    ],
)
async def test_a_url_is_requested_as_a_browser_would_read_it(web_world, client, url, sent):
    web_world.pages[sent], web_world.pages[URL] = Page(FERRY), redirect(url)
    assert TEXT in await client.text(url)
    assert TEXT in await client.text()


async def test_a_stub_that_refreshes_to_another_page_is_a_redirect(web_world, client):
    refresh = "<meta http-equiv='Refresh' content='0; URL=/new?a=1&amp;b=2'>"
    web_world.pages["http://ferry.example/new?a=1&b=2"] = Page(FERRY)
    web_world.pages[URL] = Page(f"<html><head>{refresh}</head></html>")
    assert (await client.extract()).document.url == "http://ferry.example/new?a=1&b=2"
    web_world.pages[URL] = Page(headers={"Refresh": "0;url=/new?a=1&b=2"})
    assert (await client.extract()).document.url == "http://ferry.example/new?a=1&b=2"
    web_world.pages[URL] = Page(article("Night ferry", TEXT, f"<noscript>{refresh}</noscript>"))
    assert (await client.extract()).document.url == URL


async def test_requests_say_who_we_are_and_keep_cookies_only_along_redirects(web_world, client):
    seen = []

    async def record(request):
        seen.append((request.headers["User-Agent"], request.headers.get("Cookie")))
        return web.Response(text=FERRY, headers={"Content-Security-Policy": "a" * 20_000})

    web_world.pages[URL] = web_world.pages["http://other.example/"] = record
    cookie = {"Set-Cookie": "visit=1; Path=/"}
    web_world.pages[f"{URL}/in"] = redirect(URL, **cookie)
    web_world.pages[f"{URL}/out"] = redirect("http://other.example/", **cookie)
    for url in (f"{URL}/in", f"{URL}/out", URL):
        await client.extract(url)
    agent = f"Firsthand/{__version__} (J%C3%BCrgen %28IT%29%0A<ops@example.com>)"
    assert seen == [(agent, "visit=1"), (agent, None), (agent, None)]


@pytest.mark.parametrize(
    ("page", "refusal"),
    [
        (Page(FERRY, 404), ("NOT_FOUND", "HTTP_STATUS")),
        (Page(FERRY, 403), ("PERMISSION_DENIED", "HTTP_STATUS")),
        (Page(FERRY, 503), ("FAILED_PRECONDITION", "HTTP_STATUS")),
        (Page(FERRY, 302), ("FAILED_PRECONDITION", "HTTP_STATUS")),
        (Page(CHALLENGE, 403), ("PERMISSION_DENIED", "BOT_CHALLENGE")),
        (Page(CHALLENGE), ("PERMISSION_DENIED", "BOT_CHALLENGE")),
        (Page(article("Page not found", "This page does not exist.")), ("NOT_FOUND", "SOFT_404")),
        (Page(b"\x89PNG\r\n"), ("FAILED_PRECONDITION", "UNSUPPORTED_FORMAT")),
        (Page(""), ("FAILED_PRECONDITION", "NO_TEXT")),
        *(
            (Page(FERRY, headers={"Content-Encoding": name}), ("FAILED_PRECONDITION", reason))
            for name, reason in {
                "gzip": "BAD_RESPONSE",
                "br": "BAD_RESPONSE",
                "zstd": "BAD_RESPONSE",
                "compress": "UNSUPPORTED_FORMAT",
            }.items()
        ),
        (Page(headers={"Content-Length": "99000000"}), ("FAILED_PRECONDITION", "TOO_LARGE")),
        (Page(status=407), ("FAILED_PRECONDITION", "UNREACHABLE")),
        (redirect("file:///notes.txt"), ("FAILED_PRECONDITION", "BAD_URL")),
        (redirect("http://[broken/"), ("FAILED_PRECONDITION", "BAD_URL")),
        (redirect("http://ferry.example:99999/"), ("FAILED_PRECONDITION", "BAD_URL")),
    ],
)
async def test_an_unreadable_page_has_a_status_and_a_reason(web_world, client, page, refusal):
    web_world.pages[URL] = page
    assert await client.refusal() == refusal


async def test_a_reply_that_breaks_off_is_not_taken_for_the_page(web_world, client):
    async def cut(request):
        response = web.StreamResponse(headers={"Content-Length": "9000"})
        await response.prepare(request)
        await response.write(BODY)
        request.transport.close()
        return response

    web_world.pages[URL] = cut
    assert await client.refusal() == ("FAILED_PRECONDITION", "BAD_RESPONSE")


@pytest.mark.parametrize(
    ("encoding", "body"),
    [
        ("gzip", gzip.compress(b" " * 2**20 + BODY, mtime=0)),
        ("GZIP", gzip.compress(BODY[:99], mtime=0) + gzip.compress(BODY[99:], mtime=0) + b"\0\0"),
        ("deflate", zlib.compress(BODY)),
        ("deflate", zlib.compress(BODY, wbits=-15)),
        ("utf-8", BODY),
        ("br", brotli.compress(b" " * 2**20 + BODY, quality=1)),
        ("zstd", zstd.compress(b" " * 2**20 + BODY)),
        ("zstd", zstd.compress(BODY[:99]) + zstd.compress(BODY[99:]) + b"\r\n"),
        ("gzip, br", brotli.compress(gzip.compress(BODY, mtime=0))),
    ],
    ids=["gzip", "members", "zlib", "bare", "mislabelled", "br", "zstd", "frames", "layers"],
)
async def test_a_compressed_page_reads_like_a_plain_one(web_world, client, encoding, body):
    web_world.pages[URL] = Page(body, headers={"Content-Encoding": encoding})
    document = (await client.extract()).document
    assert (document.text, document.truncated) == (await client.text(content=BODY), False)


def unfinished(form, content):
    """A compressed stream that holds all of `content`, and is never closed."""
    if form == "br":
        stream = brotli.Compressor()
        return stream.process(content) + stream.flush()
    if form == "zstd":
        return zstd.ZstdCompressor().compress(content, zstd.ZstdCompressor.FLUSH_BLOCK)
    stream = zlib.compressobj(wbits=form)
    return stream.compress(content) + stream.flush(zlib.Z_SYNC_FLUSH)


@pytest.mark.parametrize(
    ("encoding", "form"),
    [("gzip", 31), ("deflate", 15), ("deflate", -15), ("br", "br"), ("zstd", "zstd")],
)
async def test_a_stream_that_stops_early_gives_a_warning_and_no_half_of_a_figure(
    web_world, client, encoding, form
):
    start = unfinished(form, BODY.replace(b"</main></body></html>", b"<p>A suite costs 12"))
    web_world.pages[URL] = Page(start, headers={"Content-Encoding": encoding})
    response = await client.extract()
    document = response.document
    assert (document.text, document.truncated) == (await client.text(content=BODY), True)
    assert [warning.code for warning in response.warnings] == ["CONTENT_OMITTED"]


@pytest.mark.parametrize("compress", [gzip.compress, brotli.compress, zstd.compress])
async def test_a_damaged_stream_gives_a_page_or_a_clear_refusal(compress):
    encoding = {gzip.compress: "gzip", brotli.compress: "br"}.get(compress, "zstd")
    chance, reasons = random.Random(1), set()

    async def in_pieces(content):
        size = chance.randint(1, 200)
        for start in range(0, len(content), size):
            yield bytes(content[start : start + size])

    async def read(content):
        headers = {"Content-Encoding": encoding}
        response = httpx.Response(200, headers=headers, content=in_pieces(content))
        return await read_body(response, lambda _: 2**20)

    whole = compress(BODY)
    for _ in range(200):
        assert await read(whole) == (BODY, False)
        content, at = bytearray(whole), chance.randrange(len(whole))
        content[at : at + chance.choice([0, 1, 40])] = chance.randbytes(chance.randint(0, 2))
        try:
            await read(content)
        except FirsthandError as refusal:
            reasons.add(refusal.reason)
    assert reasons == {"BAD_RESPONSE"}


@pytest.mark.parametrize(("first", "megabytes"), [(b"<html>", 10), (b"%PDF-1.4", 25)])
async def test_a_huge_body_is_dropped_while_it_streams(web_world, client, first, megabytes):
    web_world.pages[URL] = huge = streaming(b"x" * 2**16, first)
    failure = await client.failure()
    assert (failure.reason, f"{megabytes} MB" in failure.message) == ("TOO_LARGE", True)
    assert huge.sent < (megabytes + 20) * 2**20


async def test_a_pdf_gets_its_own_limit_whatever_its_type_says(web_world, client):
    web_world.pages[URL] = Page(pdf(TEXT, 11 * 2**20))
    assert "night ferry" in await client.text()


@pytest.mark.parametrize("encoding", ["gzip", "br", "zstd", "zstd, gzip"])
async def test_a_compression_bomb_is_never_expanded(web_world, client, encoding):
    if encoding == "br":
        bomb = brotli.compress(bytes(2**27), quality=1)
    else:
        bomb = (gzip if encoding == "gzip" else zstd).compress(bytes(2**24)) * 60
    if encoding == "zstd, gzip":
        bomb = gzip.compress(bomb)
    web_world.pages[URL] = Page(bomb, headers={"Content-Encoding": encoding})
    tracemalloc.start()
    try:
        assert await client.refusal() == ("FAILED_PRECONDITION", "TOO_LARGE")
        assert tracemalloc.get_traced_memory()[1] < 40 * 2**20
    finally:
        tracemalloc.stop()


async def test_a_caller_that_hangs_up_ends_the_fetch(web_world, client):
    web_world.pages[URL], before = Page(FERRY, delay=60), web_world.hang_ups
    call = client.stub.Extract(v1.ExtractRequest(url=URL))
    await eventually(lambda: web_world.fetches)
    call.cancel()
    await eventually(lambda: web_world.hang_ups > before)


async def test_the_deadline_covers_a_trickle_and_a_whole_chain_of_redirects(world):
    world.pages[URL] = streaming(b"x", pause=0.05)
    for n in range(5):
        world.pages[f"{URL}/{n}"] = Page(status=302, headers={"Location": f"{n + 1}"}, delay=0.3)
    async with extraction(world.settings(step_timeout=0.8)) as client:
        refusals = await asyncio.gather(client.refusal(), client.refusal(f"{URL}/0"))
    assert refusals == [("DEADLINE_EXCEEDED", "TIMEOUT")] * 2


async def test_a_host_gets_few_requests_at_once_and_waiting_costs_no_deadline(world):
    active, peaks = [], []

    async def slow(request):
        active.append(request.host)
        peaks.append((active.count("ferry.example"), len(active)))
        await asyncio.sleep(0.3)
        active.remove(request.host)
        return web.Response(status=410)

    urls = [URL] * 10 + ["http://other.example/"]
    world.pages.update(dict.fromkeys(urls, slow))
    async with extraction(world.settings(fetch_per_host=2, step_timeout=1.2)) as client:
        refusals = await asyncio.gather(*map(client.refusal, urls))
    assert set(refusals) == {("NOT_FOUND", "HTTP_STATUS")}
    assert tuple(map(max, zip(*peaks, strict=True))) == (2, 3)


async def test_the_proxy_gets_its_password_and_no_message_holds_it():
    with site({}) as (proxy, requests):
        async with extraction({"fetch_proxy": f"http://user:secret@{proxy}"}) as client:
            failures = [await client.failure("https://ferry.example/")]
    async with extraction({"fetch_proxy": f"http://user:secret@127.0.0.1:{free_port()}"}) as client:
        failures.append(await client.failure())
    assert (
        requests[0]
        .headers["Proxy-Authorization"]
        .endswith(base64.b64encode(b"user:secret").decode())
    )
    for failure in failures:
        assert (failure.reason, "fetch proxy" in failure.message) == ("UNREACHABLE", True)
        assert "secret" not in failure.message
