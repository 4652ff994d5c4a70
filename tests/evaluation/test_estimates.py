import pytest

from firsthand.evaluation.figures.estimates import interval


def test_the_interval_of_a_fair_coin_is_the_binomial_one():
    assert interval([0, 1] * 50, seed=0) == pytest.approx((0.40, 0.60), abs=0.011)


def test_the_interval_depends_on_the_seed_and_not_on_the_order():
    values = [n**0.5 for n in range(20)]
    assert interval(values, 1) == interval(values[::-1], 1) != interval(values, 2)


def test_one_query_gives_no_interval():
    assert interval([0.5], 0) is None
