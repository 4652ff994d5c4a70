"""Recognise what a page's own markup calls navigation, a sidebar, its content and so on."""

import re
from functools import lru_cache
from itertools import accumulate, pairwise

from firsthand.core.datafiles import table
from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.html.lines import Layout, Region
from firsthand.extraction.parsing.html.tree import HEADING_TAGS

Labels = frozenset[str]
"""Names of the sections of `furniture.toml`."""

NEVER_CONTENT: Labels = frozenset({"navigation", "overlay", "footer", "promotion", "links"})

_NONE: Labels = frozenset()
_OF_WRAPPERS: Labels = frozenset({"main", "article", "body"})
# The classes of these name a topic, as in "tag-newsletter".
_NAMED_BY_TOPIC = HEADING_TAGS | {"article", "body", "html", "main"}
_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]{2,}(?![a-z])")
_LONGEST_NAMES = 300
# Templates put any name on a wrapper, so an element with this much of the prose is spared.
_WRAPPER_SHARE = 0.4
# On a near-empty page, a <footer> or a cookie banner has that share without being a wrapper.
_WRAPPER_CHARACTERS = 1500
_LINK_SHARE = 0.2
# These are small by nature. On anything longer, the name means something else.
_TRIMMINGS: Labels = frozenset({"caption", "detail", "form", "header", "teaser"})
_LONGEST_TRIMMING = 700
# An <aside> with no links is a note, not a sidebar.
_NOTE: Labels = frozenset({"notice"})
_LONGEST_NOTE = 1500
_DETAIL: Labels = frozenset({"detail"})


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
            if links <= _LINK_SHARE * size:
                named -= {"links"}
            if "aside" in certain and not links and (outer & _OF_WRAPPERS or size < _LONGEST_NOTE):
                certain, named = _NOTE, _NONE
            elif "footer" in certain | named and outer & _OF_WRAPPERS and index not in holders:
                certain, named = _DETAIL, _NONE  # Of a card or a post, not of the site.
            if size > _LONGEST_TRIMMING:
                named -= _TRIMMINGS
            if size > _WRAPPER_SHARE * prose[-1] or index in holders:
                certain |= named & {"overlay"}
                named &= _OF_WRAPPERS if index in holders else _OF_WRAPPERS | {"comment"}
                if size > _WRAPPER_CHARACTERS or index in holders or "form" in certain:
                    certain &= _OF_WRAPPERS
            outer = outer | certain | named
        labels.append(outer)
    return labels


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
    certain = _by_markup(tag, get("role") or get("itemprop") or "")
    if tag in _NAMED_BY_TOPIC:
        return certain, _NONE
    names = get("class", "")
    if name := get("id"):
        # A section's id is its heading's anchor, as in a manual's section about cookies.
        first = layout.lines[region.start] if region.start < region.end else None
        if not (tag == "section" and first and first.kind is Kind.HEADING):
            names = f"{name} {names}"
    return certain, _by_names(names[:_LONGEST_NAMES]) if names else _NONE


@lru_cache(maxsize=256)
def _by_markup(tag: str, role: str) -> Labels:
    return frozenset(
        label
        for label, signs in table(__package__, "furniture.toml")["labels"].items()
        if tag in signs.get("tags", ()) or role in signs.get("roles", ())
    )


@lru_cache(maxsize=4096)
def _by_names(names: str) -> Labels:
    return _NONE.union(*map(_by_name, names.split()))


@lru_cache(maxsize=8192)
def _by_name(name: str) -> Labels:
    """The labels of one class or id, such as "post-share-buttons"."""
    words = [word.lower() for word in _NAME_PART.findall(name)]
    vocabulary, topics, states = _vocabulary()
    if not words or words[0] in states or words[-1] in topics:
        return _NONE
    pairs = map(" ".join, pairwise(words))
    return frozenset(vocabulary[word] for word in (*words, *pairs) if word in vocabulary)


@lru_cache(maxsize=1)
def _vocabulary() -> tuple[dict[str, str], frozenset[str], frozenset[str]]:
    data = table(__package__, "furniture.toml")
    words = {w: label for label, signs in data["labels"].items() for w in signs.get("names", ())}
    return words, frozenset(data["topics"]), frozenset(data["states"])
