"""Make a document's text safe to store, print and compare, and keep it within its limit."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import regex

from firsthand.core.language.text import cut_to_bytes
from firsthand.core.web.blocks import Block, Kind
from firsthand.extraction.parsing.document import MAX_BLOCKS, MAX_TEXT_BYTES, Document, Piece

_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f"  # controls
    "\u202a-\u202e\u2066-\u2069"  # marks that reorder a line
    "\xad\u200b\u2060\ufeff"  # hints for line breaking, which split words for a search
    "\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff"  # not characters
    "\U000e0000-\U000e007f]+"  # tags: text that a model reads and a person cannot see
)
# Normalising a run of combining marks takes quadratic time, and no language stacks 30.
_MARK_PILE = regex.compile(r"(\p{M}{30})\p{M}+")


_LAST_WORD = re.compile(r"(?<=\s)\S{1,100}\Z")


def with_pieces(document: Document, pieces: Iterable[Piece]) -> Document:
    """`document` with the pieces as its text and blocks, as far as the limits allow.

    The text is in NFC, with no control character but newlines, and no empty line outside code.
    """
    lines: list[str] = []
    blocks: list[Block] = []
    room, is_cut = MAX_TEXT_BYTES + 1, False
    for piece in pieces:
        text = _cleaned(piece.text[: 2 * MAX_TEXT_BYTES], piece.kind)
        size = len(text.encode()) + 1
        if is_cut := size > room or len(piece.text) > 2 * MAX_TEXT_BYTES:
            text = _cut(text, max(room - 1, 0), piece.kind)
        if text:
            own = text.split("\n")
            if piece.kind is not Kind.PARAGRAPH:
                blocks.append(Block(piece.kind, len(lines), len(own), piece.level))
            lines += own
            room -= size
        if is_cut:
            break
    omissions = list(document.omissions)
    if is_cut:
        omissions.append(f"the text was cut at {MAX_TEXT_BYTES:,} bytes")
    if len(blocks) > MAX_BLOCKS:
        omissions.append(f"only the first {MAX_BLOCKS:,} blocks are marked")
    return replace(
        document,
        text="\n".join(lines),
        blocks=tuple(blocks[:MAX_BLOCKS]),
        truncated=document.truncated or is_cut,
        omissions=tuple(omissions),
    )


def _cleaned(text: str, kind: Kind) -> str:
    if text.isascii() and text.isprintable():
        return text.rstrip()
    lines = [_INVISIBLE.sub("", line).rstrip() for line in text.splitlines()]
    if kind is Kind.CODE:  # Its blank lines stay, and its tabs, which a makefile needs.
        text = "\n".join(lines).strip("\n")
    else:
        text = "\n".join(filter(None, lines)).replace("\t", "  ")
    return unicodedata.normalize("NFC", _MARK_PILE.sub(r"\1", text))


def _cut(text: str, size: int, kind: Kind) -> str:
    """The start of the text, which never ends inside a row or a word: half a figure is another."""
    start = cut_to_bytes(text, size)
    if kind in (Kind.TABLE_ROW, Kind.FACT, Kind.CODE):
        return start.rpartition("\n")[0]
    return (start[:-200] + _LAST_WORD.sub("", start[-200:])).rstrip()
