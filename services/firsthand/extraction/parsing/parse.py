"""Recognise a body's format and read it."""

import math
import re
from dataclasses import replace
from pathlib import PurePosixPath

from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.core.web.blocks import Kind
from firsthand.core.web.decoding import decode_page
from firsthand.core.web.urls import path_of
from firsthand.extraction.parsing.cleaning import with_pieces
from firsthand.extraction.parsing.document import (
    Document,
    Draft,
    NotContent,
    Reason,
    looks_like_pdf,
    looks_like_zip,
    size_limit,
)
from firsthand.extraction.parsing.formats import Format, refuse_binary, saved_page, text_format
from firsthand.extraction.parsing.html.page import read_page
from firsthand.extraction.parsing.origin import language_of
from firsthand.extraction.parsing.text.delimited import read_delimited
from firsthand.extraction.parsing.text.plain import read_plain

# What a program puts in when the author gave no title: its own name, or the file's.
_NO_TITLE = re.compile(
    r"[\W\d_]*|about:blank|microsoft \w+ - .*|(?:https?|file):/.*|[a-z]:\\.*|\S*_\S*"
    r"|(?:microsoft )?(?:powerpoint|word)[ -]\w+|\w+ (?:de |do |di )?powerpoint"
    r"|(?:untitled|unbenannt|sans titre|no title|title|document|dokument|presentation|book|slide"
    r"|layout|print|unknown|none)(?: document| presentation| spreadsheet)?\W*\d*"
    r"|.*\.(?:docx?|indd|qx[dp]|od[tsp]|pdf|pptx?|xlsx?|rtf|txt|html?|dvi|tex|ai|cdr)",
    re.I,
)
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# A heading further down than this names a section, not the document.
_TITLE_LINES = 12


def parse(url: str, body: bytes, content_type: str = "", seconds: float = math.inf) -> Document:
    """Read a page or a document as if it came from `url`, or raise `NotContent`.

    A PDF that would take longer than `seconds` is read in part.
    """
    if len(body) > (limit := size_limit(body)):
        raise NotContent(Reason.TOO_LARGE, f"the content is larger than {limit >> 20} MB")
    # These readers are loaded by their first document: most workers never meet one.
    if looks_like_pdf(body):
        from firsthand.extraction.parsing.pdf.reader import read_pdf

        return _finish(url, read_pdf(body, seconds))
    if looks_like_zip(body):
        from firsthand.extraction.parsing.office.reader import read_office

        return _finish(url, read_office(body))
    refuse_binary(body)
    body, content_type = saved_page(body) or (body, content_type)
    text = decode_page(body, content_type)
    if (kind := text_format(text, content_type, url)) is Format.HTML:
        return read_page(url, text)
    text = _TERMINAL_COLOUR.sub("", text)
    match kind:
        case Format.MARKDOWN:
            from firsthand.extraction.parsing.text.markdown import read_markdown

            return _finish(url, read_markdown(text))
        case Format.DELIMITED:
            return _finish(url, read_delimited(text))
        case Format.PLAIN:
            return _finish(url, read_plain(text))


def _finish(url: str, draft: Draft) -> Document:
    """Complete a document that has no markup to state its language, and maybe no title."""
    stated = Document(
        url,
        publish_time=draft.publish_time,
        truncated=draft.truncated,
        omissions=tuple(draft.omissions),
    )
    document = with_pieces(stated, draft.pieces)
    if not document.text:
        raise NotContent(Reason.NO_TEXT, "; ".join(["the content has no text", *draft.omissions]))
    title = one_line(draft.title, TITLE_CHARS)
    if _NO_TITLE.fullmatch(title):
        title = one_line(_first_heading(document), TITLE_CHARS)
    return replace(document, title=title, language=language_of(document.text, []))


def _first_heading(document: Document) -> str:
    """The highest heading near the start; else a spreadsheet's file name, or the first line."""
    lines = document.text.split("\n", _TITLE_LINES)
    blocks = [block for block in document.blocks[:_TITLE_LINES] if block.first_line < _TITLE_LINES]
    if headings := [block for block in blocks if block.kind is Kind.HEADING]:
        return lines[min(headings, key=lambda block: block.level or 7).first_line]
    file = PurePosixPath(path_of(document.url))
    return file.stem if file.suffix.lower() in (".csv", ".tsv", ".xlsx", ".ods") else lines[0]
