"""How well a result's words match the query, and whether it can be about the query at all."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from firsthand.core.datafiles import table
from firsthand.core.language.locales import Locale, country_name
from firsthand.core.language.names import capitalised_runs
from firsthand.core.language.text import fold, tokens, words
from firsthand.core.language.topics import found_in, keyword_endings, stem, stems
from firsthand.selection.ranking import RankingTask, Result

# A word in the title says what a page is about; elsewhere it may be a passing mention.
_OUTSIDE_TITLE = 0.6
# What "fares" is worth to a query that says "price".
_SYNONYM = 0.8
# How far a keyword of one, two, or more words can stand in for the query.
_KEYWORD_TRUST = (0, 0.6, 0.75, 0.9)
_MAX_CORRECTED_WORDS = 48


class Relevance(NamedTuple):
    # From 0 to 1.
    score: float
    # Whether the result may answer the query or one part of it.
    is_plausible: bool


_NO_MATCH = Relevance(0, False)


def relevance_of(task: RankingTask, language: str) -> list[Relevance]:
    """Each result's match with the query or, if that is better, with the keyword that found it."""
    relevance = _relevance(task, task.query, language)
    if any(match.is_plausible for match in relevance):
        return relevance
    return _relevance(task, _as_the_results_spell_it(task), language)


def _as_the_results_spell_it(task: RankingTask) -> str:
    """The query, corrected as the engine seems to have: "dsypnea" finds titles with "dyspnea"."""
    titles = Counter(word for result in task.results for word in set(words(result.folded_title)))
    usual = [word for word, count in titles.items() if count >= max(2, len(task.results) / 3)]
    asked = words(fold(task.query))[:_MAX_CORRECTED_WORDS]
    return " ".join(next(iter(get_close_matches(word, usual, 1, 0.8)), word) for word in asked)


def _relevance(task: RankingTask, text: str, language: str) -> list[Relevance]:
    query = _Query(text, language)
    keywords = {result.list_index: (result.keyword, result.locale) for result in task.results}
    searched = {
        index: _topic_of(keyword, locale, query.stems) if locale else stems(keyword, language)
        for index, (keyword, locale) in keywords.items()
    }
    added = {index: [s for s in own if s not in query.stems] for index, own in searched.items()}
    matches = [query.matches(result, added[result.list_index]) for result in task.results]
    seen_in = Counter(s for found in matches for s in found)
    rarity = {s: 1 + math.log(len(matches) / count) / 4 for s, count in seen_in.items()}
    totals = {
        wanted: sum(rarity.get(s, 1) for s in wanted) or 1
        for wanted in (query.stems, *searched.values())
    }

    def compare(found: Mapping[str, float], wanted: tuple[str, ...], trust: float) -> Relevance:
        if not (present := [s for s in found if s in wanted]):
            return _NO_MATCH
        score = trust * sum([rarity[s] * found[s] for s in present]) / totals[wanted]
        if len(present) >= min(2, len(wanted)):
            return Relevance(score, True)
        # One word of several is often chance. It counts if it is half of the query, unless it is
        # a word such as "price", which names no subject.
        is_half = len(wanted) == 2 and any(s not in query.aspects for s in present)
        return Relevance(score if is_half else score / 2, is_half)

    # If no result has all of the query's words, several pages may each hold a part of the answer.
    is_scattered = not any(found.keys() >= set(query.stems) for found in matches)
    relevance = []
    for result, found in zip(task.results, matches, strict=True):
        score, is_plausible = compare(found, query.stems, 1)
        own = searched[result.list_index]
        # A keyword that mostly repeats the query's words says nothing that the query does not.
        is_reworded = 2 * len(added[result.list_index]) >= len(own)
        is_abroad = result.locale and language != result.locale.language == result.language
        # A keyword of one word stands in for the query only on a page that has it in the title.
        is_mention = len(own) == 1 and found.get(own[0]) == _OUTSIDE_TITLE
        if (is_reworded or is_abroad) and not is_mention:
            by_keyword = compare(found, own, _KEYWORD_TRUST[min(len(own), 3)])
            score = max(score, by_keyword.score)
            is_plausible = is_plausible or by_keyword.is_plausible
        is_plausible = (
            is_plausible
            or query.has_name_in_title(found)
            or (is_scattered and query.mentions_name(found))
        )
        relevance.append(Relevance(score, is_plausible))
    return relevance


class _Query:
    """The query's words, in the forms in which they are looked for."""

    def __init__(self, text: str, language: str) -> None:
        self._language = language
        self.stems = stems(text, language)
        written = {stem(word): word for word in tokens(text) if stem(word) in self.stems}
        self.aspects = {
            s: aspect for s, word in written.items() for aspect in _aspects() if aspect.match(word)
        }
        # A short stem has false friends in other languages: German "leas(en)" is in "at least".
        self._clipped = {s: word for s, word in written.items() if len(s) == 4}
        names = (stems(" ".join(run), language) for run in capitalised_runs(text, language))
        self._names = [name for name in names if not self.aspects.keys() >= set(name)]

    def matches(self, result: Result, more: Sequence[str]) -> dict[str, float]:
        """The weight of each stem, of the query's and of `more`, that the result has."""
        # A site's own pages need not repeat its name, so the host counts as part of the title.
        title = f"{result.folded_title} {result.host}"
        text = f"{title} {fold(result.snippet)} {result.folded_path}"
        found = found_in(text, (*self.stems, *more))
        if result.language not in ("", self._language):
            found = [s for s in found if self._clipped.get(s, s) in text]
        weights = dict.fromkeys(found, _OUTSIDE_TITLE) | dict.fromkeys(found_in(title, found), 1)
        for s, aspect in self.aspects.items():
            if aspect.search(title):
                weights[s] = max(weights.get(s, 0), _SYNONYM)
            elif s not in weights and aspect.search(text):
                weights[s] = _SYNONYM * _OUTSIDE_TITLE
        return weights

    def has_name_in_title(self, found: Mapping[str, float]) -> bool:
        """Whether the result is about one of the things that the query names."""
        return any(all(found.get(s) == 1 for s in name) for name in self._names)

    def mentions_name(self, found: Mapping[str, float]) -> bool:
        """Whether the result has any word of a name, such as a surname alone."""
        return any(s in found for name in self._names for s in name)


def _topic_of(keyword: str, locale: Locale, asked: Sequence[str]) -> tuple[str, ...]:
    """The keyword's stems, without those that only vary a search: "official site", its country."""
    language = locale.language
    varying = [country_name(locale.country, language), *keyword_endings(language)]
    filler = stems(" ".join(varying), language)
    return tuple(s for s in stems(keyword, language) if s in asked or s not in filler)


@cache
def _aspects() -> list[re.Pattern[str]]:
    # Only letters of spaced scripts continue a word: Chinese words stand right against each other.
    letter = r"[^\W_\u0e00-\uffff]"
    return [
        re.compile(rf"(?<!{letter})(?:{pattern})(?!{letter})", re.VERBOSE)
        for pattern in table(__package__, "page_patterns.toml")["aspects"]
    ]
