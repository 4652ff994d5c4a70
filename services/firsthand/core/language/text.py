"""Text in any script: cleaning it, folding it for comparison, and splitting it into words."""

import re
import unicodedata

import regex

_UNSPACED = r"\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}"
_SPACED_LETTER = rf"[[\p{{L}}\p{{N}}\p{{M}}]--[{_UNSPACED}]]"
_WORD = regex.compile(rf"(?V1)[{_UNSPACED}]+|{_SPACED_LETTER}+(?:\u200c{_SPACED_LETTER}+)*")
_LATIN_WORD = re.compile(r"[^\W_]+")
_BEYOND_LATIN = re.compile("[^\x00-\u02ff\u2010-\u20bf]")
# Names and figures that punctuation holds together: .NET, C++, Node.js, AT&T, 3.12, 1,500. Not z.B.
_PUNCTUATED = regex.compile(
    r"((?<![\p{Latin}\d.])(?:\.[A-Z]{2,}\b|\p{Latin}+(?:\+\+|#)|\d+(?:[.,:]\d+)+(?!\p{Latin})"
    r"|(?!\p{Latin}\.\p{Latin}\b)[\p{Latin}\d]+(?:[.&][\p{Latin}\d]+)+))"
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_STARTS_UNSPACED = regex.compile(rf"[{_UNSPACED}]")
# Accents, Hebrew and Arabic vowel marks, the tatweel, and invisible joiners.
_DECORATION = re.compile("[\u00ad\u0300-\u036f\u0591-\u05c7\u0640\u064b-\u065f\u0670\u200b-\u200f]")
# Letters that people type for one another, and that Unicode does not decompose.
_SAME_LETTER = tuple(zip("ıøłđةىیک", "ioldهييك", strict=True))
# Control characters, lone surrogates, and the marks that reorder a line.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x84\x86-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]"
)


def one_line(text: str, limit: int | None = None) -> str:
    """Printable text on one line, ending in "…" if it had to be cut to `limit` characters."""
    line = " ".join((text if text.isprintable() else _UNPRINTABLE.sub("", text)).split())
    return line if limit is None or len(line) <= limit else line[: limit - 1].rstrip() + "…"


def cut_to_bytes(text: str, limit: int) -> str:
    """The longest start of `text` that takes at most `limit` bytes of UTF-8."""
    return text.encode()[:limit].decode(errors="ignore")


def fold(text: str) -> str:
    """`text` without the differences that a searcher ignores: case, accents and vowel marks."""
    if text.isascii():
        return text.lower()
    bare = _DECORATION.sub("", unicodedata.normalize("NFKD", text))
    folded = unicodedata.normalize("NFC", bare).casefold()
    for letter, plain in _SAME_LETTER:
        folded = folded.replace(letter, plain)
    return folded


def split_camel_case(name: str) -> str:
    """A program's name with a space at each hump: "InStock" is "In Stock"."""
    return _CAMEL_HUMP.sub(" ", name)


def words(text: str) -> list[str]:
    """The words as written. A run of a script that has no spaces is one word."""
    if text.isascii() or not _BEYOND_LATIN.search(text):
        return _LATIN_WORD.findall(text)  # `re` is several times faster than `regex`.
    return _WORD.findall(text, concurrent=False)


def terms(text: str) -> list[str]:
    """The words as one would search for them: `C++` and `3.12` are each one, and stay whole."""
    pieces = _PUNCTUATED.split(text, concurrent=False)
    return [
        term for at, piece in enumerate(pieces) for term in ([piece] if at % 2 else words(piece))
    ]


def is_unspaced(word: str) -> bool:
    """Whether the word is in a script that puts no spaces between words."""
    return word >= "\u0e00" and _STARTS_UNSPACED.match(word, concurrent=False) is not None


def tokens(text: str) -> list[str]:
    """The folded words, with unspaced runs as overlapping pairs of characters."""
    found: list[str] = []
    for word in words(fold(text)):
        if len(word) > 2 and is_unspaced(word):
            found += [word[i : i + 2] for i in range(len(word) - 1)]
        else:
            found.append(word)
    return found
