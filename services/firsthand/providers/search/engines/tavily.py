"""Tavily's search API, with a key or in its keyless mode."""

from functools import partial
from typing import Any

import httpx

from firsthand.core.datafiles import table
from firsthand.core.recency import Recency
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query
from firsthand.providers.search.engine import Engine, EngineError, Limits, country_ignored
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import (
    HttpRefusal,
    JsonApi,
    Request,
    api_engine,
    out_of_credit,
    seconds,
)
from firsthand.providers.search.query_text import cut, exclusions, filtered_afterwards
from firsthand.runtime.settings import Settings

_LIMITS = Limits(rate=1.5, burst=10)  # Tavily allows a development key 100 requests a minute.
_MAX_CHARS = 400
_MAX_INCLUDED, _MAX_EXCLUDED = 300, 150
_KEY_VARIABLE = "FIRSTHAND_TAVILY_API_KEY"


def open_engine(settings: Settings, client: httpx.AsyncClient) -> Engine:
    key = settings.tavily_api_key
    explain = partial(_explain, keyless=not key)
    endpoint = JsonApi(client, "tavily", settings.tavily_url, "/search", key, explain)
    return api_engine(endpoint, partial(_request, key=endpoint.key), _parse, _LIMITS)


def _request(query: Query, *, key: str) -> tuple[Request, list[Notice]]:
    words, notices = cut("tavily", query.text, _MAX_CHARS)
    # `language` is not sent: its values are undocumented, and results follow the keyword's language
    # anyway.
    body: dict[str, object] = {"query": words, "max_results": RESULTS_PER_SEARCH}
    if query.locale:
        if country := table(__package__, "tavily.toml")["countries"].get(query.locale.country):
            body |= {"country": country, "topic": "general"}
        else:
            notices.append(country_ignored("tavily", query.locale.country))
    if query.recency != Recency.ANY:
        body["time_range"] = query.recency.value
    included, excluded = query.domains.include, exclusions(query.domains)
    if 0 < len(included) <= _MAX_INCLUDED:
        body["include_domains"] = included
    if excluded:
        body["exclude_domains"] = excluded[:_MAX_EXCLUDED]
    if len(included) > _MAX_INCLUDED or len(excluded) > _MAX_EXCLUDED:
        notices.append(filtered_afterwards("tavily"))
    headers = {"Authorization": f"Bearer {key}"} if key else {"X-Tavily-Access-Mode": "keyless"}
    return Request(body=body, headers=headers), notices


def _parse(body: Any) -> tuple[Hit, ...]:
    return tuple(
        Hit(
            text(row.get("url")),
            text(row.get("title")),
            text(row.get("content")),
            publish_time=parse_time(text(row.get("published_date"))),
        )
        for row in rows(body["results"])
    )


def _explain(refusal: HttpRefusal, *, keyless: bool) -> EngineError | None:
    wait = seconds(refusal.error.get("retry_after_seconds"))
    if keyless and (wait or refusal.status == 429):
        message = f"the keyless limit is reached; wait, or set {_KEY_VARIABLE}"
        return EngineError("RATE_LIMITED", message, "slow down", wait)
    if keyless and refusal.status in (401, 402, 403, 432, 433):
        message = f"it refused a search with no key (HTTP {refusal.status}); set {_KEY_VARIABLE}"
        return EngineError("REFUSED", message, "pause")
    return out_of_credit(_KEY_VARIABLE) if refusal.status in (432, 433) else None
