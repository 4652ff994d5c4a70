"""Tables that only the alignment of their cells shows."""

from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

from firsthand.extraction.parsing.grids import is_figure
from firsthand.extraction.parsing.pdf.lines import Line, joined

Span = tuple[float, float]
# A line's or a row's cells by column.
_Cells = dict[int, list[Line]]

# Between baselines, as a share of the font's size.
_WIDEST_ROW_GAP = 3.5
_MOST_LINES_IN_A_CELL = 12
_MOST_COLUMNS = 100


@dataclass
class Table:
    rows: list[list[str]]
    has_header: bool
    # The baseline of its first row.
    baseline: float
    left: float
    right: float


def with_tables(lines: Sequence[Line]) -> Iterator[Line | Table]:
    """A region's lines, with a table in the place of those that make one."""
    start = 0
    while start < len(lines):
        end = _end_of_table(lines, start)
        table = _table(lines[start:end]) if end > start + 1 else None
        yield from [table] if table else lines[start:end]
        start = end


def _end_of_table(lines: Sequence[Line], start: int) -> int:
    opening = lines[start : start + _MOST_LINES_IN_A_CELL // 2]
    fullest = next((line for line in opening if len(line.cells) > 1), None)
    # A tall cell starts higher than those that are centred beside it, but is stored after them.
    if not fullest or not (
        fullest.baseline - lines[start].baseline < fullest.size
        or (fullest.words[0].order < lines[start].words[0].order < fullest.words[-1].order + 50)
    ):
        return start + 1
    end = start + 1
    for at in range(start + 1, len(lines)):
        above, line = lines[at - 1], lines[at]
        gap = (line.baseline - above.baseline) / line.size
        if gap > _WIDEST_ROW_GAP or line.size > 1.15 * fullest.size:
            break
        if len(line.cells) > 1:
            if not _lines_up(line, fullest) or (at > end and _is_new_header(line, lines[end - 1])):
                break
            end, fullest = at + 1, max(line, fullest, key=lambda line: len(line.cells))
        elif at - end >= _MOST_LINES_IN_A_CELL or len(_overlapped(line, fullest.cells)) > 1:
            break
        elif (
            at == end
            and above.is_close_above(line)
            and _ends_a_cell(line, above if len(above.cells) > 1 else fullest)
        ):
            end = at + 1
    return end


def _is_new_header(line: Line, last_row: Line) -> bool:
    return line.is_bold > last_row.is_bold and not any(is_figure(c.text) for c in line.cells)


def _ends_a_cell(line: Line, row: Line) -> bool:
    is_stored_within = line.words[0].order < row.words[-1].order
    return is_stored_within or line.left > row.cells[0].right or line.text[:1].islower()


def _overlapped(cell: Line, others: Sequence[Line]) -> list[Line]:
    return [other for other in others if other.left < cell.right and cell.left < other.right]


def _lines_up(line: Line, row: Line) -> bool:
    """Whether the two could be rows of one table: a gap in one is at least partly in the other."""
    if max(len(line.cells), len(row.cells)) > _MOST_COLUMNS:
        return False
    gaps, others = ([(a.right, b.left) for a, b in pairwise(each.cells)] for each in (line, row))
    shared = sum(any(a < d and c < b for c, d in others) for a, b in gaps)
    is_beside = line.left > row.cells[-1].left or row.left > line.cells[-1].left
    return is_beside or shared > min(len(gaps), len(others)) / 2


def _table(lines: Sequence[Line]) -> Table | None:
    columns = _columns(lines)
    if sum(len(line.cells) > 1 for line in lines) < 2 or not 1 < len(columns) <= _MOST_COLUMNS:
        return None
    rows = _rows(lines, columns)
    texts = [[joined(row[n]) if n in row else "" for n in range(len(columns))] for row in rows]
    has_header = lines[0].is_bold and not all(line.is_bold for line in lines)
    return Table(texts, has_header, lines[0].baseline, columns[0][0], columns[-1][1])


def _columns(lines: Sequence[Line]) -> list[Span]:
    """Each column's extent. The fullest rows come first, so a cell that spans two joins none."""
    columns: list[Span] = []
    for line in sorted(lines, key=lambda line: -len(line.cells)):
        cells = _cells(line, columns)
        places = [_under(cell, columns) for cell in cells]
        # A name may be set to the left and its figures to the right, with no overlap between them.
        if len(cells) == len(columns) and all(own in ([], [at]) for at, own in enumerate(places)):
            places = [[at] for at in range(len(cells))]
        for cell, own in zip(cells, places, strict=True):
            if len(own) == 1:
                left, right = columns[own[0]]
                columns[own[0]] = min(left, cell.left), max(right, cell.right)
        taken = {at for own in places for at in own}
        for cell in (cell for cell, own in zip(cells, places, strict=True) if not own):
            at = bisect(columns, (cell.left,))
            if taken >= {at - 1, at} & set(range(len(columns))):  # No column beside it is free.
                columns.insert(at, (cell.left, cell.right))
                taken = {at, *(other + (other >= at) for other in taken)}
        if len(columns) > _MOST_COLUMNS:
            break
    return columns


def _cells(line: Line, columns: list[Span]) -> list[Line]:
    """The line's cells, cut again where a figure ends only a space before the next column."""
    cells: list[Line] = []
    for cell in line.cells:
        cuts = [
            at
            for at, (word, following) in enumerate(pairwise(cell.words), 1)
            if is_figure(word.text)
            and any(word.right < left < following.left + word.size / 3 for left, _ in columns[1:])
        ]
        parts = (cell.words[a:b] for a, b in pairwise([0, *cuts, len(cell.words)]))
        cells += map(Line, parts) if cuts else [cell]
    return cells


def _under(cell: Line, columns: list[Span]) -> list[int]:
    return [
        at for at, (left, right) in enumerate(columns) if left < cell.right and cell.left < right
    ]


def _placed(line: Line, columns: list[Span]) -> _Cells:
    """The line's cells by column. One that spans columns is in each."""
    placed: _Cells = {}
    for cell in _cells(line, columns):
        for at in _under(cell, columns) or _beside(cell, columns, placed):
            placed[at] = [Line(placed[at][0].words + cell.words) if at in placed else cell]
    return placed


def _beside(cell: Line, columns: list[Span], placed: _Cells) -> list[int]:
    """The columns of a cell that overlaps none."""
    at = bisect(columns, (cell.left,))
    if at in (0, len(columns)) or at - 1 in placed:
        return [min(at, len(columns) - 1)]
    if is_figure(cell.text):  # Figures are set to the right of their column's name.
        return [at - 1]
    before, after = cell.left - columns[at - 1][1], columns[at][0] - cell.right
    # A name that is centred between two columns heads both.
    return [at - 1] * (before < 2 * after) + [at] * (after < 2 * before)


def _rows(lines: Sequence[Line], columns: list[Span]) -> list[_Cells]:
    steps = [b.baseline - a.baseline for a, b in pairwise(lines) if len(b.cells) > 1]
    row_step = median_high(steps or [0])
    placed = [_placed(line, columns) for line in lines]
    stored_on = _stored_as_continuations(lines, placed)
    rows = [placed[0]]
    for number, (above, line) in enumerate(pairwise(lines), 1):
        cells = placed[number]
        is_tight = line.baseline - above.baseline < max(0.85 * row_step, 0.9 * line.size)
        if number in stored_on or (
            above.is_close_above(line) and _continues(rows[-1], cells, columns, is_tight)
        ):
            rows[-1] = _together([rows[-1], cells])
        else:
            rows.append(cells)
    return rows


def _together(lines: Sequence[_Cells]) -> _Cells:
    row: _Cells = {}
    for cells in lines:
        for at, cell in cells.items():
            row.setdefault(at, []).extend(cell)
    return row


def _stored_as_continuations(lines: Sequence[Line], placed: Sequence[_Cells]) -> set[int]:
    """The lines that the file's order shows to be further lines of a row.

    Most programs write a row cell by cell. The second line of its first cell then comes before the
    first line of its last.
    """
    starts, latest = [], -1
    for number, line in enumerate(lines):
        orders = [word.order for word in line.words]
        starts += [number] * (min(orders) > latest)
        latest = max(latest, *orders)
    found: set[int] = set()
    for start, end in pairwise([*starts, len(lines)]):
        cells = [cell for _, cell in sorted(_together(placed[start:end]).items())]
        orders = [line.words[0].order for cell in cells for line in cell]
        is_by_cell = orders == sorted(orders) and max(map(len, cells)) <= _MOST_LINES_IN_A_CELL
        if is_by_cell and not are_several_rows(cells):
            found.update(range(start + 1, end))
    return found


def are_several_rows(cells: Sequence[Sequence[Line]]) -> bool:
    """Whether cells side by side are lists with an entry on each line, and not wrapped text."""
    if len(cells[0]) < 2 or sum(len(cell) > 1 for cell in cells) <= len(cells) / 2:
        return False
    if any(len(cell) == 1 and is_figure(cell[0].text) for cell in cells):
        return False
    pairs = [pair for cell in cells for pair in pairwise(cell)]
    if any(is_figure(above.text) and is_figure(line.text) for above, line in pairs):
        return True
    is_even = all(len(cell) == len(cells[0]) > 2 for cell in cells)
    return is_even and not any(line.text[:1].islower() for _, line in pairs)


def _continues(row: _Cells, cells: _Cells, columns: list[Span], is_tight: bool) -> bool:
    """Whether a line looks like the rest of the row's cells, and not like another row."""
    pairs = [(row[at][-1], cell, columns[at][1]) for at, (cell,) in cells.items() if at in row]
    if any(is_figure(above.text) and is_figure(cell.text) for above, cell, _ in pairs):
        return False
    if len(pairs) == len(columns) and not all(above.is_long for above, _, _ in pairs):
        return is_tight and all(cell.is_bold or cell.text[:1].islower() for _, cell, _ in pairs)
    if is_tight:
        return all(above.is_close_above(cell) for above, cell, _ in pairs)
    if len(pairs) == len(cells) == 1 and 0 not in cells:  # The row's last cell may be its longest.
        above, cell, margin = pairs[0]
        if cell.words[0].order == above.words[-1].order + 1 and above.is_full(cell, margin):
            return above.is_close_above(cell)
    return bool(pairs) and all(above.runs_into(cell, margin) for above, cell, margin in pairs)
