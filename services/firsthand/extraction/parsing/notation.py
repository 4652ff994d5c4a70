"""Write on one line what a page shows by position: exponents, cents, fractions and gaps.

The readers of HTML, PDFs and office files put the marks below into a line's text, and `written`
turns them into plain notation.
"""

import re
from enum import Enum, auto

from lxml.html import HtmlElement


class Shift(Enum):
    RAISED = auto()
    LOWERED = auto()
    SMALL = auto()
    """Set off from its neighbours in another way, as the cents of a price often are."""


_ROMAN_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
# Unicode reserves these code points for a program's own use.
GAP = "\ufdd0"
SHIFT_START = {Shift.RAISED: "\ufdd1", Shift.LOWERED: "\ufdd2", Shift.SMALL: "\ufdd3"}
SHIFT_END = "\ufdd4"
STRUCK = "\ufdd5"
_RAISED, _LOWERED, _SMALL = SHIFT_START.values()
_STARTS = _RAISED + _LOWERED + _SMALL

CURRENCY = (
    r"(?:[$£¥￥₠-₿円元원฿﷼]|(?<![^\W\d])(?:USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|RMB|INR|RUB|TRY|TL|PLN|SEK|NOK|DKK"
    r"|CZK|HUF|RON|BRL|MXN|AED|SAR|EGP|ZAR|UAH|IDR|Rs|Rp|RM|Ft|kr|zł|Kč|lei|грн|руб|ريال|درهم)"
    r"(?![^\W\d]))"
)
"""A pattern for the sign or the code of a currency."""
MONEY = re.compile(rf"{CURRENCY}\.?\s?\d|\d(?:[.,]-+)?\s?{CURRENCY}")

_MARK = re.compile(f"[{GAP}{_STARTS}{SHIFT_END}{STRUCK}]")
# Left without its figure, such a label would seem to name the next one.
FORMER_LABEL = (
    r"\b(?:was|rrp|m\.?s?\.?r\.?p|uvp|statt|vorher|antes|avant|au lieu de|compare at|原价|原價"
    r"|(?:list|regular|original|old|retail|normal|previous|eski|liste) (?:price|fiyatı?))\b[.: ]*+"
)
_STRUCK = re.compile(f"(?:{FORMER_LABEL}[{GAP} ]{{0,4}})?{STRUCK}", re.I)
_SHIFTED = re.compile(f"([{_STARTS}])([^{_STARTS}{SHIFT_END}]*+){SHIFT_END}")
_SIGN = re.compile(f"[{_STARTS}]\\s*+({CURRENCY}|[.,])\\s*+{SHIFT_END}")
_FRACTION = re.compile(f"{_RAISED}(\\w+){SHIFT_END}\\s?[/⁄]\\s?{_LOWERED}(\\w+){SHIFT_END}")
_SPACE = f"[ {GAP}]{{0,4}}"
_PRICE = re.compile(
    f"(?P<sign>{CURRENCY}{_SPACE})?"
    f"(?<![\\d.,])(?P<whole>\\d{{1,3}}(?:[., ]\\d{{3}}){{1,3}}|\\d{{1,6}})"
    f"(?P<between>{_SPACE}(?:[.,]|{CURRENCY})?{_SPACE}"
    f"[{_STARTS}{GAP}]{_SPACE}(?:[.,]|{CURRENCY})?)"
    f"(?P<cents>\\d\\d)(?![\\d%]|[.,]\\d)(?P<after>{_SPACE}{SHIFT_END}?(?:{_SPACE}{CURRENCY})?)"
)
# A cheap test that most lines fail.
_CENTS_APART = re.compile(f"[{_STARTS}{GAP}]\\D{{0,8}}\\d\\d")
_CURRENCY = re.compile(CURRENCY)
_CENTS = re.compile(r"\d\d\s*")
_GAPS = re.compile(f" ?{GAP}[ {GAP}]*+")
_NUMBER_BEFORE = re.compile(r"\d[\d.,]*$(?<=\d)")
_WORD_BEFORE = re.compile(r"[^\W\d]+$")
_EXPONENT = re.compile(r"[-−–+]?\d+(?:\.\d+)?|\d?[-−+]|\w")
_REFERENCE = re.compile(r"\[.{1,30}\]|\(?\d{1,3}(?:[,–-] ?\d{1,3})*\)?|[a-z]\)?|\([a-z]\)")
_UNITS = frozenset("m cm mm km dm ft in yd mi м км см".split())
_FUNCTIONS = frozenset("sin cos tan log".split())
_TERM = re.compile(r"[-−]?(?:[\d.,]+|[^\W\d]+)|\([^()]*\)")
_CONTEXT = 24
_DEEPEST_FORMULA = 50


def written(line: str) -> str:
    """The line without its marks: 10^6, $19.99, 1 1/2, and no footnote's number."""
    if line.isascii() or not _MARK.search(line):
        return line
    if STRUCK in line:
        line = _STRUCK.sub(GAP, line)
    if SHIFT_END in line:
        line = _FRACTION.sub(r" \1/\2 ", _SIGN.sub(r"\1", line))
    if _CENTS_APART.search(line):
        line = _PRICE.sub(_price, line)
    if SHIFT_END in line:
        line = _SHIFTED.sub(_shifted, line)
    return " ".join(_MARK.sub("", _GAPS.sub(_gap, line)).split())


def seam(before: str, after: str, is_price: bool) -> str:
    """The mark between two runs of text in different styles: "$200" and "2 bids" are not $2002."""
    last, first = before[-1:], after[:1]
    if last.isdigit() and first.isdigit():
        return _SMALL if is_price and _CENTS.fullmatch(after) else GAP
    is_new_word = (last.islower() and (first.isupper() or first.isdigit())) or (
        last.isdigit() and first.isupper()
    )
    return GAP if is_new_word and len(before) > 1 and len(after) > 1 else ""


def raised(text: str) -> str:
    return f"{_RAISED}{text}{SHIFT_END}"


def lowered(text: str) -> str:
    return f"{_LOWERED}{text}{SHIFT_END}"


def is_reference(text: str) -> bool:
    """Whether text looks like the mark of a footnote, such as "4", "[a]" or "2, 3"."""
    return bool(_REFERENCE.fullmatch(text))


def formula(element: HtmlElement, depth: int = 0) -> str:
    """MathML on one line, such as "x^2+1/2"."""
    tag = element.tag
    if tag in ("annotation", "annotation-xml", "mphantom"):
        return ""
    if depth > _DEEPEST_FORMULA:
        return " ".join(element.itertext())
    parts = [formula(child, depth + 1) for child in element]
    if not parts:
        text = (element.text or "").strip(" \t\r\n\u2061\u2062\u2063\u2064")
        return f" {text} " if tag == "mtext" or (len(text) > 1 and text.isalpha()) else text
    signs = {"msup": "^", "msub": "_", "msubsup": "_^", "munderover": "_^", "munder": "_"}
    if tag in signs:
        scripts = (sign + _term(part) for sign, part in zip(signs[tag], parts[1:], strict=False))
        return _term(parts[0]) + "".join(scripts) + " "
    if tag == "mfrac":
        return f" {'/'.join(map(_term, parts))} "
    if tag == "mroot":
        return f"{_term(parts[0])}^(1/{_term(parts[-1])})"
    if tag in ("mtable", "mtr", "mfenced"):
        joined = ("; " if tag == "mtable" else ", ").join(parts)
        return joined if tag == "mtr" else f"({joined})"
    # Two numbers in a row are never one number.
    row = "".join(
        f" {part}" if part[:1].isdigit() and before[-1:].isdigit() else part
        for before, part in zip(["", *parts], parts, strict=False)
    )
    return f"√{_term(row)} " if tag == "msqrt" else row if depth else row.strip()


def _term(text: str) -> str:
    text = text.strip()
    return text if len(text) < 2 or _TERM.fullmatch(text) else f"({text})"


def _price(match: re.Match[str]) -> str:
    """Join an amount and its cents, where a currency or a decimal mark shows that they are one."""
    sign, whole, between, cents, after = (part or "" for part in match.groups())
    inner = _CURRENCY.search(between)
    point = next((mark for mark in ".," if mark in between), "")
    has_currency = bool(sign or inner or _CURRENCY.search(after))
    if not _SHIFTED.search(between + cents + after + SHIFT_END):
        is_price = has_currency and bool(point) and " " not in between
    else:
        is_last = match.end() == len(match.string)
        is_whole = is_last or SHIFT_END in after or bool(_CURRENCY.search(after))
        is_price = is_whole and (has_currency or between[-1] in ".,")
    if not is_price:
        return match[0]
    point = point or ("," if "." in whole else ".")
    return f"{sign}{whole}{point}{cents}{inner[0] if inner else ''}{after}{GAP}"


def _shifted(match: re.Match[str]) -> str:
    kind, text = match[1], match[2].replace(GAP, "").strip()
    before = _MARK.sub("", match.string[max(0, match.start() - _CONTEXT) : match.start()])
    after = match.string[match.end() : match.end() + 1]
    space = " " if after.isdigit() or match[2].endswith(" ") else ""
    if not text or kind == _SMALL or len(text) > _CONTEXT:
        return f"{GAP}{match[2]}{GAP}" if text[:1].isdigit() or space else match[2]
    if match[2].startswith(" "):
        before += " "
    if kind == _RAISED:
        return _raised(before, text, after) + space
    if not before[-1:].isalnum() or not text[-1].isalnum():
        return f"{GAP if text[0].isdigit() else ''}{match[2]}{space}"
    # A chemical formula is searched for as CO2.
    return (text if text.isdigit() and before[-1].isalpha() else f"_{_term(text)}") + space


def _raised(before: str, text: str, after: str) -> str:
    """An exponent with its sign, an ordinal's ending as it is, and nothing for a footnote."""
    number, word = _NUMBER_BEFORE.search(before), _WORD_BEFORE.search(before)
    if not before.strip():
        return f"^{text} " if is_reference(text) else text  # The footnote itself.
    if word and word[0] in _UNITS and text in ("2", "3"):
        return "²" if text == "2" else "³"
    if (text.isalpha() and len(text) > 1) or (text in "eoaºª" and number and len(number[0]) < 3):
        return f" {text}" if before.endswith(" ") else text
    if before.endswith(" ") and text.isdigit() and after.isupper():
        return f"^{text}"  # An isotope.
    if number:
        is_money = bool(_CURRENCY.search(before[: number.start()][-4:]))
        is_base = len(number[0]) < 4 and not is_money
    elif word:
        is_base = word[0] in _FUNCTIONS or len(word[0]) == 1 or (len(word[0]) == 2 and text in "23")
    else:
        is_base = before.endswith(")") and bool(re.search(r"[-−+*/=].{0,8}$", before))
    if is_reference(text) and not (is_base and _EXPONENT.fullmatch(text)):
        return " " if after.isalnum() and after.isascii() else ""
    if (number or word or is_base) and any(map(str.isalnum, text)):
        return f"^{text}" if _EXPONENT.fullmatch(text) else f"^({text})"
    return f" {text}" if text[0].isdigit() else text


def _gap(match: re.Match[str]) -> str:
    line, start, end = match.string, match.start(), match.end()
    before = line[max(0, start - 4) : start].rstrip(SHIFT_END)
    after = line[end : end + 3].lstrip(_STARTS)
    if before[-1:].isdigit() and after[:1].isdigit():
        return " | "  # With only a space, 12 and 600 would read as 12 600.
    if " " in match[0]:
        return " "
    closes = after[:1] in ".,;:!?)%。，、" and not after[1:2].isdigit()
    opens = before[-1:] in "($£€¥“" and not before[-2:-1].isdigit()
    return "" if closes or opens else " "


def roman_numeral(number: int) -> str:
    """In lower case, from 1 to 39, as lists are numbered; "" for any other number."""
    return "x" * (number // 10) + _ROMAN_UNITS[number % 10] if 0 < number < 40 else ""
