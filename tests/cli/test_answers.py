"""Statuses, typed answers, rounds and history, as the command line asks for and shows them."""

import csv
import json

import pytest

from firsthand import FirsthandError
from firsthand.cli.inputs import read_history, read_schema
from tests.kit.data import ROOT
from tests.kit.programs import firsthand
from tests.kit.replies import citing
from tests.kit.texts import QUERY, prose, publish_ferries

PRICES = ROOT / "examples" / "prices.schema.json"
KETTLE = "What does the Ondrela kettle cost in the UK, Germany, Türkiye, Japan, Brazil and Spain?"
TURNS = [{"query": "Was kostet die Fähre?", "answer": "21 € [1]"}, {"query": "Für Kinder?"}]


def words_of(output):
    return [" ".join(line.split()) for line in output.splitlines()]


def test_each_country_gets_a_row_from_its_own_pages_and_a_replay_shows_the_same(tmp_path):
    table, run = tmp_path / "prices.csv", tmp_path / "run.warc.gz"
    flags = ("--schema", PRICES, "--csv", table, "--record", run)
    asked = firsthand("research", "--sample", KETTLE, *flags)
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    shown = ("country", "price", "currency", "price.publishers", "price.rivals")
    assert [tuple(row[name] for name in shown) for row in rows] == [
        ("United Kingdom", "69", "GBP", "2", ""),
        ("Germany", "79.9", "EUR", "1", "74.5 (https://www.topfkontor.example/angebote/ondrela)"),
        ("Türkiye", "3499", "TRY", "1", ""),
        ("Japan", "12800", "JPY", "1", ""),
        ("Brazil", "549", "BRL", "1", ""),
        ("Spain", "", "", "0", ""),
    ]
    assert rows[3]["price.sources"] == "https://jp.ondrela.example/kettle"
    lines = words_of(asked.stdout)
    assert {"Partial answer", "Spain not found not found", "Still unanswered"} <= set(lines)
    assert any(line.startswith("Germany") and "(rival: 74.5 [" in line for line in lines)

    assert firsthand("research", "--replay", run).stdout == asked.stdout
    again = firsthand("research", KETTLE, "--replay", run, "--schema", PRICES, "--csv", "-")
    assert list(csv.DictReader(again.stdout.splitlines())) == rows


def test_rounds_history_urls_and_a_schema_are_recorded_and_asked_again(world, tmp_path):
    (given,) = publish_ferries(world, "given.example")
    world.publish("http://dogs.example/", "Lumora dogs", f"Dogs pay 4 euros.\n{prose(7)}")
    world.search = lambda asked: world.results[1:] if "dogs" in asked["q"].lower() else []

    def answer(chat):
        name, figure = ("dog", 4) if citing(chat, "Dogs pay") else ("adult", 20)
        cited = citing(chat, f"{figure} euros")
        values = [{"path": "/adult_price", "value": 20, "passages": citing(chat, "20 euros")}]
        values += [{"path": "/dog_price", "value": 4, "passages": cited}] * (name == "dog")
        gaps = [] if name == "dog" else ["What do dogs pay on the Lumora ferry?"]
        return {"claims": [], "values": values, "gaps": gaps}

    world.replies["answer"] = answer
    schema = {"properties": {name: {"type": "number"} for name in ("adult_price", "dog_price")}}
    flags = ("And with a pet?", "--after", QUERY, "--url", given, "--max-rounds", 2)
    flags += ("--schema", json.dumps(schema), "--skip-summaries", "--fill-places")
    flags += ("--effort", "quick")
    run = tmp_path / "run.warc.gz"
    asked = firsthand("research", *flags, "--record", run, **world.settings(model=True))
    lines = words_of(asked.stdout)
    assert lines[0].startswith("Researched as:") and "Lumora" in lines[0]
    assert {"Answer", "adult_price 20 [1]", "dog_price 4 [2]"} <= set(lines)
    assert [line[-7:] for line in lines if " · " in line] == ["round 1", "round 2"]
    assert not world.chats_for("summary")

    chats = len(world.chats)
    assert firsthand("research", *flags, "--replay", run).stdout == asked.stdout
    assert len(world.chats) == chats


def test_finding_nothing_is_said_and_is_no_failure():
    fares = "https://www.tarvelin.example/fares"
    done = firsthand("research", "--sample", "Who built Zorblat?", "--url", fares, "--skip-search")
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "Not found")
    assert fares in done.stdout and "Searching" not in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        json.dumps(TURNS, indent=2, ensure_ascii=False),
        json.dumps({"history": TURNS}),
        "\r\n\r\n".join(json.dumps(turn, ensure_ascii=False) for turn in TURNS),
        '{"standaloneQuery":"Was kostet die Fähre?", "answer":{"text":"21 € [1]"}}\n"Für Kinder?"',
    ],
    ids=["list", "request", "lines", "response"],
)
def test_a_history_is_read_however_it_was_saved(tmp_path, text, encoding):
    (path := tmp_path / "turns").write_bytes(text.encode(encoding))
    turns = [(turn.query, turn.answer) for turn in read_history(path)]
    assert turns == [(turn["query"], turn.get("answer", "")) for turn in TURNS]


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (read_history, '{"query": "a"}\n{"query": "b",}', "line 2: is not JSON"),
        (read_history, '"a"\n\n{"text": "b"}', "line 3: .* is not a turn"),
        (read_history, '{"query": "a", "answer": 4}', "must be text"),
        (read_history, "[" * 100_000, "nested too deeply"),
        (lambda path: read_schema(str(path)), "", "one JSON Schema"),
        (lambda path: read_schema(str(path)), "{} {}", "one JSON Schema"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, read, text, cause):
    (path := tmp_path / "given.json").write_text(text)
    with pytest.raises(FirsthandError, match=cause):
        read(path)
