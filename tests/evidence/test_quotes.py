import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.core.language.text import one_line
from firsthand.evidence.checks.quotes import QuoteFinder


def found(page, quote):
    span = QuoteFinder(page).find(quote)
    return one_line(page[span.start : span.stop])


@pytest.mark.parametrize(
    ("wording", "quote"),
    [
        ("It’s the “best” plan – so far.", 'it\'s the "best" plan - so far.'),
        ("costs 5\u00a0€ a day", "costs  5€\na day"),
        ("the ﬁnal Grö\u00adße", "the final Gro\u0308sse"),
        ("İSTANBUL'DA ışık var", "istanbul’da IŞIK var"),
        ("بَلَغَ السِّعْرُ ١٢٠ جنيهًا", "بلغ السعر 120 جنيها"),
        ("قیمت بلیت کم است", "قيمت بليت كم است"),
        ("价格是１２０元，很便宜", "价格是120元,很便宜"),
        ("Bees dance[12] to talk", "Bees dance to talk"),
        ("Bees dance to talk", "“…Bees dance to talk.”"),
    ],
)
def test_a_quote_comes_back_in_the_wording_of_the_page(wording, quote):
    page = "Filler… " * 70 + f"\n{wording}\nMore text."
    assert found(page, quote) == one_line(wording)


@pytest.mark.parametrize(
    "quote",
    ["The drug is safe", "The drug is … safe", "is not safe for 150", "not safe for 15 ", "", "“”"],
)
def test_changed_or_missing_words_are_not_found(quote):
    assert found("The drug is not safe for 1.5 million people.", quote) == ""


@given(st.text(), st.text())
def test_whatever_is_found_is_text_of_the_page(page, quote):
    for sought in (quote, page[len(quote) :]):
        assert found(page, sought) in one_line(page)


@given(
    st.text(max_size=300),
    st.text(st.characters(categories=["Lu", "Ll"], max_codepoint=0x52F), min_size=1),
    st.sampled_from(["NFC", "NFD", "NFKC", "NFKD"]),
)
def test_words_of_the_page_are_found_in_any_unicode_form(noise, word, form):
    page = f"{noise * 3} opening {word} closing {noise}"
    quote = unicodedata.normalize(form, f"opening\n{word}  closing")
    assert found(page, quote) == f"opening {word} closing"
