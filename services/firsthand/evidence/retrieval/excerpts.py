"""The passages that a model is shown: as many of the best as fit, from whichever page."""

from collections.abc import Callable, Iterator, Sequence

from firsthand.core.web.blocks import Kind
from firsthand.evidence.retrieval.passages import Passage
from firsthand.evidence.retrieval.scoring import ScoredPage

# A row is worth this share of its table's best one, since questions compare and count rows.
_SAME_TABLE = 0.6
# And any other passage this share of the one before it, which it may explain or take back.
_FOLLOWS = 0.5
# What a passage with no word of the question is worth at the top of the best page.
_UNMATCHED = 0.12
_HALF_WORTH_AT = 60
_SCORED_CLOSELY = 10
# A longer heading is a statement, which a model may want to cite.
_LONGEST_HEADING = 60
# A page with less than this share of the best one's relevance shows only a few passages.
_FAINT, _FEW = 0.5, 4
# Once this many in a row are too long, the room is taken to be full.
_MISSES = 40


def excerpts(
    pages: Sequence[ScoredPage], room: int, cost: Callable[[Passage, bool, bool], int]
) -> list[Passage]:
    """Passages that together cost at most `room`, in the pages' order. Every page has its best.

    `cost` is also told whether the passage is the first of its page, and the first of its context.
    """
    best = max((page.relevance for page in pages), default=0)
    ranked = [sorted(_worths(page, best), key=lambda pair: -pair[0]) for page in pages]
    for one, some in zip(pages, ranked, strict=True):
        if one.relevance < _FAINT * best and not one.is_foreign:
            del some[_FEW:]
    others = sorted((pair for some in ranked for pair in some[1:]), key=lambda pair: -pair[0])
    firsts = sorted((some[0] for some in ranked if some), key=lambda pair: -pair[0])
    chosen: list[Passage] = []
    opened: set[object] = set()
    misses = 0
    for _, passage in (*firsts, *others):
        page, section = passage.page, (passage.page, passage.context)
        price = cost(passage, page not in opened, section not in opened)
        misses = misses + 1 if price > room else 0
        if not misses:
            chosen.append(passage)
            opened |= {page, section}
            room -= price
        elif misses > _MISSES + len(firsts):
            break
    order = {one.page: at for at, one in enumerate(pages)}
    return sorted(chosen, key=lambda passage: (order[passage.page], passage.start))


def is_citable(passage: Passage) -> bool:
    """A heading is shown as the context of what follows it, if anything does."""
    is_label = passage.kind in (Kind.HEADING, Kind.TABLE_HEADER)
    return not is_label or len(passage.text) > _LONGEST_HEADING or _is_bare(passage)


def _is_bare(label: Passage) -> bool:
    """Whether it ends its page, or holds a figure, as a price that is set as a heading does."""
    is_last = label is label.page.passages[-1]
    return is_last or (label.kind is Kind.HEADING and any(map(str.isdecimal, label.text)))


def _worths(page: ScoredPage, best_relevance: float) -> Iterator[tuple[float, Passage]]:
    scores = {one.place: one.rough_score for one in page.on_topic}
    scores |= {one.place: one.score for one in page.best(_SCORED_CLOSELY)}
    tables: dict[int, float] = {}
    for one in page.on_topic:
        if one.passage.kind in (Kind.TABLE_ROW, Kind.TABLE_HEADER):
            # A header is the line before its rows.
            table = one.passage.block + (one.passage.kind is Kind.TABLE_HEADER)
            tables[table] = max(tables.get(table, 0), scores[one.place])
    # Words cannot judge a page in a language that no keyword is in.
    is_unjudged = not best_relevance or (page.is_foreign and not page.translated)
    floor = _UNMATCHED * (1 if is_unjudged else max(page.relevance / best_relevance, 0.1) ** 3)
    for place, passage in enumerate(page.page.passages):
        if is_citable(passage):
            is_row = passage.kind is Kind.TABLE_ROW
            worth = max(
                scores.get(place, 0),
                _FOLLOWS * scores.get(place - 1, 0),
                _SAME_TABLE * tables.get(passage.block, 0) if is_row else 0,
            )
            yield worth + floor / (1 + (0 if is_row else place) / _HALF_WORTH_AT), passage
