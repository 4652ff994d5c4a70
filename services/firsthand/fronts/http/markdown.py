"""Text from pages as Markdown, for programs and models to read.

Unlike a report, it is escaped only where a renderer would make a link, an image or HTML of it,
so that a price or an address stays easy to read and to search for.
"""

import re
from collections.abc import Iterable, Iterator

from firsthand import v1
from firsthand.core.web.blocks import cells_of

_ACTIVE = r"`|<(?=[^\s\d=])|(?<=])[(:]|\\(?=[!-/:-@\[-`{-~])"
_IN_PAGE = re.compile(rf"{_ACTIVE}|^[#>]|^~(?=~~)|^[-=](?=[-=]*$)")
_FENCED = r"^(?P<fence>`{3,})[^`\n]*\n(?s:(?!(?P=fence)).)*\n(?P=fence)$"
_SPAN = r"(?<!`)(?P<ticks>`+)(?!`).+?(?<!`)(?P=ticks)(?!`)"
_IN_CLAIM = re.compile(f"(?P<code>{_FENCED}|{_SPAN})|{_ACTIVE}", re.MULTILINE)


def inert(claim: str) -> str:
    """A claim with its code as it is, and nothing else that a renderer would act on."""
    return _IN_CLAIM.sub(lambda found: found["code"] or f"\\{found[0]}", claim)


def as_markdown(text: str, blocks: Iterable[v1.Block]) -> str:
    """A document's text with the structure that its blocks give."""
    parts: list[str] = []
    before = None
    for block, lines in _runs(text.split("\n"), blocks):
        has_header = (before, block.kind) == (v1.BLOCK_KIND_TABLE_HEADER, v1.BLOCK_KIND_TABLE_ROW)
        continues = has_header or before == block.kind == v1.BLOCK_KIND_LIST_ITEM
        parts += ["\n" if continues else "\n\n", _written(block, lines, has_header)]
        before = block.kind
    return "".join(parts[1:])


def _runs(lines: list[str], blocks: Iterable[v1.Block]) -> Iterator[tuple[v1.Block, list[str]]]:
    """Each block with its lines. A line in no block is a paragraph."""
    at, paragraph = 0, v1.Block()
    for block in (*blocks, v1.Block(first_line=len(lines))):
        yield from ((paragraph, [line]) for line in lines[at : block.first_line] if line.strip())
        at = block.first_line + block.line_count
        if own := lines[block.first_line : at]:
            yield block, own


def _written(block: v1.Block, lines: list[str], has_header: bool) -> str:
    if block.kind == v1.BLOCK_KIND_CODE:
        code = "\n".join(lines)
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
        return f"{fence}\n{code}\n{fence}"
    lines = [_IN_PAGE.sub(r"\\\g<0>", line.strip()) for line in lines]
    match block.kind:
        case v1.BLOCK_KIND_HEADING:
            title = " ".join(lines)
            return f"{'#' * block.level} {title}" if block.level else f"**{title}**"
        case v1.BLOCK_KIND_LIST_ITEM:
            return "    " * (block.level - 1) + " ".join(lines)
        case v1.BLOCK_KIND_FACT:
            return "\n".join(f"- {line}" for line in lines)
        case v1.BLOCK_KIND_TABLE_HEADER:
            return _header(cells_of(lines[0]))
        case v1.BLOCK_KIND_TABLE_ROW:
            rows = [cells_of(line) for line in lines]
            # Markdown has no table without a header, and the first row is not one.
            blank = [] if has_header else [_header([""] * max(map(len, rows)))]
            return "\n".join([*blank, *map(_row, rows)])
    return "\n".join(lines)


def _header(cells: list[str]) -> str:
    return f"{_row(cells)}\n{_row(['---'] * len(cells))}"


def _row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"
