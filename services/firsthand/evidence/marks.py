"""Keeps text from pages and models from posing as a citation mark or adding a link."""

import re

from firsthand.core.language.text import one_line

_OPENING, _CLOSING = r"\[［【〔⟦﹇", r"\]］】〕⟧﹈"
_NUMBERS = r"\d{1,3}(?: ?[,;،，、–-] ?\d{1,3}){0,20}"
_FOOTNOTE = re.compile(rf"[{_OPENING}](?:\^|[Ss]ources?)? ?{_NUMBERS} ?[{_CLOSING}]")
_FOOTNOTES = re.compile(rf" ?(?:{_FOOTNOTE.pattern})+")
_BRACKET = re.compile(f"[{_OPENING}{_CLOSING}]")
_ROUND = str.maketrans("[［【〔⟦﹇]］】〕⟧﹈", "(((((())))))")
_MAY_LINK = re.compile(r"/|[:?]\S|[Ww]\.")  # Far quicker than _LINK, and rules out most text.
# A bare domain is not a link here: "Booking.com" is a company's name.
_LINK = re.compile(
    r"(?:(?:[a-z][a-z0-9+]{0,15})?://|\bwww\.(?=\w)|(?:mailto|javascript):(?=\S)|data:\w{1,20}/"
    r"|(?<![\w.])(?:\d{1,3}\.){3}\d{1,3}(?::\d{1,5})?/[a-z]"
    r"|(?<![\w.-])(?:[\w-]{1,63}\.){1,8}(?!js/|net/(?-i:[A-Z]))[a-z]{2,24}(?::\d{1,5})?(?:/|\?\w))[!-~]*",
    re.IGNORECASE | re.ASCII,
)


def has_link(text: str) -> bool:
    """Whether the text holds a URL, with or without its scheme."""
    return _MAY_LINK.search(text) is not None and _LINK.search(text) is not None


def without_footnotes(text: str) -> str:
    """Text of the same length, with spaces in place of marks such as [3] and [1, 2]."""
    return _FOOTNOTE.sub(lambda mark: " " * len(mark[0]), text)


def unmarked(text: str) -> str:
    """One printable line with no square bracket: footnote marks go, and the rest become round."""
    line = one_line(text)
    if _BRACKET.search(line):
        return one_line(_FOOTNOTES.sub(_gap, line).translate(_ROUND))
    return line


def without_links(text: str) -> str:
    """The text with "…" in place of each link."""
    while has_link(text):
        text = _LINK.sub("…", text)
    return text


def _gap(marks: re.Match[str]) -> str:
    """A space if the words or digits on both sides would otherwise be joined."""
    following = marks.string[marks.end() : marks.end() + 1]
    return " " if following.isalnum() and following < "\u2e80" else ""
