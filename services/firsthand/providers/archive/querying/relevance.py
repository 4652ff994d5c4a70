"""Which candidates are worth returning, and in what order."""

from collections.abc import Sequence
from itertools import chain, zip_longest

from firsthand.core.language.languages import same_language
from firsthand.providers.archive.querying.candidates import Match
from firsthand.providers.archive.querying.query_words import QueryWord
from firsthand.providers.search.base import RESULTS_PER_SEARCH

_LANGUAGE_BOOST = 1.5
# Thresholds, as shares of the total weight of the query's words or of its names.
_NEARLY_ALL, _PART = 0.7, 0.3
# A page that treats part of the query at length scores at least this much for each unit of the
# query's weight.
_STRONG = 0.36
# A page must reach this share of the best score: the first if its title has a word of the query,
# else the second.
_NEAR_BEST, _NEAR_BEST_UNTITLED = 0.45, 0.6
# For a query of this many words, less will do: these shares of its weight, and of the best score.
_LONG_QUERY = 3
_SMALL_PART, _NEAR_BEST_PART = 0.15, 0.25
# With this many, one part of the query may be about something that it does not name.
_SEVERAL_PARTS = 6


def relevant(
    candidates: Sequence[Match], words: Sequence[QueryWord], language: str, preferred: str
) -> list[Match]:
    """The best pages for a query in `language`, with every other place kept for `preferred`."""
    strong = _STRONG * sum(word.weight for word in words)
    best = max((page.score for page in candidates), default=0)
    has_names = any(word.is_name for word in words)
    size = sum(not word.is_aside for word in words)

    def is_relevant(page: Match) -> bool:
        # A page in another language can share little but names with the query.
        foreign = not same_language(page.language or language, language)
        if foreign and page.names_in_heading and page.names_in_text >= _NEARLY_ALL:
            return True
        if page.score < best * (_NEAR_BEST if page.in_heading else _NEAR_BEST_UNTITLED):
            return False
        # No page has every word of a long question, so a page that treats some of them at length is
        # enough.
        dwells = page.in_text >= _PART and page.score >= strong and not foreign
        named = page.names_in_text >= _PART or not has_names
        return page.in_text >= _NEARLY_ALL or (dwells and named)

    def worth(page: Match) -> float:
        return page.score * (_LANGUAGE_BOOST if same_language(page.language, preferred) else 1)

    def may_hold_a_part(page: Match) -> bool:
        """No page has all of a question with several parts, or of one in other words."""
        is_named = page.names_in_text > 0 or not has_names
        is_near = page.score >= best * _NEAR_BEST_PART and page.in_text >= _SMALL_PART
        has_part = (is_near and round(page.words_found) > 1) or page.names_in_heading >= _PART
        return size >= _LONG_QUERY and has_part and (is_named or size >= _SEVERAL_PARTS)

    ranked = sorted(candidates, key=worth, reverse=True)
    ranked = [page for page in ranked if is_relevant(page) or may_hold_a_part(page)]
    local = [page for page in ranked if same_language(page.language, preferred)]
    in_turn = {id(page): page for page in chain(*zip_longest(ranked, local)) if page}
    return list(in_turn.values())[:RESULTS_PER_SEARCH]
