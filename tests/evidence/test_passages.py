from hypothesis import given
from hypothesis import strategies as st

from firsthand.core.language.text import one_line
from firsthand.evidence.passages import Page, Question, choose_passages, read

QUESTION = Question("How much does the ferry cost?", "en", "en")
FILLER = "".join(f"The harbour office opened its door number {n} long ago.\n" for n in range(200))


def test_the_passage_on_the_question_is_found_deep_in_a_page_with_what_follows_it():
    text = f"{FILLER}The ferry has one cost for every passenger. It is nine euros a head.\n{FILLER}"
    passages = choose_passages(read(QUESTION, Page(1, text)), 200, len)
    assert "The ferry has one cost for every passenger. It is nine euros a head." in passages


def test_the_keyword_finds_the_passage_in_another_language():
    text = "".join(f"港口办公室第{n}号门很早就开放了。" for n in range(200)) + "渡轮票价是九欧元。"
    page = Page(1, text, language="zh", keyword="渡轮票价", keyword_language="zh")
    assert choose_passages(read(QUESTION, page), 10, len) == ["渡轮票价是九欧元。"]


def test_the_lines_under_a_heading_on_the_question_count_as_on_it():
    text = f"{FILLER}What does the ferry cost?\nAdults pay nine euros each way.\n{FILLER}"
    passages = choose_passages(read(QUESTION, Page(1, text)), 120, len)
    assert "Adults pay nine euros each way." in passages


@given(st.text(), st.integers(-5, 200))
def test_passages_are_text_of_the_page_within_the_budget(text, budget):
    passages = choose_passages(read(QUESTION, Page(1, text)), budget, lambda s: len(s) + 1)
    assert sum(map(len, passages)) <= max(budget, 0)
    assert all(passage in one_line(text) for passage in passages)
