from hypothesis import given
from hypothesis import strategies as st

from firsthand.core.web.blocks import Block, Kind
from firsthand.evidence.retrieval.excerpts import excerpts
from firsthand.evidence.retrieval.passages import Page
from firsthand.evidence.retrieval.questions import Question
from firsthand.evidence.retrieval.scoring import score_pages

QUESTION = Question("How much does the ferry cost?", "en", "en", (("渡轮票价", "zh"),))
FILLER = "".join(f"The harbour office opened its door number {n} long ago.\n" for n in range(200))


def shown(room, *pages):
    chosen = excerpts(score_pages(QUESTION, pages), room, lambda passage, *_: len(passage.text))
    return [passage.text for passage in chosen]


def test_a_passage_knows_its_headings_its_lead_in_and_its_header():
    text = "Ferries\nFares\nRoute | Fare\nKestrel | €41\nBring these:\n- a coat\nfor x:\n    y()"
    kinds = [(Kind.HEADING, 0, 1, 1), (Kind.HEADING, 1, 1, 2), (Kind.TABLE_HEADER, 2, 1)]
    kinds += [(Kind.TABLE_ROW, 3, 1), (Kind.LIST_ITEM, 5, 1, 1), (Kind.CODE, 6, 2)]
    page = Page(1, text, blocks=[Block(*block) for block in kinds])
    contexts = {passage.text: passage.context for passage in page.passages}
    assert contexts["Kestrel | €41"] == "Ferries\nFares\nRoute | Fare"
    assert contexts["a coat"] == contexts["for x:\n    y()"] == "Ferries\nFares\nBring these:"


def test_the_passage_on_the_question_is_found_deep_in_a_page_with_what_follows_it():
    wanted = ["The ferry has one cost for every passenger.", "It is nine euros a head."]
    assert shown(80, Page(1, f"{FILLER}{' '.join(wanted)}\n{FILLER}")) == wanted


def test_the_keyword_finds_the_passage_in_another_language():
    text = "".join(f"港口办公室第{n}号门很早就开放了。" for n in range(200)) + "渡轮票价是九欧元。"
    assert shown(10, Page(1, text, language="zh")) == ["渡轮票价是九欧元。"]


def test_the_lines_under_a_heading_on_the_question_count_as_on_it():
    text = f"{FILLER}What does the ferry cost?\nAdults pay nine each way.\n{FILLER}"
    assert "Adults pay nine each way." in shown(80, Page(1, text))


def test_the_room_goes_to_the_page_that_is_worth_it_and_every_page_is_heard():
    rows = [f"Island {n} | {n + 10}" for n in range(40)]
    fares = Page(1, "\n".join(["Ferry to | Cost", *rows]))
    chosen = shown(800, Page(2, FILLER), fares, Page(3, FILLER.replace("harbour", "customs")))
    assert set(rows) <= set(chosen) and "harbour" in chosen[0] and "customs" in chosen[-1]


NUMBERS = st.integers(-2, 9)
BLOCKS = st.lists(st.builds(Block, st.sampled_from(Kind), NUMBERS, NUMBERS, NUMBERS), max_size=5)
TEXTS = st.lists(st.text() | st.sampled_from(["\n", " | ", "```", "ferry", ":", "- "])).map("".join)


@given(TEXTS, BLOCKS, st.integers(-5, 200))
def test_whatever_the_blocks_passages_are_runs_of_the_text_within_the_room(text, blocks, room):
    page = Page(1, text, blocks=blocks)
    assert all(p.text and text[p.start :].startswith(p.text) for p in page.passages)
    assert sum(map(len, shown(room, page))) <= max(room, 0)
