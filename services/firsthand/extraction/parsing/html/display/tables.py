"""Put a table's cells on a grid, so that each stands under its header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from lxml.html import HtmlElement

from firsthand.core.web.blocks import Kind, row_text
from firsthand.extraction.parsing.html.lines import Layout, Line

# The most lines and characters in a cell of data. With more, the table lays out the page.
_PLAIN_CELL, _HEADED_CELL = (5, 600), (40, 3000)
_STRUCTURED = (Kind.TABLE_HEADER, Kind.TABLE_ROW)
# Spans may multiply a table's size by this much. Beyond it, a small page could fill the memory.
_MOST_GROWTH = 20
_FREE_GROWTH = 2_000
_MOST_COLUMNS = 1000
_MOST_HEADER_ROWS = 6
_LONGEST_NAME = 40
_SPAN = re.compile(r"\s*(\d{1,5})")
_FIGURE = re.compile(r"\W{0,2}\d")


@dataclass(slots=True)
class Cell:
    element: HtmlElement
    start: int
    """The cell's lines are the layout's `lines[start:end]`."""
    columns: int
    rows: int
    is_header: bool
    end: int = 0
    text: str = ""
    label: str = ""
    """What its icons stand for, which is its text if it has no other."""


@dataclass(slots=True)
class _Row:
    group: object
    """Its <thead> or <tbody>, at the end of which a span stops."""
    is_head: bool
    cells: list[Cell] = field(default_factory=list)
    line: Line | None = None

    def names_columns(self) -> bool:
        """Whether it is a header. The corner above the rows' own headers may be a plain cell."""
        cells = self.cells
        return self.line is not None and (
            self.is_head
            or (
                all(cell.is_header or not cell.text for cell in cells)
                and any(cell.is_header for cell in cells[len(cells) > 1 :])
            )
        )


class _TooManySpans(Exception):
    """Repeating the cells that span would make the table far larger than its page."""


class Table:
    """A table whose rows are being read. A row of data becomes one line."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._rows: list[_Row] = []
        self._row: _Row | None = None
        self._has_headers = False
        self.cell: Cell | None = None
        """The cell that is being read."""

    def start_row(self, element: HtmlElement) -> None:
        group = element.getparent()
        self._row = _Row(group, is_head=group is not None and group.tag == "thead")

    def start_cell(self, element: HtmlElement) -> None:
        if self._row is None or self.cell is not None:
            return
        get = element.get
        is_header = element.tag == "th" or get("role") in ("columnheader", "rowheader")
        is_bold = not self._rows and _is_only_bold(element)
        self._has_headers |= is_header or self._row.is_head
        self.cell = Cell(
            element,
            start=len(self._layout.lines),
            columns=min(_span(get("colspan") or get("aria-colspan")) or 1, _MOST_COLUMNS),
            rows=_span(get("rowspan") or get("aria-rowspan")),
            is_header=is_header or is_bold,
        )
        self._row.cells.append(self.cell)

    def end_cell(self, element: HtmlElement) -> None:
        if self.cell is not None and self.cell.element is element:
            self.cell.end = len(self._layout.lines)
            self.cell = None

    def end_row(self, region: int) -> None:
        """Put one line in the place of the cells' lines, unless the row lays out the page."""
        row, lines = self._row, self._layout.lines
        self._row = self.cell = None
        if row is None or not row.cells:
            return
        self._rows.append(row)
        first = row.cells[0]
        is_box = len(row.cells) == 1 and first.rows == 1 and first.end > first.start + 1
        if is_box or not all(map(self._is_data, row.cells)):
            return
        for cell in row.cells:
            cell.text = _cell_text(lines[cell.start : cell.end]) or cell.label
        row.line = self._layout.merge(region)

    def end(self) -> None:
        """Write the rows' lines, now that every span is known."""
        if not any(row.line for row in self._rows):
            return
        try:
            grid = _grid(self._rows)
        except _TooManySpans:
            grid = [list(row.cells) for row in self._rows]
            self._layout.omissions.add("a table has too many spans to put its cells in columns")
        for row, kind, text in _written(self._rows, grid):
            if row.line:
                row.line.kind, row.line.text, row.line.group = kind, text, self

    def _is_data(self, cell: Cell) -> bool:
        most_lines, longest = _HEADED_CELL if self._has_headers else _PLAIN_CELL
        if cell.end - cell.start > most_lines:
            return False
        lines = self._layout.lines[cell.start : cell.end]
        return sum(len(line.text) for line in lines) <= longest and (
            self._has_headers
            or not any(line.kind in _STRUCTURED or "\n" in line.text for line in lines)
        )


def _is_only_bold(element: HtmlElement) -> bool:
    first = next(iter(element), None)
    return (
        first is not None
        and first.tag in ("b", "strong")
        and first.getnext() is None
        and not f"{element.text or ''}{first.tail or ''}".strip()
    )


def _span(value: str | None) -> int:
    match = _SPAN.match(value) if value else None
    return int(match[1]) if match else 1


def _cell_text(lines: list[Line]) -> str:
    text = ""
    for line in lines:
        # With only a space between them, 12 and 600 would read as 12 600.
        is_next = line.kind is Kind.LIST_ITEM or (text[-1:].isdigit() and line.text[:1].isdigit())
        text += ("; " if is_next else " ") + line.text if text else line.text
    return text


def _written(rows: list[_Row], grid: list[list[Cell | None]]) -> Iterator[tuple[_Row, Kind, str]]:
    """A line for each row, and one for each stack of header rows."""
    width = max(map(len, grid))
    is_header = [row.names_columns() for row in rows]
    is_header[0] |= _heads_figures(grid)
    # Header rows with nothing under them are totals, or a table that is all in bold.
    last_body = max((i for i, header in enumerate(is_header) if not header), default=0)
    stack: list[list[Cell | None]] = []
    has_body = False
    for i, (row, cells) in enumerate(zip(rows, grid, strict=True)):
        is_title = len(row.cells) == 1 and all(c is row.cells[0] for c in cells)
        heads = is_header[i] and i < last_body and len(stack) < _MOST_HEADER_ROWS
        if is_title and heads and not stack and not has_body:
            yield row, Kind.HEADING, row.cells[0].text
        elif heads and not is_title and not (has_body and _has_figure(row)):
            stack.append(cells)
        else:
            if stack:
                yield rows[i - 1], Kind.TABLE_HEADER, row_text(map(_merged, zip_longest(*stack)))
            stack, has_body = [], True
            texts = [row.cells[0].text] if is_title else [c.text if c else "" for c in cells]
            if width == 1:
                yield row, Kind.PARAGRAPH, texts[0]
            elif any(texts):
                yield row, Kind.TABLE_ROW, row_text(texts)


def _heads_figures(grid: list[list[Cell | None]]) -> bool:
    """Whether a first row of plain cells is a header: it has words above figures."""
    first, *others = grid[:4]
    if len(first) < 3 or not others or not all(c and len(c.text) < _LONGEST_NAME for c in first):
        return False
    figures = [[bool(c and _FIGURE.match(c.text)) for c in row] for row in grid[:4]]
    return not any(figures[0]) and any(map(all, zip(*figures[1:], strict=False)))


def _has_figure(row: _Row) -> bool:
    return not row.is_head and any(cell.text[:1].isdigit() for cell in row.cells)


def _merged(column: tuple[Cell | None, ...]) -> str:
    return " ".join(dict.fromkeys(cell.text for cell in column if cell and cell.text))


def _grid(rows: list[_Row]) -> list[list[Cell | None]]:
    """Each row's cells by column, without the columns in which no cell starts."""
    room = _FREE_GROWTH + _MOST_GROWTH * sum(len(c.text) + 1 for row in rows for c in row.cells)
    grid: list[dict[int, Cell]] = [{} for _ in rows]
    stops = [len(rows)] * len(rows)
    for below, above in pairwise(reversed(range(len(rows)))):
        stops[above] = stops[below] if rows[above].group is rows[below].group else below
    widest = max(len(row.cells) for row in rows)
    starts = set()
    for i, row in enumerate(rows):
        column = 0
        for cell in row.cells:
            while column in grid[i]:
                column += 1
            starts.add(column)
            # A row's only cell often asks for a hundred columns, to be sure of having them all.
            columns = min(cell.columns, 4 * widest) if len(row.cells) == 1 else cell.columns
            covered = range(i, min(i + cell.rows, stops[i]) if cell.rows else stops[i])
            room -= len(covered) * columns * (len(cell.text) + 1)
            if room < 0:
                raise _TooManySpans
            for j in covered:
                grid[j].update(dict.fromkeys(range(column, column + columns), cell))
            column += columns
    if len(starts) * len(rows) > room + _FREE_GROWTH:
        raise _TooManySpans
    order = sorted(starts)
    return [[cells.get(column) for column in order] for cells in grid]
