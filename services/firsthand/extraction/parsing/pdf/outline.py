"""From pages of lines and tables to a document's headings, paragraphs, items, code and rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from statistics import median_high

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.document import Piece
from firsthand.extraction.parsing.grids import is_figure, table_pieces
from firsthand.extraction.parsing.pdf.bidi import in_reading_order
from firsthand.extraction.parsing.pdf.columns import in_columns
from firsthand.extraction.parsing.pdf.lines import BULLETS, Line, joined, lines_of
from firsthand.extraction.parsing.pdf.ruled import ruled_tables
from firsthand.extraction.parsing.pdf.tables import Table, with_tables
from firsthand.extraction.parsing.pdf.words import Layer

_LONGEST_HEADING = 200
_HEADING_SIZE = 1.15
_NUMBER = re.compile(r"\d{1,4}")
_BULLET = re.compile(rf"^[{BULLETS}] ")


@dataclass
class _Text:
    kind: Kind
    lines: list[Line]
    # The right edge of its column.
    margin: float
    # Whether sentences run from line to line in that column.
    is_in_prose: bool = False

    def breaks_off_before(self, line: Line) -> bool:
        """Whether it stops at the margin, in the middle of a sentence."""
        end = self.lines[-1]
        is_long = end.is_long or (self.is_in_prose and len(end.words) > 2)
        return is_long and not end.ends_sentence and end.is_full(line, self.margin)


class Outline:
    """Reads pages in the light of the whole document: its usual type, and its running heads."""

    def __init__(self, pages: Sequence[Sequence[Layer]]) -> None:
        self._pages = pages
        sizes: Counter[float] = Counter()
        bold = monospaced = 0
        for word in (word for page in pages for layer in page for word in layer.words):
            sizes[round(word.size, 1)] += len(word.text)
            bold += word.is_bold * len(word.text)
            monospaced += word.is_monospaced * len(word.text)
        self._body_size = max(sizes, key=sizes.__getitem__, default=0)
        self._bold_stands_out = bold < sizes.total() / 2
        self._monospace_is_code = monospaced < 0.8 * sizes.total()

    def pieces(self) -> Iterator[Piece]:
        _remove_running_heads([page[0] for page in self._pages if page])
        parts: list[_Text | Table] = []
        for layer in (layer for page in self._pages for layer in page):
            for region in _regions(layer):
                first, *rest = self._parts(region)
                parts += rest if parts and _carry_over(parts[-1], first) else [first, *rest]
        headings = (part for part in parts if isinstance(part, _Text) and part.kind is Kind.HEADING)
        sizes = sorted({round(heading.lines[0].size) for heading in headings}, reverse=True)
        for part in parts:
            if isinstance(part, Table):
                yield from table_pieces(part.rows, has_header=part.has_header)
            else:
                yield _piece(part, sizes)

    def _parts(self, region: Sequence[Line | Table]) -> Iterator[_Text | Table]:
        # Not the very longest line, which may be an address that overflows.
        rights = sorted(part.right for part in region)
        margin = rights[len(rights) * 9 // 10]
        for kind, group in groupby(region, self._kind):
            run = list(group)
            lines = [line for line in run if isinstance(line, Line)]
            if kind is Kind.CODE:
                yield _Text(kind, lines, margin)
                continue
            for _, alike in groupby(with_tables(lines) if lines else run, type):
                found = list(alike)
                yield from (part for part in found if isinstance(part, Table))
                yield from self._prose([part for part in found if isinstance(part, Line)], margin)

    def _kind(self, part: Line | Table) -> Kind:
        if isinstance(part, Table):
            return Kind.TABLE_ROW
        return Kind.CODE if self._monospace_is_code and part.is_monospaced else Kind.PARAGRAPH

    def _prose(self, lines: list[Line], margin: float) -> Iterator[_Text]:
        texts: list[_Text] = []
        wraps = (a.runs_into(b, margin) and b.text[:1].islower() for a, b in pairwise(lines))
        is_prose = sum(wraps) > len(lines) / 4
        for line in lines:
            if texts and self._is_wrapped(texts[-1], line):
                texts[-1].lines.append(line)
            else:
                texts.append(_Text(Kind.PARAGRAPH, [line], margin, is_prose))
        for text in texts:
            if self._is_heading(text.lines):
                text.kind = Kind.HEADING
            elif text.lines[0].starts_item:
                text.kind = Kind.LIST_ITEM
        return iter(texts)

    def _is_wrapped(self, text: _Text, line: Line) -> bool:
        above = text.lines[-1]
        # Double spacing is wider than lines that are close.
        is_near = line.baseline - above.baseline < 2.5 * line.size and above.is_long
        goes_on = line.text[:1].islower() and not line.starts_item
        if not (above.is_close_above(line) or (is_near and goes_on)) or _is_item(line, text):
            return False
        if above.size >= _HEADING_SIZE * self._body_size:
            return not above.ends_sentence and (goes_on or above.is_full(line, text.margin))
        if goes_on:
            return above.is_full(line, text.margin) or (above.is_long and not above.ends_sentence)
        # A line that ends in a figure is more often an entry in a list than half a sentence.
        is_entry = above.text[-1:].isdigit() and len(text.lines) == 1
        return above.is_bold == line.is_bold and not is_entry and text.breaks_off_before(line)

    def _is_heading(self, lines: list[Line]) -> bool:
        text = joined(lines)
        if len(text) > _LONGEST_HEADING or not any(map(str.isalpha, text)) or text[0] in BULLETS:
            return False
        size = lines[0].size / self._body_size
        is_bold = self._bold_stands_out and all(line.is_bold for line in lines)
        return not text.endswith((".", ",")) and (size >= _HEADING_SIZE or (is_bold and size > 0.9))


def _is_item(line: Line, text: _Text) -> bool:
    """Whether it starts an item. A sentence may also break before "12." or a dash."""
    if not line.starts_item or line.words[0].text in "•-" or text.lines[0].starts_item:
        return line.starts_item
    return not text.breaks_off_before(line)


def _regions(layer: Layer) -> Iterator[list[Line | Table]]:
    """The layer's columns in reading order, each with the boxed tables that stand in it."""
    tables, words = ruled_tables(layer)
    regions: list[list[Line | Table]] = [[*lines] for lines in in_columns(lines_of(words))]
    for table in sorted(tables, key=lambda table: table.baseline):
        above = [
            (part.baseline, number, at)
            for number, region in enumerate(regions)
            for at, part in enumerate(region)
            if part.baseline < table.baseline
            and part.left < table.right
            and table.left < part.right
        ]
        if above:
            _, number, at = max(above)
            regions[number].insert(at + 1, table)
        else:
            regions.insert(0, [table])
    return iter(regions)


def _carry_over(last: _Text | Table, first: _Text | Table) -> bool:
    """Add `first` to `last` if it is the rest of it, at the top of the next column or page."""
    if isinstance(last, Table) and isinstance(first, Table):
        is_alike = len(last.rows[0]) == len(first.rows[0])
        is_in_line = abs(last.left - first.left) + abs(last.right - first.right) < 40
        if is_rest := is_alike and is_in_line and _starts_with_data(first, last):
            last.rows += first.rows
        return is_rest
    if isinstance(last, Table) or isinstance(first, Table):
        return False
    end, start = last.lines[-1], first.lines[0]
    is_prose = last.kind in (Kind.PARAGRAPH, Kind.LIST_ITEM) and first.kind is Kind.PARAGRAPH
    is_alike = abs(end.size - start.size) < 0.05 * end.size
    goes_on = not start.text[:1].isupper() or (len(last.lines) > 1 and not end.text[-1:].isdigit())
    if is_rest := is_prose and is_alike and goes_on and last.breaks_off_before(start):
        last.lines += first.lines
        last.margin = first.margin
    return is_rest


def _starts_with_data(table: Table, earlier: Table) -> bool:
    """Whether its first row has figures just where the earlier table's last row has them."""
    first, last = ([is_figure(cell) for cell in row] for row in (table.rows[0], earlier.rows[-1]))
    return not table.has_header and any(first) and first == last


def _piece(text: _Text, heading_sizes: list[int]) -> Piece:
    if text.kind is Kind.CODE:
        return Piece(Kind.CODE, _listing(text.lines))
    if text.kind is Kind.HEADING:
        level = min(heading_sizes.index(round(text.lines[0].size)) + 1, 6)
        return Piece(Kind.HEADING, joined(text.lines), level)
    if text.kind is Kind.LIST_ITEM:
        return Piece(Kind.LIST_ITEM, _BULLET.sub("- ", joined(text.lines)), 1)
    return Piece(Kind.PARAGRAPH, joined(text.lines))


def _listing(lines: list[Line]) -> str:
    """Monospaced lines with their indentation and their spaces."""
    longest = max((word for line in lines for word in line.words), key=lambda word: len(word.text))
    pitch = max((longest.right - longest.left) / max(len(longest.text), 1), 1)
    left, rows = min(line.left for line in lines), []
    for line in lines:
        parts: list[str] = []
        end = left
        for word in line.words:
            parts += " " * min(round((word.left - end) / pitch), 200), word.text
            end = word.right
        is_level = all(abs(word.baseline - line.baseline) < line.size / 10 for word in line.words)
        rows.append(in_reading_order("".join(parts)) if is_level else line.text)
    return "\n".join(rows)


def _remove_running_heads(pages: Sequence[Layer]) -> None:
    """Remove page numbers, and all but the first of a line that heads or ends page after page."""
    edges = [(number, line) for number, page in enumerate(pages) for line in _outer_lines(page)]
    counts = Counter(form for number, line in edges for form in _forms(line, number))
    seen: set[str] = set()
    for number, line in edges:
        forms = {form for form in _forms(line, number) if counts[form] >= min(3, len(pages)) > 1}
        is_page_number = sum(map(str.isalpha, line.text)) < 10 and forms - {_forms(line, number)[0]}
        if forms & seen or is_page_number:
            own = set(map(id, line.words))
            pages[number].words = [word for word in pages[number].words if id(word) not in own]
        seen |= forms


def _outer_lines(page: Layer) -> Iterator[Line]:
    """The first and the last line, if a blank parts them from the rest and they are not titles."""
    for outward in (-1, 1) if page.words else ():
        edge = max(page.words, key=lambda word: outward * word.baseline)
        near = [word for word in page.words if abs(word.baseline - edge.baseline) < 2 * edge.size]
        rest = [
            word.size for word in page.words if abs(word.baseline - edge.baseline) >= 2 * edge.size
        ]
        if rest and edge.size < 1.2 * median_high(rest) and len(lines := lines_of(near)) == 1:
            yield lines[0]


def _forms(line: Line, page: int) -> list[str]:
    """The line as it is, and with each number in turn taken for the page's."""
    text, height = line.text[:_LONGEST_HEADING], round(line.baseline / 10)
    counted = (
        f"{text[: found.start()]}<{int(found[0]) - page}>{text[found.end() :]}"
        for found in _NUMBER.finditer(text)
    )
    return [f"{height} {form}" for form in (text, *counted)]
