"""SearXNG, and searx before it: a metasearch engine that the operator runs."""

from typing import Any

from firsthand.core.recency import Recency
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import HttpRefusal
from firsthand.providers.search.query_text import (
    with_sites,
)
from firsthand.runtime.settings import EngineSettings

# SearXNG sets no limit. This many characters, percent-encoded, fit a web server's usual 8 kB
# request line.
_MAX_CHARS = 600


class _Settings(EngineSettings):
    url: str


class Searxng(Engine):
    settings: _Settings
    path = "/search"

    async def search(self, query: Query) -> Results:
        parameters, notices = _request(query)
        hits, down = _parse(await self.fetch(params=parameters))
        down = self.api.quoted(down)
        if down and not hits:
            # Not worth a retry or a pause: SearXNG suspends its failing engines itself.
            message = f"its engines did not answer: {down}; wait, or enable others in settings.yml"
            raise EngineError("ENGINES_DOWN", message, "skip")
        # Some engine is down on most instances at most times; it matters if results are few.
        if down and len(hits) < RESULTS_PER_SEARCH:
            notices.append(Notice("PARTIAL_OUTAGE", f"searxng had no answer from {down}"))
        return Results(hits, tuple(notices))

    def explain(self, refusal: HttpRefusal) -> EngineError | None:
        if refusal.status == 403:
            message = "it refuses JSON (HTTP 403); add json to search.formats in its settings.yml"
            return EngineError("REFUSED", message, "pause if repeated")
        if refusal.status == 429:
            message = (
                "too many requests (HTTP 429); use a private instance with server.limiter off, "
                "or set FIRSTHAND_SEARXNG_RATE"
            )
            return EngineError("RATE_LIMITED", message, "slow down")
        return None


def _request(query: Query) -> tuple[dict[str, str], list[Notice]]:
    words, notices = with_sites("searxng", query.text, query.domains, _MAX_CHARS)
    parameters = {"q": words, "format": "json", "language": "all"}
    if query.locale:
        country, language = query.locale
        language = "nb" if language == "no" else language
        # The whole tag, even one that SearXNG does not list: its engines use the country.
        parameters["language"] = f"{language}-{country}"
    if query.recency != Recency.ANY:
        parameters["time_range"] = query.recency.value
    return parameters, notices


def _parse(body: Any) -> tuple[tuple[Hit, ...], str]:
    hits = tuple(
        Hit(
            text(row.get("url")),
            text(row.get("title")),
            text(row.get("content")),
            publish_time=parse_time(text(row.get("publishedDate"))),
        )
        for row in rows(body["results"])
    )
    down = (
        f"{engine[0]} ({engine[-1]})" if isinstance(engine, list) else str(engine)
        for engine in body.get("unresponsive_engines") or ()
    )
    return hits, ", ".join(sorted(down))
