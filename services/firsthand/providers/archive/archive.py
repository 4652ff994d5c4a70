"""An archive as the services use it. All the work happens in threads."""

import asyncio
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from firsthand.providers.archive.index import Index
from firsthand.providers.archive.search import search
from firsthand.providers.archive.store import open_index
from firsthand.providers.pages import RawPage
from firsthand.providers.search.base import Notice, Query, Results
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.telemetry.logs import logger

_MOST_WARNINGS = 5


class Archive:
    def __init__(self, index: Index, warnings: Sequence[str] = ()) -> None:
        self._index: Index | None = index
        # What the archive leaves out. Every search repeats it, since any answer may be the poorer.
        self.warnings = [f"In the archive, {warning}." for warning in warnings[:_MOST_WARNINGS]]
        if (more := len(warnings) - _MOST_WARNINGS) > 0:
            self.warnings.append(f"The archive has {more:,} more such warnings; a server logs all.")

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
    path: Path, home: Path, progress: Callable[[int, int], None] | None = None
) -> Archive:
    """Open a WARC or WACZ file, or a folder of them, with its index under `home`.

    Only if it has to be indexed, `progress` is called on the event loop with the bytes done and
    their total.
    """
    loop, cancelled = asyncio.get_running_loop(), threading.Event()

    def report(done: int, total: int) -> None:
        if cancelled.is_set():
            raise asyncio.CancelledError
        if progress:
            loop.call_soon_threadsafe(progress, done, total)

    try:
        index, warnings = await asyncio.to_thread(open_index, path, home, report)
    finally:
        cancelled.set()
    for warning in warnings:
        logger.warning("in the archive, %s", warning)
    return Archive(index, warnings)
