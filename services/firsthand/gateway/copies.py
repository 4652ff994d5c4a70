"""Whether two texts are one article."""

import re
import string
from typing import TypeAlias

Fingerprint: TypeAlias = frozenset[int]

# Runs of five words, where a Chinese, Japanese or Thai character stands for a word.
_WORD = re.compile(r"[\u0e00-\u0e7f\u3040-\u30ff\u4e00-\u9fff]|[^\W\u0e00-\u0e7f\u3040-\u9fff]+")
_PUNCTUATION = str.maketrans(dict.fromkeys(string.punctuation.replace("_", ""), " "))
_RUN = 5
_COMPARED_CHARS = 5000
# Shorter texts can agree by chance: an address, a notice, a one-line fact.
_MIN_RUNS = 20
_SHARED = 0.7


def fingerprint(text: str) -> Fingerprint:
    start = text[:_COMPARED_CHARS].casefold()
    words = start.translate(_PUNCTUATION).split() if start.isascii() else _WORD.findall(start)
    return frozenset(map(hash, zip(*(words[skip:] for skip in range(_RUN)), strict=False)))


def are_copies(first: Fingerprint, second: Fingerprint) -> bool:
    """Whether most of the shorter text is in the longer, and is more than a quotation there."""
    shorter, longer = sorted((len(first), len(second)))
    return shorter >= _MIN_RUNS and len(first & second) >= max(_SHARED * shorter, longer / 3)
