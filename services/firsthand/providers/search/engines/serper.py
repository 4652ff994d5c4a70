"""Serper, which resells Google's results."""

from functools import partial
from typing import Any

import httpx

from firsthand.core.recency import Recency
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query
from firsthand.providers.search.engine import Engine, EngineError, Limits
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import (
    HttpRefusal,
    JsonApi,
    Request,
    api_engine,
    out_of_credit,
)
from firsthand.providers.search.query_text import with_sites
from firsthand.runtime.settings import Settings

# Neither limit could be confirmed; both are cautious guesses.
_LIMITS = Limits(rate=5)
_MAX_CHARS = 2000
# Google's names, for the languages where the ISO code is not enough.
_SPELLINGS = {"nb": "no", "zh": "zh-cn", "zh-HK": "zh-tw", "zh-MO": "zh-tw", "zh-TW": "zh-tw"}


def open_engine(settings: Settings, client: httpx.AsyncClient) -> Engine:
    key = settings.serper_api_key
    endpoint = JsonApi(client, "serper", settings.serper_url, "/search", key, _explain)
    return api_engine(endpoint, partial(_request, key=endpoint.key), _parse, _LIMITS)


def _request(query: Query, *, key: str) -> tuple[Request, list[Notice]]:
    words, notices = with_sites("serper", query.text, query.domains, _MAX_CHARS)
    body = {"q": words, "num": RESULTS_PER_SEARCH}
    if locale := query.locale:
        body["gl"] = locale.country.lower()
        body["hl"] = _SPELLINGS.get(str(locale)) or _SPELLINGS.get(locale.language, locale.language)
    if query.recency != Recency.ANY:
        body["tbs"] = f"qdr:{query.recency.value[0]}"
    return Request(body=body, headers={"X-API-KEY": key}), notices


def _parse(body: Any) -> tuple[Hit, ...]:
    if not body.keys() & {"organic", "searchParameters"}:
        raise LookupError("not Serper's reply")
    return tuple(
        Hit(
            text(row.get("link")),
            text(row.get("title")),
            text(row.get("snippet")),
            publish_time=parse_time(text(row.get("date"))),
        )
        for row in rows(body.get("organic") or [])
    )


def _explain(refusal: HttpRefusal) -> EngineError | None:
    said = refusal.text.lower() if refusal.status == 400 else ""
    if "credits" in said:
        return out_of_credit("FIRSTHAND_SERPER_API_KEY")
    # Users report this error during bursts, for queries that succeed later.
    if "query not allowed" in said:
        message = "it did not allow the query; if that is frequent, lower FIRSTHAND_SERPER_RATE"
        return EngineError("REJECTED", message, "retry")
    return None
