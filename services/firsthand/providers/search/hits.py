"""From a provider's loosely typed results to hits that the rest of the suite can trust."""

import html
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from firsthand.core.language.locales import language_code
from firsthand.core.language.text import one_line
from firsthand.core.limits import SNIPPET_CHARS, TITLE_CHARS
from firsthand.core.web.times import parse_time
from firsthand.core.web.urls import DomainFilter, url_key
from firsthand.providers.search.base import RESULTS_PER_SEARCH, Hit

# Only the tags that mark a match: `vector<int>` in a title is text.
_HIGHLIGHT = re.compile(r"</?(?:strong|b|em|mark|span)(?:\s[^<>]{0,100})?>", re.IGNORECASE)
# Not html.unescape alone, which reads the `&copy` in `?a=1&copy=2` as an entity.
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-f]{1,6}|\w{2,31});", re.IGNORECASE)
# Bounds on the work that one reply can cause.
_MAX_ROWS = 200
_MAX_FIELD_CHARS = 5000


def rows(results: object) -> list[Mapping[str, Any]]:
    """The objects in a reply's list of results. Raises TypeError if it is no list."""
    if not isinstance(results, list):
        raise TypeError("the results are not a list")
    return [row for row in results[:_MAX_ROWS] if isinstance(row, dict)]


def text(value: object) -> str:
    """A field that should be text, but may be missing or null."""
    return value[:_MAX_FIELD_CHARS] if isinstance(value, str) else ""


def unmarked(value: object) -> str:
    """The text of a field that is HTML."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), _HIGHLIGHT.sub("", text(value)))


def typed(hits: Iterable[Hit]) -> tuple[Hit, ...]:
    """An engine's hits, less any field that it filled with a null or another type."""
    return tuple(
        Hit(
            text(hit.url),
            text(hit.title),
            text(hit.snippet),
            text(hit.language),
            parse_time(str(hit.publish_time or "")),
        )
        for hit in islice(hits, _MAX_ROWS)
    )


def clean(hits: Iterable[Hit], domains: DomainFilter) -> tuple[Hit, ...]:
    """The first usable, allowed and distinct hits, with their text on one line and cut."""
    kept: dict[str, Hit] = {}
    for hit in hits:
        url = hit.url.strip().replace(" ", "%20")
        if domains.allows(url) and (key := url_key(url)) not in kept:
            kept[key] = replace(
                hit,
                url=url,
                title=one_line(hit.title, TITLE_CHARS),
                snippet=one_line(hit.snippet, SNIPPET_CHARS),
                language=language_code(hit.language),
            )
            if len(kept) == RESULTS_PER_SEARCH:
                break
    return tuple(kept.values())
