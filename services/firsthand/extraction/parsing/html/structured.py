"""Read what a page declares for machines: schema.org data and <meta> tags."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from lxml.html import HtmlElement

Item = dict[str, Any]

_MOST_SCRIPTS = 50
_MOST_ITEMS = 500


class PageKind(Enum):
    ARTICLE = auto()
    THREAD = auto()
    PRODUCT = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Declared:
    items: list[Item]
    """Top-level JSON-LD items. Nested ones describe other things: reviews, related pages."""
    meta: dict[str, str]
    """The first content of each <meta>, by its name in lower case."""
    kind: PageKind

    def of_type(self, *endings: str) -> list[Item]:
        """The items of a type that ends in one of `endings`, as NewsArticle ends in Article."""
        return [item for item in self.items if _is_a(item, endings)]


def read_declared(root: HtmlElement) -> Declared:
    """Whatever can be read; malformed data is skipped."""
    items: list[Item] = []
    for script in root.xpath("//script[contains(@type, 'ld+json')]")[:_MOST_SCRIPTS]:
        try:
            data = json.loads(script.text or "", strict=False)
        except (ValueError, RecursionError):
            continue
        for outer in objects(data):
            for item in (outer, *objects(outer.get("@graph"))):
                items += [item, *objects(item.get("mainEntity"))]
    del items[_MOST_ITEMS:]

    meta: dict[str, str] = {}
    for element in root.iter("meta"):
        for attribute in ("property", "name", "itemprop", "http-equiv"):
            if (name := element.get(attribute)) and (content := element.get("content", "").strip()):
                meta.setdefault(name.lower(), content)

    microdata = [
        {"@type": str(value)} for value in root.xpath("/descendant::*/@itemtype")[:_MOST_ITEMS]
    ]
    return Declared(items, meta, _kind([*items, *microdata], meta))


def objects(value: object) -> Iterator[Item]:
    """The objects in a JSON-LD value, which may be one thing or a list of them."""
    return (item for item in _listed(value) if isinstance(item, dict))


def text_of(value: object) -> str:
    """A JSON-LD value as text: itself, or the name of the thing it describes."""
    for item in _listed(value):
        text = item.get("name", item.get("@value")) if isinstance(item, dict) else item
        if isinstance(text, str):
            return text
    return ""


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _is_a(item: Item, endings: tuple[str, ...]) -> bool:
    return any(isinstance(t, str) and t.endswith(endings) for t in _listed(item.get("@type")))


def _kind(items: list[Item], meta: dict[str, str]) -> PageKind:
    def has(*endings: str) -> bool:
        return any(_is_a(item, endings) for item in items)

    if has("DiscussionForumPosting", "QAPage"):
        return PageKind.THREAD
    if has("Article", "BlogPosting"):
        return PageKind.ARTICLE
    if has("Product", "ProductGroup") or "product" in meta.get("og:type", ""):
        return PageKind.PRODUCT
    return PageKind.OTHER
