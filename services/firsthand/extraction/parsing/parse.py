"""Recognise a body's format and read it."""

from dataclasses import replace

from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.web.decoding import decode_page
from firsthand.extraction.parsing.cleaning import with_text
from firsthand.extraction.parsing.document import (
    MAX_HTML_BYTES,
    MAX_PDF_BYTES,
    Document,
    NotContent,
    Reason,
    looks_like_pdf,
)
from firsthand.extraction.parsing.formats import is_html, refuse_binary
from firsthand.extraction.parsing.html.page import read_page
from firsthand.extraction.parsing.margins import has_margin, rejoined
from firsthand.extraction.parsing.origin import language_of


def parse(url: str, body: bytes, content_type: str = "") -> Document:
    """Read an HTML page, a PDF or plain text as if it came from `url`, or raise `NotContent`."""
    if looks_like_pdf(body):
        _check_size(body, MAX_PDF_BYTES, "PDF")
        # PDFium is loaded by the first PDF: most workers never meet one.
        from firsthand.extraction.parsing.pdf import read_pdf

        return _finish(read_pdf(url, body))
    refuse_binary(body)
    _check_size(body, MAX_HTML_BYTES, "page")
    text = decode_page(body, content_type)
    if is_html(text, content_type):
        return read_page(url, text)
    return _finish(Document(url, text=rejoined(text) if has_margin(text) else text))


def _check_size(body: bytes, limit: int, name: str) -> None:
    if len(body) > limit:
        raise NotContent(Reason.TOO_LARGE, f"the {name} is larger than {limit >> 20} MB")


def _finish(draft: Document) -> Document:
    """Complete a document that has no markup to state its title or language."""
    document = with_text(draft, draft.text)
    if not document.text:
        raise NotContent(Reason.NO_TEXT, "the content has no text")
    title = one_line(draft.title) or document.text.partition("\n")[0]
    language = language_of(document.text, [])
    return replace(document, title=one_line(title, TITLE_CHARS), language=language)
