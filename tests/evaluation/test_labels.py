import csv
import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firsthand.evaluation.files.spreadsheets import as_csv, unguarded
from firsthand.evaluation.labels import LabelFile
from firsthand.runtime.errors import FirsthandError


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "labels").write_text(text, "utf-8")
        return LabelFile.read(tmp_path / "labels", None)

    return read


@pytest.mark.parametrize(
    "saved",
    [
        "domain,first_party,aggregator,relevance\na.example,yes,no,4.5",
        "Labels;;;\nRelevance (1-5);First-Party;Aggregator?;Domain\n4,5;WAHR;FALSCH;www.A.example",
        "URL\tfirst party\taggregator\trelevance\na.example\tDOĞRU\tHAYIR\t٤٫٥",
        'url,first_party,aggregator,relevance\nhttp://a.example/p/?utm_source=x,1,0,"4,50"',
        '{"domain": "a.example", "first_party": true, "aggregator": false, "relevance": 4.5}',
    ],
)
def test_labels_as_people_write_them_mean_the_same(read, saved):
    labels = read(saved)
    expected = {"first_party": 1, "aggregator": 0, "relevance": 4.5}
    assert labels.of("q", "https://www.a.example/p") == expected
    assert labels.of("q", "https://not-a.example/p") == {}


def test_each_aspect_comes_from_the_most_specific_row_that_has_it(read):
    labels = read(
        "url,query,first_party,aggregator,relevance\n"
        "https://shop.a.example/p,,,,3\n"
        "a.example,,no,yes,1\n"
        "shop.a.example,,n/a,no,2\n"
        "a.example,Who is A?,yes,,\n"
    )
    page = "https://shop.a.example/p"
    assert labels.of("who is a?", page) == {"first_party": 1, "aggregator": 0, "relevance": 3}
    assert labels.of("other", f"{page}2") == {"first_party": 0, "aggregator": 0, "relevance": 2}


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("url,relevance\na.example,6", "line 2: relevance: '6' is not a number from 1 to 5"),
        ("url,relevance\na.example,4,5", "line 2: has more cells"),
        ("url,aggregator\na.example,maybe", "line 2: aggregator: 'maybe' is not yes or no"),
        ("url,relevence\na.example,3", "line 1: 'relevence' is no column"),
        ("url,relevance\nnot a url,3", "line 2: url: 'not a url' is not a URL or a domain"),
        ("url,relevance\n,3", "line 2: has labels, but no url or domain"),
        ("url,relevance\na.example,3\nA.example,4", "line 3: relevance: contradicts line 2"),
        ("url,relevance\na.example,", "holds no labels"),
    ],
)
def test_a_wrong_label_is_refused_with_its_line_and_cause(read, saved, message):
    with pytest.raises(FirsthandError, match=re.escape(f"labels: {message}")):
        read(saved)


@given(st.text("=+-@;,\"' \ta", min_size=1, max_size=8))
def test_no_text_becomes_a_formula_and_all_of_it_can_be_read_back(text):
    saved = as_csv([["first", text]]).decode("utf-8-sig")
    for delimiter in ",;":
        cells = next(csv.reader(io.StringIO(saved), delimiter=delimiter))
        assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)
    assert unguarded(next(csv.reader(io.StringIO(saved)))[1]) == text
