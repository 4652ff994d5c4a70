"""The paper's three measures of a set of sources. Each is 0 for a set too small to have it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import comb


def first_party_ratio(is_first_party: Sequence[bool]) -> float:
    """The share of sources that are first-party."""
    return sum(is_first_party) / len(is_first_party) if is_first_party else 0.0


def domain_duplication_ratio(publishers: Sequence[str]) -> float:
    """The share of pairs of sources that have one publisher."""
    same = sum(comb(count, 2) for count in Counter(publishers).values())
    return same / comb(len(publishers), 2) if same else 0.0


def locale_coverage(countries: Iterable[str]) -> int:
    """The number of distinct known countries."""
    return len(set(countries) - {""})
