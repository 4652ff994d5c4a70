"""Recognise what a page's own markup calls navigation, overlays, bylines and the like."""

import re
from collections.abc import Callable, Iterator
from itertools import accumulate, islice, takewhile
from typing import NamedTuple

from lxml.html import HtmlElement

from firsthand.extraction.parsing.html.blocks import HEADING_TAGS, Layout, Region

_TAGS = frozenset({"aside", "dialog", "footer", "nav"})
_ROLES = frozenset(
    {"alertdialog", "banner", "complementary", "contentinfo", "dialog", "menu", "navigation"}
)
_BANNER_NAMES = frozenset({"consent", "cookie", "cookies", "gdpr"})
_NAMES = frozenset(
    "breadcrumb breadcrumbs byline copyright dialog footer login modal newsletter popup "
    "recommendations recommended related share sharing signature subscribe".split()
)
# A restaurant has a menu too: these name furniture only where there are links.
_LINK_LIST_NAMES = frozenset("menu nav navbar navigation pagination social toolbar".split())
_MENUS_WITHOUT_LINKS = (
    "/descendant::*[contains(@class, 'menu') or contains(@id, 'menu')][not(.//a)]"
)
_NAMED_BY_TOPIC = HEADING_TAGS | {"article", "body", "html", "main"}
_NAME_PART = re.compile(r"[A-Z]?[a-z]+")
# Templates put any name on a wrapper, so an element with this much of the prose is spared.
_WRAPPER_SHARE = 0.4
# On a near-empty page, a <footer> or a cookie banner has that share without being a wrapper.
_WRAPPER_CHARACTERS = 1500


class _Part(NamedTuple):
    region: Region
    prose: int
    linked: int
    is_wrapper: bool


def remove_furniture(root: HtmlElement, layout: Layout) -> None:
    """Empty the elements of `root` that are never main text. `layout` is stale afterwards."""
    holders: set[HtmlElement] = set()
    for element in root.iter("main", "h1"):
        if element.tag == "main" or next(element.iterancestors("nav", "footer"), None) is None:
            holders.update(takewhile(lambda e: e not in holders, element.iterancestors()))
    for region in _outermost(
        layout, lambda p: p.region.element not in holders and _is_furniture(p)
    ):
        region.element.clear(keep_tail=True)
    for element in root.xpath(_MENUS_WITHOUT_LINKS):
        element.attrib.clear()  # or both libraries would drop it for its name


def blocks_inside(layout: Layout, labels: frozenset[str]) -> set[int]:
    """The blocks inside an element, not a wrapper, whose tag, class or id is one of `labels`."""

    def is_labelled(part: _Part) -> bool:
        element = part.region.element
        return not part.is_wrapper and (element.tag in labels or bool(labels & _names(element)))

    return {
        i for region in _outermost(layout, is_labelled) for i in range(region.start, region.end)
    }


def _is_furniture(part: _Part) -> bool:
    element = part.region.element
    names = _names(element)
    if element.tag in _TAGS or element.get("role") in _ROLES or names & _BANNER_NAMES:
        return not part.is_wrapper or part.prose < _WRAPPER_CHARACTERS
    if part.is_wrapper:
        return False
    return bool(names & _NAMES or (names & _LINK_LIST_NAMES and 2 * part.linked > part.prose))


def _names(element: HtmlElement) -> set[str]:
    """The words of an element's class and id, where they name its purpose and not its topic."""
    if element.tag in _NAMED_BY_TOPIC:
        return set()
    names = element.get("class", "")
    if (name := element.get("id")) and not _starts_with_heading(element):
        names += f" {name}"
    return set(map(str.lower, _NAME_PART.findall(names)))


def _starts_with_heading(element: HtmlElement) -> bool:
    """Then its id is likely the heading's anchor, as in a manual's section about cookies."""
    return element.tag == "section" and any(e.tag in HEADING_TAGS for e in islice(element, 2))


def _outermost(layout: Layout, test: Callable[[_Part], bool]) -> Iterator[Region]:
    prose = [0, *accumulate(len(block.text) - block.linked for block in layout.blocks)]
    linked = [0, *accumulate(block.linked for block in layout.blocks)]
    covered = 0
    for region in layout.regions:
        start, end = region.start, region.end
        if covered <= start < end:
            size = prose[end] - prose[start]
            if test(
                _Part(region, size, linked[end] - linked[start], size > _WRAPPER_SHARE * prose[-1])
            ):
                covered = end
                yield region
