"""The built-in summary and answer: the sources' own passages, as many as answer and no more."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from firsthand.core.language.languages import same_language
from firsthand.core.language.sentences import QUESTION_MARKS
from firsthand.core.language.text import one_line
from firsthand.core.web.blocks import Kind
from firsthand.evidence.claims import Claim, Findings
from firsthand.evidence.cues import folded
from firsthand.evidence.marks import unmarked
from firsthand.evidence.quoting.leads import chain_of, leads_from, leads_on
from firsthand.evidence.quoting.prose import WHOLE, readability
from firsthand.evidence.quoting.statements import (
    ENDINGS,
    also_citing,
    claim_of,
    introduced_by,
    says_the_same,
    statement,
)
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.evidence.retrieval.questions import Question, parts_of
from firsthand.evidence.retrieval.scoring import Scored, ScoredPage, point_of, score_pages

# The support that an answer's best passage needs, and that its others need.
_ANSWERS, _MAY_ANSWER = 0.45, 0.3
# With less support than this, the question counts as still open.
_SETTLES = 0.65
# So it does with no more than this share of its point.
_MOST_OF_THE_POINT = 0.5
# The share of the best passage's worth that another needs, in an answer and in a summary.
_FOLLOWS, _SUMMARY_FLOOR = 0.45, 0.3
_NEARLY_AS_MUCH = 0.6
# The share of the question that a page must have somewhere.
_ON_TOPIC = 0.45
# And the share that it must have of what the best page has.
_NEAR_BEST_PAGE = 0.75
_SUMMARY_PASSAGES = 3
_SUMMARY_CHARS = 700
_MOST_CLAIMS = 5
_CLAIMS_FOR_A_PART = 2
# How many of a page's passages are judged as prose, which costs more than scoring them.
_JUDGED = 12
_PUBLISHER_WEIGHTS = {"first-party": 1.2, "aggregator": 0.8}
_OTHER_LANGUAGE_WEIGHT = 0.7
_RANK_DECAY = 0.02
# How well a row, a fact or a listing reads, on the scale of `readability`.
_STRUCTURED = 0.8
_UNREADABLE = 0.05


class _Extract(NamedTuple):
    scored: Scored
    worth: float
    quality: float


class _Answer(NamedTuple):
    claims: list[Claim]
    is_settled: bool


def extract_answer(question: Question, pages: Sequence[Page]) -> Findings:
    """The passages that answer, the best first. Each part that none settles is a gap."""
    scored, parts = cache(lambda: score_pages(question, pages)), parts_of(question)
    answers = [_answer(score_pages(part, pages)) for part in parts] if len(parts) > 1 else []
    if any(answer.claims for answer in answers):
        turns = range(_CLAIMS_FOR_A_PART)
        in_turn = {c.text: c for turn in turns for a in answers for c in a.claims[turn : turn + 1]}
        claims = list(in_turn.values())[: max(_MOST_CLAIMS, len(parts))]
        gaps = [part.text for part, a in zip(parts, answers, strict=True) if not a.is_settled]
    else:
        claims, is_settled = _answer(scored())
        gaps = [] if is_settled else [question.text]
    if not gaps:
        return Findings(claims)
    unanswered = [gap for gap in gaps if gap != question.text]
    return Findings(claims, gaps, leads=[*unanswered, *leads_from(scored())])


def extract_summary(question: Question, page: Page) -> str:
    """A few of the page's passages, in its order: those on the question, or else its first."""
    (scored,) = score_pages(question, [page])
    best = [e for e in _best_of(scored) if e.scored.passage.kind is not Kind.CODE]
    best = [e for e in best if e.worth >= _SUMMARY_FLOOR * best[0].worth]
    ranked = [e.scored for e in best if e.quality >= WHOLE] or [e.scored for e in best]
    if not ranked:
        opening = [s for s in scored.passages[: 4 * _JUDGED] if s.passage.kind is not Kind.CODE]
        ranked = [one for one in opening if _quality(one) >= WHOLE] or opening
    chosen: list[Passage] = []
    room = _SUMMARY_CHARS
    for passage in (one.passage for one in ranked):
        fits = len(chosen) < _SUMMARY_PASSAGES and (not chosen or len(passage.text) < room)
        if fits and not any(says_the_same(passage, other) for other in chosen):
            chosen.append(passage)
            room -= len(passage.text)
    chosen.sort(key=lambda passage: passage.start)
    firsts = {passage.context: passage for passage in reversed(chosen)}.values()
    texts = [text for p in chosen if (text := statement(p, with_label=p in firsts))]
    joined = " ".join([t if t[-1] in ENDINGS else f"{t};" for t in texts[:-1]] + texts[-1:])
    return one_line(joined, 2 * _SUMMARY_CHARS)


def _answer(every: Sequence[ScoredPage]) -> _Answer:
    pages = [page for page in every if not (page.lacks_the_subject or page.is_elsewhere)]
    least = max([_ON_TOPIC, *(_NEAR_BEST_PAGE * p.relevance for p in pages if not p.is_foreign)])
    extracts = [
        extract._replace(worth=extract.worth * _weight(page, rank))
        for rank, page in enumerate(pages)
        if page.relevance >= (_ON_TOPIC if page.is_foreign else least)
        for extract in _best_of(page)
        if extract.scored.support >= _MAY_ANSWER
    ]
    extracts.sort(key=lambda extract: -extract.worth)
    point = point_of(pages)
    answering = [extract for extract in extracts if extract.scored.share_of(point)]
    if not any(extract.scored.support >= _ANSWERS for extract in answering):
        # The fare for adults is a part of an answer on the fare for dogs, and no more.
        near = [e.scored for e in extracts[:1] if e.scored.support >= _SETTLES]
        near = [one for one in near if one.source.question.wants and one.has_wanted_kind]
        return _Answer(_claims(near, []), False)
    best = answering[0].scored
    is_settled = best.support >= _SETTLES and best.has_wanted_kind and not leads_on(best)
    # Words can show that a passage is about a judgement, and not that it makes one.
    is_settled &= not best.source.question.asks_for_judgement
    if not is_settled and (steps := chain_of(best, every)):
        return _Answer([claim_of(step.passage) for step in steps], True)
    rivals = [e.scored for e in answering if _is_as_good(e, answering[0], is_settled=is_settled)]
    claims = _claims(rivals, [extract.scored.passage for extract in extracts])
    # The subject alone gives much support, but "the ferry takes an hour" says nothing on whether
    # one can take a dog.
    return _Answer(claims, is_settled and best.share_of(point) > _MOST_OF_THE_POINT)


def _is_as_good(extract: _Extract, best: _Extract, *, is_settled: bool) -> bool:
    """After a passage that settles the question, one that has less of it is padding."""
    own, first = extract.scored, best.scored
    has_as_much = own.has_wanted_kind and _stated(own) >= _NEARLY_AS_MUCH * _stated(first)
    reads_well = extract.quality >= WHOLE or best.quality < WHOLE
    return extract.worth >= _FOLLOWS * best.worth and reads_well and (has_as_much or not is_settled)


def _stated(scored: Scored) -> float:
    """The share of the question in the passage itself, or in its row's or item's context."""
    is_prose = scored.passage.kind is Kind.PARAGRAPH
    above = {} if is_prose else scored.source.in_label(scored.passage.context)
    return scored.source.share_of_question(above | scored.own)


def _claims(answering: Sequence[Scored], others: Sequence[Passage]) -> list[Claim]:
    """A claim for each fact, which also cites any of the `others` that says the same."""
    claims: list[Claim] = []
    for scored in answering:
        passage = scored.passage
        is_said = (passage in c.passages or says_the_same(passage, c.passages[0]) for c in claims)
        if len(claims) == _MOST_CLAIMS or any(is_said):
            continue
        claim = claim_of(passage, with_its_list=not scored.own)
        for other in others if len(claim.passages) == 1 else ():
            if other.page is not passage.page and says_the_same(other, passage):
                claim = also_citing(claim, other)
        claims += [claim] if claim.text and claim.text not in {c.text for c in claims} else []
    return claims


def _weight(scored: ScoredPage, rank: int) -> float:
    page, wanted = scored.page, scored.question.answer_language
    is_foreign = not same_language(page.language or wanted, wanted)
    weight = _PUBLISHER_WEIGHTS.get(page.kind, 1) * (_OTHER_LANGUAGE_WEIGHT if is_foreign else 1)
    return weight / (1 + _RANK_DECAY * rank)


def _best_of(page: ScoredPage) -> list[_Extract]:
    """The page's best passages that state something on the question, the best first."""
    extracts = [
        _Extract(one, one.score * quality**0.25, quality)
        for one in page.best(_JUDGED)
        if (quality := _quality(one)) > _UNREADABLE
    ]
    return sorted(extracts, key=lambda extract: -extract.worth)


def _quality(scored: Scored) -> float:
    """How well the passage reads on its own. A heading or a question states nothing."""
    passage = scored.passage
    has_figure = any(map(str.isdecimal, passage.text))
    if passage.kind is Kind.TABLE_ROW and not (passage.header or has_figure or passage.page.blocks):
        return 0  # A menu whose entries are separated by bars.
    if passage.kind in (Kind.TABLE_ROW, Kind.FACT, Kind.CODE):
        return _STRUCTURED
    if passage.kind in (Kind.HEADING, Kind.TABLE_HEADER) or passage.text[-1] in QUESTION_MARKS:
        return 0
    if not has_figure and passage.kind is Kind.PARAGRAPH and _is_unfinished(passage.text):
        return 0
    wanted = tuple(folded(term.word) for term in scored.source.terms if term.word)
    quality = readability(unmarked(passage.text), wanted)
    if quality > _UNREADABLE / 4 and introduced_by(passage):  # Its colon is no flaw.
        return _STRUCTURED
    is_labelled = passage.kind is Kind.LIST_ITEM or (has_figure and bool(passage.context))
    return max(quality, WHOLE) if is_labelled else quality


def _is_unfinished(text: str) -> bool:
    """Whether it is a title or a button. Thai ends no sentence with a stop."""
    return text[-1].isalnum() and not "\u0e00" <= text[-1] <= "\u0e7f" and len(text.encode()) < 100
