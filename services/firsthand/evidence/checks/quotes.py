"""Finding a caller's quote in its page."""

import re
import unicodedata
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from firsthand.evidence.marks import without_footnotes

_CHUNK = 256
# Quote marks, and the vowel marks of Hebrew and Arabic, which copies often lose.
_IGNORED = re.compile("[\"'`´‘’‚‛“”„‟«»‹›′″ʼ「」『』\u0591-\u05bd\u0640\u064b-\u0652\u0670\u0307]")
# The dotless i, and the Persian yeh and kaf, which pages mix with the Arabic ones.
_SAME_LETTER = str.maketrans("ıیک", "iيك")
_LOOSE_ENDS = ".,;:!?-。、،؛؟"


class QuoteFinder:
    """A page's text, prepared so that each search in it is one scan."""

    def __init__(self, text: str) -> None:
        self._searched = without_footnotes(text)
        chunks = [_key(self._searched[i : i + _CHUNK]) for i in range(0, len(text), _CHUNK)]
        self._key = "".join(chunks)
        self._chunk_starts = [0, *accumulate(map(len, chunks))]

    def find(self, quote: str) -> range:
        """Where the text first has the quote; an empty range if it does not.

        Whitespace, case, quote marks, kinds of dash, Unicode forms and footnote marks may differ.
        """
        whole = _key(without_footnotes(quote))
        for key in (whole, whole.strip(_LOOSE_ENDS)):
            if key and (at := self._key.find(key)) >= 0:
                return range(self._place(at), self._place(at + len(key) - 1) + 1)
        return range(0)

    def _place(self, key_index: int) -> int:
        """The index in the text of the character that gave this part of the key."""
        chunk = bisect_right(self._chunk_starts, key_index) - 1
        index, passed = chunk * _CHUNK, self._chunk_starts[chunk]
        while (passed := passed + len(_character_key(self._searched[index]))) <= key_index:
            index += 1
        return index


def _key(text: str) -> str:
    return "".join(map(_character_key, text))


@lru_cache(maxsize=16384)
def _character_key(character: str) -> str:
    """What a character is compared as. One at a time, so that places can be traced back."""
    category = unicodedata.category(character)
    if category == "Pd" or character == "−":
        return "-"
    if category in ("Cc", "Cf", "Cs") or _IGNORED.match(character):
        return ""
    if category == "Nd":
        return str(unicodedata.decimal(character))
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    return "".join(_IGNORED.sub("", parts).translate(_SAME_LETTER).split())
