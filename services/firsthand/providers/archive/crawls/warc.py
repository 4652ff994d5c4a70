"""The pages and redirects in a WARC or WACZ file."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from urllib.parse import urljoin

from fastwarc.stream_io import BrotliReader, ChunkedReader, GzipReader, WarcReader, ZstdReader
from fastwarc.warc import HeaderMap

from firsthand.core.web.times import parse_time
from firsthand.core.web.urls import host_of, url_key
from firsthand.providers.archive.crawls.files import unusable
from firsthand.providers.archive.crawls.records import MAX_BODY_BYTES, Record, header, read_records
from firsthand.providers.archive.crawls.unpacking import Crawl

# Large files of these types are no loss, so leaving them out needs no warning.
_NEVER_PAGES = ("audio/", "font/", "image/", "video/")
_CHUNK_BYTES = 1 << 20
_PERMANENT, _TEMPORARY = (301, 308), (302, 303, 307)
_DECODERS: dict[str, Callable[[BinaryIO], WarcReader]] = {
    "br": BrotliReader,
    "chunked": ChunkedReader,
    "deflate": lambda stream: GzipReader(stream, zlib=True),
    "gzip": GzipReader,
    "x-gzip": GzipReader,
    "zstd": ZstdReader,
}


@dataclass(frozen=True)
class Capture:
    """What a URL gave at one time: a body, or the `location` where the body is."""

    url: str
    time: float
    body: bytes = b""
    content_type: str = ""
    location: str = ""
    temporary: bool = False
    truncated: bool = False


def read_captures(
    path: Path, on_read: Callable[[int], None], on_flaw: Callable[[str], None]
) -> Iterator[Capture]:
    """The file's captures, in order. `on_read` is told often how many of its bytes are done.

    At the end, `on_flaw` gets each thing that is wrong with the file, as in "is empty".
    """
    try:
        with path.open("rb") as file:
            crawl = Crawl(path, file, on_read)
            for stream in crawl.streams():
                for record in read_records(stream, crawl.flaws):
                    crawl.count(0)
                    if capture := _capture(record, crawl):
                        yield capture
    except OSError as error:
        raise unusable(path, f"cannot be read: {error.strerror}") from error
    for flaw in sorted(crawl.flaws):
        on_flaw(flaw)


def _capture(record: Record, crawl: Crawl) -> Capture | None:
    block = record.block
    kind = header(record.headers, "WARC-Type").lower()
    url = header(record.headers, "WARC-Target-URI").strip("<>")  # wget writes the brackets
    if kind not in ("response", "resource", "revisit") or not host_of(url):
        return None
    date = parse_time(header(record.headers, "WARC-Date"))
    time = date.timestamp() if date else 0
    status, headers, body = 200, record.headers, block
    if kind != "resource" and block.startswith(b"HTTP/"):
        headers = HeaderMap()
        try:
            body = block[headers.parse(io.BytesIO(block)) :]
        except OSError:
            crawl.flaws.add("has a response whose HTTP header cannot be read")
            return None
        status = headers.status_code or 0
    if status in _PERMANENT + _TEMPORARY:
        return _pointer(url, time, header(headers, "Location"), temporary=status in _TEMPORARY)
    if kind == "revisit":
        original = header(record.headers, "WARC-Refers-To-Target-URI").strip("<>")
        return _pointer(url, time, original, temporary=True) if status == 200 else None
    content_type = header(headers, "Content-Type")
    if status not in (200, 203) or not body:
        return None
    if record.is_too_large or not (content := _decoded(body, headers, crawl)):
        if not content_type.lower().startswith(_NEVER_PAGES):
            crawl.flaws.add(f"has a page over {MAX_BODY_BYTES >> 20} MiB, which was left out")
        return None
    truncated = bool(header(record.headers, "WARC-Truncated")) or _falls_short(body, headers)
    return Capture(url, time, content, content_type, truncated=truncated)


def _falls_short(body: bytes, headers: HeaderMap) -> bool:
    """Whether the download broke off, which not every crawler says."""
    promised = header(headers, "Content-Length")[:20]
    return promised.isdecimal() and len(body) < int(promised)


def _pointer(url: str, time: float, location: str, *, temporary: bool) -> Capture | None:
    try:
        target = urljoin(url, location)
    except ValueError:
        return None
    # A redirect that only adds https, www or a slash would hide the page that it leads to.
    if not host_of(target) or url_key(target) == url_key(url):
        return None
    return Capture(url, time, location=target, temporary=temporary)


def _decoded(body: bytes, headers: HeaderMap, crawl: Crawl) -> bytes:
    """The body without its encodings, or nothing if that is too large."""
    applied = f"{header(headers, 'Content-Encoding')},{header(headers, 'Transfer-Encoding')}"
    for name in reversed(applied.lower().split(",")[-4:]):
        if decoder := _DECODERS.get(name.strip()):
            # Some crawlers store the decoded body under the headers of the encoded one.
            with suppress(OSError):
                body = _read_bounded(decoder(io.BytesIO(body)), crawl) or body
        if len(body) > MAX_BODY_BYTES:
            return b""
    return body


def _read_bounded(reader: WarcReader, crawl: Crawl) -> bytes:
    body = bytearray()
    while len(body) <= MAX_BODY_BYTES and (chunk := reader.read(_CHUNK_BYTES)):
        crawl.count(len(chunk))
        body += chunk
    return bytes(body)
