"""The values of numerals, and the words for large numbers and months, which come from CLDR."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cache, lru_cache

from babel.numbers import get_decimal_symbol, get_group_symbol

from firsthand.core.datafiles import table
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
_MORE_SCALES = {
    "bn": 9,
    "mn": 6,
    "hundred": 2,
    "tsd": 3,
    "lakh": 5,
    "crore": 7,
    "ألفا": 3,
    "ملايين": 6,
    "مليارات": 9,
}
_MORE_SCALES |= {"百": 2, "백": 2, "千": 3, "万": 4, "萬": 4, "亿": 8, "億": 8}
# A lone letter is a scale only in a sum of money: $40k, but 5 m and 4K.
_MONEY_SCALES = {"k": 3, "m": 6, "b": 9}
_MONEY_BEFORE = re.compile(r"[$€£¥₺₹] ?[\d.,]+\Z")
_THOUSANDS = re.compile(
    r"(?<![\d,.])['’]000|[($€£ ]000s?\b|\b(?:in|x|×) ?1[,. ]?000\b|\bT(?:EUR|€)"
)
_MONEY_LETTER = re.compile(r"(?:[$€£¥₺₹]|\b(?:USD|EUR|GBP))\s?([kmb])\b", re.IGNORECASE)
_LABEL_WORD = re.compile(r"(?<![^\W\d_])[^\W\d_]")
# In these, which sign is the decimal point differs from country to country, or is unknown.
_EITHER_SEPARATOR = ("", "ar", "es")
_NUMBERS_IN_ORDER = (*range(1, 13), *range(20, 100, 10), *range(13, 20))
# A word this long is known by its start, whatever its ending: "Millionen", "milyonu".
_STEM_CHARS = 5


def values_of(numeral: str, language: str) -> list[Decimal]:
    """What a numeral in ASCII digits can mean: one value, none, or two for the likes of 1.200.

    Each value keeps the precision with which it is written.
    """
    base, _, exponent = numeral.replace("−", "-").partition("^")
    if exponent:
        return [Decimal(1).scaleb(int(exponent))] if base == "10" and len(exponent) < 4 else []
    grouped, simple = _GROUPED.fullmatch(numeral), _UNGROUPED.fullmatch(numeral)
    if grouped and simple and language not in _EITHER_SEPARATOR:
        is_fraction = simple["sign"] == get_decimal_symbol(cldr(language))
        grouped, simple = (None, simple) if is_fraction else (grouped, None)
    return [
        Decimal(f"0{re.sub(r'[^0-9]', '', match['whole'])}.{match['fraction'] or ''}")
        for match in (grouped, simple)
        if match
    ]


def number_words(text: str, language: str) -> Iterator[tuple[int, int, int]]:
    """The start, end and value of each small number that is written out, as "twenty-five" is."""
    pattern, values = _number_words(language or "en")
    for match in pattern.finditer(text):
        parts = [values.get(fold(part), 0) for part in match.groups() if part]
        if len(parts) == 2 and parts[0] % 10 == 0 and parts[1] < 10:
            yield match.start(), match.end(), sum(parts)
        else:
            yield from ((*match.span(group), value) for group, value in enumerate(parts, 1))


@lru_cache(maxsize=512)  # Every row of a table has the same labels.
def stated_scale(label: str, language: str) -> int:
    """The power of ten that a header gives its figures, as in "($'000)" or "in Mio. €"; or 0."""
    if _THOUSANDS.search(label):
        return 3
    if letter := _MONEY_LETTER.search(label):
        return _MONEY_SCALES[letter[1].lower()]
    for word in _LABEL_WORD.finditer(label):
        # After a figure, the word is that figure's own: "per million", "over 5 million".
        is_own = re.search(r"(?:\d|\bper|\bpro|\bje)\s?\Z", label[: word.start()], re.IGNORECASE)
        if not is_own and (power := scale_after(label, word.start(), language)[0]) > 2:
            return power
    return 0


@cache
def groups_with_spaces(language: str) -> bool:
    """Whether the language's usual way to write 12,500 is 12 500."""
    return get_group_symbol(cldr(language or "en")).isspace()


def scale_after(text: str, index: int, language: str) -> tuple[int, int]:
    """The power of ten that a word such as "million" at `index` names, or 0; and where it ends.

    A larger word multiplies the one before it, as in "mil millones" and "千万".
    """
    power, end = _scale_word(text, index, language)
    larger, further = _scale_word(text, end, language) if power else (0, end)
    return (power + larger, further) if larger > power else (power, end)


def month_numbers(text: str, language: str) -> list[int]:
    """The months that the text names, in its language or in English."""
    return [month for month, names in _months(language).items() if names.search(text)]


def weekdays(text: str, language: str) -> list[int]:
    """The days that the text names in full, in its order, from 0 for Monday."""
    names = {fold(name): day for day, name in cldr(language or "en").days["format"]["wide"].items()}
    # The longest first: Turkish "pazartesi" begins with "pazar".
    pattern = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return [names[name] for name in re.findall(pattern, fold(text))]


def is_calendar_word(word: str, language: str) -> bool:
    """Whether the word names a month or a day of the week, in the language or in English."""
    return fold(word).removesuffix("s") in _calendar_words(language)


@cache
def _calendar_words(language: str) -> frozenset[str]:
    return frozenset(
        fold(name).rstrip(".").removesuffix("s")
        for locale in (cldr("en"), cldr(language or "en"))
        for names in (locale.months["format"], locale.days["format"])
        for width in ("wide", "abbreviated")
        for name in names[width].values()
    )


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


@cache
def _number_words(language: str) -> tuple[re.Pattern[str], dict[str, int]]:
    listed = table(__package__, "number_words.toml").get(language, "").split()
    spelt = {
        word: value
        for words, value in zip(listed, _NUMBERS_IN_ORDER, strict=False)
        for word in words.split("/")
        if word != "-"
    }
    word = "|".join(sorted(spelt, key=len, reverse=True)) or "(?!)"
    edge = "" if language == "zh" else r"\b"
    pattern = re.compile(rf"{edge}({word})(?:[- ]?({word}))?{edge}", re.IGNORECASE)
    return pattern, {fold(word): value for word, value in spelt.items()}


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
        patterns[month] = re.compile(rf"(?<![a-z])(?:{'|'.join(dict.fromkeys(names))})", re.I)
    return patterns
