"""The unit or currency beside a figure, in any language that CLDR knows."""

import re
from contextlib import suppress
from decimal import Decimal
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

from babel.core import get_global
from babel.units import format_unit

from firsthand.core.datafiles import table
from firsthand.core.language.locales import cldr
from firsthand.core.language.stemming import Vocabulary
from firsthand.core.language.text import fold, is_unspaced
from firsthand.core.language.topics import is_function_word

PERCENT = "percent"


class Measure(NamedTuple):
    # Such as "length". Each currency is a dimension of its own, named by its ISO code.
    dimension: str
    size: Decimal = Decimal(1)


Unit: TypeAlias = frozenset[Measure]
"""Everything that a sign may mean: "$" is several currencies, and "pound" also a weight."""

NO_UNIT: Unit = frozenset()
_LONGEST_NAME = 32
# These add only a plural ending to a unit. Other languages add case endings as well.
_UNINFLECTED = frozenset("de en es fr it nl pt".split())
_PLURAL_ENDING = re.compile(r"(?:s|es|e|en|n)?(?![^\W_])")
_ANY_ENDING = re.compile(r"[^\W\d_]{0,7}(?![^\W_])")
_CODE = re.compile(r"\b[A-Z]{3}(?![A-Za-z])")
CURRENCY_SIGN = re.compile(r"[$£¥₠-₿]")
_WORD_START = re.compile(r"(?<![^\W\d_])[^\s\d(),;:|\[\]]|[$£¥%٪₠-₿\u0e00-\u0e7f\u3040-\u9fff]")


def is_money(unit: Unit) -> bool:
    return any(measure.dimension.isupper() for measure in unit)


def dimensions(unit: Unit) -> set[str]:
    """What the unit measures, with all currencies as "money" and both scales as "temperature"."""
    return {
        "money" if name.isupper() else "temperature" if name in ("celsius", "fahrenheit") else name
        for name, _ in unit
    }


def converted(value: Decimal, given: Unit, wanted: Unit) -> set[Decimal]:
    """The value in the wanted unit, for each way in which the two measure the same thing."""
    values = set()
    for old in given:
        for new in wanted:
            if old.dimension == new.dimension:
                values.add(value * old.size / new.size)
            elif (old.dimension, new.dimension) == ("celsius", "fahrenheit"):
                values.add(value * 9 / 5 + 32)
            elif (old.dimension, new.dimension) == ("fahrenheit", "celsius"):
                values.add((value - 32) * 5 / 9)
    return values


def unit_at(text: str, index: int, language: str) -> tuple[Unit, int]:
    """The unit whose name begins at `index`, and where that name ends."""
    if (code := _CODE.match(text[index : index + 4])) and code[0] in _currency_codes():
        return frozenset([Measure(code[0])]), index + 3
    unit, length = _named(text[index : index + _LONGEST_NAME], language)
    return unit, index + length


def unit_before(text: str, index: int, language: str) -> tuple[Unit, int]:
    """The currency or percent sign that ends at `index` or a space before it, and its start."""
    end = index - (text[index - 1 : index] in (" ", "\u00a0", "\u202f"))
    for start in range(max(end - 5, 0), end):
        if _WORD_START.match(text, start):
            unit, reached = unit_at(text[:end].removesuffix("."), start, language)
            is_sign = len(text[start:end]) <= 4 or dimensions(unit) == {PERCENT}
            is_whole = reached >= end - 1 and text[reached:end] in ("", ".")
            if is_whole and is_sign and (is_money(unit) or dimensions(unit) == {PERCENT}):
                return unit, start
    return NO_UNIT, index


def units_in(text: str, language: str) -> Unit:
    """Every unit that a short text names anywhere, as a column's header does."""
    found: set[Measure] = set()
    position = 0
    while start := _WORD_START.search(text, position):
        unit, end = unit_at(text, start.start(), language)
        found |= unit
        position = max(end, start.end())
    return frozenset(found)


def currencies_in(text: str, language: str) -> Unit:
    """The currencies whose signs, codes or usual names are in a text of any length."""
    found = {Measure(code) for code in _CODE.findall(text) if code in _currency_codes()}
    for name in set(_currency_words(language).findall(fold(text))):
        found |= {measure for measure in _names("en")[name] if measure.dimension.isupper()}
    return frozenset(found)


def currency_words(vocabulary: Vocabulary) -> set[str]:
    """The words that have a currency's name or its code."""
    codes = _currency_codes().intersection(_CODE.findall(" ".join(vocabulary.written)))
    coded = (w for code in codes for w in vocabulary.written if code in w and _CODE.search(w))
    return vocabulary.matching(_currency_words(vocabulary.language)).union(coded)


@lru_cache(maxsize=4096)
def _named(start: str, language: str) -> tuple[Unit, int]:
    names = _names(language)
    for length in range(len(start), 0, -1):
        name = _spelling(start[:length])
        if name in names and not start[length - 1].isspace():
            if is_unspaced(name[-1]) or not name[-1].isalnum():
                return names[name], length
            if ending := _endings(name, language).match(start, length):
                return names[name], ending.end()
    return NO_UNIT, 0


def _endings(name: str, language: str) -> re.Pattern[str]:
    if len(name) < 3 or (len(name) == 3 and name.isascii() and language in _UNINFLECTED):
        return re.compile(r"s?(?![^\W_])" if len(name) == 3 else r"(?![^\W_])|(?=[\u3040-\ud7af])")
    return _PLURAL_ENDING if (language or "en") in _UNINFLECTED else _ANY_ENDING


def _spelling(name: str) -> str:
    return " ".join(fold(name).replace("_", " ").split())


@lru_cache(maxsize=32)
def _names(language: str) -> dict[str, Unit]:
    names: dict[str, set[Measure]] = {}

    def add(name: str, *measures: Measure) -> None:
        if spelling := _spelling(name).rstrip("."):
            names.setdefault(spelling, set()).update(measures)

    data = table(__package__, "units.toml")
    for unit, dimension, size, spellings in data["units"]:
        for name in (*spellings.split(), *_cldr_names(unit, language)):
            add(name, Measure(dimension, Decimal(size)))
    for codes, spellings in data["currencies"].items():
        for name in spellings.split():
            add(name, *map(Measure, codes.split()))
    for currency, name in (
        *cldr("en").currencies.items(),
        *cldr(language or "en").currencies.items(),
    ):
        if " " in name and currency in _currency_codes():
            add(name, Measure(currency))
    for measure in names["$"] | names["€"]:
        add("cent", Measure(measure.dimension, Decimal("0.01")))
    return {name: frozenset(measures) for name, measures in names.items()}


def _cldr_names(unit: str, language: str) -> set[str]:
    names = set()
    for code in ("en", language or "en") if unit else ():
        for length in ("long", "short"):
            for count in (1, 3, 11):  # Enough for the plural forms of most languages.
                with suppress(ValueError):
                    written = format_unit(count, unit, length, locale=cldr(code))
                    names.add(written.replace(str(count), "").strip())
    # A lone letter or a common word is seldom the unit: "the 1990s", "5 in 10".
    return {
        name
        for name in names
        if (len(name) > 1 or is_unspaced(name)) and not is_function_word(name, language)
    } - {"in"}


@cache
def _currency_codes() -> frozenset[str]:
    """Those in use, but for a few that are more often words in capitals."""
    used = get_global("territory_currencies").values()
    current = {
        code for listed in used for code, _, end, is_tender in listed if is_tender and not end
    }
    return frozenset(current - set("ALL AMD BOB CUP GEL MOP PEN PHP SOS TOP".split()))


@lru_cache(maxsize=32)
def _currency_words(language: str) -> re.Pattern[str]:
    spellings = " ".join(table(__package__, "units.toml")["currencies"].values()).split()
    names = sorted({_spelling(name).rstrip(".") for name in spellings}, key=len, reverse=True)

    signs = [name for name in names if is_unspaced(name) or not name[-1].isalnum()]
    # Names with the same endings share one test of each end, which is far faster than one each.
    by_ending: dict[str, list[str]] = {}
    for name in (name for name in names if name not in signs):
        by_ending.setdefault(_endings(name, language).pattern, []).append(re.escape(name))
    spelt = "|".join(f"(?:{'|'.join(some)})(?={ending})" for ending, some in by_ending.items())
    return re.compile(rf"(?<![^\W\d_])(?:{spelt})|{'|'.join(map(re.escape, signs))}")
