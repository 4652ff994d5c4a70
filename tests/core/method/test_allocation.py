from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.algorithms import Locale, allocate, normalize_mix, parse_locale
from firsthand.core.method.allocation import plan_budget, share_out

TR, DE, US, EG = map(parse_locale, ("tr", "de", "en", "ar"))
locales = st.builds(
    Locale, st.sampled_from(["TR", "DE", "US", "EG"]), st.sampled_from(["tr", "de", "en"])
)
mixes = st.dictionaries(locales, st.integers(1, 2**31 - 1) | st.integers(1, 5), min_size=1)


@given(mixes, st.integers(0, 60))
def test_counts_are_positive_use_the_budget_and_are_within_one_of_the_ideal(mix, spare):
    counts = allocate(mix, len(mix) + spare)
    assert list(counts) == list(mix)
    assert min(counts.values()) >= 1
    assert sum(counts.values()) == len(mix) + spare
    for locale, weight in mix.items():
        assert abs(counts[locale] - 1 - Fraction(spare * weight, sum(mix.values()))) < 1


@given(mixes, st.integers(0, 60))
def test_the_extra_keywords_go_to_the_largest_remainders(mix, spare):
    counts = allocate(mix, len(mix) + spare)
    ideal = {key: 1 + Fraction(spare * weight, sum(mix.values())) for key, weight in mix.items()}
    raised = [ideal[key] % 1 for key in mix if counts[key] > ideal[key]]
    passed_over = [ideal[key] % 1 for key in mix if counts[key] <= ideal[key]]
    assert min(raised, default=1) >= max(passed_over)


def test_equal_remainders_favour_the_earlier_locale():
    assert allocate({TR: 1, DE: 1, US: 1}, 8) == {TR: 3, DE: 3, US: 2}


@pytest.mark.parametrize(("mix", "budget"), [({}, 8), ({TR: 1, DE: 1}, 1), ({TR: 0}, 8)])
def test_an_impossible_allocation_is_refused(mix, budget):
    with pytest.raises(ValueError, match="a mix needs"):
        allocate(mix, budget)


@given(st.dictionaries(locales, st.integers(-5, 9)), locales, st.integers(1, 12))
def test_a_normalised_mix_is_bounded_positive_and_has_the_default(mix, default, limit):
    normal = normalize_mix(mix, default, limit)
    assert default in normal
    assert len(normal) == min(limit, len({*mix, default}))
    assert min(normal.values()) >= 1
    dropped = [max(weight, 1) for locale, weight in mix.items() if locale not in normal]
    assert all(w >= max(dropped, default=0) for key, w in normal.items() if key != default)


def test_weights_under_one_become_one():
    assert normalize_mix({DE: 0, US: -3, EG: 1}, None, 3) == {DE: 1, US: 1, EG: 1}


@pytest.mark.parametrize(
    ("max_locales", "budget", "counts"), [(4, 2, {DE: 1, TR: 1}), (2, 8, {DE: 6, TR: 2})]
)
def test_the_lesser_of_the_budget_and_the_limit_bounds_the_locales(max_locales, budget, counts):
    assert plan_budget({DE: 5, US: 2}, TR, max_locales, budget) == ({DE: 5, TR: 1}, counts)


def test_a_light_default_stays_and_the_lightest_other_goes():
    assert normalize_mix({DE: 5, US: 2, EG: 4}, TR, 3) == {DE: 5, EG: 4, TR: 1}


@given(st.integers(0, 1000), st.lists(st.integers(0, 500)))
def test_shares_fit_the_total_and_waste_none_of_it(total, needs):
    shares = share_out(total, needs)
    assert all(share <= need for share, need in zip(shares, needs, strict=True))
    assert sum(shares) == min(total, sum(needs))
