"""Ask trafilatura and resiliparse which of a page's blocks they take for main text."""

import re
from typing import NamedTuple

import trafilatura
from lxml.etree import strip_attributes, strip_elements
from lxml.html import HtmlElement, tostring
from resiliparse.extract.html2text import extract_plain_text
from trafilatura.utils import line_processing, trim

from firsthand.extraction.parsing.html.blocks import Block, Layout
from firsthand.extraction.parsing.html.tree import EMPTIED

# trafilatura has quadratic cases. Past these sizes the page's structure decides alone.
_MOST_ELEMENTS = 10_000
_MOST_CHARACTERS = 500_000
_TOO_DEEP = "boolean(" + "/*" * 200 + ")"
_WORD = re.compile(r"\w+")


class Vote(NamedTuple):
    """How much of a block each library kept, from 0 to 1."""

    trafilatura: float
    resiliparse: float


def collect_votes(root: HtmlElement, layout: Layout) -> list[Vote]:
    """One vote for each block of `layout`."""
    blocks = layout.blocks
    if (
        root.xpath("count(/descendant::*)") > _MOST_ELEMENTS
        or sum(len(block.text) for block in blocks) > _MOST_CHARACTERS
        or root.xpath(_TOO_DEEP)
    ):
        return [_unlinked(block) for block in blocks]
    strip_elements(root, EMPTIED, with_tail=False)
    # trafilatura writes out every cell that a span covers, which takes seconds on a small page.
    strip_attributes(root, "colspan", "rowspan")
    words = [tuple(_WORD.findall(block.text)) for block in blocks]
    first, second = _kept(words, _trafilatura(root)), _kept(words, _resiliparse(root))
    return [Vote(*pair) for pair in zip(first, second, strict=True)]


def _unlinked(block: Block) -> Vote:
    share = 1 - block.linked / len(block.text)
    return Vote(share, share)


def _trafilatura(root: HtmlElement) -> str:
    try:
        # Its slower fallbacks add nothing once a second library votes.
        return trafilatura.extract(root, fast=True, include_comments=False) or ""
    finally:
        # These caches are bounded in entries, but an entry can be a whole page's text.
        trim.cache_clear()
        line_processing.cache_clear()


def _resiliparse(root: HtmlElement) -> str:
    html = tostring(root, encoding="unicode")
    return extract_plain_text(html, main_content=True, list_bullets=False, comments=False)


def _kept(blocks: list[tuple[str, ...]], text: str) -> list[float]:
    """For each block's words: 1 if a line or cell of `text`, else the share of its trigrams."""
    lines = {
        tuple(_WORD.findall(part)) for line in text.split("\n") for part in {line, *line.split("|")}
    }
    words = _WORD.findall(text)
    trigrams = set(zip(words, words[1:], words[2:], strict=False))

    def share(block: tuple[str, ...]) -> float:
        found = sum(map(trigrams.__contains__, zip(block, block[1:], block[2:], strict=False)))
        return found / max(1, len(block) - 2)

    return [1.0 if block in lines else share(block) for block in blocks]
