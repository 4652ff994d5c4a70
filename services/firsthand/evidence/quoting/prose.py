"""How well a sentence reads when it is taken out of its page."""

import math
import re
from functools import cache

from firsthand.core.datafiles import table
from firsthand.core.language.sentences import CLOSERS, FULL_STOPS, QUESTION_MARKS, starts_small
from firsthand.core.language.text import fold, is_unspaced
from firsthand.evidence.marks import has_link

# What a whole statement scores at least, unless it has several flaws.
WHOLE = 0.27

_THAI = re.compile("[\u0e01-\u0e5b]")
_WIDE = re.compile("[\u3040-\u9fff\uac00-\ud7af]")
# Code, table rows, e-mail addresses, timestamps, phone numbers and wrongly decoded bytes.
_NOT_PROSE = re.compile(r"[{}=\\|`@_\ufffd]|</|\(\)|:\d\d:\d\d|\d{3}-\d{3}-\d|Â\s|â€")
# Where two pieces of a page ran together, or a product's name.
_SEAM = re.compile(r"[a-z][a-z][.!?]?[A-Z][a-z]")
_QUANTITY = re.compile(r"(?<![\w-])\d|[\u3040-\u9fff]\d")
# With the marks of Indian and South-East Asian scripts, which `\w` lacks.
_WORD = re.compile(r"[\w'\u0900-\u0963\u0966-\u109f\u1780-\u17d3]+")
_SHORTEST_BEST = 100
_LONGEST_BEST = 260


def readability(text: str, wanted: tuple[str, ...] = ()) -> float:
    """From 0 to 1: high for a whole statement that needs no context, under WHOLE for the rest.

    The rest is headings, rows, fragments, questions, and talk about the page itself, unless that
    talk has one of the `wanted` words: a question may be about cookies.
    """
    folded = fold(text).replace("’", "'")
    found, longer = _WORD.findall(folded), [word for word in text.split() if len(word) > 4]
    if not found:
        return 0
    ending = text.rstrip(CLOSERS)[-1:] or " "
    stops = ending in FULL_STOPS and not text.endswith("..")
    chatter = [phrase for phrase in _listed("about_the_page") if phrase in folded]
    flaws = (
        (0.25, not stops and not _THAI.match(ending)),
        (0.2, ending in QUESTION_MARKS),
        (0.6, ending in "!！"),
        (0.25, starts_small(text)),
        (
            0.05,
            any(
                not any(word[:5] in phrase for word in wanted if len(word) > 3)
                for phrase in chatter
            ),
        ),
        (0.1, has_link(text)),
        (0.25, _NOT_PROSE.search(text) is not None),
        (0.5, len(set(_SEAM.findall(text))) > 1),
        (0.55, _opens_weakly(found)),
        (0.6, _is_unbalanced(text)),
        (0.65, not _personal().isdisjoint(found)),
        (0.3, len(longer) > 3 and all(word[0].isupper() for word in longer)),
        (0.4, 2 * sum(map(len, found)) < len(text)),
        (0.9, _QUANTITY.search(text) is None),
    )
    # A character of Chinese, Japanese or Korean says as much as several letters.
    length = len(text) + 2 * len(_WIDE.findall(text))
    return _fit(length) * math.prod(factor for factor, present in flaws if present)


def _fit(length: int) -> float:
    return min(1, math.pow(length / _SHORTEST_BEST, 0.7), max(_LONGEST_BEST / length, 0.5))


def _opens_weakly(found: list[str]) -> bool:
    first = found[0]
    if is_unspaced(first):
        starts = [first[:1], first[:2], first[:3]]
    else:
        starts = [first.partition("'")[0], *(" ".join(found[:count]) for count in (2, 3, 4))]
    return not _weak_openings().isdisjoint(starts)


def _is_unbalanced(text: str) -> bool:
    """Whether the sentence is part of a longer quotation or aside."""
    return sum(map(text.count, '"“”„«»「」')) % 2 == 1 or text.count("(") != text.count(")")


@cache
def _weak_openings() -> frozenset[str]:
    return frozenset(_listed("leaning") + _listed("weak_openings"))


@cache
def _personal() -> frozenset[str]:
    return frozenset(_listed("personal"))


@cache
def _listed(name: str) -> tuple[str, ...]:
    entries = table(__package__, "prose.toml")[name]
    return tuple(map(fold, entries.split() if isinstance(entries, str) else entries))
