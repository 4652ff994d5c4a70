"""Putting an Austrian page first for de-AT, where a search in German mostly finds Germany's."""

from collections.abc import Callable, Sequence

from firsthand.core.language.locales import is_regional
from firsthand.core.method.diversity import Candidate


def with_local_pages_first(
    pool: Sequence[Candidate],
    country_of: Callable[[Candidate], str],
    is_first_party: Callable[[Candidate], bool],
) -> list[Candidate]:
    """The pool, in which each regional locale's best page from its own country has a top score.

    Only a first-party page of no known country can stay ahead of it. A page with under half of
    the best score is left where it is, since it is local but barely relevant.
    """
    raised: dict[Candidate, int] = {}
    for locale in {c.locale for c in pool if c.locale and is_regional(c.locale)}:
        top = 0
        for candidate in sorted((c for c in pool if c.locale == locale), key=lambda c: -c.score):
            if 2 * candidate.score < top:
                break
            if (country := country_of(candidate)) or not is_first_party(candidate):
                top = max(top, candidate.score)
            if country == locale.country:
                raised[candidate] = top + 1
                break
    return [c._replace(score=raised[c]) if c in raised else c for c in pool]
