"""Read what a PowerPoint presentation shows its audience."""

from collections.abc import Iterator

from firsthand.extraction.parsing.document import Piece
from firsthand.extraction.parsing.grids import cell_text, table_pieces
from firsthand.extraction.parsing.notation import GAP, lowered, raised
from firsthand.extraction.parsing.office.package import (
    Element,
    Link,
    Package,
    attribute,
    integer,
    is_true,
    link_id,
    name_of,
    target_of,
)
from firsthand.extraction.parsing.office.paragraphs import (
    BULLET,
    TAB,
    count,
    formula,
    note_unread,
    numeral,
    paragraph,
)

HIDDEN_SLIDE = "a hidden slide was left out"
NOTES = "the speaker's notes were left out"
_NUMERALS = {"alphaLc": "a", "alphaUc": "A", "romanLc": "i", "romanUc": "I"}
_TITLES = ("title", "ctrTitle")


def presentation_pieces(package: Package, root: Element, links: dict[str, Link]) -> Iterator[Piece]:
    size = root.find("{*}sldSz")
    extent = integer(attribute(size, "cx")), integer(attribute(size, "cy"))
    for entry in root.iterfind("{*}sldIdLst/{*}sldId"):
        if not (link := links.get(link_id(entry))):
            package.omit("a slide is missing from the file")
            continue
        slide, own = package.tree(link.target), package.links(link.target)
        if not is_true(slide.get("show", "1")):
            package.omit(HIDDEN_SLIDE)
            continue
        note_unread(package, own)
        if package.tree(target_of(own, "notesSlide")).findtext(".//{*}r/{*}t"):
            package.omit(NOTES)
        shapes = [s for s in _shapes(slide.find("{*}cSld/{*}spTree")) if _is_within(s, *extent)]
        for shape in sorted(shapes, key=lambda shape: _role(shape) not in _TITLES):
            yield from _shape_pieces(shape)


def _shapes(parent: Element | None) -> Iterator[Element]:
    for child in parent if parent is not None else ():
        name = name_of(child)
        if name != "Fallback" and not is_true(attribute(child.find("*/{*}cNvPr"), "hidden")):
            yield from [child] if name in ("sp", "graphicFrame") else _shapes(child)


def _role(shape: Element) -> str:
    """The kind of placeholder that the shape fills; "" for a free text box."""
    placeholder = shape.find("*/{*}nvPr/{*}ph")
    return "" if placeholder is None else placeholder.get("type", "body")


def _is_within(shape: Element, width: int, height: int) -> bool:
    """False for what was parked beside the slide. A group's members have a scale of their own."""
    frame, parent = shape.find(".//{*}xfrm"), shape.getparent()
    if frame is None or parent is None or name_of(parent) != "spTree" or not width * height:
        return True
    x, y = (integer(attribute(frame.find("{*}off"), name)) for name in ("x", "y"))
    across, down = (integer(attribute(frame.find("{*}ext"), name)) for name in ("cx", "cy"))
    return -across <= x < width and -down <= y < height


def _shape_pieces(shape: Element) -> Iterator[Piece]:
    role = _role(shape)
    if (table := shape.find(".//{*}tbl")) is not None:
        yield from _table(table)
    elif role in _TITLES:
        yield from paragraph("\n".join(map(_text, shape.iterfind("{*}txBody/{*}p"))), heading=1)
    elif role != "sldNum":
        yield from _paragraphs(shape, has_bullets=role == "body")


def _paragraphs(holder: Element, *, has_bullets: bool = False) -> Iterator[Piece]:
    counters: dict[int, int] = {}
    for each in holder.iterfind("{*}txBody/{*}p"):
        if not (text := _text(each)).strip():
            continue
        level = min(max(integer(attribute(each.find("{*}pPr"), "lvl")), 0), 8)
        if (scheme := each.find("{*}pPr/{*}buAutoNum")) is not None:
            count(counters, level, integer(scheme.get("startAt"), 1))
            marker = numeral(counters[level], _NUMERALS.get(scheme.get("type", "")[:7], "1")) + "."
        else:
            counters = {above: number for above, number in counters.items() if above < level}
            is_item = has_bullets or each.find("{*}pPr/{*}buChar") is not None
            marker = BULLET if is_item and each.find("{*}pPr/{*}buNone") is None else ""
        yield from paragraph(text, marker, level + 1)


def _text(element: Element) -> str:
    parts = []
    for run in element:
        name, look = name_of(run), run.find("{*}rPr")
        text, shift = run.findtext("{*}t", ""), integer(attribute(look, "baseline").rstrip("%"))
        if name == "br":
            parts.append("\n")
        elif name == "m":
            parts.append(formula(run))
        elif attribute(look, "strike", "noStrike") != "noStrike":
            parts.append(GAP)
        elif run.get("type") != "slidenum":
            parts.append(raised(text) if shift > 0 else lowered(text) if shift < 0 else text)
    return "".join(parts).replace("\t", TAB)


def _table(table: Element) -> Iterator[Piece]:
    rows: list[list[str]] = []
    for row in table.iterfind("{*}tr"):
        cells: list[str] = []
        for cell in row.iterfind("{*}tc"):
            if cells and is_true(cell.get("hMerge")):
                cells.append(cells[-1])
            elif rows and is_true(cell.get("vMerge")):
                cells.append("".join(rows[-1][len(cells) : len(cells) + 1]))
            else:
                cells.append(cell_text(_paragraphs(cell)))
        rows.append(cells)
    return table_pieces(rows)
