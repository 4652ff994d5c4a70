"""The terms that a word is indexed under and looked up by.

A page's word is indexed as itself, as its root (`root~`) and as each start that can be a stem
(`star*`), so that a query's word finds its inflections with one look-up of each kind.
"""

from functools import lru_cache

from firsthand.core.language import stemming
from firsthand.core.language.text import fold, is_unspaced, tokens

COMPOUNDING = stemming.COMPOUNDING
_STEM_LENGTHS = range(4, 8)
LONGEST_WORD = 48


@lru_cache(maxsize=1 << 15)
def indexed(word: str, language: str) -> str:
    """The terms for one word of a page, with spaces between them."""
    if is_unspaced(word):
        # Single characters too: many are words, and a query may be one.
        return " ".join([*tokens(word), *(fold(word) if len(word) > 1 else "")])
    token = fold(word)
    if not 0 < len(token) <= LONGEST_WORD:
        return ""
    terms = [token, *roots(word, language)]
    if token.isalpha():
        terms += [f"{token[:n]}*" for n in _STEM_LENGTHS if n <= len(token)]
    if word.islower():
        terms.append(in_lower_case(token))
    return " ".join(terms)


@lru_cache(maxsize=1 << 13)
def compound_parts(word: str) -> str:
    """The stems that may begin inside a long word: `kred*` in "Privatkredit"."""
    token = fold(word)
    if not (8 <= len(token) <= LONGEST_WORD and token.isalpha()):
        return ""
    return " ".join(
        [f"{token[i : i + n]}*" for n in _STEM_LENGTHS for i in range(3, len(token) - n + 1)]
    )


def roots(word: str, language: str) -> list[str]:
    """The terms that the word shares with its inflections."""
    return [f"{root}~" for root in stemming.roots(word, language)]


def start(letters: str) -> str:
    """The term for every word that begins with these letters."""
    return f"{letters[: _STEM_LENGTHS[-1]]}*"


def shorter(token: str) -> list[str]:
    """The words that this one could be an inflection of: "altbau" for "altbauten"."""
    return [token[:n] for n in range(max(5, len(token) - 4), len(token))] if token.isalpha() else []


def in_lower_case(token: str) -> str:
    """The term for pages that write the word in lower case, as they would not write a name."""
    return f"{token}_"
