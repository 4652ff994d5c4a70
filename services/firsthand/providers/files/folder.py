"""The `files` folder as the services use it: an archive that follows the folder's changes."""

import asyncio
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from firsthand.core.web.file_urls import normal_file_url
from firsthand.providers.archive.archive import Archive, OpenParser, indexing
from firsthand.providers.archive.content import Reader
from firsthand.providers.archive.store import Progress
from firsthand.providers.files.indexing import index_folder
from firsthand.providers.files.listing import list_folder, unusable
from firsthand.providers.memo import digest
from firsthand.providers.pages import RawPage
from firsthand.providers.search.base import Notice, Query, Results
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.telemetry.logs import logger

_FRESH_SECONDS = 1
# A large folder is listed less often, so that listing it takes at most this share of the time.
_LISTING_SHARE = 0.05
# How long questions wait for a changed folder before they make do with the index that there is.
_PATIENCE_SECONDS = 5
_OUT_OF_DATE = "The folder is being indexed again, so its latest changes may be missing."


class FilesFolder:
    def __init__(self, path: Path, home: Path, parser: OpenParser) -> None:
        self._path, self._home, self._parser = path, home, parser
        self._archive: Archive
        self._revision = ""
        self._fresh_until = self._patient_until = 0.0
        self._updating: asyncio.Task[None] | None = None
        # Why the index is not the folder's as it is now, if it is not.
        self._lag = ""

    @property
    def warnings(self) -> list[str]:
        return self._archive.warnings

    async def open(self, progress: Progress | None) -> None:
        await self._update(progress)
        if self._archive.is_empty:
            problem = " ".join(["holds no document that can be read.", *self.warnings[:2]])
            raise unusable(self._path, problem)

    async def revision(self) -> str:
        """A name for the folder's present state, once the index has caught up with it."""
        if not self._updating and time.monotonic() > self._fresh_until:
            self._patient_until = time.monotonic() + _PATIENCE_SECONDS
            self._updating = asyncio.create_task(self._update_while_serving())
        if self._updating:
            await asyncio.wait([self._updating], timeout=self._patient_until - time.monotonic())
        return self._revision + self._lag

    async def search(self, query: Query) -> Results:
        results = await self._archive.search(query)
        lag = [Notice("CONTENT_OMITTED", self._lag)] if self._lag else []
        return replace(results, notices=(*results.notices, *lag))

    async def page(self, url: str) -> RawPage | None:
        return await self._archive.page(normal_file_url(url))

    async def aclose(self) -> None:
        if updating := self._updating:
            updating.cancel()
            with suppress(asyncio.CancelledError):
                await updating

    async def _update_while_serving(self) -> None:
        try:
            await self._update(None)
        except FirsthandError as error:
            logger.warning("the files folder cannot be indexed again: %s", error.message)
            self._lag = "The folder could not be indexed again; the server's log says why."
            self._fresh_until = time.monotonic() + _PATIENCE_SECONDS
        finally:
            self._updating = None

    async def _update(self, progress: Progress | None) -> None:
        started = time.monotonic()
        listing = await asyncio.to_thread(list_folder, self._path, self._home)
        revision = await asyncio.to_thread(digest, ascii((listing.state(), listing.unread)))
        pause = max(_FRESH_SECONDS, (time.monotonic() - started) / _LISTING_SHARE)

        def index(read: Reader, report: Progress) -> Archive:
            found, warnings = index_folder(self._path, listing, self._home, read, report)
            return Archive(found, warnings, "folder")

        if revision != self._revision:
            self._lag = _OUT_OF_DATE
            self._archive, self._revision = await indexing(index, self._parser, progress), revision
        self._lag, self._fresh_until = "", time.monotonic() + pause
