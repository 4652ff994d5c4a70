"""The built-in summary and answer: the sources' own best sentences."""

import heapq
import re
from bisect import insort
from collections.abc import Sequence
from typing import NamedTuple

from firsthand.core.language.languages import same_language
from firsthand.core.language.sentences import FULL_STOPS, QUESTION_MARKS
from firsthand.core.language.text import tokens
from firsthand.evidence.claims import Citation, Claim
from firsthand.evidence.marks import unmarked, without_links
from firsthand.evidence.passages import Page, Question, ScoredPage, Sentence, on_topic, read
from firsthand.evidence.prose import WHOLE, most_readability, readability

_SUMMARY_SENTENCES = 3
_SUMMARY_ROWS = 6
_SUMMARY_CHARS = 700
_ANSWER_SENTENCES = 5
_ANSWER_CHARS = 1200
# How many of a page's sentences are judged as prose, which costs more than scoring them.
_JUDGED = 100
_KEPT = 8
# A sentence worth less than this share of the best would only pad the text.
_PADDING = 0.2
# Two sentences say the same if they share this much of the shorter one's words.
_REPEAT = 0.65
# For a sentence with a word of the question that none of those chosen has.
_NEW_ASPECT = 1.25
_OTHER_LANGUAGE = 0.5
_SAME_SOURCE = 0.55
_RANK_DECAY = 0.06
_ENDINGS = f"{FULL_STOPS}{QUESTION_MARKS}:;"
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufeff]")


class _Candidate(NamedTuple):
    page: Page
    sentence: Sentence
    text: str
    whole: bool
    worth: float
    gist: frozenset[str]


def extract_summary(question: Question, page: Page) -> str:
    """A few of the page's sentences, in its order; rows or items if it has nothing better."""
    candidates = _best_kind(_candidates(read(question, page)))
    prose = all(candidate.whole for candidate in candidates)
    count = _SUMMARY_SENTENCES if prose else _SUMMARY_ROWS
    chosen = sorted(_choose(candidates, count, _SUMMARY_CHARS, 1), key=lambda c: c.sentence)
    ended = [c.text if prose or c.text[-1] in _ENDINGS else f"{c.text};" for c in chosen[:-1]]
    return " ".join(ended + [last.text for last in chosen[-1:]])


def extract_answer(question: Question, pages: Sequence[Page]) -> list[Claim]:
    """A few sentences that bear on the question, no two alike, each quoted exactly from its page.

    Earlier pages, pages in the answer's language and pages not yet cited are preferred.
    """
    candidates = []
    for rank, reading in enumerate(on_topic(question, [read(question, page) for page in pages])):
        language = reading.page.language
        weight = (1 + reading.relevance) / (1 + _RANK_DECAY * rank)
        if language and not same_language(language, question.answer_language):
            weight *= _OTHER_LANGUAGE
        found = _best_kind(_candidates(reading))
        most = max((len(c.sentence.stems) for c in found), default=0)
        bearing = [c for c in found if 3 * len(c.sentence.stems) > most] or found[:1]
        candidates += [c._replace(worth=c.worth * weight) for c in bearing]
    chosen = _choose(_best_kind(candidates), _ANSWER_SENTENCES, _ANSWER_CHARS, _SAME_SOURCE)
    # The best sentence's source leads, and each source's sentences stay together and in order.
    order = [candidate.page.number for candidate in chosen]
    chosen.sort(key=lambda c: (order.index(c.page.number), c.sentence))
    return [Claim(c.text, (Citation(c.page.number, _quote(c.sentence)),)) for c in chosen]


def _candidates(reading: ScoredPage) -> list[_Candidate]:
    """The page's most useful sentences, the best first."""
    judged: list[tuple[float, Sentence, str, float]] = []
    for sentence in heapq.nlargest(_JUDGED, reading.sentences, key=_promise):
        if len(judged) >= _KEPT and judged[_KEPT - 1][0] >= _promise(sentence):
            break
        if text := unmarked(sentence.text):
            quality = readability(text, reading.stems)
            insort(judged, (sentence.score * quality, sentence, text, quality), key=lambda j: -j[0])
    return [
        _Candidate(
            reading.page, sentence, without_links(text), quality >= WHOLE, worth, _gist(text)
        )
        for worth, sentence, text, quality in judged[:_KEPT]
    ]


def _promise(sentence: Sentence) -> float:
    return sentence.score * most_readability(sentence.text)


def _gist(text: str) -> frozenset[str]:
    """Its figures and the starts of its longer words, which survive rewording."""
    return frozenset(t[:5] for t in tokens(text) if len(t.encode()) > 3 or t.isdecimal())


def _best_kind(candidates: list[_Candidate]) -> list[_Candidate]:
    """The whole sentences, unless there are none, or only rows and items bear on the question."""
    whole = [candidate for candidate in candidates if candidate.whole]
    if any(candidate.sentence.stems for candidate in whole):
        return whole
    rows = [c for c in candidates if c.sentence.stems and _is_row(c)]
    return rows or whole or [c for c in candidates if _is_row(c)] or candidates


def _is_row(candidate: _Candidate) -> bool:
    """Whether it is a table's row or a list's item, or at least gives a figure."""
    start = candidate.sentence.start
    listed = candidate.page.text[max(start - 2, 0) : start] == "- "
    return listed or " | " in candidate.text or any(map(str.isdecimal, candidate.text))


def _choose(
    candidates: Sequence[_Candidate], count: int, room: int, same_source: float
) -> list[_Candidate]:
    """Greedily, the candidate that adds most to those chosen, while any adds enough."""
    chosen: list[_Candidate] = []

    def gain(candidate: _Candidate) -> float:
        overlap = max((_overlap(candidate, other) for other in chosen), default=0)
        if overlap >= _REPEAT or len(candidate.text) > room:
            return -1
        cited = sum(other.page.number == candidate.page.number for other in chosen)
        covered = {stem for other in chosen for stem in other.sentence.stems}
        novelty = 1 if covered.issuperset(candidate.sentence.stems) else _NEW_ASPECT
        return candidate.worth * novelty * (1 - overlap) * same_source**cited

    while candidates and len(chosen) < count:
        best = max(candidates, key=gain)
        if chosen and gain(best) < _PADDING * same_source * chosen[0].worth:
            break
        chosen.append(best)
        room -= len(best.text)
    return chosen


def _overlap(first: _Candidate, second: _Candidate) -> float:
    if first.text == second.text:
        return 1
    shared = len(first.gist & second.gist) / max(min(len(first.gist), len(second.gist)), 1)
    # Two sources that give different figures for one thing are both worth hearing.
    apart = (first.gist - second.gist, second.gist - first.gist)
    disagree = first.page is not second.page and all(any(map(str.isdecimal, a)) for a in apart)
    return shared / 2 if disagree else shared


def _quote(sentence: Sentence) -> str:
    """The sentence as the page has it, or its longest stretch with no control character."""
    return max(_CONTROL.split(sentence.text), key=len).strip()
