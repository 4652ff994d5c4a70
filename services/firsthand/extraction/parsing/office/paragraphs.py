"""What the paragraphs of all office documents have: list numbers, formulas and embedded objects."""

from string import ascii_lowercase

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.document import Piece
from firsthand.extraction.parsing.notation import GAP, roman_numeral, written
from firsthand.extraction.parsing.office.package import Element, Link, Package, name_of

BULLET = "-"
TAB = f"{GAP} "
EMBEDDED = "an embedded object was not read"

_UNREAD = {
    "chart": "a chart was not read",
    "diagramData": "a SmartArt diagram was not read",
    **dict.fromkeys(("oleObject", "package", "aFChunk"), EMBEDDED),
}
# How each construction of Office Math is written on one line, from its parts.
_FORMULAS = {
    "f": " {num}/{den} ",
    "sSup": "{e}^{sup} ",
    "sSub": "{e}_{sub} ",
    "sSubSup": "{e}_{sub}^{sup} ",
    "rad": " √{e} ",
}
_FORMULA_PARTS = ("e", "num", "den", "sub", "sup", "deg")


def paragraph(
    text: str, marker: str = "", depth: int = 1, *, heading: int | None = None
) -> list[Piece]:
    """One piece, or none if it is blank. `text` may hold the marks of `notation`."""
    lines = [line for part in text.split("\n") if (line := " ".join(written(part).split()))]
    if not lines:
        return []
    if heading is not None:
        title = " ".join([marker, *lines] if marker not in ("", BULLET) else lines)
        return [Piece(Kind.HEADING, title, min(heading, 6))]
    if marker:
        return [Piece(Kind.LIST_ITEM, f"{marker} " + "\n".join(lines), depth)]
    return [Piece(Kind.PARAGRAPH, "\n".join(lines))]


def numeral(number: int, style: str) -> str:
    """The number in the style whose first numeral is `style`: "1", "01", "a", "A", "i" or "I"."""
    if style in ("i", "I") and (roman := roman_numeral(number)):
        name = roman
    elif style in ("a", "A") and 0 < number <= 26:
        name = ascii_lowercase[number - 1]
    else:
        name = f"{number:02}" if style == "01" else str(number)
    return name.upper() if style.isupper() else name


def count(counters: dict[int, int], level: int, start: int) -> None:
    """Count one more item at `level`, under which the deeper levels begin again."""
    counters[level] = counters.get(level, start - 1) + 1
    for deeper in [other for other in counters if other > level]:
        del counters[deeper]


def note_unread(package: Package, links: dict[str, Link]) -> None:
    for link in links.values():
        if link.kind in _UNREAD:
            package.omit(_UNREAD[link.kind])


def formula(element: Element) -> str:
    """Office Math on one line, such as "x^2+1/2"."""
    name = name_of(element)
    if name in ("t", "del") or name.endswith("Pr"):
        return (element.text or "") if name == "t" else ""
    parts = [(name_of(child), formula(child)) for child in element]
    if name in _FORMULAS:
        terms = dict.fromkeys(_FORMULA_PARTS, "") | {role: _term(text) for role, text in parts}
        return (" {e}^(1/{deg}) " if terms["deg"] else _FORMULAS[name]).format_map(terms)
    texts = [text for _, text in parts if text]
    if name in ("oMath", "r", "ins", *_FORMULA_PARTS):
        return "".join(texts)
    # The parts of a sum or a matrix stand apart, and must not run together as one number.
    return f"({'; '.join(texts)})" if name == "d" else f" {'; '.join(texts)} "


def _term(text: str) -> str:
    text = text.strip()
    return text if text.isalnum() or len(text) < 2 else f"({text})"
