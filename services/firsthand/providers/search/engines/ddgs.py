"""The ddgs library, which scrapes public engines. An extra, used only when it is named."""

import asyncio
import math
import re
from urllib.parse import quote

import httpx

from firsthand.core.datafiles import table
from firsthand.core.language.locales import Locale
from firsthand.core.recency import Recency
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine, EngineError, Limits, country_ignored
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.query_text import plain, with_sites
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import LastingPool

_LIMITS = Limits(rate=1, in_flight=2)
# This limit is a guess. The library has none, and an engine's refusal of a long query would look
# like a block.
_MAX_CHARS = 490
# The library's default, `auto`, ranks Wikipedia first whatever the query.
_BACKENDS = ("duckduckgo", "brave", "startpage", "mojeek")
_TRAILING_BANG = re.compile(r"(?<=[^\s!])!+(?!\S)")


def open_engine(settings: Settings, client: httpx.AsyncClient) -> Engine:
    # A thread cannot be cancelled, so those that outlive their deadline get a pool of their own.
    threads = LastingPool(2 * _LIMITS.in_flight, "ddgs")
    timeout = math.ceil(settings.search_timeout / 2)  # For each of the library's requests.

    async def ask(query: Query) -> Results:
        words, options, notices = _request(query)
        loop = asyncio.get_running_loop()
        hits = await loop.run_in_executor(threads, _search, words, options, timeout)
        return Results(hits, tuple(notices))

    return Engine(ask, _LIMITS)


def _request(query: Query) -> tuple[str, dict[str, object], list[Notice]]:
    # DuckDuckGo reads a trailing `w!` as the command `!w`.
    unbanged = plain(_TRAILING_BANG.sub("", query.text))
    words, notices = with_sites("ddgs", unbanged, query.domains, _MAX_CHARS)
    region = _region(query.locale) if query.locale else "wt-wt"
    is_country = region in table(__package__, "ddgs.toml")["regions"].split() and region != "xa-ar"
    if query.locale and not is_country:
        notices.append(country_ignored("ddgs", query.locale.country))
    options: dict[str, object] = {"region": region, "max_results": RESULTS_PER_SEARCH}
    backends = list(_BACKENDS)
    if query.recency != Recency.ANY:
        options["timelimit"] = query.recency.value[0]
        backends.remove("mojeek")  # Mojeek would ignore the limit on age.
    # The other backends would misread a region that is not an ISO country and language.
    is_iso = query.locale and region.replace("uk-", "gb-") == "-".join(query.locale).lower()
    options["backend"] = ",".join(backends) if is_iso else "duckduckgo"
    return words, options, notices


def _region(locale: Locale) -> str:
    spellings: dict[str, str] = table(__package__, "ddgs.toml")["spellings"]
    return spellings.get(str(locale)) or spellings.get(locale.language, "-".join(locale).lower())


def _search(words: str, options: dict[str, object], timeout: int) -> tuple[Hit, ...]:
    try:
        from ddgs import DDGS  # Optional, and slow to import.
    except ImportError:
        message = "it is not installed; run pip install 'firsthand[ddgs]'"
        raise EngineError("NOT_INSTALLED", message, "pause") from None
    try:
        # A new client for each search, because it keeps cookies and addresses between calls.
        found = rows(DDGS(timeout=timeout).text(words, **options))
    except Exception as error:
        # The exception's text is not passed on, because it can hold the query's URL.
        if "No results" in str(error):
            message = "it found nothing, which is also how a block looks; try later or another one"
            raise EngineError("NOTHING_OR_BLOCKED", message, "skip") from None
        message = f"its engines failed ({type(error).__name__}); check the network, or upgrade ddgs"
        raise EngineError("UNREACHABLE", message, "retry") from None
    return tuple(
        Hit(_encoded(text(row.get("href"))), text(row.get("title")), text(row.get("body")))
        for row in found
    )


def _encoded(url: str) -> str:
    """The library percent-decodes links, which leaves a bare % where there was %25."""
    return re.sub(r"%(?![0-9A-Fa-f]{2})|[\"<>]", lambda character: quote(character[0]), url)
