"""The records of a recording, written and read. docs/caching.md describes the format."""

import gzip
import io
import json
import zlib
from collections.abc import Generator, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO, cast
from urllib.parse import quote

from fastwarc.warc import ArchiveIterator, WarcRecord, WarcRecordType
from pydantic import TypeAdapter

from firsthand import __version__
from firsthand.providers.memo import Lookup, digest, to_bytes
from firsthand.runtime.errors import Code, FirsthandError, invalid

FORMAT_VERSION = 2
_FORMAT = "firsthand-recording"
_MAX_RECORD_BYTES = 64 * 2**20
_MAX_BYTES = 2**30


@dataclass(frozen=True)
class Header:
    """What a replay needs, besides the replies, to ask the same questions again."""

    today: date
    # For each stage that had a model.
    context_tokens: dict[str, int] = field(default_factory=dict)
    # JSON, which the caller keeps free of keys.
    settings: dict[str, Any] = field(default_factory=dict)
    # The stages whose model took one call at a time, and so may have had other prompts.
    serial_stages: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class RecordedError:
    code: Code
    reason: str
    message: str
    field: str = ""
    provider: str = ""

    def error(self) -> FirsthandError:
        return FirsthandError(self.code, self.reason, self.message, self.field, self.provider)


@dataclass(frozen=True)
class Entry:
    """One lookup's end. With neither a reply nor a failure, it was cancelled or timed out."""

    key: str
    kind: str
    # What was asked; of a model's prompt, only its stage and its query.
    request: dict[str, Any]
    # Its place in the order in which the run's lookups began.
    number: int
    # The reply is kept as JSON, which takes less memory than the parsed objects.
    reply: bytes | None
    failure: RecordedError | None


_FAILURE = TypeAdapter(RecordedError)


def key_of(lookup: Lookup[Any]) -> str:
    # The request passes through JSON first, so that it has the same digest when it is read back.
    # Numeric keys become strings, which sort differently.
    return digest(lookup.kind, json.loads(to_bytes(lookup.request)))


def header_body(header: Header) -> bytes:
    about = {"format": _FORMAT, "version": FORMAT_VERSION, "software": f"Firsthand/{__version__}"}
    return to_bytes(about | asdict(header))


def entry_body(lookup: Lookup[Any], number: int, outcome: Mapping[str, object]) -> bytes:
    return to_bytes({"number": number, "kind": lookup.kind, "request": lookup.request, **outcome})


def target_of(lookup: Lookup[Any]) -> str:
    if lookup.kind == "page":
        return quote(str(lookup.request["url"]), safe="%/:=&?~#+!$,;'@()*[]", errors="replace")
    return f"urn:firsthand:{lookup.kind}:{key_of(lookup)}"


def as_record(body: bytes, target: str | None) -> bytes:
    """A WARC record about `target`; without one, the record that opens a run."""
    record, written = WarcRecord(), io.BytesIO()
    # Not a `resource`: a page's record holds what was read from the page, not its bytes.
    record.init_headers(WarcRecordType.warcinfo if target is None else WarcRecordType.metadata)
    record.headers["Content-Type"] = "application/json"
    if target is not None:
        record.headers["WARC-Target-URI"] = target[:8192]
    record.set_bytes_content(body)
    record.write(written, checksum_data=True)
    return written.getvalue()


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def read_records(path: Path) -> Generator[Header | Entry, None, None]:
    """Each run's header, then its entries. Raises an error that names the file's fault."""
    if not path.is_file():
        raise invalid(str(path), "is not a file" if path.exists() else "does not exist")
    count = 0
    try:
        for is_header, body in _bodies(path):
            if not (is_header or count):
                raise ValueError
            yield _header(path, body) if is_header else _entry(body)
            count += 1
    except PermissionError as error:
        raise invalid(str(path), f"cannot be read: {error.strerror}") from None
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, RecursionError):
        if count:
            raise invalid(str(path), f"is damaged or cut short after record {count}") from None
    if not count:
        raise invalid(str(path), "is not a Firsthand recording, or is damaged or cut short")


def _bodies(path: Path) -> Iterator[tuple[bool, bytes]]:
    # Python's gzip notices a stream that ends early.
    with gzip.open(path) if is_gzip(path) else path.open("rb") as file:
        total = 0
        for record in ArchiveIterator(cast(BinaryIO, file), parse_http=False, stream_detect=False):
            if record.content_length > _MAX_RECORD_BYTES or not record.verify_block_digest():
                raise ValueError
            total += record.content_length
            if total > _MAX_BYTES:
                raise invalid(str(path), "holds over 1 GiB, which is the most that is replayed")
            yield record.record_type == WarcRecordType.warcinfo, record.reader.read()
    # fastwarc accepts a last record without its closing blank lines.
    if total and not is_gzip(path):
        with path.open("rb") as plain:
            plain.seek(-4, io.SEEK_END)
            if plain.read() != b"\r\n\r\n":
                raise EOFError


def _header(path: Path, body: bytes) -> Header:
    values = json.loads(body)
    if values["format"] != _FORMAT:
        raise ValueError
    if values["version"] > FORMAT_VERSION:
        raise invalid(str(path), f"is in format {values['version']}, which needs a newer Firsthand")
    return TypeAdapter(Header).validate_python(values)


def _entry(body: bytes) -> Entry:
    values = json.loads(body)
    kind, request = str(values["kind"]), dict(values["request"])
    key = digest(kind, request)
    if kind == "model":
        request = {"stage": request["stage"], "query": dict(request["data"]).get("query")}
    return Entry(
        key,
        kind,
        request,
        int(values["number"]),
        to_bytes(values["reply"]) if "reply" in values else None,
        _FAILURE.validate_python(values["failure"]) if "failure" in values else None,
    )
