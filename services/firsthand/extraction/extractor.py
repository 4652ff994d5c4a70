"""From a URL to a document: the archive, else plain HTTP, and the browser only when needed."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import httpx

from firsthand.core.web.file_urls import is_file
from firsthand.extraction.failures import SCRIPTS_MAY_CURE, bad_status, unreadable
from firsthand.extraction.fetching.fetcher import Fetched, Fetcher, Moved, is_html
from firsthand.extraction.framing import is_only_a_heading, joined
from firsthand.extraction.parsing.document import Document, Frame
from firsthand.extraction.pool import ParserPool
from firsthand.extraction.rendering.browser import Browser
from firsthand.providers.pages import UTF8_HTML, RawPage
from firsthand.runtime.errors import FirsthandError

Archived = Callable[[str], Awaitable[RawPage | None]]
Mode = Literal["auto", "always", "never"]

_MAX_NAVIGATIONS = 3
_MAX_FRAMES = 8
_A_FULL_PAGE = 1000
_CHALLENGE_STATUSES = (401, 403, 405, 429, 503)
# The browser's failures, as opposed to what it found on the page.
_NOT_RENDERED = ("NO_BROWSER", "RENDER_FAILED", "TIMEOUT", "TOO_LARGE")
_NEVER_RENDERED = "given content and archived pages are never rendered"


@dataclass(frozen=True)
class Extraction:
    """What is cached and recorded for a page."""

    document: Document
    # Each is a code and a message.
    warnings: tuple[tuple[str, str], ...] = ()

    @property
    def is_complete(self) -> bool:
        """Whether it is worth caching: the browser, or a frame's site, may work next time."""
        passing = {"NO_BROWSER", "RENDER_FAILED", "CONTENT_OMITTED"}
        return not {code for code, _ in self.warnings} & passing


@dataclass
class _Job:
    """What the reading of a page shares with the reading of its frames."""

    mode: Mode
    may_fetch: bool = True
    cookies: httpx.Cookies = field(default_factory=httpx.Cookies)
    frames: set[Frame] = field(default_factory=set)


@dataclass(frozen=True)
class Extractor:
    parsers: ParserPool
    archived: Archived | None
    # None when the archive stands in for the web.
    fetcher: Fetcher | None
    browser: Browser

    async def read(self, url: str, mode: Mode) -> Extraction:
        """The page at `url`, with its main frames."""
        return await self._read_url(url, _Job(mode))

    async def read_given(self, page: RawPage, mode: Mode) -> Extraction:
        """A page that the caller brought. Nothing is fetched for it."""
        return await self._read_saved(page, _Job(mode, may_fetch=False))

    async def _read_url(self, url: str, job: _Job) -> Extraction:
        if self.archived and (page := await self.archived(url)):
            return await self._read_saved(page, job)
        return await self._read_live(await self._fetch(url, job), job)

    async def _fetch(self, url: str, job: _Job) -> Fetched:
        if not self.fetcher:
            raise unreadable("NOT_ARCHIVED", "the archive does not hold this page")
        return await self.fetcher.fetch(url, job.cookies)

    async def _read_saved(self, page: RawPage, job: _Job) -> Extraction:
        document = await self.parsers.parse(page)
        extraction = Extraction(document)
        if document.missing or job.mode == "always":
            extraction = _unrendered(document, "NOT_RENDERED", _NEVER_RENDERED)
        return await self._with_frames(extraction, job, self._read_saved)

    async def _read_live(self, fetched: Fetched, job: _Job) -> Extraction:
        navigations = 0
        while isinstance(outcome := await self._read_fetched(fetched, job.mode), Moved):
            if (navigations := navigations + 1) > _MAX_NAVIGATIONS:
                problem = f"the page's scripts redirect more than {_MAX_NAVIGATIONS} times"
                raise unreadable("TOO_MANY_REDIRECTS", problem)
            job.cookies = outcome.cookies
            fetched = await self._fetch(outcome.url, job)
        return await self._with_frames(
            outcome, job, lambda page, job: self._read_live(Fetched(page, 200, job.cookies), job)
        )

    async def _read_fetched(self, fetched: Fetched, mode: Mode) -> Extraction | Moved:
        if mode == "always" and fetched.status < 300 and is_html(fetched.page):
            return await self._render_always(fetched)
        try:
            document = await self._parse(fetched)
        except FirsthandError as refusal:
            # A 4xx is the site saying no, and a browser is not a way around that.
            is_block = 400 <= fetched.status < 500
            if mode == "never" or is_block or refusal.reason not in SCRIPTS_MAY_CURE:
                raise
            return await self._render_refused(fetched, refusal)
        if not document.missing:
            return Extraction(document)
        if mode == "never":
            return _unrendered(document, "NOT_RENDERED", "render_mode is NEVER")
        return await self._render_gaps(fetched, document)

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
        if fetched.status >= 300:  # The scripts changed its wording, but it is still an error page.
            raise bad_status(fetched.status)
        if outcome.missing:
            cause = "a script, or a request that one made, failed or did not finish"
            return _unrendered(outcome, "RENDER_FAILED", cause)
        return Extraction(outcome)

    async def _render_gaps(self, fetched: Fetched, plain: Document) -> Extraction | Moved:
        try:
            outcome = await self._render(fetched)
        except FirsthandError as failure:
            return _after_failure(plain, failure)
        if isinstance(outcome, Extraction) and _has_collapsed(plain, outcome.document):
            return _unrendered(plain, "RENDER_FAILED", "its scripts removed most of its text")
        return outcome

    async def _render_always(self, fetched: Fetched) -> Extraction | Moved:
        try:
            return await self._render(fetched)
        except FirsthandError as failure:
            if failure.reason not in _NOT_RENDERED:
                raise
            try:
                return _after_failure(await self.parsers.parse(fetched.page), failure)
            except FirsthandError as refusal:
                raise _despite(refusal, failure) from None

    async def _render_refused(
        self, fetched: Fetched, refusal: FirsthandError
    ) -> Extraction | Moved:
        try:
            return await self._render(fetched)
        except FirsthandError as failure:
            raise (
                _despite(refusal, failure) if failure.reason == "NO_BROWSER" else failure
            ) from None

    async def _with_frames(
        self,
        page: Extraction,
        job: _Job,
        read_inline: Callable[[RawPage, _Job], Awaitable[Extraction]],
    ) -> Extraction:
        """The page with what its frames show. Each frame is read as a page of its own would be."""

        async def read(frame: Frame) -> Extraction | FirsthandError:
            try:
                if len(job.frames) >= _MAX_FRAMES:
                    raise unreadable("TOO_LARGE", f"the page has more than {_MAX_FRAMES} frames")
                job.frames.add(frame)
                if frame.html:
                    inline = RawPage(frame.url, frame.html.encode(errors="replace"), UTF8_HTML)
                    return await read_inline(inline, job)
                if is_file(frame.url) and not is_file(page.document.url):
                    raise unreadable("PRIVATE_ADDRESS", "a web page may not show a local file")
                if not job.may_fetch:
                    raise unreadable("EMPTY_SHELL", "nothing is fetched for given content")
                return await self._read_url(frame.url, job)
            except FirsthandError as failure:
                problem = f"its frame {frame.url} was not read: {failure.message}"
                return FirsthandError(failure.code, failure.reason, problem)

        if not page.document.frames:
            return page
        unread = [frame for frame in page.document.frames if frame not in job.frames]
        return await _merged(page, await asyncio.gather(*map(read, unread)))


async def _merged(page: Extraction, outcomes: list[Extraction | FirsthandError]) -> Extraction:
    framed = [outcome for outcome in outcomes if isinstance(outcome, Extraction)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, FirsthandError)]
    if not framed and is_only_a_heading(page.document):
        raise failures[0] if failures else unreadable("EMPTY_SHELL", "the page only frames itself")
    document = await asyncio.to_thread(joined, page.document, [part.document for part in framed])
    warnings = [warning for part in (page, *framed) for warning in part.warnings]
    warnings += [("CONTENT_OMITTED", f"In {document.url}, {error.message}.") for error in failures]
    return replace(page, document=document, warnings=tuple(warnings))


def _has_collapsed(plain: Document, rendered: Document) -> bool:
    """Whether a full page became a few lines, as when an application shows its own error."""
    return len(plain.text) > _A_FULL_PAGE and len(rendered.text) < len(plain.text) / 5


def _after_failure(plain: Document, failure: FirsthandError) -> Extraction:
    code = "NO_BROWSER" if failure.reason == "NO_BROWSER" else "RENDER_FAILED"
    return _unrendered(plain, code, str(failure))


def _unrendered(document: Document, code: str, cause: str) -> Extraction:
    """The document, with a warning that says what it lacks and why."""
    lacking = document.missing or "a browser"
    return Extraction(document, ((code, f"{document.url} was read without {lacking}: {cause}"),))


def _despite(refusal: FirsthandError, failure: FirsthandError) -> FirsthandError:
    return unreadable(refusal.reason, f"{refusal}, and it was not rendered: {failure}")
