"""Read a PDF's text layer."""

import re
import unicodedata
from contextlib import closing, suppress
from datetime import datetime

import pypdfium2

from firsthand.core.web.pdf_text import page_text
from firsthand.core.web.times import parse_time
from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Document, NotContent, Reason
from firsthand.extraction.parsing.margins import rejoined

_MOST_PAGES = 2000
# A scan often carries a stamp or a page number as real text.
_FEWEST_LETTERS_A_PAGE = 4
_LETTER = re.compile(r"[^\W\d_]")
# Ligatures and Arabic letter shapes, which nobody types in a question.
_PRESENTATION_FORMS = re.compile("[\ufb00-\ufdff\ufe70-\ufefc]+")
_HYPHENATION = re.compile("[\x02\ufffe]\\s*")  # PDFium's marks for a word split across lines
# What the program that made the file puts in when the author gave no title.
_NO_TITLE = re.compile(
    r"about:blank|untitled\W*\d*|microsoft word - .*|.*\.(?:docx?|indd|odt|pdf|pptx?|xlsx?)", re.I
)
_PDF_TIME = re.compile(r"(?:D:)?(\d{8})(\d{6})?([+-]\d\d)?'?(\d\d)?")


def read_pdf(url: str, body: bytes) -> Document:
    """The PDF's text, title and creation time, not yet cleaned or bounded."""
    try:
        with closing(pypdfium2.PdfDocument(body)) as pdf:
            pages = _page_texts(pdf)
            title, created = _entry(pdf, "Title"), _entry(pdf, "CreationDate")
            truncated = len(pages) < len(pdf)
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (
            pypdfium2.raw.FPDF_ERR_PASSWORD,
            pypdfium2.raw.FPDF_ERR_SECURITY,
        )
        cause = "is encrypted and needs a password" if locked else "is damaged or incomplete"
        raise NotContent(Reason.UNSUPPORTED_FORMAT, f"the PDF {cause}") from error
    text = "\n".join(_HYPHENATION.sub("", rejoined(page)) for page in pages)
    needed = _FEWEST_LETTERS_A_PAGE * len(pages)
    if len(_LETTER.sub("", text, count=needed)) > len(text) - needed:
        raise NotContent(Reason.NO_TEXT, "the PDF has no text layer; it is probably a scan")
    text = _PRESENTATION_FORMS.sub(lambda forms: unicodedata.normalize("NFKC", forms[0]), text)
    title = "" if _NO_TITLE.fullmatch(title.strip()) else title
    return Document(url, title, text, publish_time=_time(created), truncated=truncated)


def _page_texts(pdf: pypdfium2.PdfDocument) -> list[str]:
    pages: list[str] = []
    size = 0
    while len(pages) < min(len(pdf), _MOST_PAGES) and size <= MAX_TEXT_BYTES:
        with closing(pdf[len(pages)]) as page, closing(page.get_textpage()) as layer:
            pages.append(page_text(layer))
        size += len(pages[-1])
    return pages


def _entry(pdf: pypdfium2.PdfDocument, key: str) -> str:
    with suppress(UnicodeError):
        return str(pdf.get_metadata_value(key))
    return ""


def _time(stamp: str) -> datetime | None:
    if not (match := _PDF_TIME.match(stamp)):
        return None
    day, clock, hours, minutes = match.groups("")
    return parse_time(f"{day}T{clock or '00'}{hours}{minutes if hours else ''}")
