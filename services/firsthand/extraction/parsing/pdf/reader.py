"""Open a PDF, read its pages within the limits, and say what could not be read."""

import re
import time
import unicodedata
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import datetime

import pypdfium2
from pypdfium2 import raw

from firsthand.core.web.times import parse_time
from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Draft, NotContent, Reason
from firsthand.extraction.parsing.pdf.drawing import (
    read_drawing,
    shown,
    with_bullets,
    with_whole_clusters,
)
from firsthand.extraction.parsing.pdf.glyphs import UNKNOWN, read_glyphs
from firsthand.extraction.parsing.pdf.outline import Outline
from firsthand.extraction.parsing.pdf.words import Layer, glyph_runs, layers

_MOST_PAGES = 2000
# The share of the time limit for reading the pages' glyphs. The rest is for laying them out.
_SHARE_FOR_PAGES = 0.5
_MOST_GLYPHS_A_PAGE = 100_000
# A scan often carries a stamp or a page number as real text.
_FEWEST_LETTERS_A_PAGE = 4
_MOST_PAGES_NAMED = 10
# Ligatures and Arabic letter shapes, which nobody types in a question.
_PRESENTATION_FORMS = re.compile("[\ufb00-\ufdcf\ufdf0-\ufdff\ufe70-\ufefc]+")
_PDF_TIME = re.compile(r"(?:D:)?(\d{8})(\d{6})?([+-]\d\d)?'?(\d\d)?")
# Annotations that change what the page says: a form's entries, typed text and deletions.
_WRITING = (raw.FPDF_ANNOT_WIDGET, raw.FPDF_ANNOT_FREETEXT, raw.FPDF_ANNOT_STRIKEOUT)


@dataclass
class _Pages:
    layers: list[list[Layer]] = field(default_factory=list)
    glyphs: int = 0
    letters: int = 0
    unknown: int = 0
    is_late: bool = False
    # The numbers of the pages that could not be read in full, by cause.
    scanned: list[int] = field(default_factory=list)
    garbled: list[int] = field(default_factory=list)
    crowded: list[int] = field(default_factory=list)


def read_pdf(body: bytes, seconds: float) -> Draft:
    """The pages that can be read within the limits, and well within `seconds`."""
    deadline = time.monotonic() + _SHARE_FOR_PAGES * seconds
    try:
        with closing(pypdfium2.PdfDocument(body)) as pdf:
            pages, count = _Pages(), len(pdf)
            for index in range(min(count, _MOST_PAGES)):
                with closing(_flattened(pdf, index)) as page:
                    _add_page(pages, page)
                pages.is_late = time.monotonic() > deadline
                if pages.is_late or pages.glyphs > MAX_TEXT_BYTES:
                    break
            title, created = _entry(pdf, "Title"), _entry(pdf, "CreationDate")
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        cause = "is encrypted and needs a password" if locked else "is damaged or incomplete"
        raise NotContent(Reason.UNSUPPORTED_FORMAT, f"the PDF {cause}") from error
    if pages.unknown > pages.glyphs / 2:
        problem = "the PDF's fonts have no character map, so its text is gibberish; it needs OCR"
        raise NotContent(Reason.NO_TEXT, problem)
    if pages.letters < _FEWEST_LETTERS_A_PAGE * max(len(pages.layers) - len(pages.scanned), 1):
        raise NotContent(Reason.NO_TEXT, "the PDF has no text layer; it is probably a scan")
    pieces = (piece._replace(text=_plain(piece.text)) for piece in Outline(pages.layers).pieces())
    truncated = len(pages.layers) < count or bool(pages.crowded)
    return Draft(pieces, title, _time(created), _omissions(pages, count), truncated)


def _flattened(pdf: pypdfium2.PdfDocument, index: int) -> pypdfium2.PdfPage:
    """The page, with what was written on it as part of its content."""
    page, kinds = pdf[index], set()
    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, number)
        kinds.add(raw.FPDFAnnot_GetSubtype(annotation))
        raw.FPDFPage_CloseAnnot(annotation)
    if kinds.isdisjoint(_WRITING):
        return page
    with closing(page):
        page.render(1 / max(*page.get_size(), 1))  # Gives an appearance to those that lack one.
        raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY)
    return pdf[index]


def _add_page(pages: _Pages, page: pypdfium2.PdfPage) -> None:
    number, drawing = len(pages.layers) + 1, read_drawing(page)
    with closing(page.get_textpage()) as text:
        glyphs = with_whole_clusters(read_glyphs(text, _MOST_GLYPHS_A_PAGE), drawing)
        runs = glyph_runs(glyphs)
        if text.count_chars() > _MOST_GLYPHS_A_PAGE:
            pages.crowded.append(number)
            runs = runs[:-1]  # The last run was cut, and may be half a figure.
    characters = "".join([glyph.text for glyph in glyphs])
    letters, unknown = sum(map(str.isalnum, characters)), characters.count(UNKNOWN)
    if unknown:
        runs = [run for run in runs if sum(g.text == UNKNOWN for g in run) <= len(run) / 2]
    if unknown > _FEWEST_LETTERS_A_PAGE:
        pages.garbled.append(number)
    elif letters < _FEWEST_LETTERS_A_PAGE and drawing.has_picture:
        pages.scanned.append(number)
    pages.layers.append(
        layers(list(with_bullets(shown(runs, drawing, page), drawing)), drawing.rules)
    )
    pages.glyphs += len(characters)
    pages.letters += letters
    pages.unknown += unknown


def _omissions(pages: _Pages, count: int) -> list[str]:
    causes = {
        "pictures without a text layer were not read": pages.scanned,
        "text whose font has no character map was left out": pages.garbled,
        f"text past {_MOST_GLYPHS_A_PAGE:,} characters was left out": pages.crowded,
    }
    omissions = [f"{cause} on {_named(numbers)}" for cause, numbers in causes.items() if numbers]
    if len(pages.layers) < count:
        read = f"only the first {len(pages.layers):,} of {count:,} pages were read"
        omissions.append(f"{read} within step_timeout" if pages.is_late else read)
    return omissions


def _named(numbers: list[int]) -> str:
    listed, others = ", ".join(map(str, numbers[:_MOST_PAGES_NAMED])), numbers[_MOST_PAGES_NAMED:]
    return f"page{'s' * (len(numbers) > 1)} {listed}" + f" and {len(others)} more" * bool(others)


def _plain(text: str) -> str:
    return _PRESENTATION_FORMS.sub(lambda forms: unicodedata.normalize("NFKC", forms[0]), text)


def _entry(pdf: pypdfium2.PdfDocument, key: str) -> str:
    with suppress(UnicodeError):
        return str(pdf.get_metadata_value(key))
    return ""


def _time(stamp: str) -> datetime | None:
    if not (match := _PDF_TIME.match(stamp)):
        return None
    day, clock, hours, minutes = match.groups("")
    return parse_time(f"{day}T{clock or '00'}{hours}{minutes if hours else ''}")
