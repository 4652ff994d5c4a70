"""Countries, languages and their pairs, with CLDR as the source of facts."""

import re
from functools import cache
from typing import Any, NamedTuple, cast

import babel
from babel.core import get_global

# CLDR names these regions, but ISO 3166-1 has not assigned their codes.
_NOT_ISO = frozenset("AC CP CQ DG EA EU EZ IC QO TA UN XA XB XK ZZ".split())
_OLD_LANGUAGE_CODES = {"in": "id", "iw": "he", "ji": "yi", "jw": "jv", "fil": "tl"}
_ENGLISH = babel.Locale("en")

COUNTRIES = frozenset(code for code in map(str, _ENGLISH.territories) if code.isalpha()) - _NOT_ISO
LANGUAGES = frozenset(code for code in map(str, _ENGLISH.languages) if len(code) == 2)


class Locale(NamedTuple):
    """An ISO 3166-1 country in upper case, and an ISO 639-1 language in lower case."""

    country: str
    language: str

    def __str__(self) -> str:
        return f"{self.language}-{self.country}"


def country_code(text: str) -> str:
    """The ISO code that `text` spells, or "" if it spells none."""
    code = text.strip().upper()
    code = "GB" if code == "UK" else code
    return code if code in COUNTRIES else ""


def language_code(text: str) -> str:
    """The ISO code in `text`, which may be a tag such as `pt_BR`, or "" if there is none."""
    code = text.strip().lower().replace("_", "-").partition("-")[0]
    code = _OLD_LANGUAGE_CODES.get(code, code)
    return code if code in LANGUAGES else ""


def make_locale(country: str, language: str) -> Locale:
    """A valid locale, with a missing half filled in. Raises ValueError naming what is wrong."""
    known_country, known_language = country_code(country), language_code(language)
    if country and not known_country:
        raise ValueError(f"{country[:20]!r} is not an ISO 3166-1 country code")
    if language and not known_language:
        raise ValueError(f"{language[:20]!r} is not an ISO 639-1 language code")
    if not known_country and not known_language:
        raise ValueError("a locale needs a country or a language")
    return Locale(
        known_country or likely_country(known_language) or "US",
        known_language or likely_language(known_country),
    )


def parse_locale(tag: str) -> Locale:
    """The locale of a tag such as `tr-TR`, `de_de`, `zh-Hant-TW` or `ar`."""
    match = re.fullmatch(r"(\w+?)(?:[-_][A-Za-z]{4})?(?:[-_](\w+))?", tag.strip())
    if not match:
        raise ValueError(f"{tag[:20]!r} is not a locale such as tr-TR")
    return make_locale(match[2] or "", match[1])


def locale_in(country: str, preferred_language: str) -> Locale:
    """The country's locale, in the preferred language if it is official there, else its own."""
    is_official = preferred_language in official_languages(country)
    return Locale(country, preferred_language if is_official else likely_language(country))


def likely_country(language: str) -> str:
    """Where CLDR expects the language to be spoken; "" for one with no country."""
    return country_code(str(get_global("likely_subtags").get(language, "")).rpartition("_")[2])


def is_regional(locale: Locale) -> bool:
    """Whether the locale asks for more than its language implies: de-AT does, de-DE does not."""
    return locale.country != likely_country(locale.language)


def likely_language(country: str) -> str:
    """The language in which most of the country's people can be searched for."""
    likeliest = language_code(str(get_global("likely_subtags").get(f"und_{country}", "en")))
    return likeliest or next(iter(official_languages(country)), "en")


@cache
def official_languages(country: str) -> tuple[str, ...]:
    """The languages that are official in the whole country, most spoken first."""
    facts = cast("dict[str, Any]", get_global("territory_languages")).get(country, {})
    by_use = sorted(facts, key=lambda name: -facts[name]["population_percent"])
    official = (
        n for n in by_use if facts[n]["official_status"] in ("official", "de_facto_official")
    )
    return tuple(dict.fromkeys(filter(None, map(language_code, official))))


def country_name(country: str, language: str = "en") -> str:
    """The country's name in a language, or in English if CLDR lacks that language."""
    return str(cldr(language).territories.get(country) or _ENGLISH.territories[country])


def language_name(language: str) -> str:
    """The language's English name, for prompts and messages."""
    return str(_ENGLISH.languages.get(language, language))


@cache
def cldr(language: str) -> babel.Locale:
    """CLDR's data for a language, or for English if it has none."""
    try:
        return babel.Locale.parse(language)
    except (babel.UnknownLocaleError, ValueError):
        return _ENGLISH
