"""Find what a reader comes to a site for, wherever it stands: hours, notices and specifications."""

import re
from functools import cache

from firsthand.core.language.locales import cldr
from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.html.content.furniture import Labels
from firsthand.extraction.parsing.html.lines import Layout, Line
from firsthand.extraction.parsing.html.structured import PageKind
from firsthand.extraction.parsing.notation import MONEY

_TIME = r"(?:[01]?\d|2[0-4])([:.h][0-5]\d)?\s?([ap]\.?m\b\.?|h\b|uhr|[时時点])?"
_HOURS = re.compile(
    rf"(?<![\d.,:/-]){_TIME}\s?(?:[-–—~〜至]|to|until|till|bis|à|a|al|до|إلى)\s?{_TIME}(?![\d/%-])",
    re.I,
)
# A cheap test that most lines fail.
_HAS_DIGITS = re.compile(r"\d\D{0,7}[-–—~〜至olsàaоى]\s?\d")
_LONGEST_HOURS = 250
_LONGEST_NEIGHBOUR = 40
_SHORTEST_NOTICE = 25
_COVERED = frozenset({"overlay", "consent", "signup", "comment"})
_NO_PLACE_FOR_A_NOTICE = _COVERED | {"promotion", "links"}
_NOT_THE_SITES_OWN = _NO_PLACE_FOR_A_NOTICE | {"navigation", "teaser"}
_SMALL_PRINT = re.compile(r"©|copyright|privacy|datenschutz|cookie|you agree", re.I)


def opening_hours(layout: Layout, labels: list[Labels], language: str) -> list[int]:
    """The lines that give a span of time on a day, such as "Mon–Fri 9–17"."""
    lines, found = layout.lines, []
    for i, line in enumerate(lines):
        text = line.text
        if len(text) > _LONGEST_HOURS or line.linked == len(text) or not _HAS_DIGITS.search(text):
            continue
        if (span := _HOURS.search(text)) and _COVERED.isdisjoint(labels[line.region]):
            has_clock = any(span.groups()) and not MONEY.search(text)
            before = lines[i - 1].text[-_LONGEST_NEIGHBOUR:] if i else ""
            if has_clock or _weekday(language).search(f"{before} {text}"):
                found.append(i)
    return found


def essential_lines(
    layout: Layout, labels: list[Labels], kind: PageKind, hours: list[int]
) -> set[int]:
    """The lines to keep although they are in a footer, an aside or a banner."""
    lines = layout.lines
    kept = set(hours)
    # Their heading, the names of the days, and "Sunday closed".
    for step in (-1, 1):
        for i in hours:
            for other in (i + step, i + 2 * step):
                if not 0 <= other < len(lines) or not _goes_with(lines[other], lines[i], labels):
                    break
                kept.add(other)
    if kind in (PageKind.ARTICLE, PageKind.THREAD):
        return kept
    return kept | {i for i, line in enumerate(lines) if _is_essential(line, labels[line.region])}


def _goes_with(line: Line, hours: Line, labels: list[Labels]) -> bool:
    is_label = len(line.text) <= _LONGEST_NEIGHBOUR and not line.linked and "©" not in line.text
    return is_label and labels[line.region] >= labels[hours.region]


def _is_essential(line: Line, labels: Labels) -> bool:
    if not labels or 2 * line.linked > len(line.text):
        return False
    if "notice" in labels and "form" not in labels and _NO_PLACE_FOR_A_NOTICE.isdisjoint(labels):
        return len(line.text) >= _SHORTEST_NOTICE and not _SMALL_PRINT.search(line.text)
    if not _NOT_THE_SITES_OWN.isdisjoint(labels):
        return False
    if "form" in labels:
        return line.is_price and line.kind is Kind.LIST_ITEM  # The options of a <select>.
    is_row = line.kind in (Kind.TABLE_HEADER, Kind.TABLE_ROW)
    return "aside" in labels and is_row and not line.linked


@cache
def _weekday(language: str) -> re.Pattern[str]:
    days = (cldr(code).days["format"] for code in {"en", language or "en"})
    forms = (form[width] for form in days for width in ("wide", "abbreviated"))
    names = {re.escape(name.rstrip(".")) for form in forms for name in form.values()}
    return re.compile(rf"(?<![a-z])(?:{'|'.join(sorted(names))}|daily|weekday)s?(?![a-z])", re.I)
