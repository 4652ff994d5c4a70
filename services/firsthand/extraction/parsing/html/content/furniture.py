"""Recognise what a page's own markup calls navigation, a sidebar, its content and so on."""

import re
from functools import lru_cache
from itertools import accumulate, islice, pairwise

from lxml.etree import XPath
from lxml.html import HtmlElement

from firsthand.core.datafiles import table
from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.html.lines import Layout, Region
from firsthand.extraction.parsing.html.tree import HEADING_TAGS

Labels = frozenset[str]
"""Names of the sections of `furniture.toml`."""

_INTERACTIVE: Labels = frozenset({"consent", "signup"})
NEVER_CONTENT = _INTERACTIVE | {"navigation", "overlay", "footer", "promotion", "links"}

_SIGNS = table(__package__, "furniture.toml")
_BY_WORD = {w: label for label, signs in _SIGNS["labels"].items() for w in signs.get("names", ())}
_LAST_WORDS = frozenset(name.split()[-1] for name in _BY_WORD)
_TOPICS, _STATES = frozenset(_SIGNS["topics"]), frozenset(_SIGNS["states"])

_NONE: Labels = frozenset()
_OF_WRAPPERS: Labels = frozenset({"main", "article", "body"})
# The classes of these tags often name a topic and not a role, as in "tag-newsletter".
_NAMED_BY_TOPIC = HEADING_TAGS | {"article", "body", "html", "main"}
_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]{2,}(?![a-z])")
_LONGEST_NAMES = 300
# Templates put any name on a wrapper, so an element with this much of the prose is spared.
_WRAPPER_SHARE = 0.4
# On a near-empty page, a <footer> or a cookie banner has that share without being a wrapper.
_WRAPPER_CHARACTERS = 1500
_LINK_SHARE = 0.2
_FEWEST_ENTRIES = 4
# Menus nest, so testing each would visit the same nodes again and again. This bounds the work.
_MOST_NODES_TESTED = 50_000
_SIZE = XPath("count(descendant::node())")
_SAYS_MORE = XPath(
    "boolean(descendant::text()[normalize-space()]"
    "[not(parent::a or ../parent::a or ../../parent::a or ../../../parent::a)]"
    "[string-length(normalize-space()) > 40 or translate(., '0123456789', '') != .][1])"
)
# A real byline or caption is short, so these labels are ignored on a long element.
_TRIMMINGS: Labels = frozenset({"byline", "caption", "detail", "form", "header", "teaser"})
_LONGEST_TRIMMING = 700
# An <aside> with few links is a note, not a sidebar.
_LONGEST_NOTE = 1500


class Menus:
    """Spots a page's menus before they are read. They are a large share of its elements."""

    def __init__(self) -> None:
        self._room = _MOST_NODES_TESTED

    def is_bare(self, element: HtmlElement, tag: str, classes: str) -> bool:
        """Whether it looks like a menu, and holds no sentence or figure outside its links."""
        if not (
            tag == "nav"
            or (tag == "ul" and next(element.iterancestors("nav", "footer"), None) is not None)
            or (_is_named_a_menu(classes[:_LONGEST_NAMES]) and tag not in _NAMED_BY_TOPIC)
        ):
            return False
        links = islice(element.iter("a"), _FEWEST_ENTRIES - 1, None)
        if self._room < 0 or next(links, None) is None:
            return False
        self._room -= int(_SIZE(element))
        if self._room < 0 or next(element.iter("h1", "main", "article"), None) is not None:
            return False
        return not _SAYS_MORE(element)


def label_regions(layout: Layout) -> list[Labels]:
    """For each region, its own labels and those of the regions around it."""
    lines, regions = layout.lines, layout.regions
    prose = [0, *accumulate(len(line.text) - line.linked for line in lines)]
    linked = [0, *accumulate(line.linked for line in lines)]
    holders = _holders(layout)
    labels: list[Labels] = []
    for index, region in enumerate(regions):
        outer = labels[region.parent] if index else _NONE
        certain, named = _own_labels(layout, region)
        if certain or named:
            size = prose[region.end] - prose[region.start]
            links = linked[region.end] - linked[region.start]
            if index in holders:
                own = (certain | named) & _OF_WRAPPERS
            elif size > _WRAPPER_SHARE * prose[-1]:
                own = _of_a_wrapper(certain, named, size)
            else:
                own = certain | (named - _TRIMMINGS if size > _LONGEST_TRIMMING else named)
            outer |= _borne_out(own, region.element, outer, size, links)
        labels.append(outer)
    return labels


def _of_a_wrapper(certain: Labels, named: Labels, size: int) -> Labels:
    kept = (certain | named) & (_OF_WRAPPERS | {"comment"})
    if size > _WRAPPER_CHARACTERS:
        return kept
    return kept | (certain - {"form"}) | (named & {"overlay", "consent", "footer"})


def _borne_out(own: Labels, element: HtmlElement, outer: Labels, size: int, links: int) -> Labels:
    """The labels as far as what the element holds, and where it stands, agree with them."""
    is_in_content = not outer.isdisjoint(_OF_WRAPPERS)
    if links <= _LINK_SHARE * size:
        own -= {"links"}
        may_be_a_note = is_in_content or (element.tag == "aside" and "footer" not in outer)
        if "aside" in own and size < _LONGEST_NOTE and may_be_a_note:
            own = own - {"aside"} | {"notice"}
    if is_in_content and "footer" in own:
        own = own - {"footer"} | {"detail"}  # Of a card or a post, not of the site.
    if is_in_content and own & _INTERACTIVE and not links and element.find(".//input") is None:
        own -= _INTERACTIVE
    return own


def _holders(layout: Layout) -> set[int]:
    """The regions that hold <main> or the first <h1>, which are never furniture."""
    regions, holders = layout.regions, set()
    tags = [region.element.tag for region in regions]
    for index in (tags.index(tag) for tag in ("main", "h1") if tag in tags):
        path = []
        while index >= 0:
            path.append(index)
            index = regions[index].parent
        if tags[path[0]] == "main" or {"nav", "footer"}.isdisjoint(tags[i] for i in path):
            holders.update(path)
    return holders


def _own_labels(layout: Layout, region: Region) -> tuple[Labels, Labels]:
    """The labels that its tag and role give an element, and those that its names suggest."""
    element = region.element
    tag, get = str(element.tag), element.get
    certain = _by_markup(tag, (get("role") or get("itemprop") or "")[:_LONGEST_NAMES])
    if tag in _NAMED_BY_TOPIC:
        return certain, _NONE
    named = _by_names(get("class", "")[:_LONGEST_NAMES])
    if name := get("id"):
        # A section's id is its heading's anchor, as in a manual's section about cookies.
        first = layout.lines[region.start] if region.start < region.end else None
        if not (tag == "section" and first and first.kind is Kind.HEADING):
            named |= _by_name(name[:_LONGEST_NAMES])
    return certain, named


@lru_cache(maxsize=512)
def _by_markup(tag: str, role: str) -> Labels:
    return frozenset(
        label
        for label, signs in _SIGNS["labels"].items()
        if tag in signs.get("tags", ()) or role in signs.get("roles", ())
    )


@lru_cache(maxsize=8192)
def _is_named_a_menu(names: str) -> bool:
    return not _by_names(names).isdisjoint(("links", "navigation"))


@lru_cache(maxsize=8192)
def _by_names(names: str) -> Labels:
    return _NONE.union(*map(_by_name, names.split()))


@lru_cache(maxsize=8192)
def _by_name(name: str) -> Labels:
    """The labels of one class or id, such as "post-share-buttons"."""
    words = " ".join(_NAME_PART.findall(name)).lower().split()
    if _LAST_WORDS.isdisjoint(words) or words[0] in _STATES or words[-1] in _TOPICS:
        return _NONE
    pairs = map(" ".join, pairwise(words))
    return frozenset(_BY_WORD[word] for word in (*words, *pairs) if word in _BY_WORD)
