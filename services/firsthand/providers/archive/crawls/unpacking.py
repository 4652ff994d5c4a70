"""The bytes inside a crawl's gzip or WACZ wrapping, with a bound on how much they may be.

Python's gzip stops at the first damage, and fastwarc's takes a cut file for a whole one. A crawler
compresses each record by itself, so this reader drops a damaged record and goes on with the next.
"""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from firsthand.providers.archive.crawls.files import unusable

# A file may unpack to this allowance, plus this many times the part of it that has been read.
# Crawls of real pages unpack to about five times their size.
ALLOWANCE_BYTES, MAX_RATIO = 128 * 2**20, 100
TRUNCATED = "is truncated: it ends in the middle of a record"
DAMAGED = "is damaged: some of it cannot be read as records"
MOST_FAILURES = 1000
GIVEN_UP = f"was read only as far as its {MOST_FAILURES:,}th flawed record"

_CHUNK_BYTES = 1 << 16
# Deflate can expand a thousandfold, so this also bounds what one step unpacks to.
_STEP_BYTES = 1 << 13
# How much is held back until its checksum has been seen. It fits the largest page.
_HELD_BYTES = 32 * 2**20
_PADDING = b"\0\t\r\n "
_GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"


class Lookahead:
    """A stream of chunks whose next bytes, in `data`, can be examined before they are dropped."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self.data = bytearray()

    def fill(self, size: int) -> bool:
        """Read until `data` has `size` bytes. False if the stream ends first."""
        while len(self.data) < size:
            if (chunk := next(self._chunks, None)) is None:
                return False
            self.data += chunk
        return True

    def drop(self, size: int) -> bool:
        """Pass over `size` bytes without holding them all. False if the stream ends first."""
        while size and self.fill(1):
            step = min(size, len(self.data))
            del self.data[:step]
            size -= step
        return not size

    def skip_to(self, marker: bytes) -> bool:
        """Go to the next `marker`, or to the end. True if more than padding was passed over."""
        passed_content = False
        while True:
            has_ended = not self.fill(2 * len(marker))
            found = self.data.find(marker)
            end = found if found >= 0 else len(self.data) - (0 if has_ended else len(marker))
            passed_content = passed_content or bool(self.data[:end].translate(None, _PADDING))
            del self.data[:end]
            if found >= 0 or has_ended:
                return passed_content

    def rest(self) -> Iterator[bytes]:
        yield bytes(self.data)
        yield from self._chunks


class Crawl:
    """One open file: the WARC streams in it, how much it has unpacked to, and its flaws."""

    def __init__(self, path: Path, file: io.BufferedReader, on_read: Callable[[int], None]) -> None:
        self.path, self._file, self._on_read = path, file, on_read
        self._read = self._unpacked = 0
        # Each completes a sentence that starts with the file's name.
        self.flaws: set[str] = set()

    def streams(self) -> Iterator[Lookahead]:
        """The file's own bytes, or those of each WARC file in a WACZ."""
        parts = self._zipped() if self._file.peek(4).startswith(_ZIP) else [_chunks(self._file)]
        for part in parts:
            source = Lookahead(self._counted(part))
            source.fill(len(_GZIP))
            yield Lookahead(self._gunzipped(source)) if source.data.startswith(_GZIP) else source

    def count(self, unpacked: int) -> None:
        """Report progress, and refuse the file if these bytes take it past its limit."""
        self._read = max(self._read, self._file.tell())
        self._unpacked += unpacked
        self._on_read(self._read)
        if self._unpacked > ALLOWANCE_BYTES + MAX_RATIO * self._read:
            limit = f"{ALLOWANCE_BYTES >> 20} MiB plus {MAX_RATIO} times its size"
            raise unusable(self.path, f"unpacks to more than the limit, which is {limit}")

    def _counted(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self.count(len(chunk))
            yield chunk

    def _zipped(self) -> Iterator[Iterator[bytes]]:
        try:
            wacz = zipfile.ZipFile(self._file)
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            # Its table of contents, at the end, is lost. The gzipped records can still be found.
            self.flaws.add("is truncated or damaged: its table of contents cannot be read")
            self._file.seek(0)
            source = Lookahead(_chunks(self._file))
            source.skip_to(_GZIP)
            yield source.rest()
            return
        members = [
            member
            for member in sorted(wacz.infolist(), key=lambda member: member.header_offset)
            if member.filename.lower().endswith((".warc", ".warc.gz"))
            and not member.filename.startswith("__MACOSX/")
        ]
        if not members:
            self.flaws.add("is a ZIP file with no WARC file in it")
        for member in members:
            yield self._unzipped(wacz, member)

    def _unzipped(self, wacz: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
        # zipfile puts no bound on what one step of the other methods unpacks to.
        is_bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if not is_bounded or member.flag_bits & 1:
            self.flaws.add("holds a WARC file that is encrypted, or compressed in an unusual way")
            return
        try:
            with wacz.open(member) as stream:
                yield from _chunks(stream)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError):
            self.flaws.add(DAMAGED)

    def _gunzipped(self, source: Lookahead) -> Iterator[bytes]:
        failures, is_lost = 0, False
        while failures < MOST_FAILURES:
            if source.skip_to(_GZIP) and not is_lost:
                self.flaws.add(DAMAGED)
            if not source.data:
                return
            try:
                yield from self._gzip_member(source)
                is_lost = False
            except (EOFError, zlib.error) as error:
                if not is_lost:
                    self.flaws.add(TRUNCATED if isinstance(error, EOFError) else DAMAGED)
                failures, is_lost = failures + 1, True
                source.drop(1)
        self.flaws.add(GIVEN_UP)

    def _gzip_member(self, source: Lookahead) -> Iterator[bytes]:
        """What one member holds. If it fails, `source` is left where the failed part began."""
        inflater, held = zlib.decompressobj(16 + zlib.MAX_WBITS), bytearray()
        taken, has_passed_unchecked = 0, False
        while not inflater.eof and source.fill(taken + 1):
            step = source.data[taken : taken + _STEP_BYTES]
            try:
                unpacked = inflater.decompress(step)
            except zlib.error as error:
                if has_passed_unchecked:  # Damaged text may already have gone to the index.
                    raise unusable(self.path, f"is damaged: {error}") from None
                raise
            used = len(step) - len(inflater.unused_data)
            self.count(max(len(unpacked), used))
            held += unpacked
            taken += used
            if max(len(held), taken) > _HELD_BYTES:
                yield from _chunks(io.BytesIO(held))
                held.clear()
                source.drop(taken)
                taken, has_passed_unchecked = 0, True
        if not inflater.eof:  # With no checksum, the record that it ends in cannot be trusted.
            del held[max(held.rfind(b"WARC/1."), 0) :]
        yield from _chunks(io.BytesIO(held))
        if not inflater.eof:
            raise EOFError
        source.drop(taken)


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(stream.read, _CHUNK_BYTES), b"")
