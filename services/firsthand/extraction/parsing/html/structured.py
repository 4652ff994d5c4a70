"""Read what a page declares for machines: schema.org data and <meta> tags."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import islice
from typing import Any

from lxml.html import HtmlElement

from firsthand.extraction.parsing.html.tree import short_text

Item = dict[str, Any]

_MOST_SCRIPTS = 50
_MOST_ITEMS = 500
_MOST_PROPERTIES = 2000
_MOST_ANCESTORS = 40


class PageKind(Enum):
    ARTICLE = auto()
    THREAD = auto()
    PRODUCT = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Declared:
    items: list[Item]
    """Top-level JSON-LD items. Nested ones describe other things: reviews, related pages."""
    microdata: list[Item]
    """The same for the items that attributes mark in the page."""
    meta: dict[str, str]
    """The first content of each <meta>, by its name in lower case."""
    kind: PageKind

    def of_type(self, *endings: str) -> list[Item]:
        """The items of a type that ends in one of `endings`, as NewsArticle ends in Article."""
        return [item for item in self.items if is_a(item, *endings)]


def read_declared(root: HtmlElement) -> Declared:
    """Whatever can be read; malformed data is skipped."""
    items: list[Item] = []
    scripts = (script for script in root.iter("script") if "ld+json" in script.get("type", ""))
    for script in islice(scripts, _MOST_SCRIPTS):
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

    scopes: dict[HtmlElement, Item] = {
        value.getparent(): {"@type": value.strip()}
        for value in root.xpath("/descendant::*/@itemtype")[:_MOST_ITEMS]
    }
    return Declared(items, _microdata(root, scopes), meta, _kind([*items, *scopes.values()], meta))


def objects(value: object) -> Iterator[Item]:
    """The objects in a JSON-LD value, which may be one thing or a list of them."""
    return (item for item in listed(value) if isinstance(item, dict))


def text_of(value: object) -> str:
    """A JSON-LD value as text: itself, or the name of the thing it describes."""
    for item in listed(value):
        text = item.get("name", item.get("@value")) if isinstance(item, dict) else item
        if isinstance(text, str):
            return text
    return ""


def listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def is_a(item: Item, *endings: str) -> bool:
    return any(isinstance(t, str) and t.endswith(endings) for t in listed(item.get("@type")))


def _microdata(root: HtmlElement, scopes: dict[HtmlElement, Item]) -> list[Item]:
    """Give each item its properties, and return those that are not a property of another."""
    inner = set()
    for names in root.xpath("/descendant::*/@itemprop")[:_MOST_PROPERTIES] if scopes else ():
        element = names.getparent()
        around = islice(element.iterancestors(), _MOST_ANCESTORS)
        if (owner := next((scopes[e] for e in around if e in scopes), None)) is None:
            continue
        stated = element.get("content") or element.get("datetime")
        link = element.get("href") if element.tag == "link" else None
        value = scopes.get(element) or stated or link or short_text(element)
        for name in names.split()[:3]:
            if name[0] != "@":
                owner.setdefault(name, []).append(value)
        if element in scopes and names != "mainEntity":
            inner.add(element)
    return [item for element, item in scopes.items() if element not in inner]


def _kind(items: list[Item], meta: dict[str, str]) -> PageKind:
    def has(*endings: str) -> bool:
        return any(is_a(item, *endings) for item in items)

    if has("DiscussionForumPosting", "QAPage"):
        return PageKind.THREAD
    if has("Article", "BlogPosting"):
        return PageKind.ARTICLE
    if has("Product", "ProductGroup") or "product" in meta.get("og:type", ""):
        return PageKind.PRODUCT
    return PageKind.OTHER
