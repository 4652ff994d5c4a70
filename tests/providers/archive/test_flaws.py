"""Crawls that are cut, damaged, in another format, or far larger than they look."""

import gzip
import random
import re
import tracemalloc
import zipfile

import pytest

from firsthand import v1
from firsthand.providers.archive.archive import open_archive
from firsthand.providers.archive.crawls.warc import read_captures
from firsthand.runtime.errors import FirsthandError
from tests.kit.servers import suite
from tests.kit.warc import response, wacz, write_warc
from tests.kit.world import article

PAGES = {
    f"https://{name}.example/": article(name, f"The {name} ferry costs {price} euros.").encode()
    for name, price in (("north", 120), ("south", 340), ("west", 560))
}
NORTH, SOUTH, WEST = PAGES
FIRST, SECOND, THIRD = RECORDS = [response(url, body) for url, body in PAGES.items()]
PLAIN = b"".join(RECORDS)
MEMBERS = [gzip.compress(one, mtime=0) for one in RECORDS]
ZIPPED = b"".join(MEMBERS)
WACZ = wacz({"archive/data.warc.gz": ZIPPED})
ARC = b"filedesc://old.arc 0.0.0.0 20010101000000 text/plain 76\n1 0 Crawler\n"


def miscounted(record, by):
    return re.sub(rb"(?<=Content-Length: )\d+", lambda n: b"%d" % (int(n[0]) + by), record, count=1)


def read(path):
    """The bodies by URL, and the flaws."""
    flaws = []
    captures = read_captures(path, lambda _: None, flaws.append)
    return {capture.url: capture.body for capture in captures}, flaws


FLAWED = {
    "cut in a body": (PLAIN[:-30], [WEST], "is truncated"),
    "cut in a header": (FIRST + SECOND + THIRD[:40], [WEST], "is truncated"),
    "cut in gzip": (ZIPPED[:-30], [WEST], "is truncated"),
    "cut in gzip's trailer": (ZIPPED[:-3], [WEST], "is truncated"),
    "gzipped whole, then cut": (gzip.compress(PLAIN, 0)[:-50], [WEST], "is truncated"),
    "cut, then resumed": (FIRST + SECOND[:-60] + THIRD, [SOUTH], "is damaged"),
    "cut in a header, then resumed": (FIRST + SECOND[:70] + THIRD, [SOUTH], "is damaged"),
    "cut in gzip, then resumed": (MEMBERS[0] + MEMBERS[1][:99] + MEMBERS[2], [SOUTH], "is "),
    "a byte short": (FIRST + miscounted(SECOND, -1) + THIRD, [], "length is slightly wrong"),
    "a byte long": (FIRST + miscounted(SECOND, 1) + THIRD, [], "length is slightly wrong"),
    "all short": (b"".join(gzip.compress(miscounted(r, -1)) for r in RECORDS), [], "length"),
    "far too short": (miscounted(FIRST, -50) + SECOND + THIRD, [NORTH], "is damaged"),
    "far too long": (miscounted(FIRST, 5000) + SECOND + THIRD, [NORTH], "is "),
    "no length": (FIRST.replace(b"Length", b"Size") + SECOND + THIRD, [NORTH], "is damaged"),
    "rubbish between": (FIRST + b"rubbish\r\n" + SECOND + THIRD, [], "is damaged"),
    "rubbish after gzip": (ZIPPED + b"rubbish", [], "is damaged"),
    "a wrong checksum": (MEMBERS[0][:-8] + bytes(8) + b"".join(MEMBERS[1:]), [NORTH], "is damaged"),
    "a WACZ cut short": (WACZ[: WACZ.index(MEMBERS[2]) + 50], [WEST], "is truncated"),
}


@pytest.mark.parametrize(("content", "lost", "cause"), FLAWED.values(), ids=FLAWED)
def test_the_good_records_of_a_flawed_crawl_are_read_exactly(tmp_path, content, lost, cause):
    (path := tmp_path / "crawl.warc").write_bytes(content)
    bodies, flaws = read(path)
    assert bodies == {url: body for url, body in PAGES.items() if url not in lost}
    assert cause in flaws[0]


@pytest.mark.parametrize(
    "content", [FIRST + b"WARC/" * 2000, MEMBERS[0] + b"\x1f\x8b\x08" * 2000], ids=["plain", "gzip"]
)
def test_a_file_of_endless_flaws_is_given_up(tmp_path, content):
    (path := tmp_path / "crawl.warc").write_bytes(content)
    bodies, flaws = read(path)
    assert (list(bodies), "1,000th flawed record" in flaws[-1]) == ([NORTH], True)


async def test_every_answer_warns_of_the_files_that_were_cut_or_skipped(tmp_path, home):
    files = {
        "2026/cut.warc.gz": ZIPPED[:-30],
        "empty.warc": b"",
        "old.arc.gz": gzip.compress(ARC),
        "next.warc.gz.open": ZIPPED,
        "notes.txt": b"Not a crawl.",
    }
    for name, content in files.items():
        (tmp_path / "crawls" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "crawls" / name).write_bytes(content)
    built = await open_archive(tmp_path / "crawls", home)
    async with suite("selection", archive=tmp_path / "crawls", home=home) as stubs:
        request = v1.SearchRequest(keywords=[v1.Keyword(text="south ferry")])
        reply = await stubs.selection.Search(request)
    assert SOUTH in str(reply)
    warnings = [warning.message for warning in reply.warnings if warning.code == "CONTENT_OMITTED"]
    assert warnings == built.warnings
    expected = (
        "next.warc.gz.open was skipped as unfinished",
        "old.arc.gz is an ARC file, which is not read; convert it with `warcio recompress",
        "2026/cut.warc.gz is truncated",
        "empty.warc is empty",
    )
    for warning, start in zip(warnings, expected, strict=True):
        assert warning.startswith(f"In the archive, {start}")


async def test_many_flawed_files_give_a_few_warnings_and_a_count(tmp_path, home):
    for number in range(12):
        write_warc(tmp_path / f"crawls/{number}.warc", [PLAIN[:-30]])
    warnings = (await open_archive(tmp_path / "crawls", home)).warnings
    assert (len(warnings), "7 more" in warnings[-1]) == (6, True)


UNUSABLE = [
    (b"", "is empty"),
    (gzip.compress(b""), "is empty"),
    (PAGES[NORTH], "is not a WARC file"),
    (gzip.compress(PAGES[NORTH]), "is not a WARC file"),
    (FIRST[:-30], "is truncated"),
    (MEMBERS[0][:-8] + bytes(8), "is damaged"),
    (FIRST.replace(b"\r\n", b"\n"), "do not end in CR LF"),
    (response(NORTH, "Gone", 404), "holds no HTML, PDF or text page"),
    (ARC, "warcio recompress"),
    (gzip.compress(ARC), "warcio recompress"),
    (wacz({}), "no WARC file in it"),
    (wacz({"archive/a.warc": PLAIN}, zipfile.ZIP_BZIP2), "compressed in an unusual way"),
]


@pytest.mark.parametrize(("content", "cause"), UNUSABLE, ids=[cause for _, cause in UNUSABLE])
async def test_a_file_with_no_good_page_is_refused_in_one_line(tmp_path, home, content, cause):
    (tmp_path / "bad.warc").write_bytes(content)
    with pytest.raises(FirsthandError, match=rf"^archive: .*bad\.warc .*{cause}.*\Z") as raised:
        await open_archive(tmp_path / "bad.warc", home)
    assert raised.value.code == "INVALID_ARGUMENT"
    assert not list(home.glob("archives/*/*"))


async def test_a_folder_without_a_crawl_or_a_missing_path_is_refused(tmp_path, home):
    with pytest.raises(FirsthandError, match=r"holds no \.warc, \.warc\.gz or \.wacz file\Z"):
        await open_archive(tmp_path, home)
    (tmp_path / "old.arc").write_bytes(ARC)
    with pytest.raises(FirsthandError, match=r"old\.arc is an ARC file.*warcio recompress"):
        await open_archive(tmp_path, home)
    with pytest.raises(FirsthandError, match=r"gone\.warc cannot be read: No such file"):
        await open_archive(tmp_path / "gone.warc", home)


@pytest.mark.parametrize("wrapping", ["gzip", "wacz", "bodies"])
def test_a_file_that_unpacks_past_the_limit_is_refused_early_in_little_memory(tmp_path, wrapping):
    zeros = gzip.compress(bytes(2**24))
    content = MEMBERS[0] + zeros * 200
    if wrapping == "wacz":
        content = wacz({"archive/data.warc.gz": content}, zipfile.ZIP_DEFLATED)
    elif wrapping == "bodies":
        content = response(NORTH, zeros, headers={"Content-Encoding": "gzip"}) * 200
    (path := tmp_path / "bomb.warc").write_bytes(content)
    positions = []
    tracemalloc.start()
    try:
        with pytest.raises(FirsthandError, match=r"bomb\.warc unpacks to more than .* 128 MiB"):
            for _ in read_captures(path, positions.append, print):
                pass
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**20
    finally:
        tracemalloc.stop()
    assert max(positions) < 400_000


@pytest.mark.parametrize("whole", [PLAIN, ZIPPED, WACZ], ids=["plain", "gzip", "wacz"])
def test_random_damage_never_crashes_and_never_changes_a_compressed_page(tmp_path, whole):
    chance, path, kept = random.Random(1), tmp_path / "crawl.warc", 0
    for _ in range(300):
        content = bytearray(whole)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(content))
            content[at : at + chance.choice([0, 1, 1, 40])] = chance.randbytes(chance.randint(0, 2))
        path.write_bytes(content)
        bodies, flaws = read(path)
        kept += len(bodies)
        assert all(flaw.isprintable() for flaw in flaws)
        if whole is not PLAIN:
            assert bodies.items() <= PAGES.items()
            assert bodies == PAGES or flaws
    assert 100 < kept < 900
