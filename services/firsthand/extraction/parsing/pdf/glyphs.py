"""A page's characters from PDFium, each with its place and its look."""

import ctypes
import math
import re
import sys
from collections.abc import Callable
from functools import lru_cache
from itertools import compress, repeat
from typing import Any, NamedTuple

from pypdfium2 import PdfTextPage, raw

from firsthand.core.language.languages import evident_language

UNKNOWN = "\ufffd"
"""Stands for a glyph whose letter the file does not give. Leaving it out could change a figure."""

_NO_LETTER = re.compile(
    "[\x00\x01\x03-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ue000-\uf8ff\ufffd]"
)
# PDFium's marks for a hyphen at a line's end, and the Symbol and Wingdings fonts' bullets.
_STAND_INS = str.maketrans("\x02\ufffe\xad\uf076\uf0a7\uf0b7\uf0d8", "---••••")
# PDFium gives a character beyond U+FFFF two indexes.
_SURROGATES, _SECOND_HALF = re.compile("[\ud800-\udbff][\udc00-\udfff]"), "\uffff"
_WORD = re.compile(r"\S+")
# Figures, and scripts that join or reorder their letters, are read a character at a time.
_PLAIN_WORD = re.compile("[A-Za-zÀ-ɏͰ-ԯ’'(),;:-]{2,}[.?!]?")
_BOLD = re.compile(rb"bold|black|heavy|demi|-medi$|cmbx", re.I)
_MONOSPACED = re.compile(rb"mono(?!type)|monl|courier|consol|menlo|cmtt|sftt", re.I)
_INVISIBLE_MODE = 3
_FILLED_MODE = 0
# Up to this many degrees, text counts as level: a scan's text layer is often a little askew.
_SKEW = 10

Box = tuple[float, float, float, float]
"""Left, bottom, right and top on the page, as PDF has them."""
Colour = tuple[int, int, int, int]


class Style(NamedTuple):
    size: float
    angle: int
    is_bold: bool
    is_monospaced: bool
    # None if the text is outlined, so that its fill does not decide whether it shows.
    colour: Colour | None


class Glyph(NamedTuple):
    """A character, or a whole word of plain letters."""

    text: str
    box: Box
    x: float
    y: float
    style: Style
    # The address of the text object that draws it.
    owner: int
    follows_space: bool


def unchecked(function: Any, result: Any = ctypes.c_int) -> Callable[..., Any]:
    """A PDFium function that takes and gives plain addresses, at a third of the binding's cost."""
    kinds = [kind if kind is ctypes.c_int else ctypes.c_void_p for kind in function.argtypes]
    return ctypes.cast(function, ctypes.PYFUNCTYPE(result, *kinds))


def address(handle: Any) -> int:
    return ctypes.cast(handle, ctypes.c_void_p).value or 0


_unicode = unchecked(raw.FPDFText_GetUnicode, ctypes.c_uint)
_is_unmapped = unchecked(raw.FPDFText_HasUnicodeMapError)
_owner = unchecked(raw.FPDFText_GetTextObject, ctypes.c_void_p)
_box = unchecked(raw.FPDFText_GetLooseCharBox)
_origin = unchecked(raw.FPDFText_GetCharOrigin)
_matrix = unchecked(raw.FPDFText_GetMatrix)
_font_size = unchecked(raw.FPDFText_GetFontSize, ctypes.c_double)
_font = unchecked(raw.FPDFTextObj_GetFont, ctypes.c_void_p)
_mode = unchecked(raw.FPDFTextObj_GetTextRenderMode)
_fill_colour = unchecked(raw.FPDFPageObj_GetFillColor)


def read_glyphs(layer: PdfTextPage, most: int) -> list[Glyph]:
    """Up to `most` of the page's characters, in stored order and without the spaces."""
    handle = address(layer.raw)
    text, reader = _text(handle, min(layer.count_chars(), most)), _Reader(handle)
    glyphs: list[Glyph] = []
    for word in _WORD.finditer(text):
        start, end = word.span()
        if _PLAIN_WORD.fullmatch(word[0]) and (whole := reader.word(word[0], start)):
            glyphs.append(whole)
        else:
            own = (at for at in range(start, end) if text[at] != _SECOND_HALF)
            glyphs += filter(None, (reader.glyph(text[at], at, at == start) for at in own))
    return glyphs


def _text(handle: int, count: int) -> str:
    """A character for each index. Where a font has no map, PDFium gives the glyph's number."""
    codes = map(_unicode, repeat(handle), range(count))
    found = list(map(chr, map(min, codes, repeat(sys.maxunicode))))
    unmapped = list(compress(range(count), map(_is_unmapped, repeat(handle), range(count))))
    # Old typesetters number their glyphs as ASCII does, so the numbers may still be the text.
    if unmapped and not _reads_as_language(found, unmapped):
        for index in unmapped:
            found[index] = UNKNOWN
    text = _SURROGATES.sub(_paired, "".join(found)).translate(_STAND_INS)
    return _NO_LETTER.sub(UNKNOWN, text)


def _paired(halves: re.Match[str]) -> str:
    return halves[0].encode("utf-16", "surrogatepass").decode("utf-16") + _SECOND_HALF


def _reads_as_language(characters: list[str], indexes: list[int]) -> bool:
    chosen = set(indexes)
    text = "".join(c if index in chosen else " " for index, c in enumerate(characters))
    if len(_NO_LETTER.findall(text)) > 0.03 * len(indexes):
        return False
    is_lower = sum(map(str.islower, text)) > sum(map(str.isupper, text))
    return is_lower and bool(evident_language(" ".join(re.findall("[!-~]+", text))))


class _Reader:
    """Asks PDFium about one page. Its calls take most of a PDF's time, so it makes few."""

    def __init__(self, handle: int) -> None:
        self._handle = handle
        self._floats, self._doubles = (ctypes.c_float * 6)(), (ctypes.c_double * 2)()
        self._floats_at = ctypes.addressof(self._floats)
        self._doubles_at = ctypes.addressof(self._doubles)
        self._fonts: dict[int, tuple[bool, bool]] = {}
        self._last: Glyph | None = None

    def word(self, text: str, start: int) -> Glyph | None:
        """The word as one glyph, if one object draws it level and with no gap inside."""
        end = start + len(text) - 1
        if _owner(self._handle, start) != _owner(self._handle, end):
            return None
        if not (first := self.glyph(text, start, follows_space=True)) or first.style.angle:
            return None
        _box(self._handle, end, self._floats_at)
        left, bottom, _, top = first.box
        if not 0 < (right := self._floats[2]) - left < 0.8 * first.style.size * len(text):
            return None
        return Glyph(text, (left, bottom, right, top), *first[2:])

    def glyph(self, text: str, index: int, follows_space: bool) -> Glyph | None:
        handle, last = self._handle, self._last
        _box(handle, index, self._floats_at)
        left, top, right, bottom = self._floats[:4]
        if not ((owner := _owner(handle, index)) and abs(left + top + right + bottom) < 1e9):
            return None
        _origin(handle, index, self._doubles_at, self._doubles_at + 8)
        x, y = self._doubles[:]
        # A browser writes an object for every glyph, and the next is nearly always alike.
        is_alike = last and not follows_space and (last.y, last.box[3]) == (y, top)
        if last and (owner == last.owner or (is_alike and last.style.colour == fill_colour(owner))):
            style = last.style
        else:
            style = self._style(index, owner, top - bottom)
        self._last = Glyph(text, (left, bottom, right, top), x, y, style, owner, follows_space)
        return self._last

    def _style(self, index: int, owner: int, height: float) -> Style:
        _matrix(self._handle, index, self._floats_at)
        scale, angle = _scale_and_angle(*self._floats[:4])
        size = abs(_font_size(self._handle, index)) * scale
        if not 1 < size < 10_000:  # A Type 3 font has a scale of its own, which PDFium keeps.
            size = max(height, 1)
        if (font := _font(owner)) not in self._fonts:
            self._fonts[font] = _weight_and_pitch(font)
        mode = _mode(owner)
        colour = fill_colour(owner) if mode == _FILLED_MODE else None
        if mode == _INVISIBLE_MODE:
            colour = (0, 0, 0, 0)
        return Style(size, angle, *self._fonts[font], colour)


_channels = (ctypes.c_uint * 4)()
_channel_addresses = [ctypes.addressof(_channels) + 4 * channel for channel in range(4)]


def fill_colour(owner: int) -> Colour | None:
    if not _fill_colour(owner, *_channel_addresses):
        return None
    red, green, blue, alpha = _channels[:]
    return red, green, blue, alpha


@lru_cache(maxsize=256)
def _scale_and_angle(a: float, b: float, c: float, d: float) -> tuple[float, int]:
    if not (width := math.hypot(a, b)) or not math.isfinite(width):
        return 1, 0
    degrees = math.degrees(math.atan2(b, a))
    level = round(degrees / 90) * 90
    angle = level if abs(degrees - level) <= _SKEW else round(degrees)
    return abs(a * d - b * c) / width, angle % 360


def _weight_and_pitch(font: int) -> tuple[bool, bool]:
    handle, name = ctypes.cast(font, raw.FPDF_FONT), ctypes.create_string_buffer(256)
    raw.FPDFFont_GetBaseFontName(handle, name, len(name))
    return bool(_BOLD.search(name.value)), bool(_MONOSPACED.search(name.value))
