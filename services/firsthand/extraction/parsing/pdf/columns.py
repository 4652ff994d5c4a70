"""Find a page's columns, and tell them from a table's: one is read downwards, the other across."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median_low

from firsthand.extraction.parsing.pdf.lines import COLUMN_GAP, Line, lines_of

Span = tuple[float, float]

_MOST_COLUMNS_DEEP = 6
_MOST_GUTTERS = 12
# Baselines further apart than this many times the font's size have a blank band between them.
_BLANK_BAND = 3


def in_columns(lines: Sequence[Line], depth: int = 0) -> Iterator[list[Line]]:
    """The lines in regions that are each read from the top, in the order of reading."""
    whole: list[Line] = []
    start = 0
    while start < len(lines):
        end, gutters = _run(lines, start)
        run = lines[start:end]
        gutters = gutters[:_MOST_GUTTERS] if depth < _MOST_COLUMNS_DEEP else []
        cuts = [(left + right) / 2 for left, right in gutters]
        cut = next((x for x in cuts if _divides_columns(run, x, cuts)), None)
        if cut is None:
            whole += run
        else:
            end = start + _last_in_columns(run, cut)
            words = [
                word for line in (*_head(whole, run, cut), *lines[start:end]) for word in line.words
            ]
            yield from [whole] if whole else []
            whole = []
            yield from in_columns(lines_of(w for w in words if w.left < cut), depth + 1)
            yield from in_columns(lines_of(w for w in words if w.left >= cut), depth + 1)
        start = end
    yield from [whole] if whole else []


def _run(lines: Sequence[Line], start: int) -> tuple[int, list[Span]]:
    """How far down from `start` some gutter stays free, and those gutters, the widest first."""
    free, end = _gaps(lines[start]), start + 1
    for above, line in pairwise(lines[at] for at in range(start, len(lines))):
        if line.baseline - above.baseline > _BLANK_BAND * max(line.size, above.size):
            break
        narrowed = _shared(free, _gaps(line), COLUMN_GAP * min(line.size, lines[start].size))
        if len(narrowed) < 3:  # Two of them are the margins.
            break
        free, end = narrowed, end + 1
    if end == start + 1:
        return end, []
    # Wide spaces in a few lines of prose may line up by chance.
    spaces = [b - a for line in lines[start:end] for a, b in _gaps(line)[1:-1]]
    chance = median_low(spaces or [0]) * (2.1 if end - start < 4 else 1.3)
    gutters = [(a, b) for a, b in free[1:-1] if b - a > min(chance, 1.5 * lines[start].size)]
    return end, sorted(gutters, key=lambda span: span[0] - span[1])


def _gaps(line: Line) -> list[Span]:
    inner = [(a.right, b.left) for a, b in pairwise(line.words) if b.left > a.right]
    return [(-math.inf, line.left), *inner, (line.right, math.inf)]


def _shared(one: list[Span], other: list[Span], least: float) -> list[Span]:
    shared, i, j = [], 0, 0
    while i < len(one) and j < len(other):
        start, end = max(one[i][0], other[j][0]), min(one[i][1], other[j][1])
        if end - start >= least:
            shared.append((start, end))
        i, j = (i + 1, j) if one[i][1] < other[j][1] else (i, j + 1)
    return shared


class _Side:
    """What stands next to the gutter at `cut`, as far as the one at `limit`."""

    def __init__(self, run: Sequence[Line], cut: float, limit: float) -> None:
        start, end = sorted((cut, limit))
        whole = lines_of(word for line in run for word in line.words if start <= word.left < end)
        self.lines = [line.cells[-1 if limit < cut else 0] for line in whole]
        margin = max((line.right for line in self.lines), default=0)
        self.runs_on = [above.runs_into(line, margin) for above, line in pairwise(self.lines)]
        wrapped = sum(
            on and line.is_long for on, line in zip(self.runs_on, self.lines, strict=False)
        )
        self.is_prose = wrapped >= max(1, 0.25 * len(self.lines))

    def tears(self, other: "_Side") -> int:
        """How many of its sentences would be torn if each line of `other` began a table's row."""
        starts = [
            line.baseline
            for line, on in zip(other.lines, [False, *other.runs_on], strict=True)
            if not on
        ]
        torn, at = 0, 0
        for runs_on, group in groupby(self.runs_on):
            first, at = at, at + len(list(group))
            if runs_on:
                slack = self.lines[first].size / 2
                top, bottom = self.lines[first].baseline - slack, self.lines[at].baseline + slack
                torn += max(0, bisect(starts, bottom) - bisect(starts, top) - 1)
        return torn


def _divides_columns(run: Sequence[Line], cut: float, gutters: Sequence[float]) -> bool:
    # A gutter that is nearer than this only follows a list's bullets.
    others = [other for other in gutters if abs(other - cut) > 4 * run[0].size]
    left = _Side(run, cut, max((x for x in others if x < cut), default=-math.inf))
    right = _Side(run, cut, min((x for x in others if x > cut), default=math.inf))
    if not (left.lines and right.lines):
        return False
    stored = sorted((word.order, word.left < cut) for line in run for word in line.words)
    crossings = sum(one != other for (_, one), (_, other) in pairwise(stored))
    shared = sum(line.left < cut < line.right for line in run)
    fewest = min(len(left.lines), len(right.lines))
    if left.is_prose and right.is_prose:
        # A table of long cells is stored cell by cell, and nearly always has short ones too.
        labelled = any(
            line.cells[0].right < left.lines[0].left for line in run if len(line.cells) > 2
        )
        is_table = crossings < 2 * shared - 1 and (crossings > 4 or (labelled and crossings > 2))
        return not is_table
    is_stored_apart = crossings <= 2 and fewest > 2
    if left.is_prose or right.is_prose:
        prose, other = (left, right) if left.is_prose else (right, left)
        return is_stored_apart or prose.tears(other) >= max(2, 0.3 * len(other.lines))
    are_lists = all(sum(line.starts_item for line in side.lines) > 1 for side in (left, right))
    return are_lists or (is_stored_apart and shared < 0.8 * fewest)


def _head(above: list[Line], run: Sequence[Line], cut: float) -> list[Line]:
    """Take from `above` the lines that already stand in these columns."""
    head = [run[0]]
    while above and above[-1].is_close_above(head[-1]):
        blank = (end - start for start, end in _gaps(above[-1]) if start < cut < end)
        if next(blank, 0) < COLUMN_GAP * above[-1].size or above[-1].right < cut:
            break
        head.append(above.pop())
    return head[1:]


def _last_in_columns(run: Sequence[Line], cut: float) -> int:
    """How many lines are in the columns. Short lines may follow that only fit under the first."""
    second = [
        (at, word.order) for at, line in enumerate(run) for word in line.words if word.left > cut
    ]
    stored_last = max(order for _, order in second)
    for at in range(second[-1][0] + 1, len(run)):
        if run[at].words[0].order > stored_last and not run[at - 1].is_close_above(run[at]):
            return at
    return len(run)
