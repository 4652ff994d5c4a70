import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.algorithms import Clues, Country, Signal, infer_country, paper_country
from firsthand.core.language.locales import COUNTRIES


def outcome(cascade, host, **clues):
    country = cascade(Clues(f"https://{host}/", **clues))
    return f"{country.code} {country.signal.name}" if country.code else ""


@pytest.mark.parametrize(
    ("host", "clues", "expected"),
    [
        ("a.co.uk", {"hint": "DE"}, "GB OVERRIDE"),
        ("a.de", {"hint": "FR"}, "DE TLD"),
        ("a.tv", {}, "TV TLD"),
        ("a.eu", {"hint": "DE"}, ""),
        ("a.com", {"hint": "fr", "language": "de"}, "FR HINT"),
        ("a.com.co", {"language": "es"}, "ES LANGUAGE"),
        ("a.com", {"stated": "DE"}, ""),
        ("a.info", {"hint": "DE", "language": "de"}, ""),
    ],
)
def test_the_papers_cascade_is_as_printed(host, clues, expected):
    assert outcome(paper_country, host, **clues) == expected


@pytest.mark.parametrize(
    ("host", "clues", "expected"),
    [
        ("a.co.uk", {}, "GB OVERRIDE"),
        ("a.com.tr", {"hint": "DE"}, "TR TLD"),
        ("a.com.co", {}, "CO TLD"),
        ("пример.рф", {}, "RU OVERRIDE"),
        ("a.gov", {}, "US OVERRIDE"),
        ("a.mil", {}, "US OVERRIDE"),
        ("a.tv", {}, ""),
        ("a.github.io", {}, ""),
        ("a.eu", {}, ""),
        ("a.me", {"hint": "uk", "stated": "DE"}, "GB HINT"),
        ("a.com", {"hint": "EU", "stated": "DE", "language": "ja"}, "DE PAGE"),
        ("a.edu", {"stated": "AU"}, "AU PAGE"),
        ("a.edu", {}, "US OVERRIDE"),
        ("a.edu", {"language": "en"}, "US OVERRIDE"),
        ("a.edu", {"language": "es"}, ""),
        ("a.com", {"language": "ja"}, "JP LANGUAGE"),
        ("a.com", {"language": "es"}, ""),
        ("a.com", {"language": "ar"}, ""),
        ("192.0.2.1", {}, ""),
    ],
)
def test_our_cascade_makes_no_weak_guess(host, clues, expected):
    assert outcome(infer_country, host, **clues) == expected


codes = st.text("abdekrtuxz", max_size=3)


@given(st.sampled_from([paper_country, infer_country]), codes, codes, codes, codes)
def test_a_country_is_an_iso_code_with_its_signal_or_nothing(cascade, tld, language, hint, stated):
    country = cascade(Clues(f"https://a.{tld}/", language, hint, stated))
    assert country == Country() or (
        country.code in COUNTRIES and country.signal != Signal.UNSPECIFIED
    )


@pytest.mark.parametrize("cascade", [paper_country, infer_country])
def test_no_signal_gives_no_country(cascade):
    assert cascade(Clues("https://a.com/")) == Country()
