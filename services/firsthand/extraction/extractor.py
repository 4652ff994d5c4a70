"""From a URL to a document: the archive, else plain HTTP, and the browser only when needed."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Literal

import httpx

from firsthand.extraction.failures import SCRIPTS_MAY_CURE, bad_status, unreadable
from firsthand.extraction.fetching.fetcher import Fetched, Fetcher, Moved, is_html
from firsthand.extraction.parsing.document import Document
from firsthand.extraction.pool import ParserPool
from firsthand.extraction.rendering.browser import Browser
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import FirsthandError

Archived = Callable[[str], Awaitable[RawPage | None]]
Mode = Literal["auto", "always", "never"]

_MAX_NAVIGATIONS = 3
_CHALLENGE_STATUSES = (401, 403, 405, 429, 503)
# The browser's failures, as opposed to what it found on the page.
_NOT_RENDERED = ("NO_BROWSER", "RENDER_FAILED", "TIMEOUT", "TOO_LARGE")


@dataclass(frozen=True)
class Extraction:
    """What is cached and recorded for a page."""

    document: Document
    # Each is a code and a message.
    warnings: tuple[tuple[str, str], ...] = ()

    @property
    def is_complete(self) -> bool:
        """Whether it is worth caching: the browser may work next time."""
        return not {code for code, _ in self.warnings} & {"NO_BROWSER", "RENDER_FAILED"}


@dataclass(frozen=True)
class Extractor:
    parsers: ParserPool
    archived: Archived | None
    # None when the archive stands in for the web.
    fetcher: Fetcher | None
    browser: Browser

    async def read(self, url: str, mode: Mode) -> Extraction:
        if self.archived and (page := await self.archived(url)):
            return await self.read_saved(page, mode)
        if not self.fetcher:
            raise unreadable("NOT_ARCHIVED", "the archive does not hold this page")
        cookies = httpx.Cookies()
        for _ in range(_MAX_NAVIGATIONS + 1):
            outcome = await self._read_fetched(await self.fetcher.fetch(url, cookies), mode)
            if isinstance(outcome, Extraction):
                return outcome
            url, cookies = outcome.url, outcome.cookies
        problem = f"the page's scripts redirect more than {_MAX_NAVIGATIONS} times"
        raise unreadable("TOO_MANY_REDIRECTS", problem)

    async def read_saved(self, page: RawPage, mode: Mode) -> Extraction:
        warning = ("NOT_RENDERED", "given content and archived pages are never rendered")
        return Extraction(await self.parsers.parse(page), (warning,) if mode == "always" else ())

    async def _read_fetched(self, fetched: Fetched, mode: Mode) -> Extraction | Moved:
        if mode == "always" and fetched.status < 300 and is_html(fetched.page):
            try:
                return await self._render(fetched)
            except FirsthandError as failure:
                if failure.reason not in _NOT_RENDERED:
                    raise
                return await self._instead_of_rendering(fetched, failure)
        try:
            return Extraction(await self._parse(fetched))
        except FirsthandError as refusal:
            # A 4xx is the site saying no, and a browser is not a way around that.
            is_block = 400 <= fetched.status < 500
            if mode == "never" or is_block or refusal.reason not in SCRIPTS_MAY_CURE:
                raise
            try:
                return await self._render(fetched)
            except FirsthandError as failure:
                raise (
                    _despite(refusal, failure) if failure.reason == "NO_BROWSER" else failure
                ) from None

    async def _parse(self, fetched: Fetched) -> Document:
        if fetched.status < 300:
            return await self.parsers.parse(fetched.page)
        if fetched.status in _CHALLENGE_STATUSES and is_html(fetched.page):
            try:
                await self.parsers.parse(fetched.page)
            except FirsthandError as refusal:
                if refusal.reason == "BOT_CHALLENGE":
                    raise
        raise bad_status(fetched.status)

    async def _render(self, fetched: Fetched) -> Extraction | Moved:
        outcome = await self.browser.render(fetched, self.parsers.parse)
        if isinstance(outcome, Moved):
            return outcome
        if fetched.status >= 300:  # Its scripts changed the wording, and the status stands.
            raise bad_status(fetched.status)
        return Extraction(outcome)

    async def _instead_of_rendering(self, fetched: Fetched, failure: FirsthandError) -> Extraction:
        code = "NO_BROWSER" if failure.reason == "NO_BROWSER" else "RENDER_FAILED"
        try:
            document = await self.parsers.parse(fetched.page)
        except FirsthandError as refusal:
            raise _despite(refusal, failure) from None
        return Extraction(document, ((code, f"the page was read without a browser: {failure}"),))


def _despite(refusal: FirsthandError, failure: FirsthandError) -> FirsthandError:
    return unreadable(refusal.reason, f"{refusal}, and it was not rendered: {failure}")
