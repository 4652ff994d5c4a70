"""What the terminal and both reports say of statuses, gaps, code and typed answers."""

import csv
import json

import pytest
from markdown_it import MarkdownIt

from firsthand import v1
from firsthand.cli.terminal import Printer
from firsthand.evaluation.files.spreadsheets import as_csv
from firsthand.reports import render
from firsthand.reports.tables import csv_rows, table_of
from firsthand.reports.view import View

SOURCES = [
    {"number": n, "url": f"https://{n}.example/", "title": "Ferries", "read": True, "round": n}
    for n in (1, 2)
]
CITED = [{"source_number": 1, "quote": "Seat | 21", "context": "Ferries\nFares\nClass | Euros"}]
CLAIM = {"text": "A seat is 21 euros.", "citations": CITED}
TEXT, NUMBER = {"type": "string"}, {"type": "number"}
ROW = {"properties": {"name": TEXT, "change": NUMBER, "tags": {"items": TEXT}}}
SCHEMA = json.dumps({"properties": {"name": TEXT, "rows": {"items": ROW}}})


@pytest.fixture(params=["terminal", "html", "markdown"])
def shown(request, capsys):
    def show(answer, standalone_query="Fares?", **fields):
        asked = v1.ResearchRequest(query="Fares?", **fields)
        result = v1.ResearchResponse(
            sources=SOURCES, answer=answer, standalone_query=standalone_query
        )
        if request.param != "terminal":
            return render(request.param, asked, result).rpartition("</style>")[2]
        Printer(View(asked, result)).print()
        return capsys.readouterr().out

    return show


def typed(data, *fields):
    return v1.Answer(json=json.dumps(data), fields=fields, claims=[CLAIM])


def as_rows(answer, schema=SCHEMA):
    table = table_of(v1.ResearchRequest(output_schema=schema), answer)
    saved = as_csv(csv_rows(table, v1.ResearchResponse(sources=SOURCES)))
    return list(csv.DictReader(saved.decode("utf-8-sig").splitlines()))


def test_gaps_stand_apart_from_the_claims(shown):
    answer = {"status": v1.ANSWER_STATUS_PARTIAL, "claims": [CLAIM], "gaps": ["Dogs are free?"]}
    text = shown(answer, "Ferry fares?")
    order = ["Researched as", "Ferry fares?", "Partial answer", "Fares › Class", "Still unanswered"]
    places = [text.index(part) for part in (*order, "Dogs are free?", "round 2")]
    assert places == sorted(places)


def test_not_found_is_told_from_a_search_that_was_cut_short(shown):
    not_found = shown({"status": v1.ANSWER_STATUS_NOT_FOUND, "gaps": ["Fares?"]})
    assert "Not found" in not_found
    assert not any(part in not_found for part in ("cut short", "unanswered", "Researched as"))
    cut_short = shown({"gaps": ["Fares?"]})
    assert "cut short" in cut_short and "Not found" not in cut_short


def test_with_sources_only_there_is_no_answer_section(shown):
    text = shown({}, effort=v1.EFFORT_SOURCES_ONLY)
    assert "Sources" in text and "answer" not in text.lower()


def test_code_keeps_its_lines_and_no_control_character(shown):
    text = shown({"claims": [{"text": "Run:\n```py\nif x[1]:\n    go()\x1b\n```"}]})
    assert "if x[1]:\n    go()" in text.replace("\n      ", "\n") and "\x1b" not in text


def test_a_table_has_citations_rivals_and_what_was_not_found(shown):
    rival = {"json": "12.5", "citations": [{"source_number": 2, "quote": "12.5"}]}
    field = {"path": "/rows/0/change", "citations": CITED, "rivals": [rival]}
    rows = [{"name": "Seat\x1b", "change": 0, "tags": ["red", "blue"]}]
    text = shown(typed({"name": None, "rows": rows}, field), output_schema=SCHEMA)
    assert all(part in text for part in ("rival: 12.5", "red", "blue"))
    assert (text.count("not found"), "\x1b" in text) == (1, False)


def test_markup_in_a_value_stays_in_its_cell():
    name = "a | *b* <i>\n# c"
    result = v1.ResearchResponse(answer=typed({"name": "x", "rows": [{"name": name}]}))
    request = v1.ResearchRequest(output_schema=SCHEMA)
    page = MarkdownIt().enable("table").render(render("markdown", request, result))
    for html in (page, render("html", request, result)):
        assert ">a | *b* &lt;i&gt; # c<" in html


def test_csv_repeats_the_other_values_and_holds_no_formula():
    rows = [{"name": "=1+1", "change": -2, "tags": ["a", "@b"]}, {"name": "Bed"}]
    field = {"path": "/rows/0/change", "citations": CITED, "publishers": 1}
    first, second = as_rows(typed({"name": "Lumora", "rows": rows}, field))
    assert list(first.values())[:4] == ["'=1+1", "-2", "a;' @b", "Lumora"]
    assert (first["change.sources"], first["change.publishers"]) == ("https://1.example/", "1")
    assert list(second.values())[:4] == ["Bed", "", "", "Lumora"]


def test_csv_keeps_its_columns_when_the_list_is_not_found():
    (row,) = as_rows(typed({"name": None, "rows": None}))
    assert list(row.items())[:4] == [("name", ""), ("change", ""), ("tags", ""), ("/name", "")]


def test_csv_of_an_answer_with_no_list_is_one_row():
    assert [row["value"] for row in as_rows(typed(4), json.dumps(NUMBER))] == ["4"]
