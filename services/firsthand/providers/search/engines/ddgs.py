"""The ddgs library, which scrapes public engines. An extra, used only when it is named.

Its engines are called directly. `DDGS.text` would reorder their results, with Wikipedia first.
"""

import asyncio
import math
import os
import re
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple

import httpx

from firsthand.core.datafiles import table
from firsthand.core.language.locales import Locale
from firsthand.core.recency import Recency
from firsthand.providers.search.base import Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine, country_ignored, language_ignored
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import text
from firsthand.providers.search.query_text import plain, with_sites
from firsthand.runtime.settings import EngineSettings, Settings
from firsthand.runtime.tasks import LastingPool

# This limit is a guess. The library has none, and an engine's refusal of a long query would look
# like a block.
_MAX_CHARS = 490
_TRAILING_BANG = re.compile(r"(?<=[^\s!])!+(?!\S)")


class _Backend(NamedTuple):
    name: str
    region: str
    # What it cannot honour of the query's locale.
    notices: tuple[Notice, ...] = ()


class Ddgs(Engine):
    rate = 1
    in_flight = 2

    def __init__(
        self, name: str, settings: EngineSettings, suite: Settings, client: httpx.AsyncClient
    ) -> None:
        super().__init__(name, settings, suite, client)
        # A thread cannot be cancelled, so those that outlive their deadline get their own pool.
        self._threads = LastingPool(2 * self.in_flight, "ddgs")
        self._timeout = math.ceil(suite.search_timeout / 3)  # For each of the library's requests.

    async def search(self, query: Query) -> Results:
        # DuckDuckGo reads a trailing `w!` as the command `!w`.
        unbanged = plain(_TRAILING_BANG.sub("", query.text))
        words, notices = with_sites("ddgs", unbanged, query.domains, _MAX_CHARS)
        limit = None if query.recency == Recency.ANY else query.recency.value[0]
        message = "it found nothing, which is also how a block looks; try later or another one"
        failure = EngineError("NOTHING_OR_BLOCKED", message, "skip")
        for backend in sorted(_backends(query), key=lambda backend: len(backend.notices)):
            scrape = partial(_scrape, backend, words, limit, self._timeout)
            try:
                hits = await asyncio.get_running_loop().run_in_executor(self._threads, scrape)
            except ImportError:
                message = "it is not installed; run pip install 'firsthand[ddgs]'"
                raise EngineError("NOT_INSTALLED", message, "pause") from None
            except Exception as error:
                # The exception's text is not passed on, because it can hold the query's URL.
                message = f"{backend.name} failed ({type(error).__name__}); check the network"
                failure = EngineError("UNREACHABLE", f"{message}, or upgrade ddgs", "retry")
            else:
                if hits:
                    return Results(hits, (*notices, *backend.notices))
        raise failure


def _backends(query: Query) -> Iterator[_Backend]:
    if not (locale := query.locale):
        yield from (_Backend(name, "wt-wt") for name in ("duckduckgo", "brave"))
        return
    region = f"{locale.country}-{locale.language}".lower()
    yield _duckduckgo(locale)
    yield _Backend("startpage", region)
    if query.recency == Recency.ANY:  # Mojeek would ignore the limit on age.
        yield _Backend("mojeek", region)
    # The library gives Brave the country in a cookie of the wrong name, and no language.
    ignored = country_ignored("ddgs", locale.country), language_ignored("ddgs", locale.language)
    yield _Backend("brave", region, ignored)


def _duckduckgo(locale: Locale) -> _Backend:
    data = table(__package__, "ddgs.toml")
    regions: dict[str, str] = {
        f"{region[3:]}-{region[:2].upper()}": region for region in data["regions"].split()
    } | data["spellings"]
    if str(locale) in regions:
        return _Backend("duckduckgo", regions[str(locale)])
    if local := [region for tag, region in regions.items() if tag[-2:] == locale.country]:
        return _Backend("duckduckgo", local[0], (language_ignored("ddgs", locale.language),))
    ignored = country_ignored("ddgs", locale.country), language_ignored("ddgs", locale.language)
    return _Backend("duckduckgo", "wt-wt", ignored)


def _scrape(backend: _Backend, words: str, limit: str | None, timeout: int) -> tuple[Hit, ...]:
    from ddgs.engines import ENGINES  # Optional, and slow to import.

    if not (scraper := ENGINES["text"].get(backend.name)):
        return ()
    # The library's own result class percent-decodes each link, which changes many of them.
    kind: Any = type(backend.name, (scraper,), {"result_type": SimpleNamespace})
    # A new one for each search, because it keeps cookies and addresses between calls.
    engine = kind(proxy=os.environ.get("DDGS_PROXY"), timeout=timeout)
    found = engine.search(words, region=backend.region, timelimit=limit) or ()
    return tuple(Hit(text(row.href), text(row.title), text(row.body)) for row in found if row.href)
