"""Passages as claims: in words that stand alone, and each fact once."""

from collections.abc import Iterable
from itertools import islice, takewhile

from firsthand.core.language.languages import same_language
from firsthand.core.language.sentences import FULL_STOPS, QUESTION_MARKS
from firsthand.core.limits import MAX_CITATIONS, MAX_CLAIM_CHARS
from firsthand.core.web.blocks import Kind
from firsthand.evidence.checks.clauses import clauses_of, content_keys
from firsthand.evidence.checks.polarity import polarity_objection
from firsthand.evidence.claims import Claim
from firsthand.evidence.cues import folded
from firsthand.evidence.figures.units import dimensions
from firsthand.evidence.marks import printable_code, unmarked, without_links
from firsthand.evidence.retrieval.passages import Passage

ENDINGS = f"{FULL_STOPS}{QUESTION_MARKS}:;"
_LIST_CHARS = 700
_LEAD_IN_REACH = 30
# Two passages say the same if they have the same figures and this share of the shorter's words.
_REPEAT = 0.65


def claim_of(passage: Passage, *, with_its_list: bool = False) -> Claim:
    """A lead-in comes with its list or its code, and code with its lead-in."""
    if passage.kind is Kind.CODE or (passage.kind is Kind.LIST_ITEM and with_its_list):
        every = passage.page.passages
        place = every.index(passage)
        before = reversed(every[max(place - _LEAD_IN_REACH, 0) : place])
        lead_in = next((p for p in before if p.text == passage.lead_in), None)
        passage = lead_in if lead_in and passage in introduced_by(lead_in) else passage
    text = _fenced(passage) if passage.kind is Kind.CODE else statement(passage)
    following = introduced_by(passage)
    if following and following[0].kind is Kind.CODE:
        text += f"\n{_fenced(following[0])}"
    elif following:
        text += " " + "; ".join(without_links(unmarked(p.text)).rstrip(";,.") for p in following)
    return Claim(text, (passage, *following))


def statement(passage: Passage, *, with_label: bool = True) -> str:
    """A row has each cell after its column's name, and a fragment comes after its label."""
    text = passage.text
    if passage.kind is Kind.TABLE_ROW:
        cells = passage.cells()
        named = "; ".join(
            f"{name}: {cell}" if name not in ("", cell) else cell for name, cell in cells
        )
        is_named = passage.header and len(named) < MAX_CLAIM_CHARS // 2
        text = named if is_named else " | ".join(cell for _, cell in cells)
    label = passage.label
    is_fragment = passage.kind is not Kind.FACT and unmarked(text).rstrip('"”)')[-1:] not in ENDINGS
    is_short_reply = label[-1:] in QUESTION_MARKS and len(text) < 60
    if with_label and label and label[-1] not in FULL_STOPS and (is_fragment or is_short_reply):
        text = f"{label}{'' if label[-1] in ENDINGS else ' –'} {text}"
    return without_links(unmarked(text, passage.text))


def introduced_by(passage: Passage) -> list[Passage]:
    """The listing, or the whole short list, after a line that ends in a colon."""
    if passage.text[-1] not in ":：" or passage.kind not in (Kind.PARAGRAPH, Kind.LIST_ITEM):
        return []
    every = passage.page.passages
    after = islice(every, every.index(passage) + 1, None)
    introduced = list(islice(takewhile(lambda p: p.lead_in == passage.text, after), MAX_CITATIONS))
    if introduced and introduced[0].kind is Kind.CODE:
        return introduced[:1]
    is_list = all(p.kind is Kind.LIST_ITEM for p in introduced) and len(introduced) < MAX_CITATIONS
    return introduced if is_list and sum(len(p.text) for p in introduced) < _LIST_CHARS else []


def also_citing(claim: Claim, passage: Passage) -> Claim:
    is_new_source = all(cited.page is not passage.page for cited in claim.passages)
    if is_new_source and len(claim.passages) < MAX_CITATIONS:
        return claim._replace(passages=(*claim.passages, passage))
    return claim


def says_the_same(first: Passage, second: Passage) -> bool:
    """Whether two passages that both answer the question give one fact."""
    if first.text == second.text and first.header == second.header:
        return first.page is not second.page or first.kind is not Kind.TABLE_ROW
    is_translated = not same_language(first.page.language, second.page.language)
    if is_translated:
        if not all(any(map(str.isdecimal, passage.text)) for passage in (first, second)):
            return False
    else:
        own, other = (set(content_keys(folded(p.text), p.page.language)) for p in (first, second))
        are_two_rows = first.page is second.page and first.kind is Kind.TABLE_ROW
        if are_two_rows or not len(own & other) >= _REPEAT * min(len(own), len(other)) > 0:
            return False
    ours, theirs = clauses_of(first), clauses_of(second)
    figures = [
        {
            (min(f.values, default=f.written), f.unit if "money" in dimensions(f.unit) else None)
            for clause in clauses
            for f in clause.figures
            if not f.is_spelt_out
        }
        for clauses in (ours, theirs)
    ]
    if figures[0] != figures[1] or polarity_objection(ours, theirs):
        return False
    # Across languages only figures can be compared, and one plain number may be alike by chance.
    return not is_translated or len(figures[0]) > 1 or any(unit for _, unit in figures[0])


def distinct_claims(passages: Iterable[Passage]) -> list[Claim]:
    """A claim for each fact, which cites every source that states it."""
    claims: list[Claim] = []
    for passage in passages:
        earlier = (at for at, c in enumerate(claims) if says_the_same(passage, c.passages[0]))
        if (at := next(earlier, None)) is not None:
            claims[at] = also_citing(claims[at], passage)
        elif not any(passage in claim.passages for claim in claims):
            claims.append(claim_of(passage))
    return claims


def _fenced(listing: Passage) -> str:
    fence = "````" if "```" in listing.text else "```"
    return f"{fence}\n{printable_code(listing.text)}\n{fence}"
