"""Join a page with the documents that its frames show."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.cleaning import with_pieces
from firsthand.extraction.parsing.document import Document, Piece

_LONGEST_HEADING = 150


def joined(page: Document, framed: Sequence[Document]) -> Document:
    """The page, with the text of its frames after its own. It keeps its URL."""
    parts = [page, *framed]
    longest = max(parts, key=lambda part: len(part.text))
    whole = replace(
        page,
        title=page.title or longest.title,
        language=longest.language,
        country=page.country or longest.country,
        publish_time=page.publish_time or longest.publish_time,
        rendered=any(part.rendered for part in parts),
        truncated=any(part.truncated for part in parts),
        omissions=tuple(dict.fromkeys(omission for part in parts for omission in part.omissions)),
        frames=(),
    )
    return with_pieces(whole, (piece for part in parts for piece in _pieces(part)))


def is_only_a_heading(page: Document) -> bool:
    """Whether the page has nothing to say without its frames."""
    text = page.text
    return len(text) <= _LONGEST_HEADING and "\n" not in text and not text.endswith((".", "。"))


def _pieces(document: Document) -> Iterator[Piece]:
    lines, done = document.text.split("\n"), 0
    for block in document.blocks:
        yield Piece(Kind.PARAGRAPH, "\n".join(lines[done : block.first_line]))
        done = block.first_line + block.line_count
        yield Piece(block.kind, "\n".join(lines[block.first_line : done]), block.level)
    yield Piece(Kind.PARAGRAPH, "\n".join(lines[done:]))
