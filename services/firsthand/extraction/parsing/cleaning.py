"""Make a document's text safe to store, print and compare, and keep it within its limit."""

import re
import unicodedata
from dataclasses import replace

import regex

from firsthand.core.language.text import cut_to_bytes
from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Document

_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f"  # controls
    "\u202a-\u202e\u2066-\u2069"  # marks that reorder a line
    "\xad\u200b\u2060\ufeff"  # hints for line breaking, which split words for a search
    "\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff"  # not characters
    "\U000e0000-\U000e007f]+"  # tags: text that a model reads and a person cannot see
)
# Normalising a run of combining marks takes quadratic time, and no language stacks 30.
_MARK_PILE = regex.compile(r"(\p{M}{30})\p{M}+")


def with_text(document: Document, text: str) -> Document:
    """`document` with `text` in NFC, with no control character but newlines and no empty line."""
    window = text[: 2 * MAX_TEXT_BYTES]
    lines = (_INVISIBLE.sub("", line).replace("\t", "  ").rstrip() for line in window.splitlines())
    clean = unicodedata.normalize("NFC", _MARK_PILE.sub(r"\1", "\n".join(filter(None, lines))))
    kept = cut_to_bytes(clean, MAX_TEXT_BYTES)
    cut = len(window) < len(text) or len(kept) < len(clean)
    return replace(document, text=kept, truncated=document.truncated or cut)
