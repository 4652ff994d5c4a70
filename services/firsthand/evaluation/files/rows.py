"""The rows of a file that a person saved: a table, JSON Lines or plain text, by its content."""

import csv
import difflib
import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from firsthand.core.language.text import fold, one_line
from firsthand.evaluation.files.code_pages import read_surely
from firsthand.runtime.errors import FirsthandError, invalid

T = TypeVar("T")

_DELIMITERS = "\t;,|"
_LINES_ABOVE_HEADER = 30
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_QUOTED_LINE = re.compile(r'[ \t]*"((?:[^"]|"")*+)"[ \t]*(?:\n|\Z)')
# Prose has a space after a comma, unless it is inside a number.
_BARE_DELIMITER = re.compile(r'\t|[;|,](?! )(?!(?<=\d,)\d)(?!(?<=,)")')


@dataclass(frozen=True)
class Columns:
    # For each column, the other headings that it may have.
    headings: Mapping[str, Sequence[str]]
    # A row is the header if it has one of these columns. In a plain text file, each line is a value
    # of the first.
    keys: Sequence[str]

    def named(self, heading: str) -> str:
        """The column that a heading stands for; "" if it is none of ours."""
        return self._by_spelling().get(_spelling(heading), "")

    def of(self, headings: Sequence[str]) -> list[str]:
        """Each heading's column. Raises ValueError for one that is repeated or looks misspelt."""
        names, known = [self.named(heading) for heading in headings], self._by_spelling()
        for heading, name in zip(headings, names, strict=True):
            if name and names.count(name) > 1:
                raise ValueError(f"there are two columns for {name}; keep one")
            close = [] if name else difflib.get_close_matches(_spelling(heading), known, 1, 0.85)
            if close and known[close[0]] not in names:
                raise ValueError(f"{heading!r} is no column; did you mean {known[close[0]]}?")
        return names

    def _by_spelling(self) -> dict[str, str]:
        return {_spelling(x): name for name, more in self.headings.items() for x in (name, *more)}


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    # Only the cells that are not blank, each on one line.
    cells: Mapping[str, str]

    def get(self, column: str, parse: Callable[[str], T]) -> T | None:
        """The cell's value, or None if it is blank. A ValueError from `parse` gets its place."""
        try:
            return parse(self.cells[column]) if column in self.cells else None
        except ValueError as error:
            raise self.wrong(f"{column}: {error}") from None

    def wrong(self, problem: object) -> FirsthandError:
        return invalid(f"{self.path}: line {self.line}", problem)


class _LineError(Exception):
    """Its arguments are a line's number and what is wrong there."""


_Cells = tuple[int, Iterable[tuple[str, str]]]


def read_rows(path: Path, columns: Columns, encoding: str | None, limit: int) -> list[Row]:
    """The rows that are not blank. Raises an error that names the file, the line and the cause."""
    rows: list[Row] = []
    try:
        for line, cells in _parse(read_surely(path, encoding), columns):
            tidy = {name: unicodedata.normalize("NFC", one_line(text)) for name, text in cells}
            if filled := {name: text for name, text in tidy.items() if name and text}:
                rows.append(Row(path, line, filled))
            if len(rows) > limit:
                raise _LineError(line, f"a file may have at most {limit:,} rows")
    except _LineError as error:
        raise invalid(f"{path}: line {error.args[0]}", error.args[1]) from None
    return rows


def _parse(text: str, columns: Columns) -> Iterator[_Cells]:
    # Remove the code fence around a list that was copied from a chat.
    text = re.sub(r"(?m)^```\w* *$", "", text)
    if re.match(r'(?:\s|#.*\n|//.*\n)*+(?:(?:\[\s*)?\{\s*["\']|\[\s*")', text):
        return _json_rows(text, columns)
    lines = text.split("\n")
    declared = _SEP_LINE.fullmatch(lines[0])
    filled = ((number, line) for number, line in enumerate(lines, 1) if line.strip(",;\t "))
    headers = [
        (sum(map(bool, names)), -number, delimiter)
        for number, line in islice(filled, _LINES_ABOVE_HEADER)
        for delimiter in (declared[1] if declared else _DELIMITERS)
        if set(names := [columns.named(x) for x in line[:4000].split(delimiter)]) & {*columns.keys}
    ]
    if not headers:
        return _plain_rows(lines, columns.keys[0], start=2 if declared else 1, has_header=False)
    # A title line such as "Query" can look like a header, so the line with the most known headings
    # wins.
    _, negated, delimiter = max(headers, key=lambda header: header[:2])
    if delimiter not in (header := lines[-negated - 1]):
        return _plain_rows(lines, columns.named(header), start=1 - negated, has_header=True)
    return _table_rows(lines, columns, delimiter, start=-negated)


def _table_rows(lines: list[str], columns: Columns, delimiter: str, start: int) -> Iterator[_Cells]:
    rest = (f"{line.rstrip(' ')}\n" for line in lines[start - 1 :])
    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start
    try:
        header = next(reader)
        names, number = columns.of(header), start + reader.line_num
        for cells in reader:
            if "".join(cells[len(names) :]).strip():
                problem = f"has more cells than the header; quote a cell that holds {delimiter!r}"
                raise ValueError(problem)
            if cells != header:  # Files that were joined end to end repeat the header.
                yield number, zip(names, cells, strict=False)
            number = start + reader.line_num
    except csv.Error as error:
        problem = 'a quoted cell does not end at its closing quote; write a quote inside it as ""'
        raise _LineError(number, error if "limit" in str(error) else problem) from None
    except ValueError as error:
        raise _LineError(number, error) from None


def _plain_rows(lines: list[str], key: str, start: int, has_header: bool) -> Iterator[_Cells]:
    if not has_header:
        _refuse_table(lines, key, start)
    text, position, number = "\n".join(lines[start - 1 :]) + "\n", 0, start
    while position < len(text):
        # A spreadsheet quotes a cell only when it must. Other quotes mark an exact phrase.
        quoted = _QUOTED_LINE.match(text, position)
        if quoted and (has_header or re.search(r'[,;"\n]', quoted[1])):
            value, end = quoted[1].replace('""', '"'), quoted.end()
        else:
            end = text.index("\n", position) + 1
            value = re.sub(r"^\s*#(\s.*)?$", "", text[position : end - 1]).rstrip(",;\t ")
        yield number, [(key, value)]
        number, position = number + text.count("\n", position, end), end


def _refuse_table(lines: list[str], key: str, start: int) -> None:
    bare = ((n, re.sub(r'"[^"]*"', "x", x).strip(",;\t ")) for n, x in enumerate(lines, 1))
    filled = [(number, line) for number, line in bare if line and number >= start]
    split = [number for number, line in filled if _BARE_DELIMITER.search(line)]
    if len(split) * 2 > len(filled):
        raise _LineError(split[0], f"looks like a table, but no header above it has {key!r}")


def _json_rows(text: str, columns: Columns) -> Iterator[_Cells]:
    """Objects one after another, so also an array of them, or objects spread over lines.

    A string among them is a value of the first key.
    """
    decoder, between = json.JSONDecoder(), re.compile(r"(?:[\s,\[\]]|#.*|//.*)*+")
    position, counted, number = 0, 0, 1
    while (gap := between.match(text, position)) and gap.end() < len(text):
        number, counted = number + text.count("\n", counted, gap.end()), gap.end()
        try:
            record, position = decoder.raw_decode(text, counted)
            if isinstance(record, str):
                record = {columns.keys[0]: record}
            if not isinstance(record, dict):
                raise ValueError("is not a JSON object")
            cells = list(zip(columns.of(list(record)), record.values(), strict=True))
            if record and not any(name in columns.keys for name, _ in cells):
                raise ValueError(f"has no {columns.keys[0]!r}")
            if nested := [name for name, x in cells if name and isinstance(x, dict | list)]:
                raise ValueError(f"{nested[0]}: must be one value")
        except json.JSONDecodeError as error:
            raise _LineError(number, f"is not valid JSON: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise _LineError(number, error) from None
        yield number, [(name, str(value)) for name, value in cells if value is not None]


def _spelling(heading: str) -> str:
    """A heading reduced for comparison: no case, punctuation or note such as "(1-5)"."""
    return re.sub(r"\(.*\)|[\W_]", "", fold(heading[:80]))
