"""Read CSV and its kin as spreadsheets save them: with commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice

from firsthand.extraction.parsing.document import MAX_HTML_BYTES, MAX_TEXT_BYTES, Draft
from firsthand.extraction.parsing.grids import on_one_line, sheet_pieces

# In order of preference: a comma also occurs inside figures and names.
_DELIMITERS = "\t;|,"
# Excel's own way to name the delimiter.
_DECLARATION = re.compile(r"\"?sep=(.)\"?[,;]*\r?\n?")
_SAMPLE_ROWS = 200
# Excel keeps a code's leading zeros if it is written ="00123".
_TEXT_FORMULA = re.compile(r'^="(.*)"$')

csv.field_size_limit(MAX_HTML_BYTES)


def read_delimited(text: str) -> Draft:
    declared = _DECLARATION.match(text)
    text = text[declared.end() if declared else 0 :]
    is_declared = declared and declared[1] in _DELIMITERS
    delimiter = declared[1] if declared and is_declared else _likeliest_delimiter(text[:100_000])
    rows: list[list[str]] = []
    size = 0
    for row in _rows(text, delimiter):
        if size > MAX_TEXT_BYTES:
            omission = f"only the first {len(rows):,} rows were read"
            return Draft(sheet_pieces(rows), omissions=[omission], truncated=True)
        rows.append([cell and _cell(cell) for cell in row])
        size += sum(map(len, row)) + len(row) + 1
    return Draft(sheet_pieces(rows))


def _cell(text: str) -> str:
    return _TEXT_FORMULA.sub(r"\1", on_one_line(text.splitlines()))


def _likeliest_delimiter(sample: str) -> str:
    """The one that gives most rows the same number of cells."""

    def fit(delimiter: str) -> int:
        widths = Counter(len(row) for row in islice(_rows(sample, delimiter), _SAMPLE_ROWS))
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_DELIMITERS, key=fit)
    # With a name at its head that has no comma, one column of figures such as 1,5 is one column.
    lines = sample.strip().splitlines()
    is_one_column = all(re.fullmatch(r"\W{0,2}[\d.]*(,\d+)?\W{0,2}", line) for line in lines[1:])
    return "\t" if best == "," and lines and best not in lines[0] and is_one_column else best


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """The rows, or each line on its own from a quotation mark that is never closed."""
    lines = io.StringIO(text, newline="").readlines()
    read = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    reader, done = read(lines, strict=True), 0
    try:
        for row in reader:
            yield row
            done = reader.line_num
    except csv.Error:
        for line in lines[done:]:
            is_open = line.count('"') % 2
            yield from [line.split(delimiter)] if is_open else read([line])
