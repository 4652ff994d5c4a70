from collections import Counter
from fractions import Fraction
from itertools import chain, combinations, product

import pytest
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


@settings(max_examples=300)
@given(st.lists(candidates, min_size=4, max_size=11), mixes, sizes, caps, earlier)
def test_no_allowed_choice_beats_the_optimal_one(pool, mix, max_sources, cap, used):
    chosen = select_optimally(pool, mix, max_sources, cap, used)
    every = (subset for size in range(max_sources + 1) for subset in combinations(pool, size))
    assert is_allowed(chosen, cap, used)
    assert set(chosen) <= set(pool)
    assert [c.score for c in chosen] == sorted((c.score for c in chosen), reverse=True)
    assert merit(chosen, mix) == max(merit(s, mix) for s in every if is_allowed(s, cap, used))


@pytest.mark.parametrize("weights", [(1, 1, 1), (3, 2, 1), (1, 2, 7), (50, 1, 1), (5, 8, 3)])
@pytest.mark.parametrize("size", [2, 3, 5, 8, 12])
def test_with_pages_to_spare_the_shares_come_before_the_scores(weights, size):
    mix = dict(zip([TR, DE, US], weights, strict=True))
    pool = {
        locale: [Candidate(f"{locale}{n}", f"{locale}{n}", locale, score) for n in range(size)]
        for score, locale in enumerate([*mix, None])
    }
    splits = (counts for counts in product(range(size + 1), repeat=4) if sum(counts) == size)
    every = (
        [c for pages, count in zip(pool.values(), counts, strict=True) for c in pages[:count]]
        for counts in splits
    )
    chosen = select_optimally(chain(*pool.values()), mix, size, 1)
    assert merit(chosen, mix) == max(merit(other, mix) for other in every)


def test_a_url_changes_hands_when_that_gives_the_better_total():
    pool = [candidate("a1", TR, 9), candidate("a1", DE, 8), candidate("b1", TR, 7)]
    assert select_optimally([*pool, candidate("c1", DE, 1)], {TR: 1, DE: 1}, 2, 1) == pool[1:]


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


def test_greedy_counts_every_pick_towards_a_cap_above_one():
    lists = [[candidate(f"a{n}")] for n in range(3)]
    assert [c.url for c in select_greedily(lists, 3, 2)] == ["a0", "a1"]


@given(st.lists(candidates, max_size=14), st.integers(1, 4), caps, earlier)
def test_any_swaps_for_alternates_keep_the_cap(pool, max_sources, cap, used):
    chosen = select_optimally(pool, {}, max_sources, cap, used)
    alternates = deal_alternates(chosen, lambda _: pool, cap, 2, used)
    assert all(len(spares) <= 2 for spares in alternates)
    places = [[choice, *spares] for choice, spares in zip(chosen, alternates, strict=True)]
    assert all(is_allowed(outcome, cap, used) for outcome in product(*places))


def test_a_choices_own_spares_may_share_a_publisher_with_it_and_with_each_other():
    spares = {"a1": list(map(candidate, ["a2", "b1", "b2"]))}
    assert deal_alternates([candidate("a1")], lambda c: spares[c.url], 1, 4) == [spares["a1"]]


def test_scarce_alternates_are_dealt_in_turn():
    chosen, spares = [candidate("a1"), candidate("b1")], [candidate("c1"), candidate("d1")]
    assert deal_alternates(chosen, lambda _: spares, 1, 4) == [spares[:1], spares[1:]]


def test_a_page_counts_for_its_keyword_unless_its_language_differs():
    assert counted_locale(DE, "", {DE: 1}) == counted_locale(DE, "de", {DE: 1}) == DE
    assert counted_locale(DE, "fr", {DE: 1}) is None
    assert counted_locale(DE, "fr", {DE: 1, FR: 1}) == FR


def test_a_page_counts_for_the_searched_one_of_two_locales_with_its_language():
    austria = parse_locale("de-AT")
    assert counted_locale(austria, "de", {DE: 1, austria: 1}) == austria
