"""What Wikidata knows of a named thing: its names, its country and its official sites."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import httpx
from cachetools import LRUCache

from firsthand.core.language.locales import LANGUAGES, country_code
from firsthand.core.language.text import fold, one_line, words
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.web.domains import registrable_domain
from firsthand.core.web.urls import host_of, path_of
from firsthand.providers.memo import Lookup, Memo, no_memo
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import rows, text
from firsthand.providers.search.json_api import MISSHAPEN, JsonApi, Request
from firsthand.providers.search.pacing import NoTurn
from firsthand.providers.wikimedia import NO_CONTACT, explain_wikimedia, shared_pace
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics

_Parsed = TypeVar("_Parsed")
_SECONDS = 2
_LIFETIME = 7 * 24 * 3600
_REST_SECONDS = 5
_MAX_CANDIDATES = 3
_MAX_SITES = 8
_INSTANCE_OF, _COUNTRY, _ORIGIN, _ISO_CODE, _WEBSITE = "P31", "P17", "P495", "P297", "P856"
_END_TIME = "P582"
# A kingdom and its main country share one ISO code, which only one of their two items holds.
_CODELESS = {"Q55": "NL", "Q756617": "DK"}
# Disambiguation pages: the general kind, and the one for people's names.
_NOT_THINGS = frozenset({"Q4167410", "Q22808320"})
# Where Wikidata files a language's label if not, or not only, under its ISO code.
_LABEL_CODES = {"no": ("nb", "no"), "zh": ("zh", "zh-hans", "zh-hant"), "pt": ("pt", "pt-br")}
# A site's own front page: a language, a region, `home` or `index.html`.
_FRONT_PAGE = re.compile(
    r"(?:/(?:[a-z]{2}(?:[-_][a-z]{2,4})?|eng|english|global|home|main|web|portal|site)){0,3}"
    r"(?:/(?:index|default|home|main)(?:\.\w{2,5})?)?",
    re.IGNORECASE,
)
# Sites where even a path that looks like a front page, such as /ge or /home, is a user's profile.
_PROFILE_SITES = frozenset(
    "facebook github gitlab instagram linkedin linktr medium patreon pinterest reddit soundcloud t "
    "threads tiktok twitch twitter vimeo vk weibo x youtube".split()
)


@dataclass(frozen=True)
class Entity:
    id: str
    # By ISO 639-1 language.
    names: dict[str, str]
    # An ISO 3166-1 code; empty if it has no country, or several.
    country: str = ""
    official_domains: tuple[str, ...] = ()


def open_entities(
    settings: Settings, client: httpx.AsyncClient, memo: Memo = no_memo
) -> Callable[[str, str], Awaitable[Entity | None]]:
    """Looks up a name in a language. It gives None if Wikidata is off, or has no such name."""
    wikidata = _Wikidata(url, settings.contact, client) if (url := settings.wikidata_url) else None

    async def find(name: str, language: str) -> Entity | None:
        is_complete = True

        async def fetch() -> Entity | None:
            nonlocal is_complete
            if not wikidata or not 0 < len(one_line(name)) <= TITLE_CHARS:
                return None
            entity, is_complete = await wikidata.find(one_line(name), language or "en")
            return entity

        lookup: Lookup[Entity | None] = Lookup(
            "entity",
            {"name": name, "language": language},
            Entity | None,
            _LIFETIME,
            scope={"url": wikidata.endpoint.identity if wikidata else ""},
            is_complete=lambda _: is_complete,
        )
        return await memo(lookup, fetch)

    return find


class _Wikidata:
    def __init__(self, url: str, contact: str, client: httpx.AsyncClient) -> None:
        self.endpoint = JsonApi(
            client, "FIRSTHAND_WIKIDATA_", url, "/w/api.php", explain=explain_wikimedia
        )
        self._pace = shared_pace(client, contact)
        self._when_busy = "it is busy, or has asked us to wait" if contact else NO_CONTACT
        # A country's item is large, and the same few are asked for again and again.
        self._country_codes: LRUCache[str, str] = LRUCache(512)
        self._country_codes.update(_CODELESS)

    async def find(self, name: str, language: str) -> tuple[Entity | None, bool]:
        """The entity, and False if its country could not be looked up."""
        ask = partial(self._ask, time.monotonic() + min(_SECONDS, calls.current().remaining()))
        code = _LABEL_CODES.get(language, (language,))[0]
        ids = await ask(
            partial(_matching_ids, name),
            action="wbsearchentities",
            search=name,
            language=code,
            uselang=code,
        )
        # Items are fetched one at a time: the first is nearly always right, and each can be a
        # megabyte.
        for item in ids[:_MAX_CANDIDATES]:
            found = await ask(
                partial(_entity, item), action="wbgetentities", ids=item, props="labels|claims"
            )
            if found:
                break
        else:
            return None, True
        entity, country = found
        if country and country not in self._country_codes:
            try:
                self._country_codes[country] = await ask(
                    partial(_iso_code, country), action="wbgetentities", ids=country, props="claims"
                )
            except FirsthandError:
                return entity, False
        return replace(entity, country=self._country_codes.get(country, entity.country)), True

    async def _ask(
        self, deadline: float, parse: Callable[[Any], _Parsed], **parameters: str
    ) -> _Parsed:
        try:
            async with (
                self._pace.turn(deadline - time.monotonic()),
                asyncio.timeout(deadline - time.monotonic()),
            ):
                parsed = parse(await self.endpoint.call(Request(parameters | {"format": "json"})))
        except MISSHAPEN:
            reason, message = "BAD_REPLY", self.endpoint.bad_reply().message
        except NoTurn:
            reason, message = "BUSY", self._when_busy
        except TimeoutError:
            reason, message = "TIMEOUT", "no reply in time; check FIRSTHAND_WIKIDATA_URL"
        except EngineError as failure:
            reason, message = failure.reason, failure.message
            rests = failure.remedy in ("slow down", "pause")
            self._pace.hold(failure.wait or (_REST_SECONDS if rests else 0))
        else:
            metrics.PROVIDER_CALLS.labels("wikidata", "ok").inc()
            return parsed
        metrics.PROVIDER_CALLS.labels("wikidata", reason).inc()
        raise FirsthandError("UNAVAILABLE", reason, f"wikidata: {message}", provider="wikidata")


def _matching_ids(name: str, body: Any) -> list[str]:
    """The items that bear the whole name. The search also finds those that only start with it."""
    return [
        row["id"]
        for row in rows(body["search"])
        if re.fullmatch(r"Q\d{1,12}", text(row.get("id")))
        and fold(name) in (fold(one_line(text(spelling))) for spelling in _spellings(row))
    ]


def _spellings(row: Mapping[str, Any]) -> list[object]:
    return [(row.get("match") or {}).get("text"), row.get("label"), *(row.get("aliases") or ())]


def _entity(item: str, body: Any) -> tuple[Entity, str] | None:
    """The entity and the item of its country; None for a page that is about no one thing."""
    data = body["entities"].get(item)
    if not data or "missing" in data or _NOT_THINGS.intersection(_items(data, _INSTANCE_OF)):
        return None
    names = {
        language: name
        for language in sorted(LANGUAGES)
        if (name := _label(data.get("labels") or {}, language))
    }
    urls = _values(data, _WEBSITE, only_best=False)[:_MAX_SITES]
    domains = dict.fromkeys(
        filter(None, (_own_domain(text(url), {*names.values()}) for url in urls))
    )
    entity = Entity(item, names, _iso_code(item, body), tuple(domains))
    countries = _items(data, _COUNTRY) or _items(data, _ORIGIN)
    return entity, countries[0] if len(set(countries)) == 1 and not entity.country else ""


def _label(labels: Mapping[str, Any], language: str) -> str:
    # `mul` is the name in every language that has none of its own.
    codes = (*_LABEL_CODES.get(language, (language,)), "mul")
    value = next((labels[code].get("value") for code in codes if code in labels), "")
    return one_line(text(value), TITLE_CHARS)


def _iso_code(item: str, body: Any) -> str:
    codes = _values(body["entities"].get(item) or {}, _ISO_CODE)
    return country_code(text(codes[0])) if codes else _CODELESS.get(item, "")


def _own_domain(url: str, names: Iterable[str]) -> str:
    """The URL's host, unless the URL is only a page on someone else's, such as a profile."""
    host, path = host_of(url), path_of(url)
    label = registrable_domain(host).partition(".")[0].replace("-", "")
    is_root = not path and not re.search(r"[?&]\w*id=|#[!/]", url)
    is_front_page = bool(path and _FRONT_PAGE.fullmatch(path))
    parts = filter(None, (words(fold(name)) for name in names))
    is_namesake = any(label in (name[0], "".join(name)) for name in parts)
    is_own = is_root or (label not in _PROFILE_SITES and (is_front_page or is_namesake))
    return host.removeprefix("www.") if is_own else ""


def _items(data: Mapping[str, Any], property_id: str) -> list[str]:
    return [text(value.get("id")) for value in _values(data, property_id)]


def _values(data: Mapping[str, Any], property_id: str, *, only_best: bool = True) -> list[Any]:
    """A property's current values: the preferred ones, then the others if wanted or if none is."""
    ranked: dict[str, list[Any]] = {"preferred": [], "normal": []}
    # An item with no statements has an empty list in place of an object.
    for claim in rows((data.get("claims") or {}).get(property_id, [])):
        rank, snak = claim.get("rank", "normal"), claim["mainsnak"]
        has_ended = _END_TIME in (claim.get("qualifiers") or ())
        if rank in ranked and "datavalue" in snak and not has_ended:
            ranked[rank].append(snak["datavalue"]["value"])
    preferred, normal = ranked.values()
    return preferred if preferred and only_best else preferred + normal
