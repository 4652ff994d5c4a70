import asyncio
import gzip
import subprocess
import zlib
from zipfile import ZIP_DEFLATED

import pytest
from aiohttp import web
from fastwarc.stream_io import BrotliWriter

from firsthand.providers.archive.archive import open_archive
from firsthand.providers.archive.crawls.records import MAX_BODY_BYTES
from firsthand.providers.pages import RawPage
from firsthand.providers.search.base import Query
from tests.kit.pdf import drawn
from tests.kit.programs import require
from tests.kit.servers import http_server
from tests.kit.warc import record, response, wacz, write_warc
from tests.kit.world import article

URL, OTHER = "https://www.bees.example/honey", "https://wasps.example/nests"
HONEY = article("Honey", "Bees make honey from nectar.").encode()
NESTS = article("Nests", "Wasps build nests from paper.").encode()
TWO = [response(URL, HONEY), response(OTHER, NESTS)]
LATER = "2026-02-01T00:00:00Z"
PDF = b"""%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents 4 0 R
/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>> endobj
4 0 obj <</Length 53>> stream
BT /F 12 Tf 50 700 Td (Annual nectar report) Tj ET
endstream endobj
trailer <</Root 1 0 R>>
%%EOF"""


async def urls(archive, text):
    return [hit.url for hit in (await archive.search(Query(text))).hits]


def chunked(body):
    return b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (body[:9], body[9:], b""))


def moved(url, location, status=301, **more):
    return response(url, status=status, headers={"Location": location}, **more)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("plain.warc", b"".join(TWO)),
        ("each.warc.gz", b"".join(map(gzip.compress, TWO))),
        ("WHOLE.WARC.GZ", gzip.compress(b"".join(TWO))),
        ("unzipped-by-a-browser.warc.gz", b"".join(TWO)),
        ("zipped.warc", gzip.compress(b"".join(TWO))),
        ("newline-at-the-end.warc", b"".join(TWO) + b"\n"),
        ("blank-lines.warc", b"\r\n".join(TWO)),
        ("one-line-end.warc", b"".join(one[:-2] for one in TWO)),
        ("padded.warc.gz", b"".join(gzip.compress(one) + bytes(9) for one in TWO)),
        ("blocks.warc.gz", b"".join(map(gzip.compress, (TWO[0][:50], TWO[0][50:] + TWO[1])))),
        ("stored.wacz", wacz({"archive/data.warc.gz": b"".join(map(gzip.compress, TWO))})),
        ("two.WACZ", wacz({"archive/a.warc": TWO[0], "archive/b.warc": TWO[1]}, ZIP_DEFLATED)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_file_reads_the_same_however_it_is_packed(tmp_path, home, name, content):
    (tmp_path / name).write_bytes(content)
    archive = await open_archive(tmp_path, home)
    assert await archive.page(OTHER) == RawPage(OTHER, NESTS, "text/html")
    assert await urls(archive, "nectar") == [URL]
    assert archive.warnings == []


@pytest.mark.parametrize(
    ("capture", "truncated"),
    [
        (record("resource", URL, HONEY, headers={"WARC-Truncated": "length"}), True),
        (response(URL, HONEY, headers={"Content-Length": len(HONEY) + 1}), True),
        (response(URL, HONEY, headers={"Content-Length": len(HONEY)}), False),
        (response(URL, HONEY, headers={"Content-Length": 9, "Content-Encoding": "gzip"}), False),
        (response(URL, HONEY, headers={"Content-Length": "many"}), False),
    ],
    ids=["flagged", "short", "whole", "stored-decoded", "nonsense"],
)
async def test_a_page_that_the_crawler_cut_is_kept_and_marked(archive_of, capture, truncated):
    page = await (await archive_of([capture])).page(URL)
    assert (page.body, page.truncated) == (HONEY, truncated)


async def test_a_folder_is_read_to_any_depth_without_its_litter(tmp_path, home):
    write_warc(tmp_path / "crawl/a.warc", TWO[:1])
    write_warc(tmp_path / "crawl/2026/ocak ayı/b.warc.gz", TWO[1:])
    for litter in ("._a.warc", "a.cdx", "c.warc.gz.open"):
        (tmp_path / "crawl" / litter).write_bytes(b"\0\5\26\7")
    archive = await open_archive(tmp_path / "crawl", home)
    assert await urls(archive, "nectar") + await urls(archive, "wasps") == [URL, OTHER]


async def test_a_crawl_by_wget_is_searched_and_read(tmp_path, home):
    async def site(request):
        if request.path == "/old":
            raise web.HTTPMovedPermanently("/honey")
        reply = web.Response(body=HONEY, content_type="text/html")
        reply.enable_chunked_encoding()
        reply.enable_compression(web.ContentCoding.gzip)
        return reply

    with http_server(site) as address:
        command = [require("wget"), "-q", "--no-proxy", "--warc-file=crawl", f"{address}/old"]
        await asyncio.to_thread(subprocess.run, command, cwd=tmp_path, check=True, timeout=30)
    archive = await open_archive(tmp_path / "crawl.warc.gz", home)
    url = f"http://{address}/honey"
    assert await archive.page(f"http://{address}/old") == RawPage(url, HONEY, "text/html")
    assert await urls(archive, "nectar") == [url]
    assert await urls(archive, "wget") == []


@pytest.mark.parametrize(
    ("body", "content", "transfer"),
    [
        (chunked(HONEY), "identity", "chunked"),
        (chunked(gzip.compress(HONEY)), "GZIP", "Chunked"),
        (zlib.compress(HONEY), "deflate", ""),
        (HONEY, "gzip", "chunked"),
        (HONEY, "br", ""),
        (HONEY, "utf-8", ""),
    ],
    ids=["chunked", "both", "deflate", "stored decoded", "stored without brotli", "nonsense"],
)
async def test_a_body_comes_back_without_its_encodings(archive_of, body, content, transfer):
    headers = {"content-encoding": content, "Transfer-Encoding": transfer}
    archive = await archive_of([response(URL, body, headers=headers)])
    assert (await archive.page(URL)).body == HONEY


async def test_a_brotli_body_is_decoded(archive_of, tmp_path):
    with BrotliWriter(str(tmp_path / "body")) as writer:
        writer.write(HONEY)
    body = (tmp_path / "body").read_bytes()
    archive = await archive_of([response(URL, body, headers={"Content-Encoding": "br"})])
    assert (await archive.page(URL)).body == HONEY


async def test_a_page_is_found_under_any_spelling_of_its_url(archive_of):
    archive = await archive_of([response(f"<{URL}>", HONEY)])
    assert (await archive.page("http://BEES.example/honey/?utm_source=x#top")).url == URL
    assert await archive.page("https://bees.example/wax") is None
    assert await archive.page("not a url \ud800") is None


async def test_records_that_are_not_pages_are_passed_over(archive_of):
    archive = await archive_of(
        [
            record("request", OTHER, b"GET /nests HTTP/1.1\r\n\r\n"),
            record("metadata", OTHER, NESTS, headers={"Content-Type": "text/html"}),
            record("response", "dns:wasps.example", b"wasps", headers={"Content-Type": "text/dns"}),
            *(response(OTHER, NESTS, status) for status in (206, 404, 500)),
            response(OTHER, NESTS, headers={"Content-Type": "image/png"}),
            response(OTHER, NESTS, headers={"Set-Cookie": "x" * 100_000, "Content-Type": "a/b"}),
            response(URL, HONEY),
        ]
    )
    assert await archive.page(OTHER) is None
    assert await urls(archive, "wasps") == []
    assert await urls(archive, "nectar") == [URL]


async def test_an_arabic_pdf_that_a_browser_printed_is_found_by_its_words(archive_of):
    body = drawn(["سعر التذكرة"[::-1]], with_actual_text=True)
    archive = await archive_of([response(URL, body)])
    assert await urls(archive, "التذكرة") == [URL]


async def test_pdfs_plain_text_and_resource_records_are_searched(archive_of):
    text = "Arıcılık notları\nKovanlar ışık alan yere konur.".encode("cp1254")
    turkish = {"Content-Type": "text/plain; charset=windows-1254"}
    archive = await archive_of(
        [
            response("https://a.example/", PDF, headers={"Content-Type": "binary/octet-stream"}),
            response("https://b.example/", PDF[:40], headers={"Content-Type": "application/pdf"}),
            response("https://c.example/", text, headers=turkish),
            response("https://c.example/robots.txt", "Disallow: /private", headers=turkish),
            record("resource", OTHER, NESTS, headers={"Content-Type": "text/html"}),
        ]
    )
    assert (await archive.search(Query("nectar"))).hits[0].title == "Annual nectar report"
    assert (await archive.search(Query("ışık"))).hits[0].title == "Arıcılık notları"
    assert await urls(archive, "wasps") == [OTHER]
    assert await urls(archive, "disallow") == []


async def test_oversized_bodies_are_left_out_and_the_rest_is_read(archive_of):
    huge = NESTS + b" " * MAX_BODY_BYTES
    bomb = response(OTHER, gzip.compress(huge, 1), headers={"Content-Encoding": "gzip"})
    archive = await archive_of([response(OTHER, huge), bomb, response(URL, HONEY)])
    assert await archive.page(OTHER) is None
    assert await urls(archive, "nectar") == [URL]
    assert archive.warnings == [
        "In the archive, crawl.warc has a page over 25 MiB, which was left out."
    ]


async def test_a_page_that_never_closes_its_tags_is_still_searched(archive_of):
    archive = await archive_of({URL: "<div>cell " * 15_000 + "nectar"})
    assert await urls(archive, "nectar") == [URL]


@pytest.mark.parametrize("order", [1, -1])
async def test_the_newest_capture_of_a_url_wins(archive_of, order):
    captures = [response(URL, NESTS), response("http://bees.example/honey/", HONEY, date=LATER)]
    archive = await archive_of(captures[::order])
    assert (await archive.page(URL)).body == HONEY
    assert await urls(archive, "wasps") == []


async def test_a_later_error_revisit_or_detour_does_not_hide_a_page(archive_of):
    archive = await archive_of(
        [
            response(URL, HONEY),
            response(URL, "Down", 503, date=LATER),
            record("revisit", URL, b"HTTP/1.1 200 OK\r\n\r\n", LATER),
            moved(URL, "/login", 302, date=LATER),
            moved("http://bees.example/honey", URL, date=LATER),
        ]
    )
    assert (await archive.page(URL)).body == HONEY


async def test_redirects_and_revisits_lead_to_their_page_and_loops_end(archive_of):
    archive = await archive_of(
        [
            moved("https://old.example/", "https://bees.example/shop/", 302),
            moved("https://bees.example/shop/", "../honey"),
            record("revisit", "https://copy.example/", headers={"WARC-Refers-To-Target-URI": URL}),
            moved("https://loop.example/a", "/b"),
            moved("https://loop.example/b", "/a"),
            moved("https://broken.example/", "http://[oops"),
            response(URL, HONEY),
        ]
    )
    assert (await archive.page("https://old.example/")).url == URL
    assert (await archive.page("https://copy.example/")).url == URL
    assert await archive.page("https://loop.example/a") is None
    assert await archive.page("https://broken.example/") is None
