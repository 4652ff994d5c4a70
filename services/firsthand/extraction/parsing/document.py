"""What parsing gives or raises, and its limits. Standard library only: the server imports it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from firsthand.core.web.blocks import Block, Kind

MAX_HTML_BYTES = 10 * 1024 * 1024
# For a PDF or an office document, most of which is often pictures.
MAX_DOCUMENT_BYTES = 25 * 1024 * 1024
MAX_TEXT_BYTES = 1_000_000
MAX_BLOCKS = 20_000
# Readers accept a PDF whose header starts anywhere in the first kilobyte.
PDF_HEAD_BYTES = 1024
# The browser sets this on <html>: "running" while a page's scripts may still add to it, and
# "settled" once what it shows is final.
STAGE_ATTRIBUTE = "data-firsthand-scripts"


@dataclass(frozen=True)
class Frame:
    """A document that is shown inside a page. `html` is set if the page itself holds it."""

    url: str
    html: str = ""


@dataclass(frozen=True)
class Document:
    """A page's main text and what the page states about itself. Unknown fields are empty."""

    url: str
    title: str = ""
    text: str = ""
    language: str = ""
    country: str = ""
    site_name: str = ""
    canonical_url: str = ""
    hreflang_urls: tuple[str, ...] = ()
    publish_time: datetime | None = None
    rendered: bool = False
    truncated: bool = False
    # Paragraphs have none.
    blocks: tuple[Block, ...] = ()
    # A sentence for each part that was cut or skipped. Each becomes a warning.
    omissions: tuple[str, ...] = ()
    # What the text lacks because the page's scripts have not run, in words for a warning.
    missing: str = ""
    # The frames that hold the page's content, still to be read. With these, `text` may be empty.
    frames: tuple[Frame, ...] = ()


class Piece(NamedTuple):
    """A part of a document as a reader finds it, before it is cleaned and its lines are counted.

    The rows of one table are one piece, a row to a line, and so is a listing of code.
    """

    kind: Kind
    text: str
    level: int = 0


class Draft(NamedTuple):
    """What a reader of any format but HTML finds. `Document` explains the fields."""

    pieces: Iterable[Piece]
    title: str = ""
    publish_time: datetime | None = None
    omissions: Sequence[str] = ()
    truncated: bool = False


class Reason(StrEnum):
    """Why some bytes are not a document."""

    BOT_CHALLENGE = "BOT_CHALLENGE"
    CONSENT_WALL = "CONSENT_WALL"
    LOGIN_WALL = "LOGIN_WALL"
    SOFT_404 = "SOFT_404"
    EMPTY_SHELL = "EMPTY_SHELL"
    NO_TEXT = "NO_TEXT"
    UNSUPPORTED_FORMAT = "UNSUPPORTED_FORMAT"
    TOO_LARGE = "TOO_LARGE"


class NotContent(Exception):
    """The bytes hold nothing worth quoting. Survives pickling, to cross a process boundary."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason
        self.message = message

    def __str__(self) -> str:
        return self.message


def size_limit(head: bytes) -> int:
    """The most bytes that a body which starts with `head` may have."""
    return MAX_DOCUMENT_BYTES if looks_like_pdf(head) or looks_like_zip(head) else MAX_HTML_BYTES


def looks_like_zip(head: bytes) -> bool:
    """Whether the body is a ZIP file, as every office document that can be read is."""
    return head.startswith(b"PK\x03\x04")


def looks_like_pdf(head: bytes) -> bool:
    """Whether a body that starts with `head` (`PDF_HEAD_BYTES` are enough) is a PDF."""
    before, header, _ = head[:PDF_HEAD_BYTES].partition(b"%PDF-")
    # A server's stray output may come first, but a page that mentions the header is not a PDF.
    on_its_own_line = before.endswith((b"\n", b"\r")) and b"<html" not in before.lower()
    return bool(header) and (on_its_own_line or not before.strip(b"\xef\xbb\xbf\0 \t"))
