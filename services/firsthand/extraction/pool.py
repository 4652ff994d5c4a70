"""The pool of processes that parse pages, in which a stuck or crashed one costs only its page."""

import asyncio
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import firsthand
from firsthand.extraction.failures import timed_out, unreadable
from firsthand.extraction.parsing import worker
from firsthand.extraction.parsing.document import Document, NotContent
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings

_START_SECONDS = 60
# Starting a worker costs about a second of CPU. So a queue waits this long before it gets another,
# and a parse whose caller has left runs on this long before its worker is replaced.
_QUEUE_SECONDS = 0.5
_ABANDONED_SECONDS = 2
# The parsers' caches and a fragmented heap only grow; a new process gives the memory back.
# A worker is replaced after this many bytes of pages, or after one large page.
_LIFETIME_BYTES = 200 * 2**20
_LARGE_PAGE_BYTES = 5 * 2**20

_TEXT_TYPES = ("text/", "application/xhtml")

_Outcome = Document | FirsthandError


@dataclass(eq=False)
class _Job:
    page: RawPage
    # Cancelled when the caller hangs up.
    outcome: asyncio.Future[_Outcome]


class ParserPool:
    """Starts one worker at once, and the others when pages have to wait."""

    def __init__(self, settings: Settings) -> None:
        self._size, self._seconds = settings.parse_workers, settings.step_timeout
        # It needs no bound of its own: the server limits the calls in flight.
        self._queue: list[_Job] = []
        self._queued = asyncio.Event()
        self._ready = 0
        self._keepers = [asyncio.create_task(self._keep_one_running())]

    async def parse(self, page: RawPage) -> Document:
        job = _Job(page, asyncio.get_running_loop().create_future())
        self._queue.append(job)
        self._queued.set()
        try:
            while not job.outcome.done():
                may_grow = len(self._keepers) < self._size
                await asyncio.wait([job.outcome], timeout=_QUEUE_SECONDS if may_grow else None)
                self._grow_for(job)
        finally:
            job.outcome.cancel()
            with suppress(ValueError):
                self._queue.remove(job)
        if isinstance(outcome := job.outcome.result(), FirsthandError):
            raise outcome
        return outcome

    async def aclose(self) -> None:
        self._size = 0
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    def _grow_for(self, job: _Job) -> None:
        # One at a time: a worker that is still starting may be all that the queue needs.
        if self._ready == len(self._keepers) < self._size and job in self._queue:
            self._keepers.append(asyncio.create_task(self._keep_one_running()))

    async def _keep_one_running(self) -> None:
        while True:
            process = _Process(self._seconds)
            try:
                await process.start()
                await self._feed(process)
            except FirsthandError as cannot_start:
                if self._queue:
                    _settle(self._queue.pop(0), cannot_start)
                await self._wait_for_job()  # One attempt for each page, never a busy loop.
            finally:
                await process.stop()

    async def _feed(self, process: "_Process") -> None:
        self._ready += 1
        while process.is_fit:
            await self._wait_for_job()
            if process.is_fit:  # It may have died while idle.
                await self._run(self._queue.pop(0), process)
        self._ready -= 1

    async def _wait_for_job(self) -> None:
        while not self._queue:
            self._queued.clear()
            await self._queued.wait()

    async def _run(self, job: _Job, process: "_Process") -> None:
        parsing = asyncio.create_task(process.parse(job.page))
        try:
            await asyncio.wait([parsing, job.outcome], return_when=asyncio.FIRST_COMPLETED)
            with suppress(TimeoutError):
                async with asyncio.timeout(_ABANDONED_SECONDS):
                    _settle(job, await parsing)
        finally:
            parsing.cancel()


def _settle(job: _Job, outcome: _Outcome) -> None:
    if not job.outcome.done():
        job.outcome.set_result(outcome)


def _whole_part(page: RawPage) -> bytes:
    """The body without a last line that was cut, in which "120" may have become "12"."""
    if not page.truncated or not page.content_type.lower().startswith(_TEXT_TYPES):
        return page.body
    is_markup = "html" in page.content_type.lower()
    end = page.body.rfind(b">" if is_markup else b"\n") + 1
    return page.body[:end]


def _cut_short(document: Document) -> Document:
    omission = "the end is missing, because the download stopped short"
    return replace(document, truncated=True, omissions=(*document.omissions, omission))


class _Process:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._child: asyncio.subprocess.Process | None = None
        self._owes_reply = False
        self._bytes_parsed = 0

    @property
    def is_fit(self) -> bool:
        alive = self._child is not None and self._child.returncode is None
        return alive and not self._owes_reply and self._bytes_parsed < _LIFETIME_BYTES

    async def start(self) -> None:
        command = [sys.executable, "-P", "-m", worker.__name__, str(self._seconds)]
        try:
            # Not multiprocessing: it imports the host program again, or forks, which hangs gRPC.
            self._child = await asyncio.create_subprocess_exec(
                *command,
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                stderr=asyncio.subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": _import_path()},
                start_new_session=True,  # Ctrl-C is for the server, which finishes its calls.
            )
            async with asyncio.timeout(_START_SECONDS):
                problem = await self._receive()
        except (OSError, EOFError) as error:
            problem = type(error).__name__
        if problem:
            raise FirsthandError("INTERNAL", "PARSE_FAILED", f"a parser cannot start: {problem}")

    async def parse(self, page: RawPage) -> _Outcome:
        assert self._child and self._child.stdin
        self._owes_reply = True
        size = len(page.body)
        self._bytes_parsed += _LIFETIME_BYTES if size > _LARGE_PAGE_BYTES else size
        try:
            self._child.stdin.write(worker.framed((page.url, _whole_part(page), page.content_type)))
            async with asyncio.timeout(self._seconds):
                reply = await self._receive()
        except TimeoutError:
            return timed_out("parsing the page", self._seconds)
        except (OSError, EOFError):
            return unreadable("PARSE_FAILED", "the parser crashed on this page")
        self._owes_reply = False
        if isinstance(reply, Document):
            return _cut_short(reply) if page.truncated else reply
        if isinstance(reply, NotContent):
            return unreadable(reply.reason.value, reply.message)
        return unreadable("PARSE_FAILED", f"the parser failed on this page ({reply})")

    async def stop(self) -> None:
        if self._child:
            with suppress(ProcessLookupError):
                self._child.kill()
            await self._child.communicate()

    async def _receive(self) -> object:
        assert self._child and self._child.stdout
        (length,) = worker.LENGTH.unpack(await self._child.stdout.readexactly(worker.LENGTH.size))
        return pickle.loads(await self._child.stdout.readexactly(length))


def _import_path() -> str:
    """This process's import path, without the current directory unless Firsthand lives there."""
    home, here = Path(firsthand.__file__).parents[1], Path().absolute()
    kept = [entry for entry in sys.path if entry and Path(entry).absolute() != here]
    return os.pathsep.join([*kept, str(home)])
