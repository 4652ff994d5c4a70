"""Fetching a page over plain HTTP: its turn, robots.txt, redirects, its size and its deadline."""

import asyncio
import time
from dataclasses import dataclass

import httpx

from firsthand.extraction.failures import timed_out, unreadable
from firsthand.extraction.fetching.bodies import read_body
from firsthand.extraction.fetching.links import (
    MAX_REDIRECTS,
    endpoint,
    redirect_of,
    refresh_of,
    request_url,
)
from firsthand.extraction.fetching.robots import Robots
from firsthand.extraction.fetching.slots import KeyedSemaphore
from firsthand.extraction.fetching.web import Web
from firsthand.extraction.parsing.document import (
    MAX_DOCUMENT_BYTES,
    looks_like_pdf,
    looks_like_zip,
    size_limit,
)
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings

# Enough of an error page to tell whether it is a challenge.
_ERROR_PAGE_BYTES = 256 * 1024


@dataclass(frozen=True)
class Fetched:
    page: RawPage
    status: int
    # What the site set on the way to this page. No other page sees them.
    cookies: httpx.Cookies


@dataclass(frozen=True)
class Moved:
    """Where a page's scripts navigate to, with the cookies that they have set."""

    url: str
    cookies: httpx.Cookies


def is_html(page: RawPage) -> bool:
    """Whether a browser would show the page as HTML."""
    labelled = "html" in page.content_type.lower() or not page.content_type
    is_document = looks_like_pdf(page.body) or looks_like_zip(page.body)
    return labelled and b"<" in page.body[:4096] and not is_document


class Fetcher:
    def __init__(self, settings: Settings, web: Web) -> None:
        self._web = web
        self._seconds = settings.step_timeout
        self._hosts = KeyedSemaphore(settings.fetch_per_host)
        self._robots = Robots(web, settings.step_timeout) if settings.obey_robots else None

    async def fetch(self, url: str, cookies: httpx.Cookies) -> Fetched:
        """The response at the end of `url`'s redirects, whatever its status."""
        seconds_left = self._seconds
        for _ in range(MAX_REDIRECTS + 1):
            target = request_url(url)
            async with self._hosts[endpoint(target)[0]]:
                started = time.monotonic()
                try:
                    async with asyncio.timeout(seconds_left):
                        outcome = await self._request(url, target, cookies)
                except TimeoutError:
                    raise timed_out("fetching the page", self._seconds) from None
            if isinstance(outcome, Fetched):
                return outcome
            url, seconds_left = outcome, seconds_left - (time.monotonic() - started)
        problem = f"the page redirects more than {MAX_REDIRECTS} times"
        raise unreadable("TOO_MANY_REDIRECTS", problem)

    async def _request(self, url: str, target: httpx.URL, cookies: httpx.Cookies) -> Fetched | str:
        """The page, or the URL that it redirects to."""
        if self._robots:
            await self._robots.check(target)
        async with self._web.get(target, cookies) as response:
            if location := redirect_of(url, response):
                return location
            declared = response.headers.get("content-length", "")
            if response.is_success and declared.isdecimal() and int(declared) > MAX_DOCUMENT_BYTES:
                raise _too_large(MAX_DOCUMENT_BYTES)
            limit = size_limit if response.is_success else lambda _: _ERROR_PAGE_BYTES
            body, truncated = await read_body(response, limit)
        if len(body) > (most := size_limit(body)):
            raise _too_large(most)
        page = RawPage(url, body, response.headers.get("content-type", ""), truncated)
        refresh = response.headers.get("refresh", "")
        may_refresh = response.is_success and (refresh or is_html(page))
        if may_refresh and (location := refresh_of(url, refresh, body)):
            return location
        return Fetched(page, response.status_code, cookies)


def _too_large(limit: int) -> FirsthandError:
    return unreadable("TOO_LARGE", f"the page is larger than {limit >> 20} MB")
