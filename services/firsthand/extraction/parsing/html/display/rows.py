"""Make rows of what a page shows as a table without marking it as one."""

from firsthand.core.web.blocks import Kind, row_text
from firsthand.extraction.parsing.html.lines import Layout

_LONGEST_CELL = 80
_LONGEST_VALUE = 200
_MOST_CELLS = 12


def join_term(layout: Layout, index: int) -> None:
    """A term and its one short value are a row. The region `index` is the <dd> just read."""
    lines, regions = layout.lines, layout.regions
    if len(lines) < 2 or regions[index].start != len(lines) - 1:
        return
    element, term, value = regions[index].element, lines[-2], lines[-1]
    is_term = term.kind is Kind.HEADING and regions[term.region].element is element.getprevious()
    is_only = (after := element.getnext()) is None or after.tag != "dd"
    is_short = len(term.text) <= _LONGEST_CELL and len(value.text) <= _LONGEST_VALUE
    if is_term and is_only and is_short and value.kind is Kind.PARAGRAPH:
        value.text = row_text((term.text, value.text))
        value.kind, value.linked = Kind.TABLE_ROW, value.linked + term.linked
        value.group = next(element.iterancestors("dl"), element)
        term.text = ""


def join_boxes(layout: Layout, index: int) -> None:
    """Short boxes side by side, a line in each, are a row. The region `index` holds them."""
    lines, regions = layout.lines, layout.regions
    region = regions[index]
    if not 2 <= len(lines) - region.start <= _MOST_CELLS:
        return
    cells = lines[region.start :]
    if all(
        cell.kind is Kind.PARAGRAPH and 0 < len(cell.text) <= _LONGEST_CELL and not cell.linked
        for cell in cells
    ) and len(cells) == sum(other.parent == index for other in regions[index + 1 :]):
        line = layout.merge(index)
        line.text, line.kind = row_text(cell.text for cell in cells), Kind.TABLE_ROW
        line.group = regions[region.parent]
