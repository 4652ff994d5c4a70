"""Turn a grid of cells into a table's pieces: its title, its header and its rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise, takewhile, zip_longest

from firsthand.core.web.blocks import Kind, row_text
from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Piece

Row = Sequence[str]
"""A row's cells. A cell that spans rows or columns is repeated in each of them."""

MOST_COLUMNS = 1024
_FIGURE = re.compile(r"(?:[A-Z]{3} ?)?\W{0,3}\d[\d\s.,;:/'’-]*+\W{0,3}(?:[A-Z]{2,3})?")
_YEAR = re.compile(r"(?:19|20)\d\d(?:[/–-]\d{2,4})?")
_DIGITS = re.compile(r"\d[\d.,]*")
_MOST_HEADER_ROWS = 3
_MOST_TITLES = 10
# How many rows under a possible header are looked at.
_SAMPLE_ROWS = 20


def is_figure(cell: str) -> bool:
    """Whether the cell is only a number, an amount, a date or a time."""
    return bool(_FIGURE.fullmatch(cell))


def cell_text(pieces: Iterable[Piece]) -> str:
    return on_one_line(line for piece in pieces for line in piece.text.split("\n"))


def on_one_line(lines: Iterable[str]) -> str:
    """A cell's lines. With only a space between them, 12 above 600 would read as 12 600."""
    parts: list[str] = []
    for line in filter(None, map(str.strip, lines)):
        if parts:
            parts.append("; " if parts[-1][-1].isdigit() and line[0].isdigit() else " ")
        parts.append(line)
    return "".join(parts)


def sheet_pieces(rows: Iterable[Row]) -> Iterator[Piece]:
    """A sheet may hold several tables. After a blank row, a header over figures starts another."""
    table: list[Row] = []
    for is_filled, group in groupby(rows, any):
        part = list(group) if is_filled else []
        start = [row for row in part[:_MOST_TITLES] if not _is_label(row)][:2]
        has_figures = len(start) == 2 and any(map(is_figure, start[1]))
        if has_figures and not _has_data(*start) and not all(map(_is_label, table[-_MOST_TITLES:])):
            labels = sum(1 for _ in takewhile(_is_label, reversed(table)))
            yield from table_pieces(table[: len(table) - labels])
            table = table[len(table) - labels :]
        table += part
    yield from table_pieces(table)


def table_pieces(rows: Sequence[Row], *, has_header: bool = False) -> Iterator[Piece]:
    """The table without its empty rows and columns.

    `has_header` says that the source marks a header. Otherwise the cells must show that they are
    one, because a wrong header would mislabel every figure under it.
    """
    rows = [row for row in rows if any(row)]
    used = sorted({column for row in rows for column, cell in enumerate(row) if cell})
    if len(used) < 2:
        yield Piece(Kind.PARAGRAPH, _bounded(row[used[0]] for row in rows))
        return

    def padded(row: Row) -> Row:
        cells = [row[column] if column < len(row) else "" for column in used]
        # A long cell that spans many columns would otherwise be copied past any limit.
        return cells if sum(map(len, cells)) <= MAX_TEXT_BYTES else list(dict.fromkeys(cells))

    top = [padded(row) for row in rows[: _MOST_TITLES + _SAMPLE_ROWS]]
    titles = list(takewhile(_is_title, top[: min(_MOST_TITLES, len(top) - 1)]))
    yield from (Piece(Kind.HEADING, " ".join(row[0].split())) for row in titles)
    top = top[len(titles) :]
    if header := top[: _header_height(top, has_header)]:
        names = (" ".join(dict.fromkeys(column)) for column in zip(*header, strict=False))
        yield Piece(Kind.TABLE_HEADER, row_text(names))
    body = map(padded, rows[len(titles) + len(header) :])
    lines = (row_text(row[:1] if all(row) and _is_title(row) else row) for row in body)
    yield Piece(Kind.TABLE_ROW, _bounded(lines))


def _bounded(lines: Iterable[str]) -> str:
    """The lines, up to the first that is past what a document keeps. The cut is made later."""
    kept, size = [], 0
    for line in lines:
        kept.append(line)
        if (size := size + len(line) + 1) > MAX_TEXT_BYTES + 1:
            break
    return "\n".join(kept)


def _is_label(row: Row) -> bool:
    texts = set(row) - {""}
    return len(texts) == 1 and not is_figure(*texts)


def _is_title(row: Row) -> bool:
    return bool(row[0]) and _is_label(row)


def _header_height(rows: Sequence[Row], is_marked: bool) -> int:
    if len(rows) < 2 or not (is_marked or _names_columns(rows[0], rows[1:])):
        return 0
    height = 1
    while height < min(_MOST_HEADER_ROWS, len(rows) - 1) and _subdivides(*rows[height - 1 :][:3]):
        height += 1
    return height


def _subdivides(above: Row, row: Row, below: Row) -> bool:
    """Whether the row names the parts of a group of columns, as Adult and Child under Summer."""
    # CSV gives a merged cell's text only in its first column.
    groups = [at for at, (a, b) in enumerate(pairwise(above[: len(row)])) if a and b in (a, "")]
    if _has_data(row, below) or not any(row[at] != row[at + 1] != "" for at in groups):
        return False
    return row[0] in ("", above[0]) or (all(row) and any(map(is_figure, below)))


def _names_columns(row: Row, below: Sequence[Row]) -> bool:
    # Two columns are as often names and their values: "Colour | Red" above "Weight | 5 kg".
    values = [other[-1] for other in below if other[-1]]
    are_alike = len(set(map(_shape, values))) == 1 < len(set(values))
    is_table = len(row) > 2 or are_alike or sum(map(is_figure, values)) > 0.75 * len(values)
    return is_table and not _has_data(row, below[0])


def _has_data(row: Row, below: Row) -> bool:
    """Whether a cell is a figure other than a year, or is like the one under it: 5 kg, 7 kg."""
    for cell, under in zip_longest(row, below, fillvalue=""):
        if _YEAR.fullmatch(cell) and not _YEAR.fullmatch(under):
            continue
        if is_figure(cell) or (_DIGITS.search(cell) and _shape(cell) == _shape(under)):
            return True
    return False


def _shape(cell: str) -> str:
    return _DIGITS.sub("0", cell)
