"""Read a Word document as it stands with every tracked change accepted."""

import re
from collections.abc import Iterable, Iterator

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.document import Piece
from firsthand.extraction.parsing.grids import MOST_COLUMNS, cell_text, table_pieces
from firsthand.extraction.parsing.notation import GAP, lowered, raised
from firsthand.extraction.parsing.office.package import (
    Element,
    Link,
    Package,
    attribute,
    integer,
    is_true,
    name_of,
    target_of,
)
from firsthand.extraction.parsing.office.paragraphs import TAB, formula, note_unread, paragraph
from firsthand.extraction.parsing.office.word_styles import (
    Lists,
    Properties,
    WordStyles,
    own_properties,
)

# Deletions, a second copy of a drawing for older programs, and a pronunciation above a word.
_SKIPPED = frozenset({"del", "moveFrom", "Fallback", "rt"})
_CHARACTERS = {"tab": TAB, "ptab": TAB, "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# The Symbol font's signs that change a figure's meaning.
_SYMBOLS = dict(zip("F02D F0B0 F0B1 F0A3 F0B3 F0B4 F06D".split(), "−°±≤≥×µ", strict=True))
_PAGE_FIELD = re.compile(r"\b(?:NUM|SECTION)?PAGES?\b")
_BLANK = f"{TAB}\n"
_LONGEST_LABEL = 100


def document_pieces(package: Package, root: Element, links: dict[str, Link]) -> Iterator[Piece]:
    note_unread(package, links)
    reader = _Reader(package, links)
    yield from reader.pieces(root)
    parts = dict.fromkeys(
        link.target for link in links.values() if link.kind in ("header", "footer")
    )
    margins = (_without_page_numbers(package.tree(part)) for part in parts)
    yield from dict.fromkeys(piece for margin in margins for piece in reader.pieces(margin))


class _Reader:
    def __init__(self, package: Package, links: dict[str, Link]) -> None:
        self._package = package
        self._styles = WordStyles(package.tree(target_of(links, "styles")))
        self._lists = Lists(package.tree(target_of(links, "numbering")))
        self._notes = {
            (f"{name_of(note)}Reference", attribute(note, "id")): note
            for kind in ("footnotes", "endnotes")
            for note in package.tree(target_of(links, kind))
        }
        # Footnotes and text boxes, which follow the paragraph or the table that has them.
        self._asides: list[Element] = []

    def pieces(self, parent: Element) -> Iterator[Piece]:
        for block in _children(parent, "p", "tbl"):
            yield from self._block(block)
            while self._asides:
                asides, self._asides = self._asides, []
                yield from (piece for aside in asides for piece in self._blocks(aside))

    def _blocks(self, parent: Element) -> list[Piece]:
        return [piece for block in _children(parent, "p", "tbl") for piece in self._block(block)]

    def _block(self, block: Element) -> Iterable[Piece]:
        return self._table(block) if name_of(block) == "tbl" else self._paragraph(block)

    def _paragraph(self, element: Element) -> Iterable[Piece]:
        own = own_properties(element.find("{*}pPr"))
        properties = self._styles.of(own.get("pStyle", "")) | own
        runs = list(self._runs(element, properties))
        text = "".join(text for text, _ in runs)
        marks = {name_of(mark) for mark in element.iterfind("{*}pPr/{*}rPr/*")}
        if marks & {"del", "moveFrom", "vanish"} and not text.strip(_BLANK):
            return ()  # An item that is gone takes no number.
        depth = min(max(integer(properties.get("ilvl")), 0), 8)
        marker = self._lists.marker(properties.get("numId", ""), depth)
        if 0 <= (outline := integer(properties.get("outlineLvl"), 9)) < 9:
            return paragraph(text, marker, heading=outline + 1)
        # Most people make a heading by pressing Bold.
        is_bold = all(is_bold for text, is_bold in runs if text.strip(_BLANK))
        is_label = is_bold and len(text) < _LONGEST_LABEL and not text.rstrip().endswith(".")
        return paragraph(text, marker, depth + 1, heading=0 if is_label and not marker else None)

    def _runs(self, parent: Element, inherited: Properties) -> Iterator[tuple[str, bool]]:
        """The text of each run that shows, and whether it is bold."""
        for run in _children(parent, "r", "oMath"):
            if name_of(run) == "oMath":
                yield f" {formula(run)} ", False
                continue
            own = own_properties(run.find("{*}rPr"))
            properties = inherited | self._styles.of(own.get("rStyle", "")) | own
            if is_true(properties.get("strike")) or is_true(properties.get("dstrike")):
                yield GAP, False
            elif not is_true(properties.get("vanish")):
                text = "".join(self._contents(run, properties))
                yield _shifted(text, properties), is_true(properties.get("b"))

    def _contents(self, run: Element, properties: Properties) -> Iterator[str]:
        for child in run:
            name = name_of(child)
            if name == "t":
                yield child.text or ""
            elif name in _CHARACTERS:
                yield _CHARACTERS[name]
            elif name == "sym":
                code = attribute(child, "char") if attribute(child, "font") == "Symbol" else ""
                yield _SYMBOLS.get(code.upper(), "\ufffd")
            elif name == "ruby":
                yield from (text for text, _ in self._runs(child, properties))
            elif name.endswith("noteReference"):
                note = self._notes.pop((name, attribute(child, "id")), None)
                self._asides += [] if note is None else [note]
            elif name != "rPr":
                self._asides += _children(child, "txbxContent")

    def _table(self, table: Element) -> Iterable[Piece]:
        rows: list[list[str]] = []
        contents: list[list[Piece]] = []
        has_header = False
        for row in _children(table, "tr"):
            if row.find("{*}trPr/{*}del") is not None:
                continue
            has_header |= not rows and _setting(row, "trPr", "tblHeader") in ("", "true", "1")
            cells = [""] * self._width(_setting(row, "trPr", "gridBefore"), 0)
            for cell in _children(row, "tc"):
                contents.append(self._blocks(cell))
                text = cell_text(contents[-1])
                if rows and _setting(cell, "tcPr", "vMerge") in ("", "continue"):
                    text = "".join(rows[-1][len(cells) : len(cells) + 1])
                elif cells and _setting(cell, "tcPr", "hMerge") in ("", "continue"):
                    text = cells[-1]
                cells += [text] * self._width(_setting(cell, "tcPr", "gridSpan"), 1)
            rows.append(cells)
        pieces = [piece for content in contents for piece in content]
        # A table that holds tables, or is one row of whole texts, only arranges the page.
        is_one_band = len(rows) == 1 and any(len(content) > 1 for content in contents)
        if is_one_band or any(piece.kind is Kind.TABLE_ROW for piece in pieces):
            return pieces
        return table_pieces(rows, has_header=has_header)

    def _width(self, setting: str | None, least: int) -> int:
        width = min(max(integer(setting), least), MOST_COLUMNS)
        self._package.spend_cells(width)
        return width


def _children(parent: Element, *names: str) -> Iterator[Element]:
    """The outermost elements with these names that are neither deleted nor a form's prompt."""
    for child in parent:
        name = name_of(child)
        if name in names:
            yield child
        elif name in _SKIPPED or name.endswith("Pr"):
            continue
        elif name != "sdt" or _setting(child, "sdtPr", "showingPlcHdr") is None:
            yield from _children(child, *names)


def _setting(element: Element, holder: str, name: str) -> str | None:
    """The setting's value, which may be empty; None if it is not set."""
    setting = element.find(f"{{*}}{holder}/{{*}}{name}")
    return None if setting is None else attribute(setting, "val")


def _shifted(text: str, properties: Properties) -> str:
    # A position is in half points. A smaller one only nudges text into line.
    alignment, position = properties.get("vertAlign"), integer(properties.get("position"))
    if alignment == "superscript" or position > 4:
        return raised(text)
    return lowered(text) if alignment == "subscript" else text


def _without_page_numbers(margin: Element) -> Element:
    """A header or footer stores the number of whichever page was last shown."""
    for block in margin.iter("{*}p"):
        fields = block.iter("{*}instrText", "{*}fldSimple")
        if any(_PAGE_FIELD.search(field.text or attribute(field, "instr")) for field in fields):
            texts = list(block.iter("{*}t"))
            is_only_that = sum(c.isalpha() for text in texts for c in text.text or "") < 10
            for text in texts:
                if is_only_that or (text.text or "").strip().isdecimal():
                    text.text = ""
    return margin
