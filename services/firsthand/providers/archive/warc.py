"""The pages and redirects in a WARC file."""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, cast
from urllib.parse import urljoin

from fastwarc.stream_io import BrotliReader, ChunkedReader, GzipReader, WarcReader, ZstdReader
from fastwarc.warc import ArchiveIterator, HeaderMap, WarcRecord

from firsthand.core.language.text import one_line
from firsthand.core.web.times import parse_time
from firsthand.core.web.urls import host_of, url_key
from firsthand.runtime.errors import FirsthandError, invalid

MAX_BODY_BYTES = 25 * 1024 * 1024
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


def read_captures(path: Path, on_read: Callable[[int], None]) -> Iterator[Capture]:
    """The file's captures, in order. `on_read` is told often how many of its bytes are done."""
    try:
        with path.open("rb") as file:
            for record in ArchiveIterator(_unzipped(file), parse_http=False, stream_detect=False):
                block = _block(record, lambda: on_read(file.tell()))
                if capture := _capture(record, block):
                    yield capture
    except (OSError, EOFError, zlib.error) as error:
        raise unusable(path, _cause(error)) from error


def unusable(path: Path, cause: str) -> FirsthandError:
    return invalid("archive", one_line(f"{path} {cause}"))


def _cause(error: Exception) -> str:
    if isinstance(error, EOFError):
        return "is truncated: it ends in the middle of a record"
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror}"
    return str(error) if isinstance(error, _NotWarc) else f"is damaged: {error}"


class _NotWarc(OSError):
    pass


def _unzipped(file: io.BufferedReader) -> BinaryIO:
    # Python's gzip, because fastwarc's reads a file that was cut short as if it were whole.
    stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    start = stream.read(64)
    if not start.lstrip().startswith(b"WARC/"):
        raise _NotWarc("is not a WARC file" if start else "is empty")
    stream.seek(0)
    return cast("BinaryIO", stream)


def _block(record: WarcRecord, on_read: Callable[[], None]) -> bytes:
    """The record's content, or nothing if it is too large. Checks that all of it is there."""
    if not record.headers.get("Content-Length"):
        raise OSError("a record's header is cut short, or its lines do not end in CR LF")
    chunks, left = [], record.content_length
    while left:
        chunk = record.reader.read(min(left, _CHUNK_BYTES))
        if not chunk:
            raise EOFError
        left -= len(chunk)
        if record.content_length <= MAX_BODY_BYTES:
            chunks.append(chunk)
        on_read()
    return b"".join(chunks)


def _capture(record: WarcRecord, block: bytes) -> Capture | None:
    kind = _header(record.headers, "WARC-Type").lower()
    url = _header(record.headers, "WARC-Target-URI").strip("<>")  # wget writes the brackets
    if kind not in ("response", "resource", "revisit") or not host_of(url):
        return None
    date = parse_time(_header(record.headers, "WARC-Date"))
    time = date.timestamp() if date else 0
    status, headers, body = 200, record.headers, block
    if kind != "resource" and block.startswith(b"HTTP/"):
        headers = HeaderMap()
        try:
            body = block[headers.parse(io.BytesIO(block)) :]
        except OSError:  # One server's endless header does not spoil the file.
            return None
        status = headers.status_code or 0
    if status in _PERMANENT + _TEMPORARY:
        return _pointer(url, time, _header(headers, "Location"), temporary=status in _TEMPORARY)
    if kind == "revisit":
        original = _header(record.headers, "WARC-Refers-To-Target-URI").strip("<>")
        return _pointer(url, time, original, temporary=True) if status == 200 else None
    if status not in (200, 203) or not (content := _decoded(body, headers)):
        return None
    truncated = bool(_header(record.headers, "WARC-Truncated")) or _falls_short(body, headers)
    return Capture(url, time, content, _header(headers, "Content-Type"), truncated=truncated)


def _falls_short(body: bytes, headers: HeaderMap) -> bool:
    """Whether the download broke off, which not every crawler says."""
    promised = _header(headers, "Content-Length")[:20]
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


def _decoded(body: bytes, headers: HeaderMap) -> bytes:
    """The body without its encodings, or nothing if that is too large."""
    applied = f"{_header(headers, 'Content-Encoding')},{_header(headers, 'Transfer-Encoding')}"
    for name in reversed(applied.lower().split(",")[-4:]):
        if decoder := _DECODERS.get(name.strip()):
            # Some crawlers store the decoded body under the headers of the encoded one.
            with suppress(OSError):
                body = _read_bounded(decoder(io.BytesIO(body))) or body
        if len(body) > MAX_BODY_BYTES:
            return b""
    return body


def _read_bounded(reader: WarcReader) -> bytes:
    body = bytearray()
    while len(body) <= MAX_BODY_BYTES and (chunk := reader.read(_CHUNK_BYTES)):
        body += chunk
    return bytes(body)


def _header(headers: HeaderMap, name: str) -> str:
    return (headers.get(name) or "").strip()
