import re

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from firsthand.evidence.checks.amounts import Amounts
from firsthand.evidence.checks.clauses import clauses_in
from firsthand.evidence.retrieval.passages import Page

SPELLINGS = ["1.200,5", "1,200.5", "1 200,5", "1\u202f200,50", "1'200.5", "1200.5", "١٢٠٠٫٥"]
SPELLINGS += ["١٬٢٠٠٫٥", "۱۲۰۰٫۵", "１２００.５", "१,२००.५"]


def missing(claim, source, source_language="en", claim_language="en"):
    """The figure that the source does not give, if there is one."""
    amounts = Amounts(Page(1, source, language=source_language).passages)
    objection = amounts.objection(clauses_in(claim, claim_language), in_context=False)
    return re.findall(r"the (?:figure|month) (.+?) (?:is|has) ", objection)


def test_a_figure_is_the_same_in_any_digits_and_separators():
    for claim in SPELLINGS:
        for source in SPELLINGS:
            assert missing(f"It is {claim}.", f"Only {source}, they say") == []


@pytest.mark.parametrize(
    ("claim", "source", "language"),
    [
        ("1,200", "1.200", "de"),
        ("120,000", "1,20,000", "en"),
        ("0.5", "a rise of .50", "en"),
        ("3 and 5", "3-5", "en"),
        ("2", "items 1,2,3", "en"),
        ("3.11.7", "Python 3.11.7.", "en"),
        ("CO2", "CO₂", "en"),
        ("12 March 2024", "12.03.2024", "de"),
        ("2024-03-12", "12.03.24", "de"),
        ("03/12/2024", "2024-03-12", "en"),
        ("2024-03-12", "12. März 2024", "de"),
        ("2024-03-12", "2024年3月12日", "zh"),
        ("2024年3月12日", "March 12, 2024", "en"),
        ("2:30 pm", "14.30 Uhr", "de"),
        ("14:00", "2 p.m.", "en"),
        ("9 am", "09:00", "en"),
        ("1,500,000", "1,5 Millionen", "de"),
        ("2 billion", "2 Mrd. Euro", "de"),
        ("11,037", "11 bin 37 istasyon", "tr"),
        ("1.2 million", "120万辆", "zh"),
        ("120 million", "1億2000万人", "ja"),
        ("3,000", "٣ آلاف", "ar"),
        ("40,000", "from $40k a year", "en"),
        ("€1.5M", "1.500.000 Euro", "de"),
        ("3 million", "between 3 and 5 million", "en"),
        ("1,200 and 12.5% at 9:30", "１，２００円、１２．５％、９：３０", "ja"),
        ("100 and 200", "分别为100，200", "zh"),
        ("12,500", "السعر ١٢،٥٠٠ جنيه", "ar"),
        ("9:30", "dès 9h30", "fr"),
        ("9h30", "from 9:30", "en"),
        ("2 hours 30 minutes", "en 2h30", "fr"),
        ("30 million", "3千万円", "ja"),
        ("25,000", "2万5千円", "ja"),
        ("30,000", "3만원", "ko"),
        ("5 billion", "5 mil millones", "es"),
        ("the 15 has 128 GB", "iPhone 15 128 GB", "en"),
        ("12,500", "12 500 Euro", "de"),
    ],
)
def test_a_figure_may_be_written_another_way(claim, source, language):
    assert missing(claim, source, language) == []


@pytest.mark.parametrize(
    ("claim", "source"),
    [
        ("12", "120"),
        ("120", "12"),
        ("1.5", "15"),
        ("15", "1,5"),
        ("5", "1.5"),
        ("5", "a rise of .5"),
        ("1.2", "1,200"),
        ("1,200", "1.2"),
        ("200", "1 200"),
        ("1,200", "1 and 200"),
        ("1200", "١٫٢٠٠"),
        ("3.11.8", "3.11.7 and 8"),
        ("2024-04-12", "12 March 2024"),
        ("2024-03-12", "The market had 12 stalls in 2024"),
        ("2024-12-03", "2024-03-12"),
        ("14:45", "14:30 for 45 people"),
        ("5 billion", "5 million"),
        ("$5B", "$5M"),
        ("5,000,000", "a 5m pool"),
        ("7", "Bees dance.[7]"),
        ("10", "１０，０００円"),
        ("12", "12 000"),
        ("3,000", "3千万"),
    ],
)
def test_a_different_figure_does_not_pass(claim, source):
    assert len(missing(claim, source)) == 1


def test_a_german_billion_is_not_an_english_one():
    assert missing("2 trillion", "2 Billionen", "de") == []
    assert missing("2 billion", "2 Billionen", "de") == ["2 billion"]


def test_where_spaces_group_digits_a_group_is_no_figure_of_its_own():
    assert missing("500", "12 500 euros", "fr") == ["500"]


def test_a_claim_is_read_in_its_own_language():
    assert missing("11 bin 37 istasyon", "11,037 stations", claim_language="tr") == []
    assert missing("11 bin 38 istasyon", "11,037 stations", claim_language="tr") == ["11 bin 38"]


PIECES = [*"0123456789٣.,٫٬:/-' 月万", "000", " million", " bin ", " pm", *"h千．", "9" * 50]


@given(st.text() | st.lists(st.sampled_from(PIECES)).map("".join), st.sampled_from(["", "tr"]))
def test_any_text_supports_its_own_figures_and_an_empty_one_supports_none(text, language):
    text = text.replace("[", "")
    assert missing(text, text, language, language) == []
    assert bool(missing(text, "", language, language)) == any(map(str.isdecimal, text))


AMOUNTS = st.decimals(0, 10**9, places=2)
LOCALES = st.sampled_from(["en", "de", "fr", "de_CH", "hi", "ar_EG"])


@given(AMOUNTS, AMOUNTS, LOCALES, LOCALES)
def test_two_amounts_match_in_any_two_locales_only_if_equal(amount, other, first, second):
    source = format_decimal(amount, locale=first, numbering_system="default")
    for value in (amount, other, amount * 10, amount + 1):
        claim = format_decimal(value, locale=second, numbering_system="default")
        assert (missing(claim, source) == []) == (value == amount)
