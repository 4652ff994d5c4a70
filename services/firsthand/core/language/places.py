"""The countries and languages that a query names, by CLDR's names for them."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from firsthand.core.datafiles import table
from firsthand.core.language.locales import COUNTRIES, cldr, official_languages
from firsthand.core.language.text import fold, is_unspaced, words

# The language of a query this short is often misjudged, so names are looked up in these languages
# too.
_FEW_WORDS = 4
_COMMON_LANGUAGES = ("tr", "de", "ar", "es", "fr", "ru", "zh")
# In these languages a name's last vowel changes with its case: Германия, в Германии.
_DECLINING = frozenset("be bg bs cs el hr lt lv pl ro ru sk sl sr uk".split())
_ARABIC_PREFIX = re.compile("^[وف]?(?:[بك](?=ال)|ل(?=ل)|[بل])?")


class Place(NamedTuple):
    """A named country or a named language, with the words of the query that name it."""

    country: str
    language: str
    written: str = ""


# Cached, because the keywords of each locale and then the ranker ask about the same query.
@lru_cache(maxsize=256)
def named_places(query: str, *languages: str) -> tuple[Place, ...]:
    """What the query names in these languages or in English, in order and each once."""
    written = words(query)
    folded = [fold(word) for word in written]
    # The languages to try, each with the length of the shortest name that counts as a match.
    tried = dict.fromkeys((*languages, "en"), 2)
    if len(written) <= _FEW_WORDS:
        tried = tried | {language: 6 for language in _COMMON_LANGUAGES if language not in tried}
    found: dict[tuple[str, str], Place] = {}
    position = 0
    while position < len(written):
        matches = (
            (size, place)
            for language, shortest in tried.items()
            for size, name, place in _matches(folded, position, language)
            if (len(name) >= shortest or not name.isascii())
            and _is_meant(name, written[position], query)
        )
        step = 1
        for size, place in sorted(matches, key=lambda match: -match[0]):
            text = place.written or " ".join(written[position : position + size])
            found.setdefault(place[:2], place._replace(written=text))
            step = size
            if not place.written:
                break
        position += step
    return tuple(found.values())


def named_countries(query: str, language: str) -> list[Place]:
    """As `named_places`, without the languages."""
    return [place for place in named_places(query, language) if place.country]


def _matches(folded: list[str], start: int, language: str) -> Iterator[tuple[int, str, Place]]:
    """Each name that starts at this word: its number of words, itself, and what it names."""
    names, first = _names(language), folded[start]
    if is_unspaced(first):
        inside = [name for name in names if is_unspaced(name) and name in first]
        for name in sorted(inside, key=first.index):
            if not any(name != longer and name in longer for longer in inside):
                yield 1, name, names[name]._replace(written=name)
        return
    for size in range(1, min(5, len(folded) - start) + 1):
        for form in _base_forms(" ".join(folded[start : start + size]), language):
            if form in names:
                yield size, form, names[form]
                break


def _base_forms(phrase: str, language: str) -> Iterator[str]:
    yield phrase
    if language == "ar":
        bare = _ARABIC_PREFIX.sub("", phrase)
        yield from (phrase[1:] if phrase.startswith(("و", "ف")) else phrase, bare, f"ا{bare}")
    elif language == "ko":
        yield from (phrase[:-cut] for cut in (1, 2) if len(phrase) - cut >= 2)
    elif language != "en":
        for base in (phrase[:-cut] for cut in (1, 2, 3) if len(phrase) - cut >= 5):
            yield base
            if language in _DECLINING:
                yield from (base + vowel for vowel in "aeoаяαη")


def _is_meant(name: str, word: str, query: str) -> bool:
    """A name that is also a common word counts only with its capitals: US, Turkey, Mısır."""
    if not word.isascii() and word.lower() == word.upper():
        return True
    if len(name) <= 2:
        return word.isupper()
    is_ambiguous = (
        len(name) <= 4 or name in table(__package__, "data/place_names.toml")["also_common_words"]
    )
    return not is_ambiguous or word[0].isupper() or query.islower()


@lru_cache(maxsize=32)
def _names(language: str) -> dict[str, Place]:
    data, everyday = cldr(language), table(__package__, "data/place_names.toml").get(language, {})
    places = [(data.languages.get(code), Place("", code)) for code in _national_languages()]
    places += [(data.territories.get(code), Place(code, "")) for code in sorted(COUNTRIES)]
    places += [(name, Place(code, "")) for code, names in everyday.items() for name in names]
    return {" ".join(words(fold(name.partition("(")[0]))): place for name, place in places if name}


@cache
def _national_languages() -> list[str]:
    return sorted({language for country in COUNTRIES for language in official_languages(country)})
