"""The language that a text is in, and the country that a page says it is from."""

import re
from collections.abc import Iterator

from firsthand.core.language.languages import evident_language, same_language
from firsthand.core.language.locales import COUNTRIES, cldr, country_code, language_code
from firsthand.extraction.parsing.html.structured import Declared, objects, text_of

_SAMPLE_CHARACTERS = 3000
_TAG = re.compile(r"([a-z]{2,3})(?:[-_][a-z]{4})?[-_]([a-z]{2})", re.I)
# A template's default, and Open Graph's codes for Arabic and for Latin American Spanish.
_NOT_STATEMENTS = frozenset({("en", "US"), ("ar", "AR"), ("es", "LA")})


def language_of(text: str, tags: list[str]) -> str:
    """The language of printable `text`. The page's `tags` count only if the text leaves doubt."""
    # From the start, the middle and the end: an abstract or a notice may be in another language.
    step = max(_SAMPLE_CHARACTERS, len(text) // 3)
    sample = " ".join(text[i : i + _SAMPLE_CHARACTERS] for i in range(0, len(text), step))
    stated = next(filter(None, map(language_code, tags)), "")
    return evident_language(sample) or stated or evident_language(sample, best_effort=True)


def stated_country(declared: Declared, tags: list[str], language: str) -> str:
    """The country in the publisher's address, a geo tag or a language tag, in that order."""
    stated = [
        *(_country(name, language) for name in _address_countries(declared)),
        *(
            country_code(declared.meta.get(k, "").split("-")[0])
            for k in ("geo.country", "geo.region")
        ),
        *(_region(tag, language) for tag in tags),
    ]
    return next(filter(None, stated), "")


def _address_countries(declared: Declared) -> Iterator[str]:
    """Only the publisher's address: an event's or a listed hotel's says nothing about the site."""
    publishers = [owner for item in declared.items for owner in objects(item.get("publisher"))]
    for owner in publishers + declared.of_type("Organization", "Corporation", "Business", "Store"):
        for address in objects(owner.get("address")):
            yield text_of(address.get("addressCountry"))


def _country(name: str, language: str) -> str:
    name = name.strip().casefold()
    if len(name) <= 3:
        return country_code("US" if name == "usa" else name)
    for names in (cldr(code).territories for code in ("en", language or "en")):
        for code in COUNTRIES:
            if names.get(code, "").casefold() == name:
                return code
    return ""


def _region(tag: str, language: str) -> str:
    """A tag's country, unless the tag is wrong about the language and so came with the template."""
    if not (match := _TAG.fullmatch(tag.strip())):
        return ""
    tagged, country = language_code(match[1]), country_code(match[2])
    agrees = same_language(tagged, language)
    return country if agrees and (tagged, country) not in _NOT_STATEMENTS else ""
