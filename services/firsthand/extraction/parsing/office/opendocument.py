"""Read an OpenDocument text, spreadsheet or presentation, which share one vocabulary."""

from collections.abc import Iterator
from functools import cache

from firsthand.extraction.parsing.document import Piece
from firsthand.extraction.parsing.grids import MOST_COLUMNS, cell_text, table_pieces
from firsthand.extraction.parsing.notation import GAP, lowered, raised
from firsthand.extraction.parsing.office.package import (
    Element,
    Package,
    attribute,
    encrypted,
    integer,
    name_of,
)
from firsthand.extraction.parsing.office.paragraphs import BULLET, EMBEDDED, TAB, numeral, paragraph
from firsthand.extraction.parsing.office.sheets import (
    HIDDEN_CELLS,
    HIDDEN_SHEET,
    TOO_WIDE,
    named_sheet,
)
from firsthand.extraction.parsing.office.slides import HIDDEN_SLIDE, NOTES

_SKIPPED = frozenset(
    "tracked-changes annotation note-citation ruby-text page-number hidden-text number title desc "
    "binary-data forms content-validations".split()
)
_CHARACTERS = {"s": " ", "tab": TAB, "line-break": "\n"}
_ASIDES = frozenset({"note", "frame", "custom-shape", "g"})
_PROPERTIES = ("display", "visibility", "text-line-through-style", "text-position")
_LONGEST_INHERITANCE = 20

_Look = dict[str, str]
# By column: the last row that a merged cell covers, and the cell's text.
_Spans = dict[int, tuple[int, str]]


def opendocument_pieces(package: Package) -> Iterator[Piece]:
    if b"encryption-data" in package.read("META-INF/manifest.xml"):
        raise encrypted()
    content = package.tree("content.xml")
    reader = _Reader(package, package.tree("styles.xml"), content)
    for body in content.iterfind("{*}body/*"):
        yield from reader.pieces(body)


class _Reader:
    def __init__(self, package: Package, *roots: Element) -> None:
        self._package = package
        self._styles, self._list_styles = (
            {attribute(style, "name"): style for root in roots for style in root.iter(tag)}
            for tag in ("{*}style", "{*}list-style")
        )
        self._look = cache(self._resolved)
        # Footnotes and text boxes, which follow the paragraph or the table that has them.
        self._asides: list[Element] = []
        self._last_numbers: dict[tuple[str, int], int] = {}

    def pieces(self, parent: Element) -> Iterator[Piece]:
        for child in parent:
            yield from self._block(child, {})
            while self._asides:
                asides, self._asides = self._asides, []
                yield from (piece for aside in asides for piece in self._blocks(aside, {}))

    def _resolved(self, name: str) -> _Look:
        """The style's properties, with those that it inherits."""
        found: _Look = {}
        for _ in range(_LONGEST_INHERITANCE):
            if (style := self._styles.get(name)) is None:
                break
            own = {key.rpartition("}")[2]: value for part in style for key, value in part.items()}
            found = {key: own[key] for key in _PROPERTIES if key in own} | found
            name = attribute(style, "parent-style-name")
        return found

    def _blocks(self, parent: Element, look: _Look) -> Iterator[Piece]:
        for child in sorted(parent, key=lambda child: attribute(child, "class") != "title"):
            yield from self._block(child, look)

    def _block(self, element: Element, look: _Look) -> Iterator[Piece]:
        name, own = name_of(element), self._look(attribute(element, "style-name"))
        if name == "p":
            yield from paragraph(self._text(element, look))
        elif name == "h":
            level = max(integer(attribute(element, "outline-level")), 1)
            yield from paragraph(self._text(element, look), heading=level)
        elif name == "list":
            yield from self._list(element, "", 1)
        elif omission := _omission(element, own):
            self._package.omit(omission)
        elif name == "table":
            yield from self._table(element)
        elif attribute(element, "class") == "title":
            texts = (self._text(each, look) for each in element.iterfind("*/{*}p"))
            yield from paragraph("\n".join(texts), heading=1)
        elif name not in _SKIPPED and attribute(element, "display") != "none":
            yield from self._blocks(element, look)

    def _text(self, element: Element, inherited: _Look) -> str:
        look = inherited | self._look(attribute(element, "style-name"))
        parts = [_styled(element.text, look)]
        for child in element:
            if (name := name_of(child)) in _CHARACTERS:
                parts.append(_CHARACTERS[name])
            elif name in _ASIDES:
                self._asides += [] if _is_withdrawn(look) else [child]
            elif name not in _SKIPPED:
                parts.append(self._text(child, look))
            parts.append(_styled(child.tail, look))
        return "".join(parts)

    def _list(self, element: Element, style: str, depth: int) -> Iterator[Piece]:
        style = attribute(element, "style-name", style)
        levels = self._list_styles[style][:10] if style in self._list_styles else ()
        level = next((each for each in levels if attribute(each, "level") == str(depth)), None)
        number = integer(attribute(level, "start-value"), 1) - 1
        if attribute(element, "continue-numbering") == "true" or attribute(
            element, "continue-list"
        ):
            number = self._last_numbers.get((style, depth), number)
        for item in element:
            for at, child in enumerate(item):
                if name_of(child) == "list":
                    yield from self._list(child, style, depth + 1)
                elif at == 0 and (name_of(item), name_of(child)) == ("list-item", "p"):
                    number = integer(attribute(item, "start-value"), number + 1)
                    yield from paragraph(self._text(child, {}), _marker(level, number), depth)
                else:
                    yield from self._block(child, {})
        self._last_numbers[style, depth] = number

    def _table(self, table: Element) -> Iterator[Piece]:
        columns: list[Element] = []
        for column in _members(table, "column"):
            room = MOST_COLUMNS - len(columns)
            columns += [column] * min(_count(column, "columns-repeated"), room)
        hidden = {at for at, column in enumerate(columns) if _is_hidden(column)}
        rows: list[list[str]] = []
        spans: _Spans = {}
        for number, row in enumerate(_members(table, "row")):
            cells = self._cells(row, number, spans, columns)
            shown = [] if _is_hidden(row) else [c for at, c in enumerate(cells) if at not in hidden]
            if sum(map(bool, shown)) < sum(map(bool, cells)):
                self._package.omit(HIDDEN_CELLS)
            repeats = _count(row, "rows-repeated") if any(shown) else not _is_hidden(row)
            self._package.spend_cells(repeats * len(shown))
            rows += [shown] * repeats
        if (parent := table.getparent()) is not None and name_of(parent) == "spreadsheet":
            return named_sheet(attribute(table, "name"), rows)
        return table_pieces(rows, has_header=table.find("{*}table-header-rows") is not None)

    def _cells(self, row: Element, number: int, spans: _Spans, columns: list[Element]) -> list[str]:
        found: dict[int, str] = {}
        start = 0
        for cell in row:
            own = range(start, min(start + _count(cell, "columns-repeated"), MOST_COLUMNS))
            if name_of(cell) == "covered-table-cell":
                self._package.spend_cells(len(own))
                found |= {at: spans[at][1] for at in own if at in spans and spans[at][0] >= number}
            elif len(cell) and not own:
                self._package.omit(TOO_WIDE)
            elif len(cell):
                column = columns[start] if start < len(columns) else None
                style = attribute(cell, "style-name", attribute(column, "default-cell-style-name"))
                text = cell_text(self._blocks(cell, self._look(style)))
                covered = range(start, min(start + _count(cell, "columns-spanned"), MOST_COLUMNS))
                self._package.spend_cells(len(own) + len(covered))
                spans |= dict.fromkeys(covered, (number + _count(cell, "rows-spanned") - 1, text))
                found |= dict.fromkeys(own, text)
            start = own.stop
        return [found.get(at, "") for at in range(max(found, default=-1) + 1)]


def _omission(element: Element, look: _Look) -> str:
    name = name_of(element)
    if name == "table" and look.get("display") == "false":
        return HIDDEN_SHEET
    if name == "page" and look.get("visibility") == "hidden":
        return HIDDEN_SLIDE
    if name == "notes" and "".join(element.itertext()).strip():
        return NOTES
    return EMBEDDED if name in ("object", "object-ole") else ""


def _is_withdrawn(look: _Look) -> bool:
    return look.get("display") == "none" or look.get("text-line-through-style", "none") != "none"


def _styled(text: str | None, look: _Look) -> str:
    if not text or _is_withdrawn(look):
        return GAP if text and look.get("display") != "none" else ""
    text, position = text.replace("\n", " "), look.get("text-position", "0")
    if position.startswith(("sub", "-")):
        return lowered(text)
    return text if position.startswith("0") else raised(text)


def _marker(level: Element | None, number: int) -> str:
    if not (style := attribute(level, "num-format")):
        return BULLET
    before, after = (attribute(level, name)[:20] for name in ("num-prefix", "num-suffix"))
    return f"{before}{numeral(number, style)}{after}"


def _members(parent: Element, kind: str) -> Iterator[Element]:
    """A table's rows or its columns, which may be in groups."""
    for child in parent:
        if (name := name_of(child)) == f"table-{kind}":
            yield child
        elif name in (f"table-{kind}s", f"table-header-{kind}s", f"table-{kind}-group"):
            yield from _members(child, kind)


def _count(element: Element, what: str) -> int:
    return max(integer(attribute(element, f"number-{what}")), 1)


def _is_hidden(element: Element) -> bool:
    return attribute(element, "visibility", "visible") != "visible"
