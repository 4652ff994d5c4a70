"""The values of numerals, and the words for large numbers and months, which come from CLDR."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache

from babel.numbers import get_group_symbol

from firsthand.core.language.locales import cldr
from firsthand.core.language.text import fold, is_unspaced

# Groups of three, or India's groups of two before the last three; then a fraction.
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<sign>[^\d٫])(?:\d{3}(?P=sign))*\d{3}|[1-9]\d?(?:,\d\d)+,\d{3})"
    r"(?:(?!(?P=sign))[.,٫](?P<fraction>\d+))?"
)
_UNGROUPED = re.compile(r"(?P<whole>\d*)(?:(?P<sign>[.,٫])(?P<fraction>\d+))?")
_WORD_AFTER = re.compile(r"[ \u00a0\u202f]?([^\W\d_][^\s\d.,;:!?'’()/،。，、-]{0,15})")
# Common forms that CLDR lacks.
_MORE_SCALES = {"bn": 9, "mn": 6, "lakh": 5, "crore": 7, "ألفا": 3, "ملايين": 6, "مليارات": 9}
_MORE_SCALES |= {"百": 2, "백": 2, "千": 3, "万": 4, "萬": 4, "亿": 8, "億": 8}
# A lone letter is a scale only in a sum of money: $40k, but 5 m and 4K.
_MONEY_SCALES = {"k": 3, "m": 6, "b": 9}
_MONEY_BEFORE = re.compile(r"[$€£¥₺₹] ?[\d.,]+\Z")
# A word this long is known by its start, whatever its ending: "Millionen", "milyonu".
_STEM_CHARS = 5


def values_of(numeral: str) -> list[str]:
    """What a numeral in ASCII digits can mean: one value, two for the likes of 1.200, or none.

    Equal values are spelt the same, except that 1.200 keeps its zeros, so as not to pass for 1.2.
    """
    values = []
    if grouped := _GROUPED.fullmatch(numeral):
        values.append(_spelt(re.sub(r"\D", "", grouped["whole"]), grouped["fraction"]))
    if simple := _UNGROUPED.fullmatch(numeral):
        value = _spelt(simple["whole"], simple["fraction"])
        values.append(f"{simple['whole']}.{simple['fraction']}" if grouped else value)
    return values


@cache
def groups_with_spaces(language: str) -> bool:
    """Whether the language's usual way to write 12,500 is 12 500."""
    return get_group_symbol(cldr(language or "en")).isspace()


def scaled(value: str, power: int) -> str:
    """The value times ten to the power."""
    return _spelt(*f"{Decimal(value).scaleb(power):f}".split("."))


def add(values: Iterable[str]) -> str:
    return _spelt(*f"{sum(map(Decimal, values), Decimal()):f}".split("."))


def scale_after(text: str, index: int, language: str) -> tuple[int, int]:
    """The power of ten that a word such as "million" at `index` names, or 0; and where it ends.

    A larger word multiplies the one before it, as in "mil millones" and "千万".
    """
    power, end = _scale_word(text, index, language)
    larger, further = _scale_word(text, end, language) if power else (0, end)
    return (power + larger, further) if larger > power else (power, end)


def month_numbers(text: str, language: str) -> list[int]:
    """The months that the text names, in its language or in English."""
    lowered = text.lower()
    return [month for month, names in _months(language).items() if names.search(lowered)]


def _scale_word(text: str, index: int, language: str) -> tuple[int, int]:
    if match := _WORD_AFTER.match(text, index):
        word, scales = fold(match[1]), _scales(language)
        is_attached = word in _MONEY_SCALES and match.start(1) == index
        if is_attached and _MONEY_BEFORE.search(text, max(index - 16, 0), index):
            return _MONEY_SCALES[word], match.end()
        # Korean has spaces, but none between a number's word and its unit.
        unspaced = is_unspaced(word) or "\uac00" <= word <= "\ud7af"
        for length in range(len(word), 0 if unspaced else min(len(word), _STEM_CHARS) - 1, -1):
            if power := scales.get(word[:length]):
                return power, match.start(1) + length if unspaced else match.end()
    return 0, index


def _spelt(whole: str, fraction: str | None = None) -> str:
    return f"{whole.lstrip('0') or '0'}.{(fraction or '').rstrip('0')}".removesuffix(".")


@cache
def _scales(language: str) -> dict[str, int]:
    scales = {fold(word): power for word, power in _MORE_SCALES.items()}
    # The language's own words come last and win: a German "Billion" is not an English one.
    for locale in (cldr("en"), cldr(language or "en")):
        for length in ("short", "long"):
            for patterns in locale.compact_decimal_formats.get(length, {}).values():
                for size, pattern in patterns.items():
                    word = fold(pattern.suffix[0]).strip("\u00a0 .'")
                    # A lone letter is more often a unit: 5 m, 3 t.
                    if word.isalpha() and (len(word) > 1 or word > "\u0e00"):
                        scales[word] = len(size) - pattern.pattern.count("0")
    return scales


@cache
def _months(language: str) -> dict[int, re.Pattern[str]]:
    """A full name may take an ending, as Turkish "martta" does, but "mar" is not in "market"."""
    tables = [cldr(code).months["format"] for code in ("en", language or "en")]
    patterns = {}
    for month in range(1, 13):
        names = [
            re.escape(name) + ("" if width == "wide" and len(name) > 3 else "(?![a-z])")
            for table in tables
            for width in ("wide", "abbreviated")
            if not (name := table[width][month].lower().rstrip("."))[0].isdecimal()
        ]
        patterns[month] = re.compile("|".join(dict.fromkeys(names)))
    return patterns
