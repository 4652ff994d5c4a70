"""The whole passages that a caller's citations stand for."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from firsthand.core.language.languages import detect_language
from firsthand.evidence.checks.quotes import QuoteFinder
from firsthand.evidence.checks.verdicts import Unsupported
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.evidence.retrieval.questions import Question, Term
from firsthand.evidence.retrieval.scoring import Scored, score_pages
from firsthand.runtime.tasks import stop_if_cancelled

_MOST_QUOTED = 24
_MOST_SOUGHT = 3
_CANDIDATES = 40
# The share of a claim that a further passage must add, unless it adds a figure.
_WORTH_ADDING = 0.12


class Cited(NamedTuple):
    source: int
    quote: str = ""
    context: str = ""


class Citations:
    """Looks up citations in some pages."""

    def __init__(self, pages: Iterable[Page]) -> None:
        self._pages = {page.number: page for page in pages}
        self._finders: dict[int, QuoteFinder] = {}

    def passages(self, claim: str, citations: Sequence[Cited]) -> tuple[Passage, ...]:
        """Those that hold the quotes, else those most like the claim. Raises Unsupported."""
        stop_if_cancelled()
        if unknown := [cited.source for cited in citations if cited.source not in self._pages]:
            raise Unsupported(f"there is no source {unknown[0]}")
        found = [p for cited in citations if cited.quote.strip() for p in self._quoted(cited)]
        unquoted = {cited.source for cited in citations if not cited.quote.strip()}
        if unquoted or not citations:
            found += _sought(claim, [self._pages[n] for n in sorted(unquoted or self._pages)])
        if not found:
            raise Unsupported("no passage of its sources has any of its words")
        if len(distinct := tuple(dict.fromkeys(found))) > _MOST_QUOTED:
            raise Unsupported(f"it quotes more than {_MOST_QUOTED} sentences or rows")
        return distinct

    def _quoted(self, cited: Cited) -> list[Passage]:
        page = self._pages[cited.source]
        same = [passage for passage in page.passages if passage.text == cited.quote]
        if same:
            return [max(same, key=lambda passage: passage.context == cited.context)]
        if page.number not in self._finders:
            self._finders[page.number] = QuoteFinder(page.text)
        span = self._finders[page.number].find(cited.quote)
        found = [
            passage
            for passage in page.passages
            if passage.start < span.stop and span.start < passage.start + len(passage.text)
        ]
        if not found:
            raise Unsupported(f"its quote is not in source {page.number}")
        return found


def _sought(claim: str, pages: Sequence[Page]) -> list[Passage]:
    """The passage that is most like the claim, and any that has a further part of it.

    They are chosen before the claim is checked. Trying others until one agrees would prove nothing.
    """
    language = detect_language(claim, pages[0].language if pages else "").language
    scored = score_pages(Question(claim, language, language), pages)
    candidates = [one for page in scored for one in page.best(_CANDIDATES) if one.own]
    candidates = sorted(candidates, key=lambda one: -one.score)[:_CANDIDATES]
    chosen = candidates[:1]
    while chosen and len(chosen) < _MOST_SOUGHT:
        covered = {term for one in chosen for term in (*one.own, *_above(one))}
        gains = {one: _gain(one, covered) for one in candidates}
        best = max(gains, key=gains.__getitem__)
        if gains[best] < _WORTH_ADDING:
            break
        chosen.append(best)
    return [one.passage for one in chosen]


def _above(scored: Scored) -> Iterable[Term]:
    return {**scored.source.in_title, **scored.source.in_label(scored.passage.context)}


def _gain(scored: Scored, covered: set[Term]) -> float:
    new = [term for term in scored.own if term not in covered]
    # A figure alone may be anything's. With another word of the claim, it is probably the claim's.
    adds_figure = any(term.word.isdecimal() for term in new) and len(scored.own) > 1
    return sum(scored.source.weights[term] for term in new) + _WORTH_ADDING * adds_figure
