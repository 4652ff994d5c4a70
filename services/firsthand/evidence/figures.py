"""Whether the figures in a text are in its sources, however each side writes them."""

import re
import unicodedata
from collections.abc import Iterator, Set
from typing import NamedTuple

from firsthand.evidence.marks import without_footnotes
from firsthand.evidence.numerals import (
    add,
    groups_with_spaces,
    month_numbers,
    scale_after,
    scaled,
    values_of,
)

_FIGURE = re.compile(
    r"(?P<date>\d{4}(?P<a>[-/.])\d\d?(?P=a)\d\d?|\d\d?(?P<b>[-/.])\d\d?(?P=b)(?:\d{4}|\d\d))(?![.,]?\d)"
    r"|(?P<time>\d\d?[:h]\d\d(?::\d\d)?)(?!\d)"
    r"|\d{1,3}(?:[\u00a0\u2009\u202f '’]\d{3}(?!\d))++(?:[.,٫]\d++)?"
    r"|(?:(?<![^\s($€£])\.)?\d++(?:[.,٫٬]\d++)*+"
)
# Between digits, these are separators. After an ASCII digit, a wide comma ends a clause.
_OTHER_SEPARATOR = re.compile(r"(?<=\d)[．：](?=\d)|(?:(?<=[０-９])，|(?<=\d)،)(?=\d{3}(?!\d))")
_SEPARATORS = {"．": ".", "：": ":", "，": ",", "،": ","}
# A number such as 12 500, or two that stand side by side: "iPhone 15 128 GB", a row in a PDF.
_MAYBE_SEVERAL = re.compile(r"\d{2,3}(?: [1-9]\d\d)+")
_HALF_DAY = re.compile(r"\s?([ap])\.?m\b", re.IGNORECASE)
_CLOCK = re.compile(r"([01]?\d|2[0-4])[.:]([0-5]\d)(?::00)?")
_RAISED_OR_LOWERED = re.compile("[²³¹⁰⁴-⁹₀-₉]")
# No quantity is written longer. Anything that is must match digit for digit.
_LONGEST = 40


class _Figure(NamedTuple):
    written: str
    # What it shows to be in a source.
    gives: list[str]
    # It is supported by a source that gives all the values of any one of these.
    needs: list[list[str]]


def figures_in(source: str, language: str) -> frozenset[str]:
    """The values of all the figures in a source, in every way that they can be read."""
    text = without_footnotes(source)
    values = {value for figure in _figures(text, language) for value in figure.gives}
    values.update(f"month {month}" for month in month_numbers(text, language))
    # A page's CO₂ and m² may be typed as CO2 and m2.
    values.update(str(unicodedata.digit(sign)) for sign in _RAISED_OR_LOWERED.findall(text))
    return frozenset(values)


def unsupported_figures(text: str, language: str, values: Set[str]) -> list[str]:
    """The figures of `text`, as written, that have no reading among a source's `values`."""
    return [
        figure.written
        for figure in _figures(text, language)
        if not any(values >= set(reading) for reading in figure.needs)
    ]


def _figures(text: str, language: str) -> Iterator[_Figure]:
    text = _OTHER_SEPARATOR.sub(lambda sign: _SEPARATORS[sign[0]], text)
    run: list[re.Match[str]] = []
    for match in _FIGURE.finditer(text):
        if run and not _continues(run, match, language):
            yield _figure(run, language)
            run = []
        run.append(match)
    if run:
        yield _figure(run, language)


def _continues(run: list[re.Match[str]], match: re.Match[str], language: str) -> bool:
    """Whether the match is the next part of a number such as "11 bin 500" or "1億2000万"."""
    if not match[0].isdecimal() or not _is_scaled(run[-1], language):
        return False
    power, end = scale_after(match.string, run[-1].end(), language)
    fits = len(match[0]) + scale_after(match.string, match.end(), language)[0] <= power
    return fits and match.string[end : match.start()] in ("", " ")


def _is_scaled(match: re.Match[str], language: str) -> bool:
    """Whether the match is a plain quantity with a word such as "million" after it."""
    if len(match[0]) > _LONGEST or not scale_after(match.string, match.end(), language)[0]:
        return False
    return bool(values_of(_in_ascii(match[0])))


def _figure(run: list[re.Match[str]], language: str) -> _Figure:
    first, text = run[0], run[0].string
    written = text[first.start() : scale_after(text, run[-1].end(), language)[1]]
    digits = _in_ascii(first[0])
    if len(digits) > _LONGEST:
        return _Figure(written, [digits], [[digits]])
    if first["date"]:
        return _date(written, digits)
    half_day = _HALF_DAY.match(text, first.end())
    if first["time"] or (half_day and (len(digits) <= 2 or _CLOCK.fullmatch(digits))):
        return _time(written, digits, half_day[1].lower() if half_day else "")
    if _is_scaled(first, language):
        return _large_number(written, run, language)
    number = _number(written, digits, text[first.end() : first.end() + 1])
    if _MAYBE_SEVERAL.fullmatch(digits) and not groups_with_spaces(language):
        return number._replace(gives=number.gives + digits.split())
    return number


def _number(written: str, digits: str, following: str) -> _Figure:
    values = values_of(digits)
    if not values:
        # A list such as 1,2,3 is its items. A version such as 3.11.7 is only itself.
        items = [value for item in digits.split(",") for value in values_of(item) or [item]]
        return _Figure(written, items, [items])
    if clock := _CLOCK.fullmatch(digits):
        values.append(f"{int(clock[1])}:{clock[2]}")
    if following in ("月", "월"):
        values.append(f"month {values[0]}")
    # The text may have a word for millions that is not known here.
    needs = [[value] for value in values] + [[f"{value} of many"] for value in values]
    return _Figure(written, values, needs)


def _large_number(written: str, run: list[re.Match[str]], language: str) -> _Figure:
    """5 million is 5,000,000 and not 5 billion. It may be a bare 5, as in a table of millions."""
    parts = [
        (values_of(_in_ascii(match[0])), scale_after(match.string, match.end(), language)[0])
        for match in run
    ]
    terms = [[scaled(value, power) for value in values] for values, power in parts]
    totals = [add([lead, *(term[0] for term in terms[1:])]) for lead in terms[0]]
    bare = [f"{value} of many" for values, _ in parts for value in values]
    needs = [[total] for total in totals] + [[value] for value in parts[0][0] if len(run) == 1]
    gives = [*totals, *bare, *(value for term in terms for value in term)]
    return _Figure(written, gives, needs)


def _date(written: str, digits: str) -> _Figure:
    """A date matches the same date in any order, or its day, year and month by name."""
    first, second, third = parts = re.split("[-/.]", digits)
    if len(first) == 4:
        orders = [(first, second, third)]
    else:
        year = third if len(third) == 4 else f"20{third}"
        orders = [(year, second, first), (year, first, second)]
    dates = [(y, str(int(m)), str(int(d))) for y, m, d in orders if 1 <= int(m) <= 12]
    numbers = [str(int(part)) for part in parts]
    whole = ["-".join(date) for date in dates]
    return _Figure(
        written,
        [digits, *whole, *numbers, *(year for year, _, _ in dates)],
        [[digits], *([date] for date in whole), *([y, f"month {m}", d] for y, m, d in dates)],
    )


def _time(written: str, digits: str, half_day: str) -> _Figure:
    """14:30 is 14.30, 14h30 and 2:30 pm, and 14:00 is 14."""
    hour, minute, second = [*re.split("[.:h]", digits), "00", "00"][:3]
    hours = [int(hour)]
    if half_day:
        hours.append(int(hour) % 12 + 12 * (half_day == "p"))
    values = [f"{h}:{minute}" + ("" if second == "00" else f":{second}") for h in hours]
    values += [str(h) for h in hours if minute == second == "00"]
    gives, needs = [*values, f"{int(hour)}:{minute}"], [[value] for value in values]
    if "h" in digits:  # It may also be so many hours and so many minutes.
        parts = [str(int(hour)), str(int(minute))]
        gives, needs = gives + parts, [*needs, parts]
    return _Figure(written, gives, needs)


def _in_ascii(numeral: str) -> str:
    if numeral.isascii():
        return numeral
    return "".join(str(int(sign)) if sign.isdecimal() else sign for sign in numeral)
