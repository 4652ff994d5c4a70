"""Wikipedia's own search, in the edition of the keyword's language."""

import re
from functools import partial
from typing import Any
from urllib.parse import quote

import httpx

from firsthand.core.recency import Recency
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine, EngineError, Limits
from firsthand.providers.search.hits import rows, text, unmarked
from firsthand.providers.search.json_api import HttpRefusal, JsonApi, Request
from firsthand.providers.search.query_text import cut, plain
from firsthand.runtime.settings import Settings

# Wikimedia allows 200 requests a minute, 3 at once.
_LIMITS = Limits(rate=3, burst=10, in_flight=3)
_MAX_CHARS = 300
_EDITIONS = {"nb": "no"}
# Any colon may end a keyword or a namespace. The rest are wildcards, fuzziness and logic.
_SYNTAX = re.compile(r"[:*?~\\|]|&&")


def open_engine(settings: Settings, client: httpx.AsyncClient) -> Engine:
    endpoint = JsonApi(client, "wikipedia", settings.wikipedia_url, "/w/api.php", explain=_explain)

    async def ask(query: Query) -> Results:
        request, notices = _request(query)
        if not request.parameters["srsearch"]:
            return Results()
        return Results(await endpoint.call(request, partial(_parse, query)), tuple(notices))

    return Engine(ask, _LIMITS, endpoint.identity, lambda query: query.domains.allows(_site(query)))


def explain_wikimedia(refusal: HttpRefusal) -> EngineError | None:
    """Explain a refusal from a Wikimedia site: Wikipedia or Wikidata."""
    advice = "set FIRSTHAND_CONTACT to your e-mail address or URL, which Wikimedia asks for"
    if refusal.status == 429 or refusal.error.get("code") == "ratelimited":
        return EngineError("RATE_LIMITED", f"too many requests; wait, and {advice}", "slow down")
    if refusal.status == 403:
        return EngineError("REFUSED", f"access was refused (HTTP 403); {advice}", "pause")
    return None


def _explain(refusal: HttpRefusal) -> EngineError | None:
    # A language with no edition redirects, which is no reason to pause the other editions.
    if 300 <= refusal.status < 400:
        message = "it has no edition in the keyword's language, or FIRSTHAND_WIKIPEDIA_URL is wrong"
        return EngineError("WRONG_ADDRESS", message, "skip")
    return explain_wikimedia(refusal)


def _request(query: Query) -> tuple[Request, list[Notice]]:
    words, notices = cut("wikipedia", plain(_SYNTAX.sub(" ", query.text)), _MAX_CHARS)
    if query.locale:
        notices.append(Notice("COUNTRY_IGNORED", "wikipedia searches by language, not by country"))
    if query.recency != Recency.ANY:
        notices.append(Notice("RECENCY_IGNORED", "wikipedia cannot search by date"))
    parameters: dict[str, str | int] = {
        "action": "query",
        "list": "search",
        "srsearch": words,
        "srlimit": RESULTS_PER_SEARCH,
        # The timestamp is not requested: it is that of the last edit, not of publication.
        "srprop": "snippet",
        "format": "json",
    }
    return Request(parameters, language=_edition(query)), notices


def _parse(query: Query, body: Any) -> tuple[Hit, ...]:
    return tuple(
        Hit(
            f"{_site(query)}/wiki/{_path(title)}",
            title,
            unmarked(row.get("snippet")),
            _edition(query),
        )
        for row in rows(body["query"]["search"])
        if (title := text(row.get("title")))
    )


def _path(title: str) -> str:
    return quote(title.replace(" ", "_"), safe="/:(),!", errors="ignore")


def _edition(query: Query) -> str:
    language = query.locale.language if query.locale else "en"
    return _EDITIONS.get(language, language)


def _site(query: Query) -> str:
    return f"https://{_edition(query)}.wikipedia.org"
