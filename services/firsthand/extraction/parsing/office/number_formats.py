"""A spreadsheet's number as its cell shows it: 0.125 as 12.5%, and 46085 as 2026-03-04."""

import operator
import re
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

# The formats that a file uses without defining them. The currency of 5 to 8 is the reader's own.
BUILT_IN = {
    1: "0",
    2: "0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    12: "# ?/?",
    13: "# ??/??",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    22: "y-m-d h:mm",
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss",
    48: "0.0E+0",
    **dict.fromkeys((3, 5, 6, 37, 38, 41, 42), "#,##0"),
    **dict.fromkeys((4, 7, 8, 39, 40, 43, 44), "#,##0.00"),
    **dict.fromkeys((14, 27, 28, 29, 30, 31, 36, *range(50, 59)), "y-m-d"),
    **dict.fromkeys((18, 20, 32, 34), "h:mm"),
    **dict.fromkeys((19, 21, 33, 35), "h:mm:ss"),
}

_TOKEN = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "=": operator.eq,
    ">": operator.gt,
    "<=": operator.le,
    "<>": operator.ne,
    ">=": operator.ge,
}
_PLACES = ("0", "#", "?")
# A spreadsheet keeps 15 digits, and rounds a half away from zero.
_STORED = Context(prec=15, rounding=ROUND_HALF_UP)
_WIDE = Context(prec=1000, rounding=ROUND_HALF_UP)
_LONGEST_FORMAT = 255


class _Section(NamedTuple):
    """One of a format's parts, which are for positive numbers, negative ones and zero."""

    before: str
    digits: str
    after: str
    # The letters of a date or a time, if it is one.
    clock: str
    is_percentage: bool
    condition: re.Match[str] | None


def shown(stored: str, code: str, epoch: datetime) -> str:
    """The number `stored` in the format `code`. Days are counted from `epoch`."""
    if not code and stored.isdecimal():
        return stored
    try:
        number = _STORED.create_decimal(stored.strip())
        if not number.is_finite() or abs(number.adjusted()) > 100:
            return stored
        section = _section_for(number, _sections(code[:_LONGEST_FORMAT] or "General"))
        if section.clock:
            return _moment(float(number), section.clock, epoch)
        digits = _digits(abs(number) * (100 if section.is_percentage else 1), section.digits)
    except (ArithmeticError, ValueError):
        return stored
    text = f"{section.before}{digits}{section.after}".strip()
    # A format may show a loss only in red, which text cannot.
    is_signed = re.search("[-−(▲△]", section.before) or text.endswith("-")
    return f"-{text}" if number < 0 and digits.strip("0.,") and not is_signed else text


def _section_for(number: Decimal, sections: tuple[_Section, ...]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            test = section.condition
            if not test or _COMPARISONS[test[1]](number, Decimal(test[2])):
                return section
    wanted = 1 if number < 0 else 2 if number == 0 else 0
    return sections[wanted if wanted < len(sections) else 0]


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append("general" if token.lower() == "general" else token)
    for_numbers = [tokens for tokens in parts[:3] if "@" not in tokens] or [["general"]]
    return tuple(map(_section, for_numbers))


def _section(tokens: list[str]) -> _Section:
    clock = "".join(t for t in map(str.lower, tokens) if re.fullmatch(r"[ymdhs]|\[[hms]+\]", t))
    places = [at for at, token in enumerate(tokens) if token in (*_PLACES, "general")]
    start, end = (places[0], places[-1] + 1) if places else (len(tokens), len(tokens))
    start -= bool(places) and tokens[start - 1 : start] == ["."]
    while end < len(tokens) and (tokens[end] in ",/" or tokens[end].isdigit()):
        end += 1
    before, digits, after = (
        "".join(map(_literal, part)) for part in (tokens[:start], tokens[start:end], tokens[end:])
    )
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    return _Section(before, digits, after, clock, "%" in tokens, condition)


def _literal(token: str) -> str:
    if token.startswith("[$"):  # A currency and a locale: [$€-407].
        return token[2:-1].partition("-")[0]
    if len(token) > 1 and token[0] in "[_*":
        return ""
    return token.strip('"') if token[0] == '"' else token.removeprefix("\\")


def _digits(number: Decimal, pattern: str) -> str:
    if pattern == "general":
        return f"{number.normalize():f}"
    if not pattern or not (number or pattern.strip("?#")):
        return ""
    if fraction := re.fullmatch(r"(?:[#0?,]+ +)?[#0?]+/([#0?]+|\d+)", pattern):
        return _fraction(number, fraction[1])
    mantissa, *exponent = re.split("[eE][+-]", pattern)
    whole, _, decimals = mantissa.rstrip(",").partition(".")
    most, least = sum(map(decimals.count, _PLACES)), decimals.count("0")
    if exponent:
        return f"{float(number):.{most}E}"
    number /= 1000 ** (len(mantissa) - len(mantissa.rstrip(",")))
    rounded = number.quantize(Decimal(1).scaleb(-most), context=_WIDE)
    units, _, fractional = f"{rounded:f}".partition(".")
    units = f"{int(units):,}" if "," in whole else _filled(units, whole)
    fractional = fractional.rstrip("0").ljust(least, "0")
    return f"{units}.{fractional}" if fractional else units


def _filled(digits: str, pattern: str) -> str:
    """The digits in a pattern such as 00000 or ###-####, from the right."""
    left, parts = list(digits), []
    for place in reversed(pattern):
        if place not in _PLACES:
            parts.append(place)
        elif left or place == "0":
            parts.append(left.pop() if left else "0")
    return "".join(left + parts[::-1]).strip()


def _fraction(number: Decimal, denominator: str) -> str:
    if denominator.isdecimal() and int(denominator):
        exact = Fraction(round(number * int(denominator)), int(denominator))
    else:
        exact = Fraction(number).limit_denominator(10 ** len(denominator) - 1)
    return " ".join(str(part) for part in divmod(exact, 1) if part) or "0"


def _moment(days: float, letters: str, epoch: datetime) -> str:
    """A date in figures is written year first, because 03/04 means two different days."""
    seconds = round(days * 86400)
    if "[" in letters:  # A duration.
        minutes, rest = divmod(abs(seconds), 60)
        clock = f"{'-' * (days < 0)}{minutes // 60}:{minutes % 60:02}"
        return f"{clock}:{rest:02}" if "s" in letters else clock
    # Excel counts a 29 February 1900 that never was.
    moment = epoch + timedelta(days=epoch.year < 1900 and days < 60, seconds=seconds)
    date = re.sub("h+m{0,2}s*|m{0,2}s+", "", letters)
    has_day, has_year = bool(re.search("(?<!d)dd?(?!d)", date)), "y" in date
    fields = ["%A"] * ("ddd" in date)
    if "mmm" in date or ("m" in date and not has_year):
        fields += [str(moment.day)] * has_day + ["%B"] + ["%Y"] * has_year
    else:
        fields.append("-".join(["%Y"] * has_year + ["%m"] * ("m" in date) + ["%d"] * has_day))
    if date != letters:
        fields.append(":".join(["%H"] * ("h" in letters) + ["%M"] + ["%S"] * ("s" in letters)))
    return moment.strftime(" ".join(filter(None, fields)))
