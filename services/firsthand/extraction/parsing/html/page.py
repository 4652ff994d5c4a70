"""Read an HTML page: its metadata, its main text and its facts, unless it is a wall."""

import gc
from dataclasses import replace

from lxml.html import HtmlElement

from firsthand.core.language.locales import language_code
from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.cleaning import with_pieces
from firsthand.extraction.parsing.document import Document, Piece
from firsthand.extraction.parsing.html.content.buy_box import find_buy_box
from firsthand.extraction.parsing.html.content.essentials import essential_lines, opening_hours
from firsthand.extraction.parsing.html.content.furniture import label_regions
from firsthand.extraction.parsing.html.content.main_text import main_lines
from firsthand.extraction.parsing.html.content.walls import refuse_walls
from firsthand.extraction.parsing.html.display.layout import lay_out
from firsthand.extraction.parsing.html.facts import Shown, read_facts
from firsthand.extraction.parsing.html.frames import find_frames, main_frames
from firsthand.extraction.parsing.html.lines import Layout, Line, pieces_of
from firsthand.extraction.parsing.html.metadata import language_tags, read_metadata
from firsthand.extraction.parsing.html.scripts import blank_placeholders
from firsthand.extraction.parsing.html.structured import Declared, PageKind, read_declared, text_of
from firsthand.extraction.parsing.html.tree import parse_html
from firsthand.extraction.parsing.origin import language_of, stated_country

_SHORTEST_ARTICLE = 500


def read_page(url: str, html: str) -> Document:
    """The page as a finished document. Raises `NotContent` for a wall or an empty page."""
    # A page's thousands of objects all live until it is read, so collecting garbage finds nothing.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(url, parse_html(html))
    finally:
        if was_collecting:
            gc.enable()


def _read(url: str, root: HtmlElement) -> Document:
    # While it is held here, lxml need not make each element's object anew for every pass.
    _elements = list(root.iter())
    gaps, candidates = blank_placeholders(root), find_frames(url, root)
    declared = read_declared(root)
    document = read_metadata(url, root, declared)
    tags = language_tags(root, declared)

    layout = lay_out(root)
    lines, facts = _content(layout, declared, document.title, tags)
    text = _text(lines)
    frames = main_frames(candidates, text)
    is_elsewhere = bool(frames) or (bool(facts) and declared.kind is PageKind.PRODUCT)
    refuse_walls(root, text, "" if text else _text(layout.lines), is_elsewhere=is_elsewhere)

    document = replace(
        document,
        missing=gaps.missing_from(text),
        frames=frames,
        truncated=layout.is_cut,
        omissions=tuple(sorted(layout.omissions)),
    )
    document = with_pieces(document, [*pieces_of(lines), Piece(Kind.FACT, "\n".join(facts))])
    language = language_of(document.text[: len(text)], tags)
    return replace(document, language=language, country=stated_country(declared, tags, language))


def _content(
    layout: Layout, declared: Declared, title: str, tags: list[str]
) -> tuple[list[Line], list[str]]:
    """The lines of the main text, and the facts."""
    labels, kind = label_regions(layout), declared.kind
    box = find_buy_box(layout, labels, kind, title)
    hours = opening_hours(layout, labels, language_code(tags[0]) if tags else "")
    kept = essential_lines(layout, labels, kind, hours) | box.essential
    lines = main_lines(layout, labels, kind, kept)
    if sum(len(line.text) for line in lines) < _SHORTEST_ARTICLE:
        lines = _declared_article(declared) or lines
    return lines, read_facts(declared, Shown(title, lines, layout.lines, box, bool(hours)))


def _declared_article(declared: Declared) -> list[Line]:
    """The text of a free article that a script would have put on the page."""
    for item in declared.of_type("Article", "BlogPosting")[:1]:
        body = text_of(item.get("articleBody"))
        free = str(item.get("isAccessibleForFree")).lower() != "false"
        if free and len(body) >= _SHORTEST_ARTICLE:
            return lay_out(parse_html(body.replace("\n", "<br>"))).lines
    return []


def _text(lines: list[Line]) -> str:
    return "\n".join(line.text for line in lines)
