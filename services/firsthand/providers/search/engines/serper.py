"""Serper, which resells Google's results."""

from typing import Any

from pydantic import SecretStr

from firsthand.core.recency import Recency
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import HttpRefusal, out_of_credit
from firsthand.providers.search.query_text import (
    with_sites,
)
from firsthand.runtime.settings import EngineSettings

# Neither this limit nor the rate could be confirmed; both are cautious guesses.
_MAX_CHARS = 2000
# Google's names, for the languages where the ISO code is not enough.
_SPELLINGS = {"nb": "no", "zh": "zh-cn", "zh-HK": "zh-tw", "zh-MO": "zh-tw", "zh-TW": "zh-tw"}


class _Settings(EngineSettings):
    api_key: SecretStr


class Serper(Engine):
    settings: _Settings
    rate = 5
    path = "/search"

    async def search(self, query: Query) -> Results:
        body, notices = _request(query)
        reply = await self.fetch(json=body, headers={"X-API-KEY": self.api.key})
        return Results(_parse(reply), tuple(notices))

    def explain(self, refusal: HttpRefusal) -> EngineError | None:
        said = refusal.text.lower() if refusal.status == 400 else ""
        if "credits" in said:
            return out_of_credit("FIRSTHAND_SERPER_API_KEY")
        # Users report this error during bursts, for queries that succeed later.
        if "query not allowed" in said:
            message = "it did not allow the query; if that is frequent, lower FIRSTHAND_SERPER_RATE"
            return EngineError("REJECTED", message, "retry")
        return None


def _request(query: Query) -> tuple[dict[str, object], list[Notice]]:
    words, notices = with_sites("serper", query.text, query.domains, _MAX_CHARS)
    body = {"q": words, "num": RESULTS_PER_SEARCH}
    if locale := query.locale:
        body["gl"] = locale.country.lower()
        body["hl"] = _SPELLINGS.get(str(locale)) or _SPELLINGS.get(locale.language, locale.language)
    if query.recency != Recency.ANY:
        body["tbs"] = f"qdr:{query.recency.value[0]}"
    return body, notices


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
