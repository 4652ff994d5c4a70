"""The user's own material, which is the archive and the `files` folder, as one provider."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, zip_longest

from firsthand.core.web.file_urls import is_file
from firsthand.extraction.failures import unreadable
from firsthand.extraction.pool import ParserPool
from firsthand.providers.archive.archive import Archive, Parse, open_archive
from firsthand.providers.archive.store import Progress
from firsthand.providers.files.folder import FilesFolder
from firsthand.providers.memo import Lookup, Memo, Reply
from firsthand.providers.pages import RawPage
from firsthand.providers.search.base import Query, Results
from firsthand.runtime.settings import Settings

# No caller is waiting for one document while a whole folder is indexed.
_PATIENCE = 4


@dataclass(frozen=True)
class Library:
    """They have an index each, so that a changed file does not cost the archive's."""

    archive: Archive | None
    folder: FilesFolder | None

    async def search(self, query: Query) -> Results:
        parts = [part for part in (self.folder, self.archive) if part]
        found = await asyncio.gather(*(part.search(query) for part in parts))
        # The scores of two indexes cannot be compared, so their hits take turns.
        hits = filter(None, chain.from_iterable(zip_longest(*(each.hits for each in found))))
        return Results(tuple(hits), tuple(notice for each in found for notice in each.notices))

    async def page(self, url: str) -> RawPage | None:
        if not (self.folder and is_file(url)):
            return await self.archive.page(url) if self.archive else None
        if page := await self.folder.page(url):
            return page
        # Not None, which would send the file's name to the web.
        raise unreadable("NOT_ARCHIVED", "the folder holds no such document")

    def following_changes(self, memo: Memo) -> Memo:
        """`memo`, made to forget what it cached whenever the folder changes."""
        if not (folder := self.folder):
            return memo

        async def scoped(lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]) -> Reply:
            if lookup.kind == "search" or is_file(str(lookup.request.get("url"))):
                lookup = replace(lookup, scope={**lookup.scope, "files": await folder.revision()})
            return await memo(lookup, fetch)

        return scoped


@asynccontextmanager
async def open_library(settings: Settings, progress: Progress | None) -> AsyncIterator[Library]:
    parser = partial(_open_parser, settings)
    async with AsyncExitStack() as stack:
        archive = folder = None
        if settings.archive:
            archive = await open_archive(settings.archive, settings.home, progress, parser)
            stack.enter_context(closing(archive))
        if settings.files:
            folder = FilesFolder(settings.files, settings.home, parser)
            await stack.enter_async_context(aclosing(folder))
            await folder.open(progress)
        yield Library(archive, folder)


@asynccontextmanager
async def _open_parser(settings: Settings) -> AsyncIterator[Parse]:
    """Extraction's own parser, so that a search finds what is then read."""
    longer = {"step_timeout": _PATIENCE * settings.step_timeout, "parse_workers": 1}
    async with aclosing(ParserPool(settings.model_copy(update=longer))) as pool:
        yield pool.parse
