from contextlib import suppress
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.algorithms import (
    Environment,
    Objective,
    convergence,
    domain_duplication_ratio,
    first_party_ratio,
    locale_coverage,
    shape,
)
from firsthand.core.method.induction import without_domains

DOMAINS = ["yelp.com", "www.acme.de", "https://b.example/x", "пример.рф"]
WORDS = ["prefer", "official", "sites.", "e.g.", "Node.js", "3.11", "yelp", ".com"]
prose = st.lists(st.sampled_from(WORDS), max_size=4).map(" ".join)
concepts = st.lists(st.sampled_from(WORDS + DOMAINS), max_size=4).map(" ".join)
objectives = st.lists(st.builds(Objective, prose), max_size=3)
environments = st.builds(Environment, prose, st.tuples(st.sampled_from(DOMAINS), st.text()))
chances = st.floats(0.01, 1)


@given(environments, st.lists(concepts, max_size=3))
def test_shaping_removes_no_candidate_and_names_no_domain(environment, proposed):
    some = []
    for concept in proposed:
        with suppress(ValueError):
            some.append(Objective(concept))
    shaped = shape(environment, some)
    assert shaped.candidates == environment.candidates
    assert all(objective.concept in shaped.prompt for objective in some)
    assert not any(domain in shaped.prompt for domain in DOMAINS)


@given(environments, objectives, objectives)
def test_shaping_at_once_equals_shaping_in_turn(environment, first, second):
    at_once = shape(environment, first + second).prompt
    assert at_once == shape(shape(environment, first), second).prompt
    assert at_once == shape(shape(environment, second), first).prompt


def test_an_objective_cannot_name_a_domain():
    with pytest.raises(ValueError, match="names no domain"):
        Objective("Avoid Yelp.com.")


def test_only_domains_that_the_user_named_survive():
    text = "Use www.acme.de, not https://yelp.com/a or пример.рф (e.g. for Node.js 3.11)."
    expected = "Use www.acme.de, not (a site) or (a site) (e.g. for Node.js 3.11)."
    assert without_domains(text, "prices at ACME.de") == expected


@pytest.mark.parametrize("name", ["Shop.EXAMPLE", "http://wiki.intranet/a"])
def test_a_reserved_name_or_a_link_is_a_domain_though_no_registry_lists_it(name):
    assert without_domains(f"Use {name} first") == "Use (a site) first"


def test_a_link_that_the_user_named_survives_whole():
    assert without_domains("See https://acme.de/a", "acme.de") == "See https://acme.de/a"


@pytest.mark.parametrize(
    "text", ["不要用{}的评论", "{}에서 찾지 마세요", "Keine {}-Bewertungen", "{}'dan kaçının"]
)
def test_a_domain_is_found_with_words_right_against_it(text):
    named = text.format("yelp.com")
    assert without_domains(named) == text.format("(a site)")
    assert without_domains(named, "请看yelp.com的评论") == named


@given(chances, chances, st.integers(0, 50))
def test_convergence_never_falls_and_tends_to_one(capability, clarity, stages):
    assert (
        0
        <= convergence(capability, clarity, stages)
        <= convergence(capability, clarity, stages + 1)
    )
    assert convergence(capability, clarity, 10**6) == pytest.approx(1)


@pytest.mark.parametrize("arguments", [(0, 1, 1), (1.1, 1, 1), (1, 0, 1), (1, 1.1, 1), (1, 1, -1)])
def test_convergence_refuses_what_is_no_chance_or_count(arguments):
    with pytest.raises(ValueError, match="capability and clarity"):
        convergence(*arguments)


def test_convergence_follows_the_formula():
    assert convergence(0.8, 0.5, 3) == pytest.approx(0.784)


@given(st.lists(st.sampled_from("abc")))
def test_duplication_is_the_share_of_pairs_with_one_publisher(publishers):
    pairs = [a == b for a, b in combinations(publishers, 2)]
    assert domain_duplication_ratio(publishers) == (sum(pairs) / len(pairs) if pairs else 0)


def test_the_other_two_measures():
    assert (first_party_ratio([True, False, False, False]), first_party_ratio([])) == (0.25, 0)
    assert locale_coverage(["DE", "", "DE", "TR"]) == 2
