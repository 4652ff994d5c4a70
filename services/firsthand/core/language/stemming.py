"""Whether two words are forms of one word: by Snowball's stemmers, else by how they begin."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import takewhile

from tantivy import Filter, TextAnalyzer, TextAnalyzerBuilder, Tokenizer

from firsthand.core.language.text import fold
from firsthand.core.language.topics import stem

# Languages that write compounds as one word.
COMPOUNDING = frozenset("da de fi hu nb nl nn no sv".split())
_SNOWBALL = {
    "da": "danish",
    "de": "german",
    "el": "greek",
    "en": "english",
    "es": "spanish",
    "fi": "finnish",
    "fr": "french",
    "hu": "hungarian",
    "it": "italian",
    "nb": "norwegian",
    "nl": "dutch",
    "no": "norwegian",
    "pt": "portuguese",
    "ro": "romanian",
    "ru": "russian",
    "sv": "swedish",
    "ta": "tamil",
    "tr": "turkish",
}
_ARABIC_CLITICS = "وفبلك"
# These pile up endings, which their stemmers do not always take off.
_AGGLUTINATING = frozenset("az et eu fi hu kk ko ta tr uz".split())
_LONGEST_WORD = 48
# How sure it is that a word is the one that was asked for, if their roots differ.
_SAME_START, _IN_COMPOUND = 0.75, 0.7


@lru_cache(maxsize=1 << 16)
def roots(word: str, language: str) -> tuple[str, ...]:
    """The folded roots that the word shares with its inflections; none if no stemmer knows it."""
    token = fold(word)
    if "\u0620" <= token[:1] <= "\u06ff":
        # Nothing tells a clitic from a word's own first letter, so both readings count.
        bare = [token[1:]] if token[0] in _ARABIC_CLITICS and len(token) > 3 else []
        return tuple(dict.fromkeys(map(stem, [token, *bare])))
    if "\uac00" <= token[:1] <= "\ud7af":
        return tuple(dict.fromkeys([token, stem(token)]))
    if language not in _SNOWBALL:
        return ()
    lower = (word.replace("İ", "i").replace("I", "ı") if language == "tr" else word).lower()
    return tuple(root for root in map(fold, _stemmer(language).analyze(lower)) if len(root) > 1)


def word_key(word: str, language: str) -> str:
    """One spelling for most forms of a word, for comparing sets of words."""
    key = (roots(word, language) or [fold(word)])[-1] if len(word) <= _LONGEST_WORD else word
    return key[: 5 if language in _AGGLUTINATING else 6] if key.isalpha() else key


class Vocabulary:
    """The distinct words of a text, in which the forms of any word can be looked up."""

    def __init__(self, words: Iterable[str], language: str) -> None:
        self.language = language
        written = [word for word in words if len(word) <= _LONGEST_WORD]
        # One call for all the words is many times faster than one for each.
        folded = fold("\n".join(written)).split("\n") if written else []
        order = sorted(range(len(written)), key=folded.__getitem__)
        self.written = [written[at] for at in order]
        self._folded = [folded[at] for at in order]

    def matching(self, *patterns: re.Pattern[str]) -> set[str]:
        """The words, as written, in whose folded form any of the patterns finds something."""
        found, text = set(), "\0".join(self._folded)
        for pattern in patterns:
            at = last = 0
            for match in pattern.finditer(text):
                at += text.count("\0", last, last := match.start())
                found.add(self.written[at])
        return found

    def forms_of(self, word: str) -> dict[str, float]:
        """The words, as written, that may be this one, each with how sure that is, up to 1."""
        token, language = fold(word), self.language
        own = {token, *roots(word, language)}
        found = {}
        # Arabic puts its article and clitics before the root.
        is_arabic = "\u0620" <= token[:1] <= "\u06ff"
        for start in {root[:2] for root in own} if is_arabic else [token[:2]]:
            for other, other_token in self._having(start, at_start=not is_arabic):
                if other_token == token or not own.isdisjoint(roots(other, language)):
                    found[other] = 1.0
                elif _begin_alike(token, other_token, language):
                    found.setdefault(other, _SAME_START)
        root = min(own, key=len)
        if language in COMPOUNDING and len(root) > 3 and root.isalpha():
            for other, other_token in self._having(root, at_start=False):
                if _is_part(root, other_token):
                    found.setdefault(other, _IN_COMPOUND)
        return found

    def _having(self, letters: str, *, at_start: bool) -> list[tuple[str, str]]:
        tokens = self._folded
        places = range(len(tokens))
        if at_start:
            places = places[
                bisect_left(tokens, letters) : bisect_left(tokens, f"{letters}\U0010ffff")
            ]
        return [(self.written[at], tokens[at]) for at in places if letters in tokens[at]]


def _begin_alike(asked: str, found: str, language: str) -> bool:
    """Whether they differ only by endings. "Deutschland" is not a form of "Deutschlandticket"."""
    if asked[:4] != found[:4] or not (asked.isalpha() or asked > "\u0900"):
        return False
    alike = takewhile(lambda pair: pair[0] == pair[1], zip(asked, found, strict=False))
    shared = len(list(alike))
    longest_ending = 7 if language in _AGGLUTINATING else 3 if shared > 4 else 1
    is_whole = shared == min(len(asked), len(found))
    return (shared > 4 or is_whole) and max(len(asked), len(found)) - shared <= longest_ending


def _is_part(root: str, token: str) -> bool:
    """Whether the root is a word of the compound. A short one must begin it or nearly end it."""
    if root not in token or len(token) < len(root) + 3:
        return False
    return len(root) > 4 or token.startswith(root) or root in token[-len(root) - 2 :]


@cache
def _stemmer(language: str) -> TextAnalyzer:
    return TextAnalyzerBuilder(Tokenizer.raw()).filter(Filter.stemmer(_SNOWBALL[language])).build()
