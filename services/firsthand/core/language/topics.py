"""What a query is about, as word stems that can be looked for in any text."""

import re
from collections.abc import Callable, Iterable
from functools import cache, lru_cache

from firsthand.core.datafiles import table
from firsthand.core.language.text import fold, is_unspaced, tokens, words

_ARABIC_ARTICLE = re.compile("^(?:[وف]?[بك]?ال|[وف]?لل)(?=...)")
_ARABIC_ENDING = re.compile("(?<=...)(?:ات|ون|ين|يه|ها|ه|ي)$")
# After an apostrophe comes a case ending in Turkish, and before one an article in French.
_CLITIC = re.compile(r"(?<=[\w&]\w)['’]\w+|\b\w['’](?=\w\w)")
# Enough for any question; it bounds the cost of matching one that is pasted from a page.
_MAX_STEMS = 48


def content_words(text: str, language: str, split: Callable[[str], list[str]] = words) -> list[str]:
    """The words that carry meaning, as written and in order; all words if none does."""
    skipped, particles = _function_words(language)
    every = split(_CLITIC.sub("", text))
    parts = (p for w in every for p in (particles.split(w) if is_unspaced(w) else [w]))
    # "WHO" and "US" are names, though "who" and "us" are not.
    kept = [p for p in parts if p and (_lower(p) not in skipped or _is_acronym(p, text))]
    return kept or every


def is_function_word(word: str, language: str) -> bool:
    return _lower(word) in _function_words(language)[0]


def keyword_endings(language: str) -> list[str]:
    """Words such as "official site", which vary a search and leave its subject as it is."""
    endings: list[str] = table(__package__, "data/keyword_endings.toml").get(language, [])
    return endings


def stem(token: str) -> str:
    """The part of a folded word that its inflections share, by rules that suit most languages."""
    if "\u0620" <= token[0] <= "\u06ff":
        return _ARABIC_ENDING.sub("", _ARABIC_ARTICLE.sub("", token))
    if "\uac00" <= token[0] <= "\ud7af":
        return token[: max(2, len(token) - 1)]
    return token[: max(4, min(7, len(token) - 2))] if token.isalpha() else token


@lru_cache(maxsize=512)  # Every source of a question asks for the same few.
def stems(text: str, language: str) -> tuple[str, ...]:
    """The distinct stems of the text's content words, in order."""
    found = dict.fromkeys(map(stem, tokens(" ".join(content_words(text, language)))))
    return tuple(found)[:_MAX_STEMS]


def found_in(folded_text: str, wanted: Iterable[str]) -> list[str]:
    """Those of the `wanted` stems that occur in the text, which `fold` has been applied to."""
    return [s for s in wanted if s in folded_text and (len(s) > 4 or _is_word(s, folded_text))]


def _is_word(stem: str, text: str) -> bool:
    """Only long stems may sit inside a compound. Short ones start a word; the shortest are one."""
    if stem[0] > "\u058f":
        return True
    start = text.find(stem)
    while start >= 0:
        end = start + len(stem)
        before, after = text[max(start - 1, 0) : start], text[end : end + 1]
        if not _continues_word(before) and (len(stem) == 4 or not _continues_word(after)):
            return True
        start = text.find(stem, start + 1)
    return False


def _continues_word(character: str) -> bool:
    return character.isalnum() and character <= "\u058f"


def _lower(word: str) -> str:
    """People leave accents out, but a short Latin word without them is another one: şu, su."""
    return fold(word) if len(word) > 3 or word > "\u0600" else word.replace("İ", "i").lower()


def _is_acronym(word: str, text: str) -> bool:
    return len(word) > 1 and word.isupper() and not text.isupper()


@cache
def _function_words(language: str) -> tuple[frozenset[str], re.Pattern[str]]:
    lists = table(__package__, "data/function_words.toml")
    listed = lists.get(language, lists["en"]).split()
    particles = sorted(filter(is_unspaced, listed), key=len, reverse=True)
    return frozenset(map(_lower, listed)), re.compile("|".join(particles) or r"\s")
