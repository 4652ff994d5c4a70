"""Choose a page's main text: score each block, then keep the best container's good blocks."""

import re
from itertools import accumulate

from firsthand.extraction.parsing.html.blocks import HEADING_TAGS, Block, Layout
from firsthand.extraction.parsing.html.furniture import blocks_inside
from firsthand.extraction.parsing.html.structured import PageKind
from firsthand.extraction.parsing.html.votes import Vote

# A block's score is trafilatura's vote, which is worth 1, plus these.
_RESILIPARSE = 0.3
_LENGTH = 0.5  # reached at _FULL_LENGTH
_FACT = 0.4  # a table row, code or a price: short, but what a reader came for
_ASIDE = -1.4
_DETAIL = -0.4
_ARTICLE = -0.3  # trafilatura is at its best here, so what it left out is likely noise
_THREAD = 0.3  # both libraries take replies for comments
_SPARSE = 0.3  # trafilatura kept under _SPARSE_SHARE of the text: likely a listing
_REPEAT = -1.0  # replaces the score

# A small page, or one where only scraps were chosen, is kept whole but for its short links.
_SMALL_PAGE = 400
_SCRAPS = 600
_SCRAPS_SHARE = 0.15
_LONGEST_MENU_ENTRY = 25

_FULL_LENGTH = 200
_SPARSE_SHARE = 0.3
_FLOOR = 0.0  # or the noise between a thread's answers would leave only the longest answer
_CONTAINER_BAR = 0.4
_BLOCK_BAR = 0.3
_LONGEST_REFRAIN = 60  # shorter lines, such as prices, repeat for good reason

_ASIDE_LABELS = frozenset({"caption", "figcaption", "form", "sidebar"})
_DETAIL_LABELS = frozenset({"author", "date", "header", "meta", "tags"})
_COMMENT_LABELS = frozenset({"comment", "comments"})
_HEADINGS = HEADING_TAGS | {"caption", "dt", "summary"}
_PRICE = re.compile(r"[$£¥₠-₿] ?\d|\d ?[$£¥₠-₿円元]")


def main_text(layout: Layout, votes: list[Vote], kind: PageKind) -> str:
    """The main text, one block a line, with no long paragraph twice."""
    blocks = layout.blocks
    # Bytes, not characters: they make a line of Chinese weigh about as much as its translation.
    sizes = [len(block.text.encode()) for block in blocks]
    chosen = _choose(layout, _scores(layout, votes, sizes, kind), sizes)
    size, total = sum(sizes[i] for i in chosen), sum(sizes)
    scraps = size < min(_SCRAPS, _SCRAPS_SHARE * total) and kind is not PageKind.ARTICLE
    if scraps or not chosen or total <= _SMALL_PAGE:
        chosen = [i for i, block in enumerate(blocks) if not _is_short_link(block)]
    return _lines([blocks[i] for i in chosen] or blocks)


def _choose(layout: Layout, scores: list[float], sizes: list[int]) -> list[int]:
    repeats = _repeats(layout, range(len(scores)))
    gains = (
        size * ((_REPEAT if i in repeats else max(_FLOOR, score)) - _CONTAINER_BAR)
        for i, (size, score) in enumerate(zip(sizes, scores, strict=True))
    )
    before = [0.0, *accumulate(gains)]
    best = max(layout.regions, key=lambda region: before[region.end] - before[region.start])
    good = [i for i in range(best.start, best.end) if scores[i] > _BLOCK_BAR]
    kept = set(good) - _repeats(layout, good)
    above = (i - 1 for i in kept if i > best.start)
    chosen = sorted(kept | {i for i in above if _tag(layout, layout.blocks[i]) in _HEADINGS})
    if len(chosen) > 1 and _tag(layout, layout.blocks[chosen[-1]]) in _HEADINGS:
        chosen.pop()  # it introduced something that was left out
    return chosen


def _is_short_link(block: Block) -> bool:
    return block.linked > 0.8 * len(block.text) and len(block.text) < _LONGEST_MENU_ENTRY


def _lines(blocks: list[Block]) -> str:
    return "\n".join(block.marker + block.text for block in blocks)


def _scores(layout: Layout, votes: list[Vote], sizes: list[int], kind: PageKind) -> list[float]:
    asides = blocks_inside(layout, _ASIDE_LABELS)
    details = blocks_inside(
        layout, _DETAIL_LABELS if kind is PageKind.THREAD else _DETAIL_LABELS | _COMMENT_LABELS
    )
    voted = sum(size * vote.trafilatura for size, vote in zip(sizes, votes, strict=True))
    sparse = voted < _SPARSE_SHARE * sum(size for i, size in enumerate(sizes) if i not in asides)
    prior = {
        PageKind.ARTICLE: _ARTICLE,
        PageKind.THREAD: _THREAD,
        PageKind.PRODUCT: 0.0,
        PageKind.OTHER: _SPARSE * sparse,
    }[kind]
    return [
        prior
        + vote.trafilatura
        + _RESILIPARSE * vote.resiliparse
        + _LENGTH * min(1, size / _FULL_LENGTH)
        + _FACT * (_tag(layout, block) in ("tr", "pre") or bool(_PRICE.search(block.text, 0, 80)))
        + _ASIDE * (i in asides)
        + _DETAIL * (i in details)
        for i, (block, vote, size) in enumerate(zip(layout.blocks, votes, sizes, strict=True))
    ]


def _tag(layout: Layout, block: Block) -> object:
    return layout.regions[block.region].element.tag


def _repeats(layout: Layout, indexes: range | list[int]) -> set[int]:
    """The long blocks that an earlier one duplicates, as a carousel or a mobile copy does."""
    first: dict[str, int] = {}
    return {
        i
        for i in indexes
        if len((block := layout.blocks[i]).text) > _LONGEST_REFRAIN
        and first.setdefault(block.text, i) != i
        and _tag(layout, block) not in ("tr", "pre")
    }
