"""Where sentences begin and end, in any script."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from firsthand.core.datafiles import table

MAX_SENTENCE_CHARS = 600

FULL_STOPS = ".!。！．｡।॥۔։።။។"
QUESTION_MARKS = "?？؟"
CLOSERS = "\"'”“’‘»«)）」』"
_NEED_NO_SPACE = "。！？｡।॥။។"
_LINE = re.compile(r"\S[^\n\r\x85\u2028\u2029]*")
_STOP = f"[{FULL_STOPS}{QUESTION_MARKS}…]"
# It begins with one plain class, for which `re` scans several times faster than for anything else.
_ENDING = re.compile(rf"(?P<stop>{_STOP}{_STOP}*+)[{CLOSERS}]*+(?:\s?\[\d{{1,3}}\])*+(?P<gap>\s*+)")
_THAI = re.compile("[\u0e01-\u0e4e]")
# Thai ends a sentence with a space alone.
_ENDING_WITH_THAI = re.compile(
    rf"{_ENDING.pattern}"
    r"|(?<=[\u0e01-\u0e2e\u0e30-\u0e45\u0e47-\u0e4e]) (?=[\u0e01-\u0e2e\u0e40-\u0e44])"
)
# Thai also puts spaces around names and between the items of a list.
_SHORTEST_THAI = 60
_BULLET = re.compile(r"(?:[-*•·▪►✓✔–—>#]{1,6}|\d{1,2}[.)])\s+")
_INITIALS = re.compile(r"(?:[^\W\d]{1,2}\.)*[^\W\d]")
_PAUSE = re.compile(r".*[;:,،؛，；、]\s*(?<!\d[:,])|.*\s|.*\D", re.DOTALL)


class Span(NamedTuple):
    start: int
    end: int


def sentence_spans(text: str, language: str = "") -> Iterator[Span]:
    """The sentences in order, each within a line and at most MAX_SENTENCE_CHARS long.

    Only whitespace and the bullets of lists are left out. The time is linear in the text's length.
    """
    endings = _ENDING if text.isascii() or not _THAI.search(text) else _ENDING_WITH_THAI
    for line in _LINE.finditer(text):
        start, end = line.span()
        if (bullet := _BULLET.match(text, start, end)) and not _is_a_day(bullet):
            start = bullet.end()
        for ending in endings.finditer(text, start, end):
            if ending.end() < end and _ends_sentence(ending, start, language):
                yield from _bounded(text, start, ending.end())
                start = ending.end()
        yield from _bounded(text, start, end)


def starts_small(text: str) -> bool:
    """Whether the text starts in lower case, unlike a sentence.

    "iPhone" and Georgian do not count.
    """
    return text[0].islower() and text[:2].islower() and text[0] < "\u10a0"


def _is_a_day(bullet: re.Match[str]) -> bool:
    """As in "12. März"."""
    following = bullet.string[bullet.end() : bullet.end() + 20].lower().split()
    return bullet[0][0].isdecimal() and not _listed("after_ordinals").isdisjoint(following[:1])


def _ends_sentence(ending: re.Match[str], start: int, language: str) -> bool:
    text, stop = ending.string, ending["stop"]
    if not stop:
        return ending.start() - start >= _SHORTEST_THAI
    if stop[-1] in _NEED_NO_SPACE:
        return True
    following = text[ending.end() : ending.end() + 20]
    if not ending["gap"]:
        return stop[-1] in "!?" and "\u3040" <= following[0] <= "\u9fff"
    if starts_small(following) or following[0] in ",;":
        return False
    if stop != "." or ending.start("gap") > ending.end("stop"):
        return True
    before = text[max(start, ending.start() - 24) : ending.start()].lower()
    return not _is_shortened(before, following.lower(), language)


def _is_shortened(before: str, following: str, language: str) -> bool:
    """Whether a full stop between these texts belongs to an abbreviation or an ordinal."""
    *earlier, word = before.rsplit(None, 2) or [""]
    word = word.lstrip(f"([„/-{CLOSERS}")
    if word.isdecimal():
        if len(word) > 3 or language not in _listed("ordinal_languages"):
            return False
        next_word = following.split(None, 1)[0].rstrip(".,;:)")
        introduced = bool(earlier) and earlier[-1] in _listed("before_ordinals")
        return introduced or language != "de" or next_word in _listed("after_ordinals")
    if word in _listed("before_numbers"):
        return following[0].isdigit()
    # A single character is a whole word in Korean and Chinese.
    return word in _listed("abbreviations") or (word < "\u1100" and bool(_INITIALS.fullmatch(word)))


def _bounded(text: str, start: int, end: int) -> Iterator[Span]:
    """The stretch without whitespace at its ends, cut at pauses if it is too long."""
    while start < end:
        cut = end
        if end - start > MAX_SENTENCE_CHARS:
            cut = start + MAX_SENTENCE_CHARS
            if pause := _PAUSE.match(text, start + MAX_SENTENCE_CHARS // 2, cut):
                cut = pause.end()
        piece = text[start:cut]
        if bare := piece.strip():
            first = cut - len(piece.lstrip())
            yield Span(first, first + len(bare))
        start = cut


@cache
def _listed(name: str) -> frozenset[str]:
    return frozenset(table(__package__, "data/sentences.toml")[name].split())
