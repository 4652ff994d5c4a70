"""A page as lines of text that remember where in the page they stand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby

from lxml.html import HtmlElement

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.document import Piece


@dataclass(slots=True)
class Line:
    """A paragraph, heading, list item or table row, or a whole listing of code."""

    text: str
    linked: int
    """How many of its characters are the text of links or buttons."""
    region: int
    """The innermost region around it."""
    kind: Kind = Kind.PARAGRAPH
    level: int = 0
    marker: str = ""
    group: object = None
    """The same for all the rows of one table."""
    is_price: bool = False
    """The markup calls a part of it a price."""


@dataclass(slots=True)
class Region:
    """An element and the lines inside it, `lines[start:end]`. Parents precede children."""

    element: HtmlElement
    parent: int
    start: int
    end: int = 0


@dataclass
class Layout:
    lines: list[Line] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)
    omissions: set[str] = field(default_factory=set)
    is_cut: bool = False

    def merge(self, region: int) -> Line:
        """Put one line, still without text, in the place of all that the last region holds."""
        start = self.regions[region].start
        parts = self.lines[start:]
        line = Line("", sum(part.linked for part in parts), region)
        line.is_price = any(part.is_price for part in parts)
        self.lines[start:] = [line]
        del self.regions[region + 1 :]
        return line

    def drop_empty_lines(self) -> None:
        if all(line.text for line in self.lines):
            return
        before = [0, *accumulate(bool(line.text) for line in self.lines)]
        for region in self.regions:
            region.start, region.end = before[region.start], before[region.end]
        self.lines = [line for line in self.lines if line.text]


def pieces_of(lines: Iterable[Line]) -> Iterator[Piece]:
    """A piece for each line, but one for all the adjoining rows of a table."""
    for _, run in groupby(lines, lambda x: id(x.group if x.kind is Kind.TABLE_ROW else x)):
        first, *rest = run
        text = "\n".join([first.marker + first.text, *(line.text for line in rest)])
        yield Piece(first.kind, text, first.level)
