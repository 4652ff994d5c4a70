"""Which sentences of a page bear on a question, and which of them fit in a prompt."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from firsthand.core.language.languages import same_language
from firsthand.core.language.sentences import FULL_STOPS, QUESTION_MARKS, sentence_spans
from firsthand.core.language.text import fold, one_line
from firsthand.core.language.topics import found_in, stems

# What a sentence with no word of the question is worth, so that its page can still be summarised.
_BASE = 0.12
_HEADING_WEIGHT = 0.45
_LEAD_WEIGHT = 0.45
_MATCH_POWER = 0.7
# The characters over which the pull of a heading, or of the page's start, halves.
_REACH = 400
_LONGEST_HEADING = 120
_LONG_WORD = re.compile(r"\b[^\W\d_]{6,24}\b")
_SAMPLE_CHARS = 10_000
_SUBJECT_WORDS = 8
_LEAST_RELEVANCE = 0.34
_NEIGHBOUR_WEIGHT = 0.4
_LONGEST_PASSAGE = 600


@dataclass(frozen=True)
class Question:
    text: str
    language: str
    answer_language: str


@dataclass(frozen=True)
class Page:
    """A source that was read, and the search that found it."""

    number: int
    text: str
    title: str = ""
    language: str = ""
    site_name: str = ""
    keyword: str = ""
    keyword_language: str = ""


class Sentence(NamedTuple):
    start: int
    text: str
    # The stems of the question and the keyword that it has.
    stems: tuple[str, ...]
    # Its share of those stems and its heading's, raised if it is central to the page or early.
    score: float


@dataclass(frozen=True)
class ScoredPage:
    """A page as read with a question in mind."""

    page: Page
    sentences: Sequence[Sentence]
    # The stems of the question and the keyword that the page has.
    stems: tuple[str, ...]
    # The share of the question or keyword that the page has, plus the share that its title has.
    relevance: float


def read(question: Question, page: Page) -> ScoredPage:
    """The page's distinct sentences in order, scored by words of the question or the keyword."""
    starts: dict[str, int] = {}
    for start, end in sentence_spans(page.text, page.language):
        starts.setdefault(page.text[start:end], start)
    asked = (stems(question.text, question.language), stems(page.keyword, page.keyword_language))
    subject = _subject(page)
    sought = dict.fromkeys(chain(*asked))
    wanted = tuple(sought | dict.fromkeys(subject))
    hits = [found_in(fold(text), wanted) for text in starts]
    counts = Counter(chain.from_iterable(hits))
    # A word that is all over the page tells its sentences apart less than a rare one does.
    weights = {stem: 1 + math.log(len(hits) / count) / 4 for stem, count in counts.items()}
    queries = [_shares(query, weights) for query in asked]
    about = _shares(subject, weights)

    sentences = []
    heading, heading_match, heading_end = "", 0.0, 0
    for (text, start), found in zip(starts.items(), hits, strict=True):
        if heading.endswith(tuple(QUESTION_MARKS)) and start - heading_end <= len("\n- "):
            # A reply does not repeat the words of the question above it.
            found = list(dict.fromkeys([*found, *found_in(fold(heading), sought)]))
        match = max(sum(query.get(stem, 0) for stem in found) for query in queries) if found else 0
        # The first words that match say most: a sentence with all may only echo the question.
        bearing = match**_MATCH_POWER + _HEADING_WEIGHT * heading_match * _pull(start - heading_end)
        centrality = sum(about.get(stem, 0) for stem in found)
        score = (_BASE + bearing) * (1 + centrality + _LEAD_WEIGHT * _pull(start))
        sentences.append(Sentence(start, text, tuple(s for s in found if s in sought), score))
        if _is_heading(page.text, start, text):
            heading, heading_match, heading_end = text, match, start + len(text)

    in_title = found_in(fold(page.title), wanted)
    present = tuple(s for s in sought if s in counts or s in in_title)
    in_page, in_name = _coverage(asked, present), _coverage(asked, in_title)
    # One or two words of a long question are chance, unless the title has one.
    by_chance = in_page <= 1 / 3 and len(present) <= 2 and not in_name
    return ScoredPage(page, sentences, present, 0 if by_chance else in_page + in_name)


def on_topic(question: Question, readings: Sequence[ScoredPage]) -> list[ScoredPage]:
    """The readings, in order, that are not far less relevant than the best in their language.

    If none is relevant, those that no word could judge remain: their language is neither the
    question's nor the keyword's, and a search did find them.
    """

    def stands(reading: ScoredPage) -> bool:
        rivals = [r.relevance for r in readings if r.page.language == reading.page.language]
        return reading.relevance > _LEAST_RELEVANCE * max(rivals)

    def unjudged(page: Page) -> bool:
        known = (question.language, page.keyword_language if page.keyword else "")
        return bool(page.language) and not any(same_language(page.language, k) for k in known)

    return list(filter(stands, readings)) or [r for r in readings if unjudged(r.page)]


def choose_passages(reading: ScoredPage, budget: int, cost: Callable[[str], int]) -> list[str]:
    """The best sentences and their neighbours in the page's order, costing at most `budget`.

    Each sentence is charged as if it stood alone, and those that adjoin are joined.
    """
    sentences = reading.sentences
    scores = [0, *(s.score * min(1, 0.3 + len(s.text) / 80) for s in sentences), 0]

    def worth(index: int) -> float:
        return scores[index + 1] + _NEIGHBOUR_WEIGHT * max(scores[index], scores[index + 2] / 2)

    chosen = []
    for index in sorted(range(len(sentences)), key=worth, reverse=True):
        if (price := cost(sentences[index].text)) <= budget:
            chosen.append(sentences[index])
            budget -= price
        elif chosen and budget < cost(sentences[index].text[:40]):
            break
    return _joined(sorted(chosen), reading.page.text)


def _subject(page: Page) -> tuple[str, ...]:
    """The stems of the title, and of the longer words that the page repeats most."""
    counts = Counter(_LONG_WORD.findall(page.text[:_SAMPLE_CHARS]))
    repeated = [word for word, count in counts.most_common(_SUBJECT_WORDS) if count > 2]
    return stems(" ".join([page.title, *repeated]), page.language)


def _joined(sentences: Sequence[Sentence], text: str) -> list[str]:
    spans: list[tuple[int, int]] = []
    for sentence in sentences:
        start, end = sentence.start, sentence.start + len(sentence.text)
        if spans and end - spans[-1][0] <= _LONGEST_PASSAGE:
            start = spans.pop()[0] if text[spans[-1][1] : start] in ("", " ") else start
        spans.append((start, end))
    return [passage for start, end in spans if (passage := one_line(text[start:end]))]


def _pull(distance: int) -> float:
    return 1 / (1 + distance / _REACH)


def _shares(query: Sequence[str], weights: dict[str, float]) -> dict[str, float]:
    """Each stem's part of the query. One that the page lacks may be in another language."""
    total = sum(weights.get(stem, 0.5) for stem in query)
    return {stem: weights[stem] / total for stem in query if stem in weights}


def _coverage(queries: Sequence[Sequence[str]], found: Sequence[str]) -> float:
    return max(sum(stem in found for stem in query) / max(len(query), 1) for query in queries)


def _is_heading(page_text: str, start: int, text: str) -> bool:
    end = start + len(text)
    alone = page_text[start - 1 : start] in ("", "\n") and page_text[end : end + 1] == "\n"
    return alone and len(text) <= _LONGEST_HEADING and text[-1] not in FULL_STOPS
