"""An archive as the services use it. All the work happens in threads."""

import asyncio
import threading
from collections.abc import Callable
from pathlib import Path

from firsthand.providers.archive.index import Index
from firsthand.providers.archive.search import search
from firsthand.providers.archive.store import open_index
from firsthand.providers.pages import RawPage
from firsthand.providers.search.base import Query, Results
from firsthand.runtime.errors import FirsthandError


class Archive:
    def __init__(self, index: Index) -> None:
        self._index: Index | None = index

    async def search(self, query: Query) -> Results:
        return await asyncio.to_thread(search, self._open().searcher, query)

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
    """Open a WARC file or a folder of them, with its index under `home`.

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
        return Archive(await asyncio.to_thread(open_index, path, home, report))
    finally:
        cancelled.set()
