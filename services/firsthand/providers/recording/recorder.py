"""Writing each lookup's outcome to a recording as it ends."""

import asyncio
import gzip
import itertools
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from firsthand import v1
from firsthand.providers.memo import Lookup, Memo, Reply, dump_reply
from firsthand.providers.recording.entries import (
    Header,
    RecordedError,
    as_record,
    entry_body,
    header_body,
    is_gzip,
    read_records,
    target_of,
)
from firsthand.providers.recording.replay import Replay
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.tasks import LastingPool

_MAX_UNWRITTEN = 256


@asynccontextmanager
async def record(
    path: Path, header: Header, inner: Memo, *, append: bool = False
) -> AsyncIterator["Recorder"]:
    """A Memo that asks `inner` and records what comes of it.

    With `append`, a recording at `path` is continued, and its replies are used again so that the
    whole file replays as one run. The header must then keep its date and contexts.
    """
    loop = asyncio.get_running_loop()
    with LastingPool(1, "recording") as thread:
        file = await loop.run_in_executor(thread, _File, path, header, append)
        recorder = Recorder(file, thread, inner)
        try:
            yield recorder
        finally:
            await asyncio.shield(recorder.close())
    if file.error:
        message = f"{path}: the recording is incomplete: {file.error.strerror}"
        raise FirsthandError("DATA_LOSS", "RECORDING_INCOMPLETE", message)


class _File:
    """The recording's file, which never keeps a half-written record. Every method blocks."""

    def __init__(self, path: Path, header: Header, append: bool) -> None:
        self.error: OSError | None = None
        self.closed = False
        body = header_body(header)
        try:
            self.earlier = _earlier(path, header, append)
            self._compress = is_gzip(path) if self.earlier else path.suffix.lower() == ".gz"
            self._file = path.open("ab" if self.earlier else "wb", buffering=0)
        except OSError as error:
            self.error = error
        else:
            self.write(body, None)
            if self.error:
                self.close()
        if self.error:
            raise invalid(str(path), f"cannot be written: {self.error.strerror}")

    def write(self, body: bytes, target: str | None) -> None:
        if self.error or self.closed:
            return
        data = as_record(body, target)
        rest = gzip.compress(data, 6, mtime=0) if self._compress else data
        start = self._file.tell()
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.error = error
            with suppress(OSError):
                self._file.truncate(start)

    def close(self) -> None:
        self.closed = True
        try:
            self._file.close()
        except OSError as error:
            self.error = error


def _earlier(path: Path, header: Header, append: bool) -> Replay | None:
    """The recording to continue, if any. Raises an error if `path` holds anything else."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return None
    if not append:
        try:
            with closing(read_records(path)) as records:
                next(records)
        except FirsthandError as error:
            problem = error.message.removeprefix(f"{path}: ")
            raise invalid(str(path), f"{problem}; it was not overwritten") from None
        return None
    earlier = Replay.open(path)
    was, contexts = earlier.header, dict(header.context_tokens)
    if "verification" not in was.context_tokens:
        contexts.pop("verification", None)  # Format 1 was written before there was such a stage.
    if (was.today, was.context_tokens) != (header.today, contexts):
        problem = f"can be continued only with its own date ({was.today}) and model contexts"
        raise invalid(str(path), problem)
    return earlier


class Recorder:
    def __init__(self, file: _File, thread: LastingPool, inner: Memo) -> None:
        self._file, self._thread, self._inner = file, thread, inner
        self._numbers = itertools.count(1)
        self._unwritten: set[asyncio.Future[None]] = set()

    async def __call__(self, lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]) -> Reply:
        number, earlier = next(self._numbers), self._file.earlier
        memo = earlier if earlier and earlier.has_reply(lookup) else self._inner
        try:
            # If the disk is slow, wait before the lookup. A wait after it could be cancelled,
            # and the file would then hold a reply that the run never saw.
            while len(self._unwritten) >= _MAX_UNWRITTEN:
                await asyncio.wait(self._unwritten)
            reply = await memo(lookup, fetch)
        except FirsthandError as error:
            failure = RecordedError(
                error.code, error.reason, error.message, error.field, error.provider
            )
            self._write(lookup, number, failure=failure)
            raise
        except (asyncio.CancelledError, TimeoutError):
            self._write(lookup, number, cancelled=True)
            raise
        self._write(lookup, number, reply=dump_reply(lookup, reply))
        return reply

    def add_answer(self, request: v1.ResearchRequest, response: v1.ResearchResponse) -> None:
        """Record a whole question with its result, so that any later release can show it."""
        lookup: Lookup[object] = Lookup("question", MessageToDict(request), object, lifetime=0)
        self._write(lookup, next(self._numbers), reply=MessageToDict(response))

    async def close(self) -> None:
        await asyncio.gather(*self._unwritten)
        await asyncio.get_running_loop().run_in_executor(self._thread, self._file.close)

    def _write(self, lookup: Lookup[Reply], number: int, **outcome: object) -> None:
        if self._file.closed:  # A task may still be running after the recording has closed.
            return
        body, target = entry_body(lookup, number, outcome), target_of(lookup)
        loop = asyncio.get_running_loop()
        written = loop.run_in_executor(self._thread, self._file.write, body, target)
        self._unwritten.add(written)
        written.add_done_callback(self._unwritten.discard)
