from pathlib import Path

import pytest

from firsthand.evaluation.queries import EvalQuery
from firsthand.evaluation.records import Run
from firsthand.evaluation.results import ResultsFile
from firsthand.runtime.errors import FirsthandError

SAVED = (Path(__file__).parent / "results-v1.jsonl").read_bytes()
SETUP = {"search": "searxng", "ranking model": "invented-ranker"}
OLD, NEW = EvalQuery("hotel by the lake", "en-US", "", ""), EvalQuery("new", "", "", "")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.jsonl"


async def extended(path):
    results = ResultsFile(path)
    results.begin(SETUP)
    await results.add(Run(query="new", locale="", configuration="default"))
    return ResultsFile(path)


async def test_a_file_cut_anywhere_keeps_its_whole_lines_and_takes_more(path):
    ends = [index for index, byte in enumerate(SAVED) if byte == ord("\n")]
    for size in (*range(0, len(SAVED), 37), 5, *ends):
        path.write_bytes(SAVED[:size])
        results = await extended(path)
        whole = max((end + 1 for end in ends if end <= size), default=0)
        assert path.read_bytes().startswith(SAVED[:whole])
        assert results.is_finished(NEW, "default")
        assert (results.setup, results.damaged_lines) == (SETUP, [])


async def test_a_damaged_line_is_named_and_left_and_the_rest_is_used(path):
    edited = b"\xef\xbb\xbf" + SAVED.replace(b"\n", b"\r\n\xff{\r\n", 1)
    path.write_bytes(edited)
    results = await extended(path)
    assert results.damaged_lines == [2]
    assert results.is_finished(OLD, "paper-full")
    assert path.read_bytes().startswith(edited)


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (b"my notes", "is not a results file"),
        (b'{"query": "a"}\n', "is not a results file"),
        (SAVED.replace(b'"version":1', b'"version":2'), "is in format 2, which needs a newer"),
        (SAVED.replace(b'"searxng"', b'"brave"'), "search was brave, and is searxng"),
    ],
    ids=["text", "queries", "newer", "other set-up"],
)
async def test_a_file_that_cannot_be_continued_is_refused_untouched(path, saved, message):
    path.write_bytes(saved)
    with pytest.raises(FirsthandError, match=message):
        await extended(path)
    assert path.read_bytes() == saved
