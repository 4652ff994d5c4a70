"""Finding a quote in its page."""

import re
import unicodedata
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate

from firsthand.core.language.text import is_unspaced, one_line, words
from firsthand.evidence.marks import without_footnotes

MAX_QUOTE_CHARS = 800

_FEWEST_WORDS = 3
_FEWEST_LETTERS = 12
_CHUNK = 256
_LONGEST_WORD = 40
# Quote marks, and the vowel marks of Hebrew and Arabic, which copies often lose.
_IGNORED = re.compile("[\"'`´‘’‚‛“”„‟«»‹›′″ʼ「」『』\u0591-\u05bd\u0640\u064b-\u0652\u0670\u0307]")
# The dotless i, and the Persian yeh and kaf, which pages mix with the Arabic ones.
_SAME_LETTER = str.maketrans("ıیک", "iيك")
_LOOSE_ENDS = ".,;:!?-。、،؛؟"
_NUMBER_SEPARATORS = ".,:٫٬"


class QuoteFinder:
    """A page's text, prepared so that each search in it is one scan."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._searched = without_footnotes(text)
        chunks = [_key(self._searched[i : i + _CHUNK]) for i in range(0, len(text), _CHUNK)]
        self._key = "".join(chunks)
        self._chunk_starts = [0, *accumulate(map(len, chunks))]

    def find(self, quote: str) -> str:
        """The page's own wording of the quote, on one line; "" if the page does not have it.

        Whitespace, case, quote marks, kinds of dash, Unicode forms and footnote marks may differ.
        A quote that starts or ends inside a word or number gets the rest of it.
        """
        whole = _key(without_footnotes(quote[:MAX_QUOTE_CHARS]))
        for key in (whole, whole.strip(_LOOSE_ENDS)):
            if key and (at := self._key.find(key)) >= 0:
                start = self._widened(self._place(at), -1)
                end = self._widened(self._place(at + len(key) - 1), 1) + 1
                return one_line(self._text[start:end], MAX_QUOTE_CHARS + 2 * _LONGEST_WORD)
        return ""

    def _place(self, key_index: int) -> int:
        """The index in the text of the character that gave this part of the key."""
        chunk = bisect_right(self._chunk_starts, key_index) - 1
        index, passed = chunk * _CHUNK, self._chunk_starts[chunk]
        while (passed := passed + len(_character_key(self._searched[index]))) <= key_index:
            index += 1
        return index

    def _widened(self, index: int, step: int) -> int:
        for _ in range(_LONGEST_WORD):
            if not (self._is_in_word(index) and self._is_in_word(index + step)):
                break
            index += step
        return index

    def _is_in_word(self, index: int) -> bool:
        text = self._text
        if not 0 <= index < len(text):
            return False
        if text[index] in _NUMBER_SEPARATORS:
            return text[index - 1 : index].isdecimal() and text[index + 1 : index + 2].isdecimal()
        return unicodedata.category(text[index])[0] in "LMN" and not is_unspaced(text[index])


def is_substantial(quote: str) -> bool:
    """Whether the quote is long enough to say something: about three words."""
    found = words(without_footnotes(quote))
    count = sum(len(word) / 2 if is_unspaced(word) else 1 for word in found)
    # Bytes, because a character of a larger script says more.
    return count >= _FEWEST_WORDS and len("".join(found).encode()) >= _FEWEST_LETTERS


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
