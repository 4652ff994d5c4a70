import pytest

from firsthand.extraction.parsing.parse import parse
from tests.extraction.parsing.documents import outline

FARES = ["= Route | Adult | Child", "> Nörth pier | 12,50 | 6", "> South pier |  | 4"]
CSV = 'Route,Adult,Child\nNörth pier,"12,50",6\nSouth pier,,4\n'
SEMICOLONS = "Route;Adult;Child\r\nNörth pier;12,50;6\r\nSouth pier;;4\r\n"


def read(name, text, content_type="text/plain"):
    body = text if isinstance(text, bytes) else text.encode()
    return parse(f"https://harbour.example/{name}", body, content_type)


@pytest.mark.parametrize(
    "body",
    [
        CSV,
        CSV.replace("\n", "\r"),
        CSV.replace("\n", ",,\n\n"),
        CSV.replace(",A", ", A").replace(',"', ', "'),
        CSV.replace("Nörth pier", '"Nörth\npier"'),
        CSV.replace(",6", ',"=""6"""'),
        CSV.replace("South pier", "\x1b[32mSouth pier\x1b[0m"),
        CSV.encode("utf-8-sig"),
        SEMICOLONS.encode("cp1252"),
        f"sep=;\r\n{SEMICOLONS}",
        SEMICOLONS.replace(";", "\t").encode("utf-16"),
        SEMICOLONS.replace(";", "|"),
    ],
)
def test_a_table_gives_the_same_rows_however_it_was_saved(body):
    document = read("Harbour%20fares.CSV", body)
    assert (document.title, outline(document)) == ("Harbour fares", FARES)


def test_a_title_above_the_header_is_a_heading():
    document = read("export", f"Fares, in euros\r\n\r\n{SEMICOLONS}", "text/csv")
    assert outline(document) == ["# Fares, in euros", *FARES]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("North,12,6\nSouth,9,4", ["> North | 12 | 6", "> South | 9 | 4"]),
        ("North,5 kg,red\nSouth,7 kg,blue", ["> North | 5 kg | red", "> South | 7 kg | blue"]),
        ("Colour,Red\nWeight,5 kg", ["> Colour | Red", "> Weight | 5 kg"]),
        ("Route,2025,2026\nNorth,1200,1300", ["= Route | 2025 | 2026", "> North | 1200 | 1300"]),
        (
            "Pier,Fare,\nName,Day,Night\nNorth,1,2",
            ["= Pier Name | Fare Day | Night", "> North | 1 | 2"],
        ),
        (
            ",Day,Night\nNorth,no,yes\nEast,1,2",
            ["= | Day | Night", "> North | no | yes", "> East | 1 | 2"],
        ),
        ("Fare\n12,5\n9,5", ["Fare", "12,5", "9,5"]),
        ('Part,Cost\n"Pipe,12\nValve,9', ["= Part | Cost", '> "Pipe | 12', "> Valve | 9"]),
        ('Pier,Fare\nNorth,"12\n600"', ["= Pier | Fare", "> North | 12; 600"]),
    ],
)
def test_no_figure_gets_a_wrong_header_or_a_wrong_neighbour(text, lines):
    assert outline(read("fares.csv", text)) == lines


MARKDOWN = """---
title: "Harbour guide"
draft: 77
---
# Ferries

A pass costs ~~€80~~ **€65**, as [the office](https://harbour.example/99) says. The tank
holds 10<sup>6</sup> litres.[^1]

<!-- All sailings are cancelled. -->

7. Pay
   - by card

| Route | Adult | Child |
|---|--:|--:|
| Nörth pier | 12,50 | 6 |
| South pier | | 4 |

```python
if late:

    wait(10)
```

[^1]: Measured.
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_markdown_is_read_as_it_is_rendered(line_end):
    document = read("guide.md", MARKDOWN.replace("\n", line_end))
    assert document.title == "Harbour guide"
    assert outline(document) == [
        "# Ferries",
        "A pass costs €65, as the office says. The tank holds 10^6 litres.[^1]",
        "* 7. Pay",
        "** - by card",
        *FARES,
        *("` if late:", "` ", "`     wait(10)"),
        "[^1]: Measured.",
    ]


def test_plain_text_has_the_structure_that_was_typed():
    text = "Ferries\n=======\n\nPay first.  Then board.\nSit down.  Stay seated."
    text += "\n\n* Bicycles\n2) Cars"
    text += "\n\nRoute   Adult  Child\n------  -----  -----\nNorth   12     6"
    text += "\n\nBoat\tSeats\tDecks\nMerlin\t85\t"
    assert outline(read("notes.txt", text)) == [
        *("# Ferries", "Pay first.  Then board.", "Sit down.  Stay seated."),
        *("* - Bicycles", "* 2) Cars"),
        *(
            "= Route | Adult | Child",
            "> North | 12 | 6",
            "= Boat | Seats | Decks",
            "> Merlin | 85 |",
        ),
    ]


@pytest.mark.parametrize("name", ["long.csv", "long.md", "long.txt"])
def test_a_long_text_is_cut_with_a_warning_and_never_inside_a_figure(name):
    document = read(name, f"{'pier ' * 200},123456\n\n" * 1100)
    assert document.truncated and document.omissions
    assert document.text.endswith(("123456", "pier"))
