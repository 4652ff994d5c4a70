"""Brave's Web Search API."""

from collections.abc import Mapping
from typing import Any

from pydantic import SecretStr

from firsthand.core.datafiles import table
from firsthand.core.language.locales import Locale
from firsthand.core.recency import Recency
from firsthand.core.web.times import parse_time
from firsthand.providers.search.base import Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine, country_ignored, language_ignored
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import rows, text, unmarked
from firsthand.providers.search.json_api import HttpRefusal, Request, out_of_credit, seconds
from firsthand.providers.search.query_text import (
    with_sites,
)
from firsthand.runtime.settings import EngineSettings

_MAX_CHARS, _MAX_WORDS = 400, 50
# The most that one request gives, at no higher price: the domain filter may drop some.
_COUNT = 20
_KEY_VARIABLE = "FIRSTHAND_BRAVE_API_KEY"


class _Settings(EngineSettings):
    api_key: SecretStr


class Brave(Engine):
    settings: _Settings
    rate = 1  # That of the free plan, until a reply gives the key's own.
    path = "/res/v1/web/search"

    async def search(self, query: Query) -> Results:
        parameters, notices = _request(query)
        request = Request(parameters, headers={"X-Subscription-Token": self.api.key})
        body = await self.api.call(request, on_headers=self._follow_rate)
        return Results(_parse(body), tuple(notices))

    def _follow_rate(self, headers: Mapping[str, str]) -> None:
        rate = seconds(headers.get("X-RateLimit-Limit", "").partition(",")[0])
        if rate >= 1 and not self.settings.rate:
            self.pace.set_rate(rate)

    def explain(self, refusal: HttpRefusal) -> EngineError | None:
        code = text(refusal.error.get("code"))
        if "TOKEN" in code:  # A bad key may come as a 422.
            return EngineError("REFUSED", f"the key was refused; check {_KEY_VARIABLE}", "pause")
        if refusal.status != 429:
            return None
        # Each header holds the figure for this second, then the one for this month.
        limit, left, reset = (
            refusal.headers.get(f"X-RateLimit-{name}", "").partition(",")
            for name in ("Limit", "Remaining", "Reset")
        )
        # A plan with no monthly limit reports a limit of 0, and 0 left.
        if "QUOTA" in code or (left[2].strip() == "0" and limit[2].strip() != "0"):
            return out_of_credit(_KEY_VARIABLE)
        message = "too many requests (HTTP 429); lower FIRSTHAND_BRAVE_RATE"
        return EngineError("RATE_LIMITED", message, "slow down", seconds(reset[0]))


def _request(query: Query) -> tuple[dict[str, str | int], list[Notice]]:
    words, notices = with_sites("brave", query.text, query.domains, _MAX_CHARS, _MAX_WORDS)
    parameters: dict[str, str | int] = {
        "q": words,
        "count": _COUNT,
        "country": "ALL",  # Brave's default country is the United States.
        "result_filter": "web",
        "spellcheck": "false",  # Brave's spell check rewrites names that it does not know.
        "text_decorations": "false",
    }
    if locale := query.locale:
        if locale.country in table(__package__, "brave.toml")["countries"].split():
            parameters["country"] = locale.country
        else:
            notices.append(country_ignored("brave", locale.country))
        if language := _language(locale):
            parameters["search_lang"] = language
        else:
            notices.append(language_ignored("brave", locale.language))
    if query.recency != Recency.ANY:
        parameters["freshness"] = f"p{query.recency.value[0]}"
    return parameters, notices


def _language(locale: Locale) -> str:
    spellings = table(__package__, "brave.toml")["spellings"]
    code: str = spellings.get(str(locale)) or spellings.get(locale.language, locale.language)
    return code if code in table(__package__, "brave.toml")["languages"].split() else ""


def _parse(body: Any) -> tuple[Hit, ...]:
    if not body.keys() & {"web", "query", "type"}:
        raise LookupError("not Brave's reply")
    return tuple(
        Hit(
            text(row.get("url")),
            unmarked(row.get("title")),
            unmarked(row.get("description")),
            "ja" if row.get("language") == "jp" else text(row.get("language")),
            parse_time(text(row.get("page_age"))),
        )
        for row in rows((body.get("web") or {}).get("results") or [])
    )
