from collections import Counter

import pytest

from firsthand.core.language.languages import detect_language
from firsthand.evaluation.queries import BUILT_IN, EvalQuery, read_queries
from firsthand.runtime.errors import FirsthandError

FIRST, SECOND = "Şişli'de otel, kahvaltı dahil", "Größe der Straße"
CLEAN = f'query,category,language\n"{FIRST}",local,tr\n{SECOND},general,de\n'


@pytest.fixture
def read(tmp_path):
    def read(saved, encoding=None):
        path = tmp_path / "queries.dat"
        path.write_bytes(saved.encode() if isinstance(saved, str) else saved)
        return read_queries(path, encoding)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        f"```csv\n{CLEAN}```",
        CLEAN.encode("cp1254"),
        f"sep=;\nQuery;;\n;;\n LANGUAGE ;Category;Question\ntr;Local;{FIRST}\n\n"
        f"de;general;{SECOND}",
        f"My queries, May\nSoru\tKategori\tDil\tNotes\n{FIRST}\tlocal\tTürkçe\tx\n"
        f"{SECOND}\tgeneral\tGerman\n",
        CLEAN.replace("otel, ", "otel,\n"),
        CLEAN.replace(",local,tr", ", local, tr ,,").replace("ö", "o\u0308"),
        f'{{"query": "{FIRST}", "category": "local", "language": "tr"}}\n\n'
        f'{{"Language": "de", "id": [2], "Query": "{SECOND}", "category": "general"}}',
        f'[\n {{"query": "{FIRST}",\n "category": "local", "locale": "tr-TR"}},\n'
        f'{{"query": "{SECOND}", "category": "general", "language": "de", "locale": null}}]',
    ],
)
def test_a_file_as_people_save_it_gives_the_same_queries(read, saved):
    assert read(saved) == [
        EvalQuery(FIRST, "tr-TR", "local", "tr"),
        EvalQuery(SECOND, "de-DE", "general", "de"),
    ]


@pytest.mark.parametrize("gap", ["", "\n"])
def test_a_json_array_of_strings_is_a_list_of_queries(read, gap):
    saved = f'[{gap}"{FIRST}",{gap}"{SECOND}"{gap}]'
    assert [query.text for query in read(saved)] == [FIRST, SECOND]


@pytest.mark.parametrize("above", ["", "# Mine\n\n", "Query\n"])
def test_a_line_of_plain_text_is_one_query_whatever_its_commas(read, above):
    lines = ["Tea, coffee, or water?", '"night train" fares', "Is 1,000 a lot?", "#metoo history"]
    saved = above + "\n".join(lines) + '\n"Quoted, as a spreadsheet ""does"""'
    assert [query.text for query in read(saved)] == [*lines, 'Quoted, as a spreadsheet "does"']


@pytest.mark.parametrize(
    ("text", "encoding", "is_plain"),
    [
        ("Kapadokya balon turu fiyatı", "cp1254", True),
        ("سعر تذكرة القطار", "cp1256", True),
        ("Öffnungszeiten Bürgeramt Köln", "cp1252", True),
        ("Сколько стоит билет на ночной поезд из Москвы в Казань?", "cp1251", True),
        ("Şişli otel", "cp1254", True),
        ("Boğaz turu", "cp1254", True),
        ("Það er kalt á Íslandi", "cp1252", False),
        ("Cât costă biletul, ţară", "cp1250", False),
        ("Þingvellir opening hours", "cp1252", False),
        ("Bürgeramt Köln", "cp850", False),
        ("Bürgeramt Köln", "mac-roman", False),
    ],
)
def test_a_code_page_is_read_rightly_or_asked_for(read, text, encoding, is_plain):
    saved = f"first\r\n{text}\r\n".encode(encoding)
    if is_plain:
        assert read(saved)[1].text == text
    else:
        with pytest.raises(FirsthandError, match=r"line 2: cannot tell the code page.*--encoding"):
            read(saved)
    assert read(saved, encoding)[1].text == text
    assert read(text, encoding)[0].text == text


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("\n\n", "holds no queries"),
        (b"PK\x03\x04\x00\x00\x00\x00", "line 1: holds a NUL character"),
        ("first\nsecond\0\n", "line 2: holds a NUL"),
        ("query,category\na,b\nTea, or coffee,general", "line 3: has more cells than the header"),
        ('query,category\n"a\nb",c\n"open,d\ne,f', "line 4: a quoted cell does not end"),
        ("a;general;tr\nb;general;de", "line 1: looks like a table"),
        ("text,topic\na,b", "line 1: looks like a table"),
        ("query,langauge\na,tr", "line 1: 'langauge' is no column; did you mean language"),
        ("query,question\na,b", "line 1: there are two columns for query"),
        ("query,language\na,klingonese", "line 2: language: 'klingonese' is not"),
        ("query,language\n,tr", "line 2: has no query"),
        ("a\nb\na", "line 3: repeats the query of line 1"),
        ("a\n??? ?????", "line 2: query: '??? ?????' has lost its letters"),
        ("a" * 2001, "line 1: query: is over 2,000 characters"),
        ('{"query": "a"}\n{"query": "b"', "line 2: is not valid JSON"),
        ('{"query": "a"}\n{"text": "b"}', "line 2: has no 'query'"),
        ('{"query": ["a"]}', "line 1: query: must be one value"),
        ("\n".join(f"q{n}" for n in range(2001)), "line 2001: a file may have at most 2,000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_file_is_refused_with_its_line_and_cause(read, saved, message):
    with pytest.raises(FirsthandError) as caught:
        read(saved)
    assert f"queries.dat: {message}" in caught.value.message


def test_the_built_in_queries_follow_the_papers_design_and_say_who_wrote_them():
    queries = read_queries(BUILT_IN, None)
    categories = ("geopolitical", "academic", "local/business", "general")
    assert Counter(q.category for q in queries) == dict.fromkeys(categories, 30)
    assert Counter(q.language for q in queries) == dict.fromkeys(("tr", "en", "de", "ar"), 30)
    assert set(Counter((q.category, q.language) for q in queries).values()) == {7, 8}
    assert [q for q in queries if detect_language(q.text).language != q.language] == []
    assert "Model-written" in BUILT_IN.read_text("utf-8").splitlines()[0]
