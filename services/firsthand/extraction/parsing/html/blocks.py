"""Cut a page into lines of text that remember where in the page they stand."""

from dataclasses import dataclass, field

from lxml.etree import iterwalk
from lxml.html import HtmlElement

BLOCK_TAGS = frozenset(
    "address article aside blockquote body caption center dd details dialog div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr html legend li main menu "
    "nav ol p pre section summary table tbody td tfoot th thead tr ul".split()
)
HEADING_TAGS = frozenset({"h1", "h2", "h3", "h4", "h5", "h6"})
_STRUCK_OUT = ("del", "s", "strike")
_MOST_LINES_A_CELL = 5
_LONGEST_CELL = 600


@dataclass(slots=True)
class Block:
    """A paragraph, heading, list item or table row."""

    text: str
    linked: int
    """How many of its characters are the text of links or buttons."""
    region: int
    """The innermost region around it."""
    marker: str = ""


@dataclass(slots=True)
class Region:
    """An element and the blocks inside it, `blocks[start:end]`. Parents precede children."""

    element: HtmlElement
    parent: int
    start: int
    end: int = 0


@dataclass
class Layout:
    blocks: list[Block] = field(default_factory=list)
    regions: list[Region] = field(default_factory=list)


def lay_out(root: HtmlElement) -> Layout:
    """The blocks and regions under `root`, in reading order and in linear time."""
    walker = _Walker(root)
    for event, element in iterwalk(root, events=("start", "end")):
        if event == "start":
            walker.enter(element)
        else:
            walker.leave(element)
    return walker.layout


def _leads_away(control: HtmlElement) -> bool:
    """False for an anchor, and for an address or a phone number, which is content."""
    return control.tag == "button" or not control.get("href", "tel:").startswith(
        ("tel:", "mailto:")
    )


class _Walker:
    def __init__(self, root: HtmlElement) -> None:
        self.layout = Layout()
        self._root = root
        self._region = -1
        self._pieces: list[str] = []
        self._linked = 0
        self._links = 0
        self._pres = 0
        self._marker = ""
        self._cells: list[list[int]] = []

    def enter(self, element: HtmlElement) -> None:
        tag = element.tag
        if tag in BLOCK_TAGS or element is self._root:
            self._flush()
            regions = self.layout.regions
            regions.append(Region(element, self._region, len(self.layout.blocks)))
            self._region = len(regions) - 1
            self._open(element)
        elif tag == "br":
            self._flush()
        elif tag in ("a", "button"):
            self._links += _leads_away(element)
        elif tag == "sup" and self._pieces and self._pieces[-1][-1:].isdigit():
            # Without a mark, ten to the sixth would be quoted as 106.
            self._pieces.append("^" if (element.text or " ")[0] in "-−0123456789" else "")
        self._add(element.text)

    def leave(self, element: HtmlElement) -> None:
        tag = element.tag
        if tag in BLOCK_TAGS or element is self._root:
            self._flush()
            region = self.layout.regions[self._region]
            if tag == "li":
                self._marker = ""
            elif tag == "pre":
                self._pres -= 1
            elif tag == "tr":
                self._join_row(self._cells.pop())
            region.end = len(self.layout.blocks)
            self._region = region.parent
        elif tag in ("a", "button"):
            self._links -= _leads_away(element)
            self._pieces.append(" " if tag == "button" else "")
        elif tag in _STRUCK_OUT and self._pieces and self._pieces[-1][-1:].isdigit():
            # An old price must not run into the new one.
            self._pieces.append(" ")
        if element is not self._root:
            self._add(element.tail)

    def _open(self, element: HtmlElement) -> None:
        tag = element.tag
        if tag == "li":
            self._marker = "- "
        elif tag == "pre":
            self._pres += 1
        elif tag == "tr":
            self._cells.append([])
        elif tag in ("td", "th") and self._cells:
            self._cells[-1].append(len(self.layout.blocks))

    def _add(self, text: str | None) -> None:
        if text:
            self._pieces.append(text)
            if self._links:
                self._linked += len(text.strip())

    def _flush(self) -> None:
        if not self._pieces:
            return
        text = "".join(self._pieces)
        text = text.strip("\n").rstrip() if self._pres else " ".join(text.split())
        if text:
            linked = min(self._linked, len(text))
            self.layout.blocks.append(Block(text, linked, self._region, self._marker))
            self._marker = ""
        self._pieces.clear()
        self._linked = 0

    def _join_row(self, starts: list[int]) -> None:
        """Put a row of data on one line. A table that lays out the page is left as blocks."""
        blocks, regions = self.layout.blocks, self.layout.regions
        if len(starts) < 2 or len(blocks) == starts[0]:
            return
        cells = [blocks[a:b] for a, b in zip(starts, [*starts[1:], len(blocks)], strict=True)]
        if max(map(len, cells)) > _MOST_LINES_A_CELL:
            return
        texts = [" ".join(block.text for block in cell) for cell in cells]
        if any(len(text) > _LONGEST_CELL or "\n" in text for text in texts):
            return
        linked = sum(block.linked for cell in cells for block in cell)
        blocks[starts[0] :] = [Block(" | ".join(texts).strip(), linked, self._region)]
        del regions[self._region + 1 :]
