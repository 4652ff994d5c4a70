"""An archive as the services use it. All the work happens in threads."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import wait
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from dataclasses import replace
from pathlib import Path

from firsthand.providers.archive.content import Parsed, Reader
from firsthand.providers.archive.index import Index
from firsthand.providers.archive.querying.search import search
from firsthand.providers.archive.store import Progress, open_index
from firsthand.providers.pages import RawPage
from firsthand.providers.search.base import Notice, Query, Results
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.telemetry.logs import logger

Parse = Callable[[RawPage], Awaitable[Parsed]]
OpenParser = Callable[[], AbstractAsyncContextManager[Parse]]

_MOST_WARNINGS = 5


class Archive:
    def __init__(self, index: Index, warnings: Sequence[str] = (), name: str = "archive") -> None:
        self._index: Index | None = index
        # What the archive leaves out. Every search repeats it, since any answer may be the poorer.
        self.warnings = [f"In the {name}, {warning}." for warning in warnings[:_MOST_WARNINGS]]
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            self.warnings.append(f"The {name} has {more:,} more such warnings; a server logs all.")
        for warning in warnings:
            logger.warning("in the %s, %s", name, warning)

    @property
    def is_empty(self) -> bool:
        return self._open().is_empty

    async def search(self, query: Query) -> Results:
        results = await asyncio.to_thread(search, self._open().searcher, query)
        omitted = (Notice("CONTENT_OMITTED", warning) for warning in self.warnings)
        return replace(results, notices=(*results.notices, *omitted))

    async def page(self, url: str) -> RawPage | None:
        """The page at `url`, or at the end of its archived redirects."""
        return await asyncio.to_thread(self._open().page, url)

    def close(self) -> None:
        """Let go of the index's files, as soon as the calls in flight have finished."""
        self._index = None

    def _open(self) -> Index:
        if self._index is None:
            raise FirsthandError("UNAVAILABLE", "CLOSED", "the archive is closed", "", "archive")
        return self._index


async def open_archive(
    path: Path, home: Path, progress: Progress | None = None, parser: OpenParser | None = None
) -> Archive:
    """Open a WARC or WACZ file, or a folder of them, with its index under `home`.

    Only if it has to be indexed, `progress` is called on the event loop with the bytes done and
    their total. Without a `parser`, only HTML pages are indexed.
    """

    def index(read: Reader, report: Progress) -> Archive:
        return Archive(*open_index(path, home, read if parser else None, report))

    return await indexing(index, parser, progress)


async def indexing(
    index: Callable[[Reader, Progress], Archive],
    parser: OpenParser | None,
    progress: Progress | None,
) -> Archive:
    """Run `index` in a thread, which stops soon after this is cancelled.

    The parser is opened for the first document, since most runs find their index ready.
    """
    loop, cancelled = asyncio.get_running_loop(), threading.Event()
    stack = AsyncExitStack()
    parse: Parse | None = None

    async def parsed(page: RawPage) -> Parsed:
        nonlocal parse
        if cancelled.is_set() or not parser:
            raise asyncio.CancelledError
        parse = parse or await stack.enter_async_context(parser())
        return await parse(page)

    def read(page: RawPage) -> Parsed:
        reading = asyncio.run_coroutine_threadsafe(parsed(page), loop)
        while not wait([reading], timeout=0.1).done:
            if cancelled.is_set():
                reading.cancel()
                raise asyncio.CancelledError
        return reading.result()

    def report(done: int, total: int) -> None:
        if cancelled.is_set():
            raise asyncio.CancelledError
        if progress:
            loop.call_soon_threadsafe(progress, done, total)

    async with stack:
        try:
            return await asyncio.to_thread(index, read, report)
        finally:
            cancelled.set()
