"""Read what an Excel workbook shows: the visible cells of its visible sheets, as formatted."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Piece
from firsthand.extraction.parsing.grids import MOST_COLUMNS, sheet_pieces
from firsthand.extraction.parsing.notation import GAP, lowered, raised, written
from firsthand.extraction.parsing.office.number_formats import BUILT_IN, shown
from firsthand.extraction.parsing.office.package import (
    Element,
    Link,
    Package,
    attribute,
    integer,
    is_true,
    link_id,
    name_of,
    streamed,
    target_of,
)
from firsthand.extraction.parsing.office.paragraphs import TAB, note_unread

HIDDEN_SHEET = "a hidden sheet was left out"
HIDDEN_CELLS = "hidden rows or columns were left out"
CUT_SHEET = "the workbook is too large, and its last rows were not read"
TOO_WIDE = f"columns past the first {MOST_COLUMNS:,} were left out"
# Merged cells are listed after the rows, which are streamed and may not be read to their end.
_MERGE = re.compile(rb"""Cell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_DEFAULT_NAME = re.compile(r"(?:sheet|tabelle|feuil|hoja|foglio|blad|sayfa|лист) ?\d*", re.I)
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# Empty cells take time too, and a sheet may have millions that are only coloured.
_MOST_CELLS = 1_000_000


class _Look(NamedTuple):
    number_format: str = ""
    is_struck: bool = False


class _Sheet(NamedTuple):
    # By their numbers.
    rows: dict[int, list[str]]
    hidden_rows: set[int]
    hidden_columns: set[int]


def workbook_pieces(package: Package, root: Element, links: dict[str, Link]) -> Iterator[Piece]:
    workbook = _Workbook(package, root, links)
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        link = links.get(link_id(sheet))
        if sheet.get("state", "visible") != "visible":
            package.omit(HIDDEN_SHEET)
        elif not link or link.kind != "worksheet":
            package.omit("a sheet that has no cells, such as a chart, was not read")
        elif CUT_SHEET not in package.omissions:
            if drawing := target_of(package.links(link.target), "drawing"):
                note_unread(package, package.links(drawing))
            yield from named_sheet(sheet.get("name", ""), workbook.rows(link.target))


def named_sheet(name: str, rows: list[list[str]]) -> Iterator[Piece]:
    if any(map(any, rows)) and not _DEFAULT_NAME.fullmatch(name):
        yield Piece(Kind.HEADING, " ".join(name.split()), 1)
    yield from sheet_pieces(rows)


class _Workbook:
    def __init__(self, package: Package, root: Element, links: dict[str, Link]) -> None:
        self._package = package
        self._cells_left, self._text_left = _MOST_CELLS, MAX_TEXT_BYTES
        self._looks = _looks(package.tree(target_of(links, "styles")))
        is_1904 = is_true(attribute(root.find("{*}workbookPr"), "date1904"))
        self._epoch = datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)
        entries = streamed(package.read(target_of(links, "sharedStrings")), "si")
        # Read only as far as the cells ask, because a large workbook is cut long before its end.
        self._unread_strings = map(_rich_text, islice(entries, _MOST_CELLS))
        self._strings: list[tuple[str, bool]] = []

    def rows(self, part: str) -> list[list[str]]:
        """The sheet's visible rows, with an empty one wherever some are blank."""
        data = self._package.read(part)
        found, hidden_rows, hidden_columns = self._sheet(data)
        self._merge(found, data)
        rows: list[list[str]] = []
        for number, cells in found.items():
            if number not in hidden_rows:
                rows += [[]] * (number - 1 not in found)
                rows.append([cell for at, cell in enumerate(cells) if at not in hidden_columns])
        if sum(map(_size, rows)) < sum(map(_size, found.values())):
            self._package.omit(HIDDEN_CELLS)
        return rows

    def _sheet(self, data: bytes) -> _Sheet:
        sheet, number = _Sheet({}, set(), set()), 0
        for row in streamed(data, "row"):
            if not sheet.rows:
                sheet.hidden_columns.update(_hidden_columns(row.getroottree().getroot()))
            number = integer(row.get("r"), number + 1)
            self._cells_left -= len(row) + 1
            if self._cells_left < 0 or self._text_left < 0:
                self._package.omit(CUT_SHEET)
                break
            sheet.rows[number] = cells = self._row(row)
            if is_true(row.get("hidden")) or row.get("ht") == "0":
                sheet.hidden_rows.add(number)
            else:
                self._text_left -= _size(cells) + 2 * len(cells)
        return sheet

    def _row(self, row: Element) -> list[str]:
        cells: list[str] = []
        column = -1
        for cell in row:
            column = _column(place.rstrip("0123456789")) if (place := cell.get("r")) else column + 1
            if not len(cell) or column < len(cells) or not (text := self._text(cell)):
                continue
            if column >= MOST_COLUMNS:
                self._package.omit(TOO_WIDE)
                break
            cells += [""] * (column - len(cells)) + [text]
        self._package.spend_cells(len(cells))
        return cells

    def _text(self, cell: Element) -> str:
        kind, look = cell.get("t", "n"), self._looks.get(cell.get("s", "0")) or _Look()
        parts = {name_of(part): part for part in cell}
        stored = (parts["v"].text or "") if "v" in parts else ""
        if kind == "s" or "is" in parts:
            text, has_own_font = _rich_text(parts["is"]) if "is" in parts else self._string(stored)
            is_blanked = look.number_format == ";;;" or (look.is_struck and not has_own_font)
            return "" if is_blanked else text
        if not stored and "f" in parts and kind != "str":
            self._package.omit("formulas that were saved without their results were left out")
        if look.is_struck or not stored:
            return ""
        if kind == "b":
            return "TRUE" if is_true(stored) else "FALSE"
        return shown(stored, look.number_format, self._epoch) if kind == "n" else stored

    def _string(self, stored: str) -> tuple[str, bool]:
        index = integer(stored, -1)
        self._strings += islice(self._unread_strings, max(index + 1 - len(self._strings), 0))
        return self._strings[index] if 0 <= index < len(self._strings) else ("", False)

    def _merge(self, rows: dict[int, list[str]], data: bytes) -> None:
        """Repeat each merged cell's text in all the places that it covers."""
        numbers = sorted(rows)
        for area in islice(_MERGE.finditer(data), _MOST_CELLS):
            first, last = (_column(area[group].decode()) for group in (1, 3))
            top, bottom, last = int(area[2]), int(area[4]), min(last, MOST_COLUMNS - 1)
            if last < first or not (text := "".join(rows.get(top, [])[first : first + 1])):
                continue
            for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
                self._package.spend_cells(last + 1 - min(first, len(rows[number])))
                rows[number] += [""] * (first - len(rows[number]))
                rows[number][first : last + 1] = [text] * (last + 1 - first)


def _size(cells: list[str]) -> int:
    return sum(map(len, cells))


@lru_cache(maxsize=2 * MOST_COLUMNS)
def _column(letters: str) -> int:
    """0 for A, and 26 for AA."""
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(letters[3::-1].upper())) - 1


def _hidden_columns(sheet: Element) -> Iterator[int]:
    for columns in islice(sheet.iterfind("{*}cols/{*}col"), MOST_COLUMNS):
        if is_true(columns.get("hidden")) or columns.get("width") == "0":
            first, last = integer(columns.get("min")), integer(columns.get("max"))
            yield from range(max(first - 1, 0), min(last, MOST_COLUMNS))


def _looks(styles: Element) -> dict[str, _Look]:
    formats = BUILT_IN | {
        integer(each.get("numFmtId")): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    struck = {at for at, font in enumerate(styles.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
    return {
        str(at): _Look(
            formats.get(integer(style.get("numFmtId")), ""), integer(style.get("fontId")) in struck
        )
        for at, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    }


def _is_struck(font: Element | None) -> bool:
    strike = None if font is None else font.find("{*}strike")
    return strike is not None and is_true(strike.get("val", "1"))


def _rich_text(entry: Element) -> tuple[str, bool]:
    """A string's text, and whether its first run has a font in place of the cell's."""
    parts, fonts = [], []
    for run in entry:
        if (name := name_of(run)) == "t":
            parts.append(run.text or "")
        elif name == "r":
            fonts.append(font := run.find("{*}rPr"))
            text = run.findtext("{*}t", "")
            shift = attribute(run.find("{*}rPr/{*}vertAlign"), "val")
            if shift in ("superscript", "subscript"):
                text = raised(text) if shift == "superscript" else lowered(text)
            parts.append(GAP if _is_struck(font) else text)
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), "".join(parts))
    return written(text.replace("\n", TAB)).strip(), bool(fonts) and fonts[0] is not None
