import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.core.web.urls import DomainFilter
from firsthand.providers.search.query_text import plain, with_sites

PIECES = [*'!?:<-+~\\" \n5é', "OR", "site", "tea"]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)


@pytest.mark.parametrize(
    "text",
    ["C++ vs C#", "std::vector at 10:30", "COVID-19: what now?", '"a b" c', "https://a.example/b"],
)
def test_ordinary_punctuation_is_kept(text):
    assert plain(text) == text


def test_a_negative_number_keeps_its_sign_but_excludes_nothing():
    assert plain("-40 °C") == "−40 °C"


@given(TEXTS)
def test_plain_text_has_no_command_and_loses_no_letter_or_digit(text):
    result = plain(text)
    assert not re.search(r"(?:^| )(?:[-!?:<\\+~]|OR(?: |$)|site:\w)", result)
    assert result.count('"') % 2 == 0
    assert re.findall(r"\w", result.lower()) == re.findall(r"\w", text.lower())


@given(TEXTS, st.integers(0, 5), st.integers(10, 80), st.integers(1, 12))
def test_text_and_operators_fit_the_limits_and_any_loss_is_noticed(text, count, chars, words):
    excluded = tuple(f"{number}.example" for number in range(count))
    sent, notices = with_sites("it", plain(text), DomainFilter((), excluded), chars, words)
    whole = plain(text) + "".join(f" -site:{domain}" for domain in excluded)
    assert len(sent) <= chars
    assert len(sent.split()) <= words
    assert bool(notices) == (sent != whole)
