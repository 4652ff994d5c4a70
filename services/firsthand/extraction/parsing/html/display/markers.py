"""What a page shows without text: the numbers of a list, and icons that say yes or no."""

import re
from string import ascii_lowercase

from lxml.html import HtmlElement

from firsthand.extraction.parsing.notation import roman_numeral

BULLET = "- "
YES, NO = "✓", "✗"

_INTEGER = re.compile(r"\s*([-+]?\d{1,9})")
_STYLE = re.compile(r"none|disc|circle|square|decimal|(?:lower|upper)-(?:alpha|latin|roman)")
_BY_TYPE = {"a": "lower-alpha", "A": "upper-alpha", "i": "lower-roman", "I": "upper-roman"}
_ICON = r"(?<![a-z])(?:{})(?![a-z])"
_CHECK = re.compile(_ICON.format("check(?:mark)?|tick|yes|(?<!not-)included"))
_CROSS = re.compile(_ICON.format("times|xmark|cross|not-included|(?:icon|bi|lucide)-(?:x|no)"))
_DENIAL = re.compile(r"no|nein|non|hayır|لا|否|not (?:included|available|supported)|[✗✘✕❌]", re.I)
_LONGEST_LABEL = 80


class Numbering:
    """Gives the marker of each item of one list, in turn."""

    def __init__(self, element: HtmlElement, style: str) -> None:
        own = _BY_TYPE.get(element.get("type", ""), "decimal") if element.tag == "ol" else "disc"
        self._style = _style(style) or own
        is_reversed = element.get("reversed") is not None
        self._step = -1 if is_reversed else 1
        first = len(element.findall("li")) if is_reversed else 1
        self._next = _integer(element.get("start"), first)

    def marker(self, item: HtmlElement, style: str) -> str:
        number = _integer(item.get("value"), self._next)
        self._next = number + self._step
        style = _style(style) or self._style
        if style in ("none", "disc", "circle", "square"):
            return BULLET
        name = str(number)
        if style.endswith("roman") and (roman := roman_numeral(number)):
            name = roman
        elif style.endswith(("alpha", "latin")) and 0 < number <= 26:
            name = ascii_lowercase[number - 1]
        elif style != "decimal":
            return BULLET
        return f"{name.upper() if style.startswith('upper') else name}. "


def icon_label(element: HtmlElement) -> str:
    """What an image, a checkbox or an empty element stands for; "" if nothing says."""
    get = element.get
    if element.tag == "input":
        is_ticked = get("type") == "checkbox" and get("checked") is not None
        return YES if is_ticked else ""
    label = get("alt") or get("aria-label") or get("title") or ""
    if not label and element.tag == "svg":
        label = element.findtext("title", "")
    if label := " ".join(label.split()):
        return label if len(label) <= _LONGEST_LABEL else ""
    names = get("class", "")[:200].lower()
    return NO if _CROSS.search(names) else YES if _CHECK.search(names) else ""


def denies(label: str) -> bool:
    """Whether an icon reverses the text beside it, as a cross does in a list of features."""
    return bool(_DENIAL.fullmatch(label))


def _style(value: str) -> str:
    match = _STYLE.search(value) if value else None
    return match[0] if match else ""


def _integer(value: str | None, default: int) -> int:
    match = _INTEGER.match(value) if value else None
    return int(match[1]) if match else default
