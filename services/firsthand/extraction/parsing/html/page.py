"""Read an HTML page: its metadata, then its main text, unless it is a wall."""

from dataclasses import replace

from firsthand.extraction.parsing.cleaning import with_text
from firsthand.extraction.parsing.document import Document
from firsthand.extraction.parsing.html.blocks import Layout, lay_out
from firsthand.extraction.parsing.html.frames import find_frames, main_frames
from firsthand.extraction.parsing.html.furniture import remove_furniture
from firsthand.extraction.parsing.html.main_text import main_text
from firsthand.extraction.parsing.html.metadata import language_tags, read_metadata
from firsthand.extraction.parsing.html.scripts import blank_placeholders
from firsthand.extraction.parsing.html.structured import Declared, read_declared, text_of
from firsthand.extraction.parsing.html.tree import parse_html, strip_unseen
from firsthand.extraction.parsing.html.votes import collect_votes
from firsthand.extraction.parsing.html.walls import Signs, refuse_walls
from firsthand.extraction.parsing.origin import language_of, stated_country

_SHORTEST_ARTICLE = 500


def read_page(url: str, html: str) -> Document:
    """The page as a finished document. Raises `NotContent` for a wall or an empty page."""
    root = parse_html(html)
    gaps, frames = blank_placeholders(root), find_frames(url, root)
    declared = read_declared(root)
    document = read_metadata(url, root, declared)
    tags, signs = language_tags(root, declared), Signs.of(root)

    strip_unseen(root)
    whole = lay_out(root)
    remove_furniture(root, whole)
    layout = lay_out(root)
    text = main_text(layout, collect_votes(root, layout), declared.kind)
    if len(text) < _SHORTEST_ARTICLE:
        text = _declared_article(declared) or text

    document = with_text(document, text)
    document = replace(
        document,
        missing=gaps.missing_from(document.text),
        frames=main_frames(frames, document.text),
    )
    furniture = "" if document.text else _all_text(whole)
    refuse_walls(root, signs, document.text, furniture, framed=bool(document.frames))
    language = language_of(document.text, tags)
    return replace(document, language=language, country=stated_country(declared, tags, language))


def _declared_article(declared: Declared) -> str:
    """The text of a free article that a script would have put on the page."""
    for item in declared.of_type("Article", "BlogPosting")[:1]:
        body = text_of(item.get("articleBody"))
        free = str(item.get("isAccessibleForFree")).lower() != "false"
        if free and len(body) >= _SHORTEST_ARTICLE:
            return _all_text(lay_out(parse_html(body.replace("\n", "<br>"))))
    return ""


def _all_text(layout: Layout) -> str:
    return "\n".join(block.text for block in layout.blocks)
