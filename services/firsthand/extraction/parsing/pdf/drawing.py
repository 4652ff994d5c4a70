"""What a page draws besides text, and which text that hides."""

import ctypes
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, NamedTuple

from pypdfium2 import PdfMatrix, PdfPage, raw

from firsthand.extraction.parsing.pdf.glyphs import (
    Box,
    Colour,
    Glyph,
    address,
    fill_colour,
    unchecked,
)

# A page with more than this is a map or a chart, whose lines are no table's.
_MOST_SHAPES = 5000
_MOST_OBJECTS = 200_000
_DEEPEST_FORM = 8
_THICKEST_RULE = 2.5
# Patches are looked up by horizontal band, each of which keeps those that were painted last.
_BAND, _PATCHES_A_BAND = 16, 200
_PAPER = (255, 255, 255, 255)
# The difference in a colour's channel, out of 255, below which nobody can read the text.
_LEAST_CONTRAST = 12
_MOST_PIXELS = 2000

_page_object = unchecked(raw.FPDFPage_GetObject, ctypes.c_void_p)
_type = unchecked(raw.FPDFPageObj_GetType)


class Patch(NamedTuple):
    """A painted area. A picture or a gradient has no one colour."""

    box: Box
    order: int
    colour: Colour | None


@dataclass
class Drawing:
    # Horizontal and vertical lines, as boxes with no thickness.
    rules: list[Box] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    # Each text object's place in the order of painting.
    text_order: dict[int, int] = field(default_factory=dict)

    @property
    def has_picture(self) -> bool:
        return any(patch.colour is None for patch in self.patches)


def read_drawing(page: PdfPage) -> Drawing:
    drawing, handle, room = Drawing(), address(page.raw), _MOST_SHAPES
    objects = (_page_object(handle, index) for index in range(raw.FPDFPage_CountObjects(page)))
    flat = islice(_flattened(objects, PdfMatrix(), 0), _MOST_OBJECTS)
    for order, (owner, kind, matrix) in enumerate(flat):
        if kind == raw.FPDF_PAGEOBJ_TEXT:
            drawing.text_order[owner] = order
        elif kind != raw.FPDF_PAGEOBJ_PATH:
            drawing.patches.append(Patch(matrix.on_rect(*_bounds(owner)), order, None))
        elif room > 0:
            room -= _add_path(drawing, owner, matrix, order)
    return drawing


def _flattened(
    objects: Iterator[int], matrix: PdfMatrix, depth: int
) -> Iterator[tuple[int, int, PdfMatrix]]:
    for owner in objects:
        if (kind := _type(owner)) != raw.FPDF_PAGEOBJ_FORM:
            yield owner, kind, matrix
        elif depth < _DEEPEST_FORM:
            form = _handle(owner)
            count = raw.FPDFFormObj_CountObjects(form)
            inner = (address(raw.FPDFFormObj_GetObject(form, index)) for index in range(count))
            yield from _flattened(inner, _own_matrix(owner).multiply(matrix), depth + 1)


def _add_path(drawing: Drawing, owner: int, outer: PdfMatrix, order: int) -> int:
    """Add the path's rules and patches, and return the work that it took, in shapes."""
    path, fills, strokes = _handle(owner), ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(path, fills, strokes)
    colour = fill_colour(owner) if fills.value else None
    count = min(raw.FPDFPath_CountSegments(path), _MOST_SHAPES)
    for points in _outlines(path, count, _own_matrix(owner).multiply(outer)):
        box = _around(points)
        if strokes.value:
            drawing.rules += filter(None, (_as_rule(_around(ends)) for ends in pairwise(points)))
        if fills.value and (rule := _as_rule(box)):
            drawing.rules.append(rule)
        elif fills.value:
            drawing.patches.append(Patch(box, order, colour))
    return 1 + count // 5


def _outlines(path: Any, count: int, matrix: PdfMatrix) -> list[list[tuple[float, float]]]:
    outlines: list[list[tuple[float, float]]] = []
    x, y = ctypes.c_float(), ctypes.c_float()
    for index in range(count):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        if not outlines or raw.FPDFPathSegment_GetType(segment) == raw.FPDF_SEGMENT_MOVETO:
            outlines.append([])
        if math.isfinite(sum(point := matrix.on_point(x.value, y.value))):
            outlines[-1].append(point)
    return [points for points in outlines if len(points) > 1]


def _around(points: Sequence[tuple[float, float]]) -> Box:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _as_rule(box: Box) -> Box | None:
    left, bottom, right, top = box
    if top - bottom <= _THICKEST_RULE < right - left:
        return left, (bottom + top) / 2, right, (bottom + top) / 2
    if right - left <= _THICKEST_RULE < top - bottom:
        return (left + right) / 2, bottom, (left + right) / 2, top
    return None


def with_whole_clusters(glyphs: list[Glyph], drawing: Drawing) -> list[Glyph]:
    """The glyphs, with a syllable's box widened to all that is drawn for it.

    A browser draws an Indic syllable as several objects, and PDFium gives its letters the box of
    only the first. The rest would pass for a space.
    """
    last = {glyph.owner: index for index, glyph in enumerate(glyphs)}
    index = None
    for owner in drawing.text_order:
        if owner in last:
            index = last[owner]
        elif index is not None and glyphs[index].text >= "\u0900":
            left, bottom, right, top = glyphs[index].box
            start, low, end, high = _bounds(owner)
            if start <= right + 1 < end and low < top and bottom < high:
                glyphs[index] = glyphs[index]._replace(box=(left, bottom, end, top))
    return glyphs


def with_bullets(words: list[list[Glyph]], drawing: Drawing) -> Iterator[list[Glyph]]:
    """The words, with a bullet wherever a dot was drawn just before one, as a browser does."""
    drawn_before = {patch.order + 1: patch.box for patch in drawing.patches if patch.colour}
    for word in words:
        first, size = word[0], word[0].style.size
        if box := drawn_before.pop(drawing.text_order.get(first.owner, -1), None):
            left, bottom, right, top = box
            is_dot = 0.2 * size < min(right - left, top - bottom) and right - left < 0.5 * size
            if (
                is_dot
                and 0 < first.x - right < 1.5 * size
                and first.y < bottom < top < first.y + size
            ):
                yield [first._replace(text="•", box=box, x=left)]
        yield word


def shown(words: list[list[Glyph]], drawing: Drawing, page: PdfPage) -> list[list[Glyph]]:
    """The words that a reader can see: on the page, unlike their ground, and under nothing."""
    left, bottom, right, top = page.get_bbox()
    bands: defaultdict[int, deque[Patch]] = defaultdict(lambda: deque(maxlen=_PATCHES_A_BAND))
    step = max(_BAND, (top - bottom) / 100)
    for patch in drawing.patches[:_MOST_SHAPES]:
        low, high = max(bottom, patch.box[1]), min(top, patch.box[3])
        for band in range(int(low // step), int(high // step) + 1):
            bands[band].append(patch)
    kept, doubtful = [], []
    for word in words:
        glyph = word[len(word) // 2]
        x, y = (glyph.box[0] + glyph.box[2]) / 2, (glyph.box[1] + glyph.box[3]) / 2
        if not (left <= x <= right and bottom <= y <= top):
            continue
        here = [
            patch
            for patch in bands.get(int(y // step), ())
            if patch.box[0] <= x <= patch.box[2] and patch.box[1] <= y <= patch.box[3]
        ]
        colour = glyph.style.colour
        if colour and not colour[3]:
            # Invisible text over a picture is what OCR read in a scan.
            if any(patch.colour is None for patch in here):
                kept.append(word)
            continue
        kept.append(word)
        if _may_be_hidden(colour, drawing.text_order.get(glyph.owner, 0), here):
            doubtful.append(word)
    hidden = set(map(id, _leaving_no_mark(doubtful, page))) if doubtful else set()
    return [word for word in kept if id(word) not in hidden]


def _may_be_hidden(colour: Colour | None, order: int, patches: list[Patch]) -> bool:
    if any(patch.order > order and patch.colour and patch.colour[3] == 255 for patch in patches):
        return True
    ground = patches[-1].colour if patches else _PAPER
    if not colour or not ground:
        return False
    return all(abs(colour[channel] - ground[channel]) < _LEAST_CONTRAST for channel in range(3))


def _leaving_no_mark(words: list[list[Glyph]], page: PdfPage) -> Iterator[list[Glyph]]:
    """The words without which the page looks the same.

    Clipping and blending make geometry too rough to condemn a word, so the page is drawn twice.
    """
    scale = min(1.5, _MOST_PIXELS / max(*page.get_size(), 1))
    before = page.render(scale, grayscale=True, draw_annots=False)
    for owner in {glyph.owner for word in words for glyph in word}:
        raw.FPDFPageObj_SetIsActive(_handle(owner), False)
    after = page.render(scale, grayscale=True, draw_annots=False)
    old, new, place = bytes(before.buffer), bytes(after.buffer), before.get_posconv(page)
    for word in words:
        corners = [place.to_bitmap(*g.box[i : i + 2]) for g in (word[0], word[-1]) for i in (0, 2)]
        left, top, right, bottom = (max(0, int(edge)) for edge in _around(corners))
        margin = min(right - left, bottom - top) // 4  # Its neighbours' ink may reach that far.
        rows = range(top + margin, min(bottom - margin + 1, before.height))
        start, end = left + margin, min(right - margin + 1, before.width)
        spans = (slice(row * before.stride + start, row * before.stride + end) for row in rows)
        pixels = (pair for span in spans for pair in zip(old[span], new[span], strict=True))
        if all(abs(one - other) < _LEAST_CONTRAST for one, other in pixels):
            yield word


def _handle(owner: int) -> Any:
    return ctypes.cast(owner, raw.FPDF_PAGEOBJECT)


def _bounds(owner: int) -> Box:
    left, bottom, right, top = edges = [ctypes.c_float() for _ in range(4)]
    raw.FPDFPageObj_GetBounds(_handle(owner), *edges)
    return left.value, bottom.value, right.value, top.value


def _own_matrix(owner: int) -> PdfMatrix:
    matrix = raw.FS_MATRIX(1, 0, 0, 1, 0, 0)
    raw.FPDFPageObj_GetMatrix(_handle(owner), matrix)
    return PdfMatrix.from_raw(matrix)
