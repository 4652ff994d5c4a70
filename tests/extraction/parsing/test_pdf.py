import random
import re

import pytest

from firsthand.extraction.parsing.parse import parse
from tests.extraction.parsing.documents import outline, sample
from tests.extraction.parsing.pages import PROSE, URL, refusal
from tests.kit.pdf import drawn, painted, put, rule

FARES = [["Route", "Adult", "Child"], ["North pier", "12", "6"], ["South pier", "9", "4"]]
FARE_LINES = ["= Route | Adult | Child", "> North pier | 12 | 6", "> South pier | 9 | 4"]
TICKET = ["The day ticket for the harbour ferry costs", "12 euros and is sold at the north pier."]
FINE = ["The fine for travelling without a ticket is", "90 euros and is payable within a week."]
TURNS = {0: "", 90: "0 1 -1 0 842 0 cm", 180: "-1 0 0 -1 842 842 cm", 270: "0 -1 1 0 0 842 cm"}
PICTURE = "q 500 0 0 700 20 130 cm BI /W 1 /H 1 /BPC 8 /CS /G /F /AHx ID cc> EI Q"


def cells(rows, top=100, step=14, width=90):
    return [
        put(cell, 50 + width * column, top + step * number)
        for number, row in enumerate(rows)
        for column, cell in enumerate(row)
        if cell
    ]


def column(lines, x, top=100):
    return [put(line, x, top + 12 * number) for number, line in enumerate(lines)]


def glyph_numbers(text, y=100):
    numbers = "".join(f"{ord(letter) - 29:04x}" for letter in text)
    return f"BT /Bare 10 Tf 50 {842 - y} Td <{numbers}> Tj ET"


def test_a_page_that_chromium_printed_is_read_as_it_looks():
    document = sample("printed.pdf")
    assert (document.title, document.omissions) == ("Harbour ferries", ())
    assert outline(document) == [
        "Harbour Authority 2026",
        "# Harbour ferries",
        "The ferry carried 5,300 cars. The tank holds 10^6 litres of H2O on 40 m². "
        "A map costs $19.99 from the 1st of May.",
        "The night ferry was withdrawn in May. A pass costs €65.",
        "Dogs travel on deck.",
        "## Tickets and fines",
        "The day ticket for the harbour ferry costs 12 euros and is sold at the north pier, where "
        "the office opens an hour before the first boat of the morning leaves for the islands and "
        "closes after the last one has come back.",
        "The fine for travelling without a ticket is 90 euros and is payable within a week, either "
        "at the office or by a transfer to the account that is printed on the notice.",
        "## Fares",
        "= Route | Summer Adult | Summer Child | Winter Adult | Winter Child",
        "> North pier | 12 | 6 | 10 | 5",
        "> North pier | 14 |  | 11 | 7",
        "> South pier by way of the old lighthouse | 9 | 4 | closed | closed",
        "## Fleet",
        "= Boat | Built | Seats | Notes",
        "> Kestrel | 1998 | 1,200 | Refitted with a lift and a larger saloon for the winter "
        "service",
        "> Merlin |  | 85 | Summer only",
        "> Osprey | 2011 | 340 | Takes cars",
        "## Boarding",
        "* 7. Show your ticket at the gate, and keep it until you have left the pier on the other "
        "side, because the crew may ask to see it again.",
        "* 8. Wait behind the line.",
        "* - Bicycles go first.",
        "* - Cars go last.",
        "` if late:",
        "`     wait(10)",
        "` board()",
        "سعر التذكرة 1250 ليرة للطلاب",
        "מחיר הכרטיס (הלוך) הוא 12.50 שקלים.",
        "टिकट की कीमत 120 रुपये है",
        "## Notes",
        "^4 Counted at the north pier.",
    ]


@pytest.mark.parametrize(("name", "source"), [("notice", "docx"), ("slides", "pptx")])
def test_a_pdf_from_libreoffice_says_what_its_source_says(name, source):
    printed, written = (sample(f"{name}.{suffix}").text.split("\n") for suffix in ("pdf", source))
    assert {line.removeprefix("1 ") for line in printed} == set(written)


def test_figures_that_are_set_to_the_right_stay_under_names_that_are_set_to_the_left():
    assert outline(sample("fares.pdf"))[2:6] == [
        "= Route | Fare | Rise | From | Leaves",
        "> | €1,234.57 | 12.3% | 4 March 2026 | 07:05",
        "> North pier |  | -2.0% | ### | 23:30",
        "> South pier | €9.00 |  |  |",
    ]


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (0, 2, 1, 3), (3, 2, 1, 0)])
def test_each_column_is_read_whole_in_whatever_order_it_is_stored(order):
    lines = column(TICKET, 50) + column(FINE, 260)
    assert outline(painted([lines[at] for at in order])) == [" ".join(TICKET), " ".join(FINE)]


def test_a_sentence_runs_on_into_the_next_column_and_the_next_page():
    first = [TICKET[0], "twelve euros in the summer and is sold at"]
    second = [
        "the north pier by the crew of whichever boat",
        "is waiting there to leave for one of the",
    ]
    pages = column(first, 50) + column(second, 260), column(["islands in the bay."], 50)
    assert outline(painted(*pages)) == [" ".join([*first, *second, "islands in the bay."])]


def test_a_table_beside_prose_keeps_its_rows():
    prose = [f"and the ferry then goes on to pier number {word}" for word in ("one", "two", "six")]
    lines = outline(painted(cells(FARES, step=12, width=70) + column(prose, 300)))
    assert lines == [*FARE_LINES, " ".join(prose)]


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("rotation", [0, 90])
def test_a_turned_page_is_read_like_a_level_one(turn, rotation):
    page = [TURNS[turn], put("Fares", 50, 60, 18), *cells(FARES)]
    assert outline(painted(page, entries=f"/Rotate {rotation}")) == ["# Fares", *FARE_LINES]


@pytest.mark.parametrize(
    "figures", ["[(12) -7900 (6)] TJ", "(12) Tj 90 0 Td (6) Tj", "(1) Tj 84 Tc (26) Tj"]
)
def test_cells_stay_apart_however_their_gap_is_made(figures):
    page = [*cells([FARES[0], ["North pier"], FARES[2]]), f"BT /F 10 Tf 140 728 Td {figures} ET"]
    assert outline(painted(page)) == FARE_LINES


def test_the_longest_cell_stays_apart_from_its_neighbour():
    rows = [["Colour", "Red"], ["Opening hours", "From nine daily"], ["Hull", "Steel"]]
    assert outline(painted(cells(rows, width=72))) == [f"> {' | '.join(row)}" for row in rows]


def test_a_table_that_is_stored_column_by_column_keeps_its_rows():
    page = cells(FARES)
    assert outline(painted(page[::3] + page[1::3] + page[2::3])) == FARE_LINES


def test_a_table_with_lines_only_between_its_columns_keeps_its_rows():
    lines = [rule(45, y, 315, y) for y in (88, 104, 134)]
    lines += [rule(x, 88, x, 134) for x in (45, 135, 225, 315)]
    assert outline(painted(cells(FARES) + lines)) == FARE_LINES


def test_a_table_that_goes_on_over_the_page_stays_under_its_header():
    pages = cells(FARES), cells([["East pier", "7", "3"], ["West pier", "8", "2"]])
    document = parse(URL, painted(*pages))
    assert [block.line_count for block in document.blocks] == [1, 4]


def test_dots_that_lead_to_a_price_part_two_cells():
    page = column([f"Fish soup{'.' * 40}12", f"Rye bread {'. ' * 19}3.50"], 50)
    assert outline(painted(page)) == ["> Fish soup | 12", "> Rye bread | 3.50"]


@pytest.mark.parametrize(
    "hidden",
    [
        [put("All boats are cancelled.", 50, 200, before="1 g")],
        [put("All boats are cancelled.", 50, 200, before="3 Tr")],
        [put("All boats are cancelled.", 900, 200)],
        ["45 635 200 20 re f", put("All boats are cancelled.", 50, 200)],
        [put("All boats are cancelled.", 50, 200), "1 g 45 635 200 20 re f"],
        [put("All boats are cancelled.", 50, 200), rule(50, 197, 160, 197)],
    ],
    ids=["white", "invisible", "off the page", "black on black", "covered", "struck"],
)
def test_what_cannot_be_seen_or_is_struck_out_is_not_stated(hidden):
    assert outline(painted([put(PROSE[0], 50, 100), *hidden])) == [PROSE[0]]


@pytest.mark.parametrize(
    "page",
    [
        [put(PROSE[0], 50, 200), rule(50, 202, 460, 202)],
        [*(rule(40, y, 500, y) for y in range(186, 206, 2)), put(PROSE[0], 50, 200)],
        [PICTURE, put(PROSE[0], 50, 200, before="3 Tr")],
        [put(PROSE[0], 50, 200), "q 0 0 9 9 re W n 1 g 0 0 842 842 re f Q"],
    ],
    ids=["underlined", "on stripes", "a scan's text layer", "under a fill that is clipped away"],
)
def test_what_only_seems_hidden_is_read(page):
    assert outline(painted(page)) == [PROSE[0]]


def test_a_strike_that_a_reviewer_added_counts():
    note = "/Annots[<</Subtype/StrikeOut/F 4/Rect[48 638 160 652]"
    note += "/QuadPoints[48 652 160 652 48 638 160 638]>>]"
    page = [put(PROSE[0], 50, 100), put("All boats are cancelled.", 50, 200)]
    assert outline(painted(page, entries=note)) == [PROSE[0]]


def test_a_watermark_does_not_get_into_a_row():
    page = [*cells(FARES), "BT /F 30 Tf 0.7 0.7 -0.7 0.7 120 700 Tm (DRAFT 2) Tj ET"]
    lines = outline(painted(page))
    assert (lines[:3], lines[3].lstrip("# ")) == (FARE_LINES, "DRAFT 2")


def test_a_running_head_is_read_once_and_page_numbers_not_at_all():
    pages = [
        [put("Harbour Authority", 50, 30), put(line, 50, 100), put(f"Page {number}", 50, 800)]
        for number, line in enumerate(PROSE[:3], 7)
    ]
    assert outline(painted(*pages)) == ["Harbour Authority", *PROSE[:3]]


def test_japanese_that_is_written_downwards_is_read_from_the_right():
    lines = ["夜行列車は東京を出ます。", "寝台料金は別に必要です。"]
    body = drawn([letter for line in lines for letter in line])
    moves = iter(["0 -9 Td"] * 11 + ["-15 99 Td"] + ["0 -9 Td"] * 11)
    body = re.sub(rb"T\*", lambda _: next(moves).encode(), body)
    assert parse(URL, body).text.split("\n") == lines


@pytest.mark.parametrize("text", [PROSE[0], PROSE[0].replace(" ", ""), PROSE[0].upper()])
def test_text_in_a_font_with_no_character_map_is_refused(text):
    error = refusal(painted([glyph_numbers(text)]))
    assert (error.reason, "character map" in str(error)) == ("NO_TEXT", True)


def test_pages_that_cannot_be_read_are_named():
    pages = column(PROSE, 50), [glyph_numbers("The fine is 90 euros.")], [PICTURE], [PICTURE]
    document = parse(URL, painted(*pages))
    assert document.text.split("\n") == PROSE
    assert document.omissions == (
        "pictures without a text layer were not read on pages 3, 4",
        "text whose font has no character map was left out on page 2",
    )


def test_a_pdf_that_would_take_too_long_is_read_in_part():
    document = parse(URL, painted(*[column(PROSE, 50)] * 3), seconds=0)
    assert (document.text.split("\n"), document.truncated) == (PROSE, True)
    assert document.omissions == ("only the first 1 of 3 pages were read within step_timeout",)


def generated_page(chance):
    """Instructions for figures in sentences, cells and columns, and the figures that show."""
    page, shown, size = [], set(), chance.choice([8, 10, 12])
    pitch = 0.6 * size

    def figure():
        text = f"{chance.randrange(1, 10 ** chance.randint(1, 5)):,}"
        return text + chance.choice(["", "", ".5", ".25"])

    def write(text, x, y, scale=1):
        shown.add(text)
        page.append(put(text, x, y, size * scale, "Mono"))
        return x + pitch * scale * len(text)

    for y in range(60, 60 + chance.randint(2, 12) * (step := chance.randint(size + 2, 30)), step):
        x = write("Ferry to the island", 40, y) + pitch
        for _ in range(chance.randint(1, 4)):
            x = write(figure(), x, y)
            match chance.choice(["apart", "apart", "raised", "lowered", "white", "struck"]):
                case "raised":
                    x = write(str(chance.randint(1, 9)), x, y - 0.35 * size, 0.65)
                case "lowered":
                    x = write(str(chance.randint(1, 9)), x, y + 0.2 * size, 0.65)
                case "white":
                    page.append(put("777", x, y, size, "Mono", "1 g"))
                    x += 3 * pitch
                case "struck":
                    page.append(put("888", x, y, size, "Mono"))
                    page.append(rule(x, y - 0.3 * size, x := x + 3 * pitch, y - 0.3 * size))
            x += chance.choice([1, 2, 3, 8]) * pitch
    if chance.random() < 0.5:
        chance.shuffle(page)
    return [chance.choice([*TURNS.values()]), *page], shown


@pytest.mark.parametrize("seed", range(10))
def test_every_number_in_the_text_is_one_that_the_page_shows(seed):
    chance = random.Random(seed)
    for _ in range(12):
        page, shown = generated_page(chance)
        numbers = set(re.findall(r"\d(?:[\d,.]*\d)?", parse(URL, painted(page)).text))
        assert numbers <= shown
        # Only a footnote's mark, of one digit, may be left out.
        assert {text for text in shown if text[0].isdigit() and len(text) > 1} <= numbers
