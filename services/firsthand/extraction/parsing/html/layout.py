"""Read a page's tree as a person sees it, into lines. One pass, in linear time."""

import re
from typing import NamedTuple

from lxml.etree import iterwalk
from lxml.html import HtmlElement

from firsthand.core.web.blocks import Kind, row_text
from firsthand.extraction.parsing.html import notation
from firsthand.extraction.parsing.html.lines import Layout, Line, Region
from firsthand.extraction.parsing.html.markers import BULLET, NO, Numbering, denies, icon_label
from firsthand.extraction.parsing.html.notation import GAP, SHIFT_END, SHIFT_START, STRUCK
from firsthand.extraction.parsing.html.panels import Panels, has_drawn_twin, is_switch, spoken_twin
from firsthand.extraction.parsing.html.styles import Look, Shift, Styles
from firsthand.extraction.parsing.html.tables import Table
from firsthand.extraction.parsing.html.tree import UNSEEN_TAGS, short_text, strip_unseen

_CODE_TAGS = frozenset({"listing", "plaintext", "pre", "xmp"})
_HEADING_LEVELS = {f"h{level}": level for level in range(1, 7)}
_HEADING_LEVELS |= dict.fromkeys(("caption", "dt", "legend", "summary"), 0)
_OPAQUE_TAGS = frozenset({"br", "img", "input", "math", "select", "svg"})
_FORMER_LABEL = re.compile(notation.FORMER_LABEL, re.I)
_TERM_AND_VALUE = (Kind.HEADING, Kind.PARAGRAPH)
_LONGEST_CELL = 80
_LONGEST_VALUE = 200
_LONGEST_HEADING = 300
_MOST_CELLS = 12


class _Around(NamedTuple):
    """What the text in an element inherits."""

    is_visible: bool = True
    is_linked: bool = False
    is_price: bool = False
    is_code: bool = False
    keeps_breaks: bool = False
    heading: int | None = None
    table: Table | None = None
    numbering: Numbering | None = None
    depth: int = 0
    names: str = ""
    """The classes of the nearest element within the line that has any."""


def lay_out(root: HtmlElement) -> Layout:
    """The lines and regions under `root`, in reading order. Empties its scripts and styles."""
    styles = Styles(root)
    strip_unseen(root)
    reader = _Reader(styles, Panels(root))
    walk = iterwalk(root, events=("start", "end"))
    is_skipped = False
    for event, element in walk:
        if event == "start":
            if is_skipped := not reader.enter(element):
                walk.skip_subtree()
            continue
        if not is_skipped:
            reader.leave(element)
        is_skipped = False
        if tail := element.tail:
            reader.add(tail)
    layout = reader.layout
    layout.drop_empty_lines()
    if styles.sheet.is_exhausted:
        layout.omissions.add("the page has too many style rules, so hidden text may be included")
    return layout


class _Reader:
    def __init__(self, styles: Styles, panels: Panels) -> None:
        self.layout = Layout()
        self._styles = styles
        self._panels = panels
        self._around = _Around()
        # For each open element: its look, what was inherited outside it, and what closes it.
        self._open: list[tuple[Look, _Around, str | None]] = []
        self._region = -1
        # The line so far.
        self._parts: list[str] = []
        self._linked = 0
        self._is_price = False
        self._names = ""
        # The marker that the next line gets, and the region of its list item.
        self._marker, self._item = "", -1

    def enter(self, element: HtmlElement) -> bool:
        """Start reading an element. False if nothing inside it is to be read."""
        tag: str = element.tag  # type: ignore[assignment]
        if tag in UNSEEN_TAGS:
            return False
        attributes = dict(element.items())
        look = self._styles.look(element, tag, attributes)
        is_unseen = look.is_hidden or look.is_visible is False
        is_opened = is_unseen and self._opens(element, look)
        if self._open and self._leaves_out(element, look, attributes, is_opened):
            return False
        if tag in _OPAQUE_TAGS:
            self._read_opaque(element, tag, look)
            return False

        outer = self._around
        around = self._inherited(element, look, attributes, is_opened)
        if (look.is_block and not around.is_code) or not self._open:
            self._end_line()
            self._open.append((look, outer, None))
            around = self._start_block(element, tag, look, around)
        else:
            self._open.append((look, outer, self._start_inline(look, around)))
        self._around = around
        if text := element.text:
            self.add(text)
        elif attributes and (around.table or self._marker) and not len(element):
            self._read_icon(icon_label(element))
        return True

    def leave(self, element: HtmlElement) -> None:
        look, outer, closing = self._open.pop()
        if closing is None:
            self._end_line()
            self._end_block(element, look, outer)
        elif closing == "\n":
            self._break_code(closing)
        elif closing:
            self._parts.append(closing)
        self._around = outer

    def add(self, text: str) -> None:
        around = self._around
        if not around.is_visible:
            self._parts.append(GAP)
        elif around.is_code:
            self._parts.append(text)
        elif around.keeps_breaks and "\n" in text:
            first, *others = text.split("\n")
            self.add(first)
            for other in others:
                self._end_line()
                self.add(other)
        elif not text.isspace():
            if self._names != around.names:
                self._mark_seam(text)
            self._parts.append(text)
            self._is_price |= around.is_price
            if around.is_linked:
                self._linked += len(text.strip())
        elif self._parts:
            self._parts.append(" ")

    def _inherited(
        self, element: HtmlElement, look: Look, attributes: dict[str, str], is_opened: bool
    ) -> _Around:
        around = self._around
        if look.is_visible is not None:
            around = around._replace(is_visible=look.is_visible or is_opened)
        if look.keeps_breaks:
            around = around._replace(keeps_breaks=True)
        if look.is_price:
            around = around._replace(is_price=True)
        if element.tag in ("a", "button") and not around.is_linked and _leads_away(element, around):
            around = around._replace(is_linked=True)
        if not look.is_block and "class" in attributes:
            around = around._replace(names=attributes["class"])
        return around

    def _start_inline(self, look: Look, around: _Around) -> str:
        """Mark the start of an element within a line, and return the mark for its end."""
        if around.is_code:
            closing = "\n" if look.is_block and not look.display.endswith("cell") else ""
            self._break_code(closing)
            return closing
        gap = GAP if self._open[-1][0].parts_children else ""
        if look.shift:
            self._parts.append(SHIFT_START[look.shift])
            return SHIFT_END + gap
        if gap or look.is_apart:
            self._parts.append(GAP)
            return GAP
        return ""

    def _mark_seam(self, text: str) -> None:
        """Part two runs that meet with no space, where styles that we cannot see would do so."""
        self._names = self._around.names
        if self._parts and self._styles.is_partial:
            self._parts.append(notation.seam(self._parts[-1], text, self._around.is_price))

    def _opens(self, element: HtmlElement, look: Look) -> bool:
        if look.is_spoken:
            return has_drawn_twin(element)
        return self._panels.opens(element, look.is_block)

    def _leaves_out(
        self, element: HtmlElement, look: Look, attributes: dict[str, str], is_opened: bool
    ) -> bool:
        if look.is_hidden and not is_opened:
            if look.is_spoken and self._around.table:
                self._read_icon(short_text(element, _LONGEST_CELL))
            return True
        if look.is_struck and not look.display.endswith("cell"):
            self._strike(look)
            return True
        if look.shift is Shift.RAISED and _links_to_a_note(element):
            self._parts.append(GAP)
            return True
        if "aria-hidden" in attributes and spoken_twin(element) is not None:
            return True
        return element in self._panels.tabs

    def _strike(self, look: Look) -> None:
        lines = self.layout.lines
        if not self._parts and lines and _FORMER_LABEL.fullmatch(lines[-1].text):
            lines[-1].text = ""
        if not self._around.is_code:
            self._parts.append(STRUCK)
        if look.is_block:
            self._end_line()

    def _read_opaque(self, element: HtmlElement, tag: str, look: Look) -> None:
        if tag == "br":
            self._parts.append("\n") if self._around.is_code else self._end_line()
        elif tag == "math":
            self.add(f"{GAP}{notation.formula(element)}{GAP}")
        elif tag == "select":
            self._read_options(element)
        elif not self._around.is_code and element.get("type") != "hidden":
            if self._around.table or self._marker:
                self._read_icon(icon_label(element))
            if self._parts:
                self._parts.append(GAP)

    def _read_icon(self, label: str) -> None:
        around = self._around
        if not label or not around.is_visible:
            return
        if around.table and around.table.cell:
            around.table.cell.label = around.table.cell.label or label
        elif self._marker and not around.is_linked and denies(label):
            self._marker = f"{self._marker.removesuffix(f'{NO} ')}{NO} "

    def _read_options(self, select: HtmlElement) -> None:
        """A menu of variants with their prices is content. Any other is only a control."""
        options = list(filter(None, map(short_text, select.iter("option"))))
        if not self._around.is_visible or not any(map(notation.MONEY.search, options)):
            self._parts.append(GAP)
            return
        self._end_line()
        self.layout.lines += (
            Line(option, 0, self._region, Kind.LIST_ITEM, 1, BULLET, is_price=True)
            for option in options
        )

    def _break_code(self, closing: str) -> None:
        if closing and self._parts and not self._parts[-1].endswith("\n"):
            self._parts.append(closing)

    def _start_block(self, element: HtmlElement, tag: str, look: Look, around: _Around) -> _Around:
        layout, display = self.layout, look.display
        layout.regions.append(Region(element, self._region, len(layout.lines)))
        self._region = len(layout.regions) - 1
        if label := self._panels.labels.get(element):
            layout.lines.append(Line(label, 0, self._region, Kind.HEADING))
        if tag in _HEADING_LEVELS:
            return around._replace(heading=_HEADING_LEVELS[tag])
        if tag in _CODE_TAGS or (tag == "code" and look.keeps_breaks):
            return around._replace(is_code=True)
        if tag in ("ol", "ul", "menu"):
            numbering = Numbering(element, look.list_style)
            return around._replace(numbering=numbering, depth=around.depth + 1)
        if tag == "li":
            is_counted = around.numbering and display == "list-item"
            self._item, self._marker = self._region, BULLET
            if around.numbering and is_counted:
                self._marker = around.numbering.marker(element, look.list_style)
        elif display == "table":
            return around._replace(table=Table(layout))
        elif around.table and display == "table-row":
            around.table.start_row(element)
        elif around.table and display == "table-cell":
            around.table.start_cell(element)
            return around._replace(is_visible=False) if look.is_struck else around
        return around

    def _end_block(self, element: HtmlElement, look: Look, outer: _Around) -> None:
        layout, table, index = self.layout, self._around.table, self._region
        region = layout.regions[index]
        if index == self._item:
            self._marker, self._item = "", -1
        if table and table is not outer.table:
            table.end()
        elif table and look.display == "table-row":
            table.end_row(index)
        elif table and look.display == "table-cell":
            table.end_cell(element)
        elif element.tag == "dd":
            self._join_term(index)
        elif look.is_flex_row:
            self._join_boxes(index)
        region.end = len(layout.lines)
        self._region = region.parent
        if region.start == region.end:
            del layout.regions[max(index, 1) :]

    def _join_term(self, index: int) -> None:
        """A term and its one short value are a row."""
        lines, regions = self.layout.lines, self.layout.regions
        element = regions[index].element
        if len(lines) < 2 or regions[index].start != len(lines) - 1:
            return
        term, value, after = lines[-2], lines[-1], element.getnext()
        is_term = regions[term.region].element is element.getprevious() and term.level == 0
        is_only = after is None or after.tag != "dd"
        is_short = len(term.text) <= _LONGEST_CELL and len(value.text) <= _LONGEST_VALUE
        if is_term and is_only and is_short and (term.kind, value.kind) == _TERM_AND_VALUE:
            value.text = row_text((term.text, value.text))
            value.kind, value.linked = Kind.TABLE_ROW, value.linked + term.linked
            value.group = next(element.iterancestors("dl"), element)
            term.text = ""

    def _join_boxes(self, index: int) -> None:
        """Short boxes side by side, a line in each, are a row of a table that has no markup."""
        lines, regions = self.layout.lines, self.layout.regions
        region = regions[index]
        if not 2 <= len(lines) - region.start <= _MOST_CELLS:
            return
        cells = lines[region.start :]
        boxes = sum(other.parent == index for other in regions[index + 1 :])
        if boxes == len(cells) and all(
            cell.kind is Kind.PARAGRAPH and 0 < len(cell.text) <= _LONGEST_CELL and not cell.linked
            for cell in cells
        ):
            line = self.layout.merge(index)
            line.text, line.kind = row_text(cell.text for cell in cells), Kind.TABLE_ROW
            line.group = regions[region.parent]

    def _end_line(self) -> None:
        if not self._parts:
            return
        around, text = self._around, "".join(self._parts)
        if around.is_code:
            text = text.replace(GAP, " ").rstrip()
        else:
            text = notation.written(" ".join(text.split()))
        if text:
            line = Line(text, min(self._linked, len(text)), self._region, is_price=self._is_price)
            if around.is_code:
                line.kind = Kind.CODE
            elif around.heading is not None and len(text) <= _LONGEST_HEADING:
                line.kind, line.level = Kind.HEADING, around.heading
            elif self._marker and self._is_near_its_item():
                line.kind, line.level = Kind.LIST_ITEM, max(around.depth, 1)
                line.marker = self._marker
            self.layout.lines.append(line)
            self._marker = ""
        self._parts.clear()
        self._linked, self._is_price = 0, False

    def _is_near_its_item(self) -> bool:
        """Deeper down, the list is a frame for posts or cards, and shows no numbers."""
        regions = self.layout.regions
        parent = regions[self._region].parent
        return self._item in (self._region, parent) or (
            self._marker.startswith(BULLET) and self._item == regions[parent].parent
        )


def _leads_away(control: HtmlElement, around: _Around) -> bool:
    """False for an anchor, an accordion's switch, and an address or a number, which is content."""
    if is_switch(control):
        return False
    if control.tag == "button":
        return around.heading is None
    href = control.get("href", "tel:")
    return not (href.startswith(("tel:", "mailto:")) or (href[:1] == "#" and around.heading))


def _links_to_a_note(raised: HtmlElement) -> bool:
    parent = raised.getparent()
    is_link = (parent is not None and parent.tag == "a" and not parent.text) or (
        raised.tag == "a" or raised.find("a") is not None
    )
    return is_link and notation.is_reference(short_text(raised, 40))
