"""Tavily's search API, with a key or in its keyless mode."""

from typing import Any

from firsthand.core.datafiles import table
from firsthand.core.recency import Recency
from firsthand.core.web.domains import public_suffix
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine, country_ignored, language_ignored
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import (
    HttpRefusal,
    out_of_credit,
    remedy_for,
    seconds,
)
from firsthand.providers.search.query_text import (
    cut,
    exclusions,
    filtered_afterwards,
)

_MAX_CHARS = 400
_MAX_INCLUDED, _MAX_EXCLUDED = 300, 150
_KEY_VARIABLE = "FIRSTHAND_TAVILY_API_KEY"


class Tavily(Engine):
    rate, burst = 1.5, 10  # Tavily allows a development key 100 requests a minute.
    path = "/search"

    async def search(self, query: Query) -> Results:
        (body, notices), key = _request(query), self.api.key
        headers = {"Authorization": f"Bearer {key}"} if key else {"X-Tavily-Access-Mode": "keyless"}
        try:
            reply = await self.fetch(json=body, headers=headers)
        except EngineError as failure:
            # Tavily does not document which languages it takes.
            if failure.reason != "REJECTED" or not query.locale:
                raise
            del body["language"]
            reply = await self.fetch(json=body, headers=headers)
            notices.append(language_ignored("tavily", query.locale.language))
        return Results(_parse(reply), tuple(notices))

    def explain(self, refusal: HttpRefusal) -> EngineError | None:
        keyless, wait = not self.api.key, seconds(refusal.error.get("retry_after_seconds"))
        if keyless and (wait or refusal.status == 429):
            message = f"the keyless limit is reached; wait, or set {_KEY_VARIABLE}"
            return EngineError("RATE_LIMITED", message, "slow down", wait)
        if keyless and refusal.status in (401, 402, 403, 432, 433):
            message = (
                f"it refused a search with no key (HTTP {refusal.status}); set {_KEY_VARIABLE}"
            )
            return EngineError("REFUSED", message, remedy_for(refusal.status))
        return out_of_credit(_KEY_VARIABLE) if refusal.status in (432, 433) else None


def _request(query: Query) -> tuple[dict[str, object], list[Notice]]:
    words, notices = cut("tavily", query.text, _MAX_CHARS)
    body: dict[str, object] = {"query": words, "max_results": RESULTS_PER_SEARCH}
    if query.locale:
        body["language"] = query.locale.language
        if country := table(__package__, "tavily.toml")["countries"].get(query.locale.country):
            body |= {"country": country, "topic": "general"}
        else:
            notices.append(country_ignored("tavily", query.locale.country))
    if query.recency != Recency.ANY:
        body["time_range"] = query.recency.value
    included, excluded = query.domains.include, exclusions(query.domains)
    if 0 < len(included) <= _MAX_INCLUDED:
        body["include_domains"] = [*map(_pattern, included)]
    if excluded:
        body["exclude_domains"] = [*map(_pattern, excluded[:_MAX_EXCLUDED])]
    if len(included) > _MAX_INCLUDED or len(excluded) > _MAX_EXCLUDED:
        notices.append(filtered_afterwards("tavily"))
    return body, notices


def _pattern(domain: str) -> str:
    """Tavily refuses a bare public suffix, such as `gov` or `gov.uk`."""
    return f"*.{domain}" if domain == public_suffix(domain) else domain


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
