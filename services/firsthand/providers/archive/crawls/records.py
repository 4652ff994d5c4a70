"""Split a WARC stream into records, and find the next one after a flaw.

fastwarc's iterator either stops at a flawed record or passes it on without saying so.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from fastwarc.warc import HeaderMap

from firsthand.providers.archive.crawls.files import IS_ARC
from firsthand.providers.archive.crawls.unpacking import (
    DAMAGED,
    GIVEN_UP,
    MOST_FAILURES,
    TRUNCATED,
    Lookahead,
)

MAX_BODY_BYTES = 25 * 1024 * 1024

_START, _BLANK_LINE = b"WARC/", b"\r\n\r\n"
_HEADER_BYTES = 1 << 15
# Some writers miscount a record's length by a byte or two.
_SLACK_BYTES = 8
_END = re.compile(rb"\r\n\r\n(?=WARC/|\Z)")
_LOOSE_END = re.compile(rb"\r\n\r\n|[\r\n]*(?:WARC/|\Z)")


class Record(NamedTuple):
    headers: HeaderMap
    # Of a record that is too large, only the start.
    block: bytes
    is_too_large: bool = False


def read_records(stream: Lookahead, flaws: set[str]) -> Iterator[Record]:
    """The stream's whole records. What is wrong with the others is added to `flaws`."""
    stream.fill(_HEADER_BYTES)
    if problem := _not_warc(bytes(stream.data[:_HEADER_BYTES])):
        if stream.data or not flaws:
            flaws.add(problem)
        return
    failures, is_lost = 0, False
    while failures < MOST_FAILURES:
        if stream.skip_to(_START) and not is_lost:
            flaws.add(DAMAGED)
        if not stream.data:
            return
        record = _next_record(stream, flaws)
        if is_lost := record is None:
            failures += 1
            stream.drop(1)
        else:
            yield record
    flaws.add(GIVEN_UP)


def header(headers: HeaderMap, name: str) -> str:
    return (headers.get(name) or "").strip()


def _not_warc(start: bytes) -> str:
    if start.startswith(b"filedesc://"):
        return IS_ARC
    if re.match(rb"\s*WARC/[\d.]+\n", start):
        return "is damaged: its lines do not end in CR LF, as after a transfer as text"
    if not re.search(rb"WARC/[\d.]+\r\n", start):
        return "is not a WARC file" if start else "is empty"
    return ""


def _next_record(stream: Lookahead, flaws: set[str]) -> Record | None:
    """The record at the stream's start. For a flawed one, the stream stays where it is."""
    stream.fill(_HEADER_BYTES)
    start = stream.data.find(_BLANK_LINE, 0, _HEADER_BYTES) + len(_BLANK_LINE)
    headers = _headers(bytes(stream.data[:start]))
    if not re.fullmatch(r"[0-9]{1,18}", length := header(headers, "Content-Length")):
        is_last = start < len(_BLANK_LINE) and len(stream.data) < _HEADER_BYTES
        flaws.add(TRUNCATED if is_last else DAMAGED)
        return None
    end = start + int(length)
    if int(length) > MAX_BODY_BYTES:
        stream.fill(start + _HEADER_BYTES)
        record = Record(headers, bytes(stream.data[start : start + _HEADER_BYTES]), True)
        if stream.drop(end):
            return record
        flaws.add(TRUNCATED)
        return None
    stream.fill(end + 4 * _SLACK_BYTES)
    if (true_end := _true_end(stream.data, start, end)) is None:
        flaws.add(TRUNCATED if len(stream.data) < end else DAMAGED)
        return None
    if true_end != end:
        flaws.add("has a record whose stated length is slightly wrong; it was read to its end")
    record = Record(headers, bytes(stream.data[start:true_end]))
    stream.drop(true_end)
    return record


def _headers(head: bytes) -> HeaderMap:
    """Empty if they are malformed, or were cut short and run on into the next record's."""
    headers = HeaderMap()
    if re.match(rb"WARC/[\d.]+\r\n(?!.*WARC/[\d.]+\r\nWARC-)", head, re.S):
        with suppress(OSError):
            headers.parse(io.BytesIO(head))
    return headers


def _true_end(data: bytearray, start: int, end: int) -> int | None:
    """Where the block ends: at or close to its stated `end`, if the next record follows there."""
    first = max(start, end - _SLACK_BYTES)
    near = _END.search(bytes(data[first : end + 4 * _SLACK_BYTES]))
    if near and first + near.start() <= end + _SLACK_BYTES:
        found = first + near.start()
        # Writers differ in how many blank lines they put between records.
        return end if found > end and not data[end:found].strip() else found
    return end if end <= len(data) and _LOOSE_END.match(data, end) else None
