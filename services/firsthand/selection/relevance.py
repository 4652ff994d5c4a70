"""How much of the query a result's words cover."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from firsthand.core.language.locales import Locale, country_name
from firsthand.core.language.text import fold, tokens
from firsthand.core.language.topics import found_in, keyword_endings, stem, stems
from firsthand.selection.ranking import RankingTask, Result

# A word in the title says what a page is about; elsewhere it may be a passing mention.
_OUTSIDE_TITLE = 0.6
# How far a keyword of one, two, or more words can stand in for the query.
_KEYWORD_TRUST = (0, 0.6, 0.75, 0.9)


class Relevance(NamedTuple):
    # Both are from 0 to 1. Only the score cares where the words stand.
    score: float
    coverage: float


def relevance_of(task: RankingTask, language: str) -> list[Relevance]:
    """Each result's match with the query or, where that cannot show, with its own keyword."""
    asked = stems(task.query, language)
    keywords = {result.list_index: (result.keyword, result.locale) for result in task.results}
    searched = {
        index: _topic_of(keyword, locale, asked) if locale else stems(keyword, language)
        for index, (keyword, locale) in keywords.items()
    }
    wanted = {index: tuple(dict.fromkeys(asked + own)) for index, own in searched.items()}
    # A short stem has false friends in other languages: German "leas(en)" is not in "at least".
    clipped = {stem(word): word for word in tokens(task.query) if len(stem(word)) == 4}
    matches = [
        _matches(
            result, wanted[result.list_index], {} if result.language in ("", language) else clipped
        )
        for result in task.results
    ]
    seen_in = Counter(s for found in matches for s in found)
    rarity = {s: 1 + math.log(len(matches) / count) / 4 for s, count in seen_in.items()}
    totals = {some: sum(rarity.get(s, 1) for s in some) for some in (asked, *searched.values())}

    def share(found: Mapping[str, float], some: tuple[str, ...], trust: float = 1) -> Relevance:
        present = [s for s in found if s in some]
        if len(present) < min(2, len(some)):  # One word of several is chance.
            trust /= 2
        scale = trust / (totals[some] or 1)
        return Relevance(
            scale * sum([rarity[s] * found[s] for s in present]),
            scale * sum([rarity[s] for s in present]),
        )

    relevance = []
    for result, found in zip(task.results, matches, strict=True):
        best, own = share(found, asked), searched[result.list_index]
        # A keyword that only repeats some of the query's words would excuse missing the others.
        is_reworded = 2 * (len(wanted[result.list_index]) - len(asked)) >= len(own)
        is_abroad = result.locale and language != result.locale.language == result.language
        if is_reworded or is_abroad:
            by_keyword = share(found, own, _KEYWORD_TRUST[min(len(own), 3)])
            # A bare name stands in for the query only on a page that is about it.
            is_mention = len(own) == 1 and found.get(own[0]) == _OUTSIDE_TITLE
            best = best if is_mention else max(best, by_keyword)
        relevance.append(best)
    return relevance


def _topic_of(keyword: str, locale: Locale, asked: Sequence[str]) -> tuple[str, ...]:
    """The keyword's stems, without those that only vary a search: "official site", its country."""
    language = locale.language
    varying = [country_name(locale.country, language), *keyword_endings(language)]
    filler = stems(" ".join(varying), language)
    return tuple(s for s in stems(keyword, language) if s in asked or s not in filler)


def _matches(result: Result, wanted: Sequence[str], whole: Mapping[str, str]) -> dict[str, float]:
    """The weight of each stem that the result has. Those in `whole` must have their word's form."""
    text = f"{result.folded_title} {fold(result.snippet)} {result.host} {result.folded_path}"
    found = [s for s in found_in(text, wanted) if s not in whole or whole[s] in text]
    return dict.fromkeys(found, _OUTSIDE_TITLE) | dict.fromkeys(
        found_in(result.folded_title, found), 1
    )
