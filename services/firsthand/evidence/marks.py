"""Keeps text from pages and models from posing as a citation mark or adding a link.

Code is the exception: it stays exact, with its brackets, links and lines.
"""

import re

from firsthand.core.language.text import one_line

_OPENING, _CLOSING = r"\[［【〔⟦﹇", r"\]］】〕⟧﹈"
_NUMBERS = r"\d{1,3}(?: ?[,;،，、–-] ?\d{1,3}){0,20}"
_FOOTNOTE = re.compile(rf"[{_OPENING}](?:\^|[Ss]ources?)? ?{_NUMBERS} ?[{_CLOSING}]")
_FOOTNOTES = re.compile(rf" ?(?:{_FOOTNOTE.pattern})+")
_BRACKET = re.compile(f"[{_OPENING}{_CLOSING}]")
_INDEXED = re.compile(r"[\w.]*[A-Za-z_]\Z", re.ASCII)
_CODE = re.compile(r"(```.+?```+|`[^`\n]+`)", re.DOTALL)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]")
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


def unmarked(text: str, source: str = "") -> str:
    """One printable line without footnote marks. `argv[1]` stays, if `source` has it too."""

    def replacement(marks: re.Match[str]) -> str:
        line, (start, end) = marks.string, marks.span()
        indexed = _INDEXED.search(line, max(start - 40, 0), start)
        if indexed and line[start] == "[" and line[indexed.start() : end] in source:
            return marks[0]
        # A space, if the words or digits on both sides would otherwise be joined.
        return " " if line[end : end + 1].isalnum() and line[end] < "\u2e80" else ""

    line = one_line(text)
    return one_line(_FOOTNOTES.sub(replacement, line)) if _BRACKET.search(line) else line


def split_code(text: str) -> list[str]:
    """Prose and code in turn, starting with prose. Code keeps its backticks or its fences."""
    return _CODE.split(text)


def code_inside(span: str) -> str:
    """The code of a span from `split_code`, without its backticks or its fence's language."""
    fenced = re.fullmatch(r"```+[\w+#.-]*[ \t]*\n(.*?)\s*```+", span, re.DOTALL)
    return fenced[1] if fenced else span.strip("`")


def printable_code(code: str) -> str:
    """The code with its lines and indentation, and no other control character."""
    return _CONTROL.sub("", code)


def longest_printable(text: str) -> str:
    """The text, or its longest stretch with no control character but line feeds and tabs."""
    return max(_CONTROL.split(text), key=len).strip("\n").rstrip()


def without_links(text: str) -> str:
    """The text with "…" in place of each link."""
    while has_link(text):
        text = _LINK.sub("…", text)
    return text
