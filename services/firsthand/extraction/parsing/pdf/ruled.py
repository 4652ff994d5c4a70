"""Tables whose cells are boxed in by lines."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise, product

from firsthand.extraction.parsing.pdf.lines import joined, lines_of
from firsthand.extraction.parsing.pdf.tables import Table, are_several_rows
from firsthand.extraction.parsing.pdf.words import Layer, Ruling, Word

# Lines that come this near, in points, touch.
_NEAR = 3
_MOST_RULES = 400
_MOST_CELLS = 20_000

Place = tuple[int, int]


def ruled_tables(layer: Layer) -> tuple[list[Table], list[Word]]:
    """The layer's boxed tables, and its words that are in none."""
    tables, words = [], layer.words
    horizontal, vertical = _merged(layer.horizontal), _merged(layer.vertical)
    if len(horizontal) > _MOST_RULES or len(vertical) > _MOST_RULES:
        return [], words
    for grid in _grids(horizontal, vertical):
        inside = [word for word in words if grid.holds(word)]
        if inside and (table := _table(grid, inside)):
            tables.append(table)
            words = [word for word in words if not grid.holds(word)]
    return tables, words


def _merged(rules: list[Ruling]) -> list[Ruling]:
    """The rules, with those that continue or double one another as one."""
    levels: list[list[Ruling]] = []
    for rule in sorted(rules):
        if levels and rule.position - levels[-1][0].position <= _NEAR:
            levels[-1].append(rule)
        else:
            levels.append([rule])
    merged: list[Ruling] = []
    for level in levels:
        first = len(merged)
        for rule in sorted(level, key=lambda rule: rule.start):
            if len(merged) > first and rule.start <= merged[-1].end + _NEAR:
                merged[-1] = merged[-1]._replace(end=max(merged[-1].end, rule.end))
            else:
                merged.append(rule._replace(position=level[0].position))
    return merged


class _Grid:
    def __init__(self, horizontal: list[Ruling], vertical: list[Ruling]) -> None:
        self.ys, self.xs = _edges(horizontal, vertical), _edges(vertical, horizontal)
        self._horizontal, self._vertical = _by_position(horizontal), _by_position(vertical)

    def holds(self, word: Word) -> bool:
        middle = (word.left + word.right) / 2
        return self.ys[0] < word.baseline < self.ys[-1] and self.xs[0] < middle < self.xs[-1]

    def place(self, word: Word) -> Place:
        row = bisect(self.ys, max(word.baseline - word.size / 3, self.ys[0])) - 1
        return row, bisect(self.xs, (word.left + word.right) / 2) - 1

    def owners(self) -> dict[Place, Place]:
        """For each place, the top left place of the cell that covers it."""
        owners: dict[Place, Place] = {}
        rows, columns = enumerate(pairwise(self.ys)), enumerate(pairwise(self.xs))
        for (row, (top, bottom)), (column, (left, right)) in product(rows, columns):
            owner = row, column
            if column and not _covers(self._vertical[left], (top + bottom) / 2):
                owner = owners[row, column - 1]
            elif row and not _covers(self._horizontal[top], (left + right) / 2):
                owner = owners[row - 1, column]
            owners[row, column] = owner
        return owners


def _grids(horizontal: list[Ruling], vertical: list[Ruling]) -> Iterator[_Grid]:
    """Each set of rules that touch one another and make at least two rows and two columns."""
    groups: list[tuple[set[Ruling], list[Ruling]]] = []
    for upright in vertical:
        crossed = {
            rule for rule in horizontal if _reaches(rule, upright) and _reaches(upright, rule)
        }
        touching = [group for group in groups if group[0] & crossed]
        groups = [group for group in groups if not group[0] & crossed]
        uprights = [upright, *(rule for _, others in touching for rule in others)]
        if crossed:
            groups.append((crossed.union(*(level for level, _ in touching)), uprights))
    for level, uprights in groups:
        grid = _Grid(list(level), uprights)
        if len(grid.xs) > 2 < len(grid.ys) and len(grid.xs) * len(grid.ys) < _MOST_CELLS:
            yield grid


def _reaches(rule: Ruling, crossing: Ruling) -> bool:
    return rule.start - _NEAR <= crossing.position <= rule.end + _NEAR


def _covers(rules: list[Ruling], point: float) -> bool:
    return any(rule.start <= point <= rule.end for rule in rules)


def _by_position(rules: list[Ruling]) -> defaultdict[float, list[Ruling]]:
    found = defaultdict(list)
    for rule in rules:
        found[rule.position].append(rule)
    return found


def _edges(rules: list[Ruling], crossing: list[Ruling]) -> list[float]:
    """Where the rules lie, and where those that cross them end, for a table with open sides."""
    edges = sorted({rule.position for rule in rules})
    start, end = min(rule.start for rule in crossing), max(rule.end for rule in crossing)
    return [start] * (start < edges[0] - _NEAR) + edges + [end] * (end > edges[-1] + _NEAR)


def _table(grid: _Grid, words: list[Word]) -> Table | None:
    """None if the lines do not part every cell, as in a frame or a table ruled only in part."""
    owners, held = grid.owners(), defaultdict(list)
    for word in words:
        held[owners[grid.place(word)]].append(word)
    cells = {place: lines_of(own) for place, own in held.items()}
    too_wide = sum(sum(len(line.cells) > 1 for line in cell) > 1 for cell in cells.values())
    bands = [[cells[at] for at in row] for _, row in groupby(sorted(cells), lambda at: at[0])]
    too_tall = sum(len(band[0]) for band in bands if are_several_rows(band))
    if len(cells) < 3 or too_wide > len(cells) / 10 or too_tall > len(bands) / 2:
        return None
    texts = {place: joined(lines) for place, lines in cells.items()}
    rows = [
        [texts.get(owners[row, column], "") for column in range(len(grid.xs) - 1)]
        for row in range(len(grid.ys) - 1)
    ]
    first = min(row for row, _ in cells)
    is_bold = {place: all(line.is_bold for line in lines) for place, lines in cells.items()}
    has_header = all(bold for (row, _), bold in is_bold.items() if row == first)
    top = min(word.baseline for word in words)
    return Table(rows, has_header and not all(is_bold.values()), top, grid.xs[0], grid.xs[-1])
