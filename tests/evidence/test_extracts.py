import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.core.limits import SUMMARY_CHARS
from firsthand.evidence.quoting.extracts import extract_answer, extract_summary
from firsthand.evidence.retrieval.passages import Page
from firsthand.evidence.retrieval.questions import Question

QUESTION = Question("How much does the island ferry cost?", "en", "en")
FARE = "The island ferry costs 9 euros for adults, and children under six travel for nothing."
BIKES = "Taking a bicycle on the island ferry costs another 3 euros, payable at the gangway."
WINTER = "In winter the cost of the island ferry falls by half, since few tourists make the trip."
GERMAN = "Die Fähre zur Insel kostet für Erwachsene 9 Euro, und kleine Kinder fahren umsonst mit."


def answer(*texts):
    pages = [Page(n, text, language="en") for n, text in enumerate(texts, 1)]
    return [(c.passages[0].page.number, c.text) for c in extract_answer(QUESTION, pages).claims]


def test_headings_menus_questions_and_cookie_lines_are_passed_over():
    lines = [
        "Home | Island ferry | Cost | Contact",
        "Island Ferry Cost Guide",
        "How much does the island ferry cost when you travel with the whole family in summer?",
        "The island ferry site uses cookies to keep down the cost of serving its many visitors.",
        "and the island ferry cost, which was set by the harbour board after a long debate",
        "The island ferry cost is listed at https://ferry.example/fares for every single route.",
        FARE,
    ]
    assert extract_summary(QUESTION, Page(1, "\n".join(lines))) == FARE
    assert answer("\n".join(lines)) == [(1, FARE)]


def test_a_question_about_cookies_is_answered_with_a_sentence_on_them():
    fact = "Session cookies expire when the browser closes, unless the server gives them a date."
    text = f"The web grew quickly during the nineties, and so did the number of shops.\n{fact}"
    claims = extract_answer(Question("When do cookies expire?", "en", "en"), [Page(1, text)]).claims
    assert [claim.text for claim in claims] == [fact]


def test_a_page_of_rows_gets_a_summary_of_them():
    text = "Ferry fares\nAdult ferry ticket | 9 €\nDog on the ferry | 2 €"
    assert extract_summary(QUESTION, Page(1, text)) == (
        "Ferry fares – Adult ferry ticket | 9 €; Dog on the ferry | 2 €"
    )


def test_rows_on_the_question_beat_prose_that_is_not():
    text = (
        "The harbour was built of granite by local masons over several summers.\nFerry cost | 9 €"
    )
    assert answer(text) == [(1, "Ferry cost | 9 €")]


@pytest.mark.parametrize(
    ("language", "keyword", "other", "wanted"),
    [
        ("de", "Fähre Insel Preis", "Der Hafen wurde vor langer Zeit aus Granit gebaut. ", GERMAN),
        (
            "tr",
            "ada feribotu ücreti",
            "Liman yıllar önce yerel ustalar tarafından granitten yapıldı. ",
            "Adaya giden feribotun ücreti yetişkinler için 9 avro olarak belirlendi.",
        ),
        (
            "ar",
            "سعر تذكرة العبارة",
            "بني الميناء من الجرانيت قبل سنوات طويلة على يد عمال محليين. ",
            "يبلغ سعر التذكرة على العبارة تسعة يورو للبالغين طوال أيام الأسبوع.",
        ),
        (
            "zh",
            "渡轮票价",
            "港口是很多年前由当地工匠用花岗岩建成的。",
            "前往该岛的渡轮成人票价为9欧元，儿童免费。",
        ),
        (
            "th",
            "ค่าโดยสารเรือ",
            "ตลาดแห่งนี้สร้างขึ้นจากหินแกรนิตเมื่อหลายปีก่อนด้วยฝีมือของช่างในท้องถิ่น ",
            "ค่าโดยสารเรือไปเกาะสำหรับผู้ใหญ่คือเก้ายูโรและเด็กเล็กเดินทางได้ฟรีทุกวัน",
        ),
    ],
)
def test_the_keyword_finds_the_sentence_in_another_language(language, keyword, other, wanted):
    page = Page(1, other + wanted, language=language)
    question = replace(QUESTION, keywords=((keyword, language),))
    assert [claim.text for claim in extract_answer(question, [page]).claims] == [wanted]


def test_the_answer_draws_on_several_sources_and_says_nothing_twice():
    reworded = "For adults the island ferry costs 9 euros, while children under six travel free."
    assert answer(FARE, reworded, FARE, BIKES) == [(1, FARE), (4, BIKES)]


def test_sources_that_give_different_figures_are_both_heard():
    dearer = FARE.replace("9", "12")
    assert answer(FARE, dearer) == [(1, FARE), (2, dearer)]


def test_a_short_sentence_that_answers_is_not_lost_to_a_long_one():
    aside = "Gulls follow the ferry out of the harbour every morning, hoping for scraps of bread."
    assert (1, "The ferry costs 9 euros.") in answer(f"{aside} The ferry costs 9 euros.")


def test_the_reply_under_a_question_is_found_though_it_has_none_of_its_words():
    reply = "Adults pay nine euros each way, and small children go free."
    text = f"Gulls follow the ferry every morning.\nWhat does the island ferry cost?\n{reply}"
    assert answer(text)[0][1].endswith(reply)


def test_the_earlier_of_two_equal_sources_leads():
    assert answer(FARE, BIKES)[0] == (1, FARE)
    assert answer(BIKES, FARE)[0] == (1, BIKES)


def test_the_answer_prefers_its_own_language():
    pages = [
        Page(1, GERMAN, language="de"),
        Page(2, WINTER, language="en"),
    ]
    for language, first in (("en", WINTER), ("de", GERMAN)):
        assert (
            extract_answer(Question(QUESTION.text, "en", language, (("Fähre Insel", "de"),)), pages)
            .claims[0]
            .text
            == first
        )


def test_a_source_with_nothing_on_the_question_is_left_out():
    bread = "The cost of bread rose by 4 percent last year, according to the bakers' guild."
    assert answer(bread, FARE) == [(2, FARE)]
    assert answer(bread) == []


def test_a_page_that_no_word_can_judge_is_not_quoted():
    findings = extract_answer(QUESTION, [Page(1, GERMAN, language="de")])
    assert (findings.claims, findings.gaps) == ([], [QUESTION.text])


def test_sentences_that_share_one_word_do_not_pad_a_good_one():
    asides = [f"The island has {n} old farms, each with a well of its own." for n in range(2, 6)]
    assert answer("\n".join([*asides, FARE])) == [(1, FARE)]


def test_the_subject_alone_does_not_answer_what_is_asked_of_it():
    page = Page(1, "The Tarvelin leaves at nine every morning.", "Tarvelin", "en")
    assert not extract_answer(Question("Does the Tarvelin have wifi?", "en", "en"), [page]).claims


@pytest.mark.parametrize(
    ("text", "language", "sentence", "is_open"),
    [
        ("Can I take a dog on the Lumo night ferry?", "en", "takes nine hours.", True),
        ("Can I take a dog on the Lumo night ferry?", "en", "takes dogs on a lead.", False),
        ("How often does the Lumo night ferry run?", "en", "is often full in May.", True),
        ("Sind Hunde auf der Lumo night ferry erlaubt?", "de", "erlaubt das Rauchen nie.", True),
    ],
)
def test_the_subject_and_half_of_the_point_leave_a_question_open(text, language, sentence, is_open):
    article = {"en": "The", "de": "Die"}[language]
    page = Page(1, f"{article} Lumo night ferry {sentence}", "Lumo night ferry", language)
    findings = extract_answer(Question(text, language, language), [page])
    assert list(findings.gaps) == [text] * is_open


def test_one_character_of_a_word_does_not_put_a_sentence_on_the_point():
    """本体 (body) and 営業日 (working day) each share a character with 日本 (Japan)."""
    price = "ルモの価格は 12800 円です。"
    text = f"本体は継ぎ目のないステンレス製です。\nご注文から二営業日でお届けします。\n{price}"
    page = Page(1, text, title="Lumo Japan", language="ja")
    question = Question(
        "What does a Lumo kettle cost in Japan?", "en", "en", (("Lumo 日本", "ja"),)
    )
    assert [claim.text for claim in extract_answer(question, [page]).claims] == [price]


def test_one_fact_in_two_languages_is_one_claim_with_both_citations():
    question = replace(QUESTION, keywords=(("Fähre Insel", "de"),))
    pages = [Page(1, GERMAN, language="de"), Page(2, FARE, language="en")]
    (claim,) = extract_answer(question, pages).claims
    assert [passage.text for passage in claim.passages] == [FARE, GERMAN]


def test_each_thing_that_is_asked_about_is_answered_or_is_a_gap():
    lumo = Page(1, "The Lumo Q20 costs $59 in every colour that is on sale.", language="en")
    findings = extract_answer(
        Question("What do the Lumo Q20 and the Vantar cost?", "en", "en"), [lumo]
    )
    assert [claim.text for claim in findings.claims] == [lumo.text]
    assert findings.gaps == findings.leads[:1] == ["What do the Vantar cost?"]


def test_a_name_in_one_page_leads_to_the_page_that_has_the_rest():
    question = Question("Where was the founder of Tarvelin born?", "en", "en")
    company = Page(1, "The founder of Tarvelin is the engineer Mira Holt.", "Tarvelin", "en")
    person = Page(2, "Mira Holt was born in Graz, and studied there.", "Mira Holt", "en")
    alone = extract_answer(question, [company])
    assert (alone.gaps, alone.leads) == ([question.text], ["Mira Holt"])
    both = extract_answer(question, [company, person])
    assert ([claim.text for claim in both.claims], both.gaps) == ([company.text, person.text], ())


TEXTS = st.lists(st.text() | st.sampled_from([FARE, BIKES, "ferry cost", "[2]", "\n", "\x1b", " "]))


@given(st.lists(TEXTS.map("".join), max_size=4))
def test_any_pages_give_short_printable_text_with_exact_quotes(texts):
    pages = [Page(n, text) for n, text in enumerate(texts)]
    claims = extract_answer(QUESTION, pages).claims
    assert len(claims) <= 5
    assert all(
        p.text and p.text in texts[p.page.number] for claim in claims for p in claim.passages
    )
    for text in [c.text for c in claims] + [extract_summary(QUESTION, page) for page in pages]:
        assert len(text) <= SUMMARY_CHARS and not re.search("[\x1b\n]", text)
