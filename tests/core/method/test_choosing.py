from collections import Counter
from fractions import Fraction
from itertools import combinations, product

from hypothesis import given, settings
from hypothesis import strategies as st

from firsthand.algorithms import Candidate, parse_locale, select_greedily, select_optimally
from firsthand.core.method.diversity import counted_locale, deal_alternates

TR, DE, US, FR = map(parse_locale, ("tr", "de", "en", "fr"))


def candidate(page, locale=None, score=0):
    return Candidate(page, page[0], locale, score)


pages = st.builds("{}{}".format, st.sampled_from("abcd"), st.integers(0, 2))
candidates = st.builds(candidate, pages, st.sampled_from([TR, DE, US, None]), st.integers(-3, 9))
mixes = st.dictionaries(st.sampled_from([TR, DE, US, FR]), st.integers(1, 4))
caps, sizes = st.integers(1, 3), st.integers(0, 5)
earlier = st.just([]) | st.lists(st.sampled_from("abc"), max_size=4)


def is_allowed(chosen, cap, used):
    by_publisher = [n + used.count(p) for p, n in Counter(c.publisher for c in chosen).items()]
    return len({c.url for c in chosen}) == len(chosen) and max(by_publisher, default=0) <= cap


def merit(chosen, mix):
    counts = Counter(c.locale for c in chosen)
    gaps = [counts[key] - Fraction(len(chosen) * w, sum(mix.values())) for key, w in mix.items()]
    return (
        len(chosen),
        sum(counts[locale] > 0 for locale in mix),
        sum(counts[locale] for locale in mix),
        -sum(gap**2 for gap in gaps),
        sum(c.score for c in chosen),
    )


@settings(max_examples=600)
@given(st.lists(candidates, min_size=4, max_size=11), mixes, sizes, caps, earlier)
def test_no_allowed_choice_beats_the_optimal_one(pool, mix, max_sources, cap, used):
    chosen = select_optimally(pool, mix, max_sources, cap, used)
    every = (subset for size in range(max_sources + 1) for subset in combinations(pool, size))
    assert is_allowed(chosen, cap, used)
    assert set(chosen) <= set(pool)
    assert merit(chosen, mix) == max(merit(s, mix) for s in every if is_allowed(s, cap, used))


def test_optimal_gives_up_a_top_result_where_greedy_loses_a_locale():
    turkish = [candidate("a1", TR, 9), candidate("b1", TR, 8)]
    german = [candidate("a2", DE, 9)]
    assert [c.url for c in select_greedily([turkish, german], 2, 1)] == ["a1"]
    assert [c.url for c in select_optimally(turkish + german, {TR: 1, DE: 1}, 2, 1)] == ["a2", "b1"]


@given(st.lists(st.lists(candidates, max_size=5), max_size=6), sizes, caps, earlier)
def test_greedy_takes_the_first_allowed_result_of_each_list(lists, max_sources, cap, used):
    expected = []
    for ranked in lists:
        expected += [c for c in ranked if is_allowed([*expected, c], cap, used)][:1]
    assert select_greedily(lists, max_sources, cap, used) == expected[:max_sources]


@given(st.lists(candidates, max_size=14), st.integers(1, 4), caps, earlier)
def test_any_swaps_for_alternates_keep_the_cap(pool, max_sources, cap, used):
    chosen = select_optimally(pool, {}, max_sources, cap, used)
    alternates = deal_alternates(chosen, lambda _: pool, cap, 2, used)
    assert all(len(spares) <= 2 for spares in alternates)
    places = [[choice, *spares] for choice, spares in zip(chosen, alternates, strict=True)]
    assert all(is_allowed(outcome, cap, used) for outcome in product(*places))


def test_scarce_alternates_are_dealt_in_turn():
    chosen, spares = [candidate("a1"), candidate("b1")], [candidate("c1"), candidate("d1")]
    assert deal_alternates(chosen, lambda _: spares, 1, 4) == [spares[:1], spares[1:]]


def test_a_page_counts_for_its_keyword_unless_its_language_differs():
    assert counted_locale(DE, "", {DE: 1}) == counted_locale(DE, "de", {DE: 1}) == DE
    assert counted_locale(DE, "fr", {DE: 1}) is None
    assert counted_locale(DE, "fr", {DE: 1, FR: 1}) == FR
