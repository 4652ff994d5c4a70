"""SearXNG, and searx before it: a metasearch engine that the operator runs."""

from typing import Any

import httpx

from firsthand.core.recency import Recency
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine, EngineError, country_ignored
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import HttpRefusal, JsonApi, Request
from firsthand.providers.search.query_text import with_sites
from firsthand.runtime.settings import Settings

# SearXNG sets no limit. This many characters, percent-encoded, fit a web server's usual 8 kB
# request line.
_MAX_CHARS = 600


def open_engine(settings: Settings, client: httpx.AsyncClient) -> Engine:
    endpoint = JsonApi(client, "searxng", settings.searxng_url, "/search", explain=_explain)

    async def ask(query: Query) -> Results:
        request, notices = _request(query)
        hits, down = await endpoint.call(request, _parse)
        down = endpoint.quoted(down)
        if down and not hits:
            # Not worth a retry or a pause: SearXNG suspends its failing engines itself.
            message = f"its engines did not answer: {down}; wait, or enable others in settings.yml"
            raise EngineError("ENGINES_DOWN", message, "skip")
        # Some engine is down on most instances at most times; it matters if results are few.
        if down and len(hits) < RESULTS_PER_SEARCH:
            notices.append(Notice("PARTIAL_OUTAGE", f"searxng had no answer from {down}"))
        return Results(hits, tuple(notices))

    return Engine(ask, identity=endpoint.identity)


def _request(query: Query) -> tuple[Request, list[Notice]]:
    words, notices = with_sites("searxng", query.text, query.domains, _MAX_CHARS)
    parameters = {"q": words, "format": "json", "language": "all"}
    if query.locale:
        country, language = query.locale
        language = "nb" if language == "no" else language
        parameters["language"] = f"{language}-{country}"
        if language == "ar" and country != "SA":  # SearXNG's only Arabic region is Saudi Arabia.
            parameters["language"] = language
            notices.append(country_ignored("searxng", country))
    if query.recency != Recency.ANY:
        parameters["time_range"] = query.recency.value
    return Request(parameters), notices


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


def _explain(refusal: HttpRefusal) -> EngineError | None:
    if refusal.status == 403:
        message = "it refuses JSON (HTTP 403); add json to search.formats in its settings.yml"
        return EngineError("REFUSED", message, "pause")
    if refusal.status == 429:
        message = (
            "too many requests (HTTP 429); use a private instance with server.limiter off, or set "
            "FIRSTHAND_SEARXNG_RATE"
        )
        return EngineError("RATE_LIMITED", message, "slow down")
    return None
