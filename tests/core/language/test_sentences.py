import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.core.language.sentences import MAX_SENTENCE_CHARS, sentence_spans

THAI = "รถยนต์ไฟฟ้าได้รับความนิยมมากขึ้นเรื่อยมาในประเทศไทยตลอดช่วงหลายปีที่ผ่านมา"


def split(text, language=""):
    return [text[start:end] for start, end in sentence_spans(text, language)]


@pytest.mark.parametrize(
    ("language", "sentences"),
    [
        ("en", ["Dr. J. K. Rao met the U.S. Navy, e.g. Capt. Lee.", "It cost $1.50.", "Why?"]),
        ("en", ["He said “Stop.”", "She said no.", "See No. 5 at example.com.", "iPhones ring."]),
        ("en", ["The answer is 12.", "Nobody knew.[3]", "Yahoo! is a name."]),
        ("de", ["Am 3. Oktober kam z. B. der 2. Zug mit ca. 40 Gästen.", "Es waren 40.", "Gut."]),
        ("de", ["Bis 24. Dezember 2024.", "Danach gilt § 3 Abs. 2 nicht."]),
        ("tr", ["Prof. Dr. Ak 2. Dünya Savaşı'nı ve 19. yüzyılı anlattı.", "İyi geçti."]),
        ("ar", ["قال د. أحمد إن السعر ١٢٫٥ جنيه.", "هل هذا صحيح؟", "نعم."]),
        ("hi", ["यह पहला वाक्य है।", "यह दूसरा है।"]),
        ("ko", ["전기차가 늘었다.", "이유는 돈.", "충전소도 늘었다."]),
        ("ru", ["Это стоит 5 млн. Рублей нет.", "А. С. Пушкин родился в Москве."]),
        ("th", [THAI, f"ราคา 500 บาท {THAI}"]),
    ],
)
def test_sentences_end_where_a_reader_would_end_them(language, sentences):
    assert split(" ".join(sentences), language) == sentences


def test_chinese_and_japanese_sentences_need_no_space_between_them():
    sentences = ["价格是3.5元。", "他说：「真的吗？」", "はい！", "真的!", "好。"]
    assert split("".join(sentences)) == sentences


def test_a_line_ends_a_sentence_and_a_bullet_is_no_part_of_one():
    assert split("Prices\n- One way\r\n2. Return trip\n-5 is cold") == [
        "Prices",
        "One way",
        "Return trip",
        "-5 is cold",
    ]


@pytest.mark.parametrize("gap", [" ", "元"])
def test_an_endless_sentence_is_cut_between_figures_not_inside_them(gap):
    pieces = split(f"1,234,567{gap}" * 300)
    assert len(pieces) > 1
    assert {figure for piece in pieces for figure in piece.split(gap)} - {""} == {"1,234,567"}


@given(
    st.text() | st.lists(st.sampled_from([*"aB1.!?。” \n\t\x1cก[]", "x" * 400])).map("".join),
    st.sampled_from(["", "de", "tr"]),
)
def test_any_text_is_split_into_ordered_bounded_pieces_that_lose_no_letter(text, language):
    spans = list(sentence_spans(text, language))
    pieces = split(text, language)
    edges = [edge for span in spans for edge in span]
    assert edges == sorted(edges)
    assert all(
        0 < len(p) <= MAX_SENTENCE_CHARS and p == p.strip() and "\n" not in p for p in pieces
    )
    assert list(filter(str.isalpha, "".join(pieces))) == list(filter(str.isalpha, text))
