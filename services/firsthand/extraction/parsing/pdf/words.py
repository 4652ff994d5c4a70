"""From glyphs to words, in a frame in which they read from left to right and downwards."""

import math
import re
import unicodedata
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from firsthand.extraction.parsing.pdf.bidi import RIGHT_TO_LEFT, is_right_to_left
from firsthand.extraction.parsing.pdf.glyphs import Box, Glyph

WIDE = re.compile("[\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f]")
"""Chinese and Japanese, which put no spaces between words."""

_LEADER = re.compile(r"[.·…]{5,}")
# Gaps, as shares of the font's size. PDFium also reports spaces where there is no gap.
LEAST_SPACE = 0.05
_CERTAIN_SPACE = 0.3


@dataclass(slots=True)
class Word:
    # A right-to-left word is still in the order in which it is drawn, from its left.
    text: str
    left: float
    right: float
    baseline: float
    size: float
    is_bold: bool
    is_monospaced: bool
    # Its place in the file, which usually has a column or a cell all together.
    order: int
    is_mirrored: bool
    follows_space: bool


class Ruling(NamedTuple):
    """A line at `position` on one axis, from `start` to `end` on the other."""

    position: float
    start: float
    end: float


@dataclass
class Layer:
    """All of a page's text that runs in one direction."""

    words: list[Word]
    horizontal: list[Ruling]
    vertical: list[Ruling]


def glyph_runs(glyphs: list[Glyph]) -> list[list[Glyph]]:
    """The glyphs of each word. A change of size, baseline or colour also ends a run."""
    runs: list[list[Glyph]] = []
    last = None
    for glyph in _without_leaders(glyphs):
        if last and _adjoins(last, glyph):
            runs[-1].append(glyph)
        else:
            runs.append([glyph])
        last = glyph
    return runs


def _without_leaders(glyphs: list[Glyph]) -> list[Glyph]:
    """The dots that lead from a dish to its price are a gap between two cells."""
    kept, start = [], 0
    for leader in _LEADER.finditer("".join([glyph.text[0] for glyph in glyphs])):
        kept += glyphs[start : leader.start()]
        start = leader.end()
    return kept + glyphs[start:]


def _adjoins(last: Glyph, glyph: Glyph) -> bool:
    # PDFium reports spaces inside the words of other scripts, so only there does the gap decide.
    if glyph.follows_space and last.text < "\u0590" > glyph.text:
        return False
    size, angle, _, _, colour = glyph.style
    if angle != last.style.angle or colour != last.style.colour:
        return False
    if angle % 90:
        return not glyph.follows_space and math.dist(last[2:4], glyph[2:4]) < 1.5 * size
    one, other = last.box, glyph.box
    if angle % 180:
        rise, gap = glyph.x - last.x, max(other[1] - one[3], one[1] - other[3])
    else:
        rise, gap = glyph.y - last.y, max(other[0] - one[2], one[0] - other[2])
    if glyph.text >= "\u0300" and _is_mark(glyph):
        return gap < size and abs(rise) < size
    return gap < size * (LEAST_SPACE if glyph.follows_space else _CERTAIN_SPACE) and abs(
        rise
    ) < 0.1 * size > abs(size - last.style.size)


def _is_mark(glyph: Glyph) -> bool:
    return unicodedata.category(glyph.text[0]) == "Mn"


def layers(runs: list[list[Glyph]], rules: list[Box]) -> list[Layer]:
    """The page's text by direction, the largest part first, without what is struck out."""
    by_angle: defaultdict[int, list[list[Glyph]]] = defaultdict(list)
    for run in runs:
        by_angle[run[0].style.angle].append(run)
    if _is_written_downwards(by_angle.get(0, [])):
        by_angle[270] += map(_turned, by_angle.pop(0))
    largest_first = sorted(by_angle.items(), key=lambda entry: -len(entry[1]))
    return [_layer(own, rules, angle) for angle, own in largest_first]


def _is_written_downwards(runs: list[list[Glyph]]) -> bool:
    """Whether most are single Chinese or Japanese characters, each right under the last."""
    stacked = sum(
        abs(one.x - other.x) < 0.3 * one.style.size < one.y - other.y < 1.3 * one.style.size
        for (one, *rest), (other, *_) in pairwise(run for run in runs if WIDE.match(run[0].text))
        if not rest
    )
    return stacked > len(runs) / 2


def _turned(run: list[Glyph]) -> list[Glyph]:
    """The run with its middle as its baseline, as if the page lay on its side."""
    middle, top, size = (run[0].box[0] + run[-1].box[2]) / 2, run[0].y, run[0].style.size
    box = (middle, top - 0.12 * size, middle, top + 0.88 * size)
    return [glyph._replace(x=middle, box=box) for glyph in run]


class _Frame:
    """Turns the page so that the text is level, and mirrors it if the text reads leftwards."""

    def __init__(self, angle: int, is_mirrored: bool) -> None:
        self.is_mirrored = is_mirrored
        self._cos, self._sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))

    def along(self, x: float, y: float) -> float:
        return x * self._cos + y * self._sin

    def down(self, x: float, y: float) -> float:
        return x * self._sin - y * self._cos

    def extent(self, box: Box) -> tuple[float, float]:
        one, other = self.along(box[0], box[1]), self.along(box[2], box[3])
        if self.is_mirrored:
            one, other = -one, -other
        return (one, other) if one < other else (other, one)


def _layer(runs: list[list[Glyph]], boxes: list[Box], angle: int) -> Layer:
    frame = _Frame(angle, is_right_to_left("".join(run[0].text for run in runs)))
    layer = Layer([], [], [])
    for box in boxes if angle % 90 == 0 else ():
        left, right = frame.extent(box)
        top, bottom = sorted((frame.down(*box[:2]), frame.down(*box[2:])))
        if right - left > bottom - top:
            layer.horizontal.append(Ruling(top, left, right))
        else:
            layer.vertical.append(Ruling(left, top, bottom))
    layer.horizontal.sort()
    for order, run in enumerate(runs):
        layer.words += (_word(part, order, frame) for part in _unstruck(run, layer, frame))
    return layer


def _unstruck(run: list[Glyph], layer: Layer, frame: _Frame) -> Iterator[list[Glyph]]:
    baseline, size = frame.down(run[0].x, run[0].y), run[0].style.size

    def rules(highest: float, lowest: float) -> list[Ruling]:
        start, end = (bisect(layer.horizontal, (baseline - at * size,)) for at in (highest, lowest))
        return layer.horizontal[start:end]

    def is_struck(glyph: Glyph) -> bool:
        middle = sum(frame.extent(glyph.box)) / 2
        through, around = (
            {rule.position for rule in near if rule.start < middle < rule.end}
            for near in (strokes, rules(1, -0.1))
        )
        # Four lines or more are a shaded background, not a stroke through the text.
        return bool(through) and len(around) < 4

    if strokes := rules(0.5, 0.15):
        letters = (letter for glyph in run for letter in _letters(glyph))
        yield from (list(part) for struck, part in groupby(letters, is_struck) if not struck)
    else:
        yield run


def _letters(glyph: Glyph) -> Iterator[Glyph]:
    left, bottom, right, top = glyph.box
    step = (right - left) / len(glyph.text)
    for at, letter in enumerate(glyph.text):
        yield glyph._replace(
            text=letter, box=(left + at * step, bottom, left + (at + 1) * step, top)
        )


def _word(run: list[Glyph], order: int, frame: _Frame) -> Word:
    text = "".join([glyph.text for glyph in run])
    if RIGHT_TO_LEFT.search(text):
        run = _from_the_left(run, frame)
        text = "".join([glyph.text for glyph in run])
    ends = (*frame.extent(run[0].box), *frame.extent(run[-1].box))
    first, style = run[len(run) > 1 and _is_mark(run[0])], run[len(run) // 2].style
    return Word(
        text,
        min(ends),
        max(ends),
        frame.down(first.x, first.y),
        style.size,
        style.is_bold,
        style.is_monospaced,
        order,
        frame.is_mirrored,
        run[0].follows_space and text < "\u0590",
    )


def _from_the_left(run: list[Glyph], frame: _Frame) -> list[Glyph]:
    """PDFium turns some right-to-left words round and not others, so only position is reliable."""

    def middle(glyph: Glyph) -> float:
        return frame.along(glyph.box[0] + glyph.box[2], glyph.box[1] + glyph.box[3])

    letters = sorted(middle(glyph) for glyph in run if not _is_mark(glyph))

    def place(glyph: Glyph) -> tuple[float, bool]:
        own = middle(glyph)
        if not _is_mark(glyph) or not letters:
            return own, True
        at = bisect(letters, own)  # A vowel mark goes with the nearest letter.
        return min(letters[max(at - 1, 0) : at + 1], key=lambda other: abs(other - own)), False

    return sorted(run, key=place)
