"""Read a page's tree as a person sees it, into lines. One pass, in linear time."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lxml.html import HtmlElement

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing import notation
from firsthand.extraction.parsing.html.content.furniture import Menus
from firsthand.extraction.parsing.html.display.markers import (
    BULLET,
    NO,
    Numbering,
    denies,
    icon_label,
)
from firsthand.extraction.parsing.html.display.panels import (
    Panels,
    has_drawn_twin,
    is_switch,
    spoken_twin,
)
from firsthand.extraction.parsing.html.display.rows import join_boxes, join_term
from firsthand.extraction.parsing.html.display.styles import Look, Styles
from firsthand.extraction.parsing.html.display.tables import Table
from firsthand.extraction.parsing.html.lines import Layout, Line, Region
from firsthand.extraction.parsing.html.tree import UNSEEN_TAGS, short_text, strip_unseen
from firsthand.extraction.parsing.notation import GAP, SHIFT_END, SHIFT_START, STRUCK, Shift

_PLAIN_BLOCKS = frozenset({"div", "p", "section"})
_CODE_TAGS = frozenset({"listing", "plaintext", "pre", "xmp"})
_HEADING_LEVELS = {f"h{level}": level for level in range(1, 7)}
_HEADING_LEVELS |= dict.fromkeys(("caption", "dt", "legend", "summary"), 0)
_NOT_READ_AS_TEXT = UNSEEN_TAGS | {"br", "img", "input", "math", "select", "svg"}
_FORMER_LABEL = re.compile(notation.FORMER_LABEL, re.I)
_LONGEST_LABEL = 80
_LONGEST_HEADING = 300
_MOST_ELEMENTS = 200_000


class _Around(NamedTuple):
    """What the text in an element inherits."""

    is_visible: bool = True
    is_price: bool = False
    is_code: bool = False
    keeps_breaks: bool = False
    heading: int | None = None
    table: Table | None = None
    numbering: Numbering | None = None
    depth: int = 0


def lay_out(root: HtmlElement) -> Layout:
    """The lines and regions under `root`, in reading order. Empties its scripts and styles."""
    styles = Styles(root)
    strip_unseen(root)
    reader = _Reader(styles, Panels(root))
    enter, leave, add = reader.enter, reader.leave, reader.add
    # With a stack of its own, because elements nest deeper than calls may.
    path: list[tuple[HtmlElement, Iterator[HtmlElement]]] = []
    siblings: Iterator[HtmlElement] = iter((root,))
    room = _MOST_ELEMENTS
    while (element := next(siblings, None)) is not None or path:
        if element is None:
            element, siblings = path.pop()
            leave(element)
        elif (room := room - 1) < 0:
            reader.cut(path)
            break
        elif enter(element):
            if len(element):
                path.append((element, siblings))
                siblings = element.iterchildren()
                continue
            leave(element)
        if (tail := element.tail) and (reader.parts or not tail.isspace()):
            add(tail)
    layout = reader.layout
    layout.drop_empty_lines()
    if styles.sheet.is_exhausted:
        layout.omissions.add("the page has too many style rules, so hidden text may be included")
    return layout


class _Reader:
    def __init__(self, styles: Styles, panels: Panels) -> None:
        self.layout = Layout()
        self.parts: list[str] = []
        """The line so far."""
        self._linked = 0
        self._is_price = False
        self._styles = styles
        self._panels = panels
        self._menus = Menus()
        self._around = _Around()
        # For each open element: its look, its closing mark, and `_around` and `_names` outside it.
        self._open: list[tuple[Look, str | None, _Around, str]] = []
        self._region = -1
        self._link: HtmlElement | None = None
        # The classes that style the text here within its line, and those that styled the last text.
        self._names = self._last_names = ""
        # The marker that the next line gets, and the region of its list item.
        self._marker, self._item = "", -1

    def enter(self, element: HtmlElement) -> bool:  # noqa: C901  (a call per element is costly)
        """Start reading an element. False if nothing inside it is to be read."""
        tag: str = element.tag  # type: ignore[assignment]
        text = element.text
        # Between lines, and outside lists and tables, an element with nothing in it says nothing.
        is_idle = not (text or self.parts or self._marker or self._around.table or len(element))
        if is_idle and tag not in ("li", "html"):
            return False
        if tag in _NOT_READ_AS_TEXT:
            self._read_opaque(element, tag)
            return False
        attributes = element.keys()
        classes = element.get("class", "") if attributes else ""
        look = self._styles.look(element, tag, classes, attributes)
        outer = around = self._around
        if not look.is_plain or "aria-hidden" in attributes or element in self._panels.tabs:
            if (inherited := self._inherited(element, look)) is None:
                return False
            around = inherited
        if (look.is_block and not around.is_code) or not self._open:
            if self.parts:
                self._end_line()
            if (classes or tag in ("nav", "ul")) and self._menus.is_bare(element, tag, classes):
                return False
            self._open.append((look, None, outer, self._names))
            around = self._start_block(element, tag, look, around)
        else:
            self._open.append((look, self._start_inline(look, around), outer, self._names))
            self._names = classes or self._names
        self._around = around
        if (
            tag in ("a", "button")
            and self._link is None
            and _leads_away(element, attributes, around)
        ):
            self._link = element
        if text and (self.parts or not text.isspace()):
            self.add(text)
        elif (around.table or self._marker) and attributes and not len(element):
            self._read_icon(icon_label(element))
        return True

    def leave(self, element: HtmlElement) -> None:
        look, closing, outer, self._names = self._open.pop()
        if closing is None:
            if self.parts:
                self._end_line()
            self._end_block(element, look, outer)
        elif closing == "\n":
            self._break_code(closing)
        elif closing and self.parts:
            self.parts.append(closing)
        if element is self._link:
            self._link = None
        self._around = outer

    def cut(self, path: list[tuple[HtmlElement, Iterator[HtmlElement]]]) -> None:
        """Stop reading. Half a line might say something that the whole does not, so it goes."""
        self.parts.clear()
        for element, _ in reversed(path):
            self.leave(element)
        self.layout.is_cut = True
        self.layout.omissions.add(f"the page was cut after {_MOST_ELEMENTS:,} elements")

    def add(self, text: str) -> None:
        around, parts = self._around, self.parts
        if not around.is_visible:
            parts.append(GAP)
        elif around.is_code:
            parts.append(text)
        elif around.keeps_breaks and "\n" in text:
            first, *others = text.split("\n")
            self.add(first)
            for other in others:
                self._end_line()
                self.add(other)
        else:
            # Styles that we cannot see may part two runs that meet with no space.
            if parts and self._names != self._last_names and self._styles.is_partial:
                parts.append(notation.seam(parts[-1], text, around.is_price))
            self._last_names = self._names
            parts.append(text)
            self._is_price |= around.is_price
            if self._link is not None:
                self._linked += len(text.strip())

    def _start_inline(self, look: Look, around: _Around) -> str:
        """Mark the start of an element within a line, and return the mark for its end."""
        if around.is_code:
            closing = "\n" if look.is_block and not look.display.endswith("cell") else ""
            self._break_code(closing)
            return closing
        gap = GAP if self._open[-1][0].parts_children else ""
        if look.shift:
            self.parts.append(SHIFT_START[look.shift])
            return SHIFT_END + gap
        if gap or look.is_apart:
            self._part()
            return GAP
        return ""

    def _part(self) -> None:
        if self.parts:
            self.parts.append(GAP)

    def _inherited(self, element: HtmlElement, look: Look) -> _Around | None:
        """What the text of an element that is not plain inherits; None if it is left out."""
        is_unseen = look.is_hidden or look.is_visible is False
        is_opened = is_unseen and self._opens(element, look)
        if self._open and self._leaves_out(element, look, is_opened):
            return None
        around = self._around
        if look.is_visible is not None:
            around = around._replace(is_visible=look.is_visible or is_opened)
        if look.keeps_breaks or look.is_price:
            around = around._replace(
                keeps_breaks=around.keeps_breaks or look.keeps_breaks,
                is_price=around.is_price or look.is_price,
            )
        return around

    def _opens(self, element: HtmlElement, look: Look) -> bool:
        if look.is_spoken:
            return has_drawn_twin(element)
        return self._panels.opens(element, look.is_block)

    def _leaves_out(self, element: HtmlElement, look: Look, is_opened: bool) -> bool:
        if look.is_hidden and not is_opened:
            if look.is_spoken and self._around.table:
                self._read_icon(short_text(element, _LONGEST_LABEL))
            return True
        if look.is_gutter and self._around.is_code:
            return not len(element) and not any(map(str.isalpha, element.text or ""))
        if look.is_struck and not look.display.endswith("cell"):
            self._strike(look)
            return True
        if look.shift is Shift.RAISED and _links_to_a_note(element):
            self.parts.append(GAP)
            return True
        if element.get("aria-hidden") == "true" and spoken_twin(element) is not None:
            return True
        return element in self._panels.tabs

    def _strike(self, look: Look) -> None:
        lines = self.layout.lines
        if not self.parts and lines and _FORMER_LABEL.fullmatch(lines[-1].text):
            lines[-1].text = ""
        if not self._around.is_code:
            self.parts.append(STRUCK)
        if look.is_block:
            self._end_line()

    def _read_opaque(self, element: HtmlElement, tag: str) -> None:
        """Read a break, a formula, a menu of options or an image, if it can matter here."""
        around = self._around
        is_labelling = bool(around.table or self._marker)
        if tag in UNSEEN_TAGS or not (self.parts or is_labelling or tag in ("math", "select")):
            return
        attributes = element.keys()
        look = self._styles.look(element, tag, element.get("class", ""), attributes)
        if look.is_hidden or element.get("type") == "hidden":
            return
        if tag == "br":
            self.parts.append("\n") if around.is_code else self._end_line()
        elif tag == "math":
            self.add(f"{GAP}{notation.formula(element)}{GAP}")
        elif tag == "select":
            self._read_options(element)
        elif not around.is_code:
            if is_labelling:
                self._read_icon(icon_label(element))
            self._part()

    def _read_icon(self, label: str) -> None:
        around = self._around
        if not label or not around.is_visible:
            return
        if around.table and around.table.cell:
            around.table.cell.label = around.table.cell.label or label
        elif self._marker and self._link is None and denies(label):
            self._marker = f"{self._marker.removesuffix(f'{NO} ')}{NO} "

    def _read_options(self, select: HtmlElement) -> None:
        """A menu of variants with their prices is content. Any other is only a control."""
        options = list(filter(None, map(short_text, select.iter("option"))))
        if not self._around.is_visible or not any(map(notation.MONEY.search, options)):
            self.parts.append(GAP)
            return
        self._end_line()
        self.layout.lines += (
            Line(option, 0, self._region, Kind.LIST_ITEM, 1, BULLET, is_price=True)
            for option in options
        )

    def _break_code(self, closing: str) -> None:
        if closing and self.parts and not self.parts[-1].endswith("\n"):
            self.parts.append(closing)

    def _start_block(self, element: HtmlElement, tag: str, look: Look, around: _Around) -> _Around:
        layout, display = self.layout, look.display
        layout.regions.append(Region(element, self._region, len(layout.lines)))
        self._region = len(layout.regions) - 1
        if tag in _PLAIN_BLOCKS and "table" not in display and element not in self._panels.labels:
            return around
        if label := self._panels.labels.get(element):
            layout.lines.append(Line(label, 0, self._region, Kind.HEADING))
        if tag in _HEADING_LEVELS:
            return around._replace(heading=_HEADING_LEVELS[tag])
        if tag in _CODE_TAGS or (tag == "code" and look.keeps_breaks):
            self.parts.append("")  # So that the indentation of its first line is kept.
            return around._replace(is_code=True)
        if tag in ("ol", "ul", "menu"):
            numbering = Numbering(element, look.list_style)
            return around._replace(numbering=numbering, depth=around.depth + 1)
        if tag == "li":
            self._item, self._marker = self._region, BULLET
            if around.numbering and display == "list-item":
                self._marker = around.numbering.marker(element, look.list_style)
        return self._start_in_table(element, look, around) if "table" in display else around

    def _start_in_table(self, element: HtmlElement, look: Look, around: _Around) -> _Around:
        if look.display == "table":
            return around._replace(table=Table(self.layout))
        if around.table and look.display == "table-row":
            around.table.start_row(element)
        elif around.table and look.display == "table-cell":
            around.table.start_cell(element)
        # A cell that is struck out keeps its column.
        return around._replace(is_visible=False) if look.is_struck else around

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
            join_term(layout, index)
        elif look.is_flex_row and len(layout.lines) > region.start + 1:
            join_boxes(layout, index)
        region.end = len(layout.lines)
        self._region = region.parent
        if region.start == region.end:
            del layout.regions[max(index, 1) :]

    def _end_line(self) -> None:
        if not self.parts:
            return
        around, text = self._around, "".join(self.parts)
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
        self.parts.clear()
        self._linked, self._is_price = 0, False

    def _is_near_its_item(self) -> bool:
        """Deeper down, the list is a frame for posts or cards, and shows no numbers."""
        regions = self.layout.regions
        parent = regions[self._region].parent
        return self._item in (self._region, parent) or (
            self._marker.startswith(BULLET) and self._item == regions[parent].parent
        )


def _leads_away(control: HtmlElement, attributes: list[str], around: _Around) -> bool:
    """False for an anchor, an accordion's switch, and an address or a number, which is content."""
    if "aria-expanded" in attributes and is_switch(control):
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
