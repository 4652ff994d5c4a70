"""Wikipedia's own search, in the edition of the keyword's language."""

import re
from typing import Any
from urllib.parse import quote

import httpx
from cachetools import TTLCache

from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit, Notice, Query, Results
from firsthand.providers.search.engine import Engine
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import rows, text, unmarked
from firsthand.providers.search.json_api import HttpRefusal, Request
from firsthand.providers.search.query_text import (
    cut,
    plain,
)
from firsthand.providers.wikimedia import NO_CONTACT, explain_wikimedia, shared_pace
from firsthand.runtime import calls
from firsthand.runtime.settings import EngineSettings, Settings

_MAX_CHARS = 300
# Without a contact, this many of a question's keywords are searched for in each edition.
_RATIONED_KEYWORDS = 2
_EDITIONS = {"nb": "no"}
# Any colon may end a keyword or a namespace. The rest are wildcards, fuzziness and logic.
_SYNTAX = re.compile(r"[:*?~\\|]|&&")


class Wikipedia(Engine):
    ignores = ("country", "recency")
    in_flight = 3
    path = "/w/api.php"

    def __init__(
        self, name: str, settings: EngineSettings, suite: Settings, client: httpx.AsyncClient
    ) -> None:
        super().__init__(name, settings, suite, client)
        self._is_rationed = not (suite.contact or settings.rate)
        # How many keywords each recent question has had in each edition.
        self._keywords: TTLCache[tuple[str, str], int] = TTLCache(1024, ttl=60)
        if not settings.rate:
            self.pace = shared_pace(client, suite.contact)
        if self._is_rationed:
            self.when_busy = NO_CONTACT

    async def search(self, query: Query) -> Results:
        request, notices = _request(query)
        if not request.parameters["srsearch"]:
            return Results()
        return Results(_parse(query, await self.api.call(request)), tuple(notices))

    def decline(self, query: Query) -> EngineError | None:
        if not query.domains.allows(_site(query)):
            return EngineError("FILTERED_OUT", "the domain filter rules out all its pages", "skip")
        if self._is_rationed:
            asker = calls.current().request_id, _edition(query)
            self._keywords[asker] = self._keywords.get(asker, 0) + 1
            if self._keywords[asker] > _RATIONED_KEYWORDS:
                return EngineError("RATIONED", NO_CONTACT, "skip")
        return None

    def explain(self, refusal: HttpRefusal) -> EngineError | None:
        # A language with no edition redirects, which is no reason to pause the other editions.
        if 300 <= refusal.status < 400:
            message = "it has no edition in that language, or FIRSTHAND_WIKIPEDIA_URL is wrong"
            return EngineError("WRONG_ADDRESS", message, "skip")
        return explain_wikimedia(refusal)


def _request(query: Query) -> tuple[Request, list[Notice]]:
    words, notices = cut("wikipedia", plain(_SYNTAX.sub(" ", query.text)), _MAX_CHARS)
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
