"""A PDF page's text, with the Arabic that PDFium misspells put right."""

import re
import sys

from pypdfium2 import PdfTextPage, raw

_ARABIC_WORD = re.compile("[\u0621-\u065f\u066e-\u06d3]{2,}")
_ALEF_LAM = re.compile("[\u0622\u0623\u0625\u0627]\u0644")


def page_text(layer: PdfTextPage) -> str:
    """The text, each Arabic word spelt in the order in which it stands on the page."""
    text = str(layer.get_text_bounded())
    if not _ARABIC_WORD.search(text):
        return text
    # Character by character, so that a place in the text is a place in the layer.
    codes = (raw.FPDFText_GetUnicode(layer, index) for index in range(layer.count_chars()))
    text = "".join(chr(min(code, sys.maxunicode)) for code in codes)
    return _ARABIC_WORD.sub(lambda word: _respelt(word, layer), text)


def _respelt(word: re.Match[str], layer: PdfTextPage) -> str:
    def box(index: int) -> tuple[float, ...]:
        return tuple(layer.get_charbox(word.start() + index))

    def unswapped(pair: re.Match[str]) -> str:
        # Lam-alef is drawn as one glyph, whose two letters come out swapped.
        return pair[0][::-1] if box(pair.start()) == box(pair.start() + 1) else pair[0]

    (first_x, first_y, *_), (last_x, last_y, *_) = box(0), box(len(word[0]) - 1)
    # In a page that a browser printed, most words come out from left to right.
    is_backwards = last_x - first_x > abs(last_y - first_y)
    return word[0][::-1] if is_backwards else _ALEF_LAM.sub(unswapped, word[0])
