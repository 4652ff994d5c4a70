"""The figures in a text, with every value that each may have, however it is written."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from firsthand.evidence.figures.numerals import (
    groups_with_spaces,
    number_words,
    scale_after,
    values_of,
)
from firsthand.evidence.figures.units import NO_UNIT, Unit, is_money, unit_at, unit_before
from firsthand.evidence.marks import without_footnotes

_FIGURE = re.compile(
    r"(?P<date>\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/.])\d\d?(?P=b)(?:\d{4}|\d\d))(?![.,]?\d)"
    r"|(?P<time>\d\d?[:h]\d\d(?::\d\d)?)(?!\d)"
    r"|\d{1,3}(?:[\u00a0\u2009\u202f '’]\d{3}(?!\d))++(?:[.,٫]\d++)?"
    r"|(?:(?<![^\s($€£])\.)?\d++(?:[.,٫٬]\d++)*+(?:\^[-−]?\d++)?"
)
# Between digits, these are separators. After an ASCII digit, a wide comma ends a clause.
_OTHER_SEPARATOR = re.compile(r"(?<=\d)[．：](?=\d)|(?:(?<=[０-９])，|(?<=\d)،)(?=\d{3}(?!\d))")
_SEPARATORS = {"．": ".", "：": ":", "，": ",", "،": ","}
# A number such as 12 500, or two that stand side by side: "iPhone 15 128 GB", a row in a PDF.
_MAYBE_SEVERAL = re.compile(r"\d{2,3}(?: [1-9]\d\d)+")
_HALF_DAY = re.compile(r"\s?([ap])\.?m\b", re.IGNORECASE)
_CLOCK = re.compile(r"([01]?\d|2[0-4])[.:]([0-5]\d)(?::00)?")
_RAISED_OR_LOWERED = re.compile("[²³¹⁰⁴-⁹₀-₉]")
_BEFORE_UNIT = re.compile(r"(?:[,.][-–])?[ \u00a0\u202f-]?")
_MINUS = re.compile(r"(?:(?:\A|[\s(|=:])[-−–]|\bminus )\Z", re.IGNORECASE)
_RANGE = re.compile(r"\s?[-–—~/]\s?|\s(?:to|and|or|bis|und|oder|ile|ila|a|à|y|et|e|до|и|إلى)\s")
# Decimal would round a longer number, so that must match digit for digit.
_LONGEST = 28


@dataclass(frozen=True)
class Figure:
    """A quantity, which has `values`, or a date, time or version, which has only `keys`."""

    written: str
    start: int
    # Without a sign. There are two if the separator may be a decimal point or not.
    values: tuple[Decimal, ...] = ()
    unit: Unit = NO_UNIT
    is_negative: bool = False
    # The power of ten of a word such as "million" after it, which the values include.
    scale: int = 0
    is_spelt_out: bool = False
    # What it shows to be in its text, such as "2024-3-12", "month 3" or "14:30".
    keys: frozenset[str] = frozenset()
    # It is also supported by a text that has all the keys of any one of these.
    needs: tuple[frozenset[str], ...] = ()

    @property
    def end(self) -> int:
        return self.start + len(self.written)

    @property
    def is_year(self) -> bool:
        return bool(re.fullmatch(r"(?:1\d|20)\d\d[年년]?", _in_ascii(self.written)))


def figures_in(text: str, language: str) -> list[Figure]:
    """In the order of the text. Footnote marks are not figures."""
    text = _OTHER_SEPARATOR.sub(lambda sign: _SEPARATORS[sign[0]], without_footnotes(text))
    figures = [*_in_digits(text, language), *_in_words(text, language)]
    figures.sort(key=lambda figure: figure.start)
    kept: list[Figure] = []
    for figure in figures:
        if not kept or figure.start >= kept[-1].end:  # The 2 of "5 m2" is part of its unit.
            kept.append(figure)
    return _with_ranges(kept, text)


def raised_digits(text: str) -> set[str]:
    """The keys for a page's CO₂ and m², which may be typed as CO2 and m2."""
    return {str(unicodedata.digit(sign)) for sign in _RAISED_OR_LOWERED.findall(text)}


def _in_digits(text: str, language: str) -> Iterator[Figure]:
    run: list[re.Match[str]] = []
    for match in _FIGURE.finditer(text):
        if run and not _continues(run[-1], match, language):
            yield _figure(run, language)
            run = []
        run.append(match)
    if run:
        yield _figure(run, language)


def _in_words(text: str, language: str) -> Iterator[Figure]:
    for start, end, value in number_words(text, language):
        power, end = scale_after(text, end, language)
        figure = _quantity(text, start, end, [Decimal(value).scaleb(power)], language)
        yield replace(figure, scale=power, is_spelt_out=True)


def _continues(last: re.Match[str], match: re.Match[str], language: str) -> bool:
    """Whether the match is the next part of a number such as "11 bin 500" or "1億2000万"."""
    power, end = scale_after(match.string, last.end(), language)
    if not (power and match[0].isdecimal() and values_of(_in_ascii(last[0]), language)):
        return False
    fits = len(match[0]) + scale_after(match.string, match.end(), language)[0] <= power
    # English never does this: "2 million 18-year-olds" is two figures.
    return fits and match.string[end : match.start()] in ("", " ") and language != "en"


def _figure(run: list[re.Match[str]], language: str) -> Figure:
    first, text = run[0], run[0].string
    digits, start = _in_ascii(first[0]), first.start()
    if first["date"]:
        return _date(first[0], start, digits)
    half_day = _HALF_DAY.match(text, first.end())
    if first["time"] or (half_day and (len(digits) <= 2 or _CLOCK.fullmatch(digits))):
        return _time(first[0], start, digits, half_day[1].lower() if half_day else "")
    if len(digits) > _LONGEST or not (values := values_of(digits, language)):
        # A list such as 1,2,3 is its items. A version such as 3.11.7 is only itself.
        items = frozenset(digits.split(","))
        return Figure(first[0], start, keys=items, needs=(items,))
    power, end = scale_after(text, first.end(), language)
    values = [value.scaleb(power) for value in values]
    for part in run[1:]:
        part_power, end = scale_after(text, part.end(), language)
        values = [value + Decimal(_in_ascii(part[0])).scaleb(part_power) for value in values]
    figure = replace(_quantity(text, start, end, values, language), scale=power)
    if not figure.unit and (clock := _CLOCK.fullmatch(digits)):
        time = frozenset([f"{int(clock[1])}:{clock[2]}"])
        return replace(figure, keys=figure.keys | time, needs=(time,))
    if text[first.end() : first.end() + 1] in ("月", "월"):
        month = frozenset([f"month {values[0]}"])
        return replace(figure, keys=figure.keys | month, needs=(month,))
    if _MAYBE_SEVERAL.fullmatch(digits) and not groups_with_spaces(language):
        return replace(figure, values=(*values, *map(Decimal, digits.split())))
    return figure


def _quantity(text: str, start: int, end: int, values: list[Decimal], language: str) -> Figure:
    """The number at `text[start:end]`, with the sign and the unit on either side of it."""
    has_minus = text[start - 1 : start] in ("-", "−") and is_money(
        unit_before(text, start - 1, language)[0]
    )
    before, first = unit_before(text, start - has_minus, language)
    if text[:first].rstrip()[-1:].isdecimal() and text[start - 1 : start].isspace():
        before, first = NO_UNIT, start  # In "5 € 10 €", the sign belongs to the 5.
    gap = _BEFORE_UNIT.match(text, end)
    after, last = unit_at(text, gap.end() if gap else end, language)
    if after and (not before or before & after):  # "$5 CAD" is narrower than "$5".
        unit, end = before & after or after, last
    else:
        unit = before
    is_negative = has_minus or bool(_MINUS.search(text, max(first - 7, 0), first))
    if is_negative and text[: max(first - 1, 0)].rstrip()[-1:].isdecimal():
        is_negative = False  # "5 -10" is a range.
    keys = frozenset(f"{value:f}" for value in values)
    return Figure(text[first:end], first, tuple(values), unit, is_negative, keys=keys)


def _with_ranges(figures: list[Figure], text: str) -> list[Figure]:
    """In "3 to 5 million euros" and "$3-5", each figure has what only the other one states."""
    for at, (low, high) in enumerate(pairwise(figures)):
        if low.values and high.values and _RANGE.fullmatch(text, low.end, high.start):
            is_rising = low.values[0] < high.values[0]
            if low.is_year != high.is_year or not is_rising:
                continue
            low = figures[at]
            scaled = [v.scaleb(high.scale) for v in low.values if high.scale and not low.scale]
            values = [value for value in scaled if value < high.values[0]] or low.values
            figures[at] = replace(low, values=tuple(values), unit=low.unit or high.unit)
            if not high.unit and is_money(low.unit) and high.start - low.end == 1:
                figures[at + 1] = replace(high, unit=low.unit)
    return figures


def _date(written: str, start: int, digits: str) -> Figure:
    """A date matches the same date in any order, or its day, year and month by name."""
    first, second, third = parts = re.split("[-/.]", digits)
    if len(first) == 4:
        orders = [(first, second, third)]
    else:
        year = third if len(third) == 4 else f"20{third}"
        orders = [(year, second, first), (year, first, second)]
    dates = [(y, str(int(m)), str(int(d))) for y, m, d in orders if 1 <= int(m) <= 12]
    whole = [frozenset([digits]), *(frozenset(["-".join(date)]) for date in dates)]
    in_words = [frozenset([y, f"month {m}", d]) for y, m, d in dates]
    keys = frozenset(str(int(part)) for part in parts).union(*whole, *in_words)
    return Figure(written, start, keys=keys, needs=(*whole, *in_words))


def _time(written: str, start: int, digits: str, half_day: str) -> Figure:
    """14:30 is 14.30, 14h30 and 2:30 pm, and 14:00 is 14."""
    hour, minute, second = [*re.split("[.:h]", digits), "00", "00"][:3]
    hours = [int(hour) % 12 + 12 * (half_day == "p") if half_day else int(hour)]
    same = [f"{h}:{minute}" + ("" if second == "00" else f":{second}") for h in hours]
    same += [str(h) for h in hours if minute == second == "00"]
    keys, needs = {*same, f"{hours[0]}:{minute}"}, [frozenset([key]) for key in same]
    if "h" in digits:  # It may also be so many hours and so many minutes.
        needs.append(frozenset([str(int(hour)), str(int(minute))]))
    return Figure(written, start, keys=frozenset(keys.union(*needs)), needs=tuple(needs))


def _in_ascii(numeral: str) -> str:
    if numeral.isascii():
        return numeral
    return "".join(str(int(sign)) if sign.isdecimal() else sign for sign in numeral)
