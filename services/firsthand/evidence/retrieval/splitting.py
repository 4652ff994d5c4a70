"""Cutting a page's text into passages, each with what it stands under."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from firsthand.core.language.sentences import CLOSERS, FULL_STOPS, QUESTION_MARKS, sentence_spans
from firsthand.core.web.blocks import CELL_SEPARATOR, Block, Kind, cells_of
from firsthand.evidence.figures.numerals import stated_scale
from firsthand.runtime.tasks import stop_if_cancelled

# A longer listing or row is several passages, so that one cannot fill a prompt.
MAX_PASSAGE_CHARS = 3000
_LONGEST_LABEL = 120
_CONTEXT_CHARS = 300
_HEADER_CHARS = 1000
_HEADINGS_KEPT = 3
_LABEL_LEVEL = 7
_TABLE_RULE = re.compile(r"[\s|:+-]+")
_FIGURE = re.compile(r"(?<![^\W\d_])(?<!\d)\d")
_LIST_MARKER = re.compile(r"\s*(?:[-*•]|\d{1,3}[.)])\s")


class Parts(NamedTuple):
    """A `Passage` without its page."""

    kind: Kind
    start: int
    text: str
    block: int
    headings: str
    lead_in: str
    header: str
    context: str


def split_passages(whole: str, blocks: Sequence[Block], language: str) -> Iterator[Parts]:
    lines = whole.split("\n")
    starts = [0, *accumulate(len(line) + 1 for line in lines)]
    outline: dict[int, str] = {}
    headings = lead_in = header = ""
    previous = Kind.HEADING
    for kind, line, count, level in _all_blocks(blocks or _guessed_blocks(lines), len(lines)):
        stop_if_cancelled()
        start = starts[line]
        text = whole[start : starts[line + count] - 1]
        if not text.strip():
            continue
        if kind is Kind.HEADING:
            level = level or _LABEL_LEVEL
            outline = {above: name for above, name in outline.items() if above < level}
        elif previous is Kind.TABLE_ROW:  # A caption ends with its table.
            outline.pop(_LABEL_LEVEL, None)
        headings = "\n".join(list(outline.values())[-_HEADINGS_KEPT:])
        lead_in = lead_in if _leads_into(lead_in, previous, kind, language) else ""
        header = header if (previous, kind) == (Kind.TABLE_HEADER, Kind.TABLE_ROW) else ""
        over = ("", "", "") if kind is Kind.FACT else (headings, lead_in, header)
        context, last = "\n".join(filter(None, over)), ""
        for first, end in _spans(text, kind, language):
            stop_if_cancelled()
            last = text[first:end]
            yield Parts(kind, start + first, last, line, *over, context)
        if kind is Kind.HEADING:
            outline[level] = " ".join(text.split())[:_CONTEXT_CHARS]
        elif kind is Kind.TABLE_HEADER:
            header = text.strip().partition("\n")[0][:_HEADER_CHARS]
        elif kind is Kind.PARAGRAPH or (kind is Kind.LIST_ITEM and last.endswith(":")):
            lead_in = last[-_CONTEXT_CHARS:]
        previous = kind


def _leads_into(line: str, previous: Kind, kind: Kind, language: str) -> bool:
    """Whether the last line of prose still introduces a block of this kind."""
    if kind in (Kind.HEADING, Kind.FACT) or previous in (Kind.TABLE_ROW, Kind.CODE):
        return False
    if kind is Kind.PARAGRAPH:  # Only a label or a question does: "Opening hours", "Is it free?"
        return previous is Kind.PARAGRAPH and _is_label(line)
    if kind is Kind.LIST_ITEM:
        return line[-1:] in ":：" or _is_label(line)
    is_caption = line[-1:] in ":：" or _is_label(line) or bool(stated_scale(line, language))
    return kind is Kind.CODE or (previous is not Kind.LIST_ITEM and is_caption)


def _is_label(line: str) -> bool:
    ending = line.rstrip(CLOSERS)[-1:]
    if not ending or ending in FULL_STOPS or len(line) > _LONGEST_LABEL:
        return False
    # A line with a figure says something itself.
    return ending in f"{QUESTION_MARKS}:：" or not _FIGURE.search(line)


def _spans(text: str, kind: Kind, language: str) -> Iterator[tuple[int, int]]:
    if kind is Kind.CODE:
        yield from _listings(text)
    elif kind in (Kind.PARAGRAPH, Kind.LIST_ITEM):
        yield from sentence_spans(text, language)
    else:
        for line in re.finditer(r"\S(?:.*\S)?", text):
            if len(line[0]) > MAX_PASSAGE_CHARS:
                start = line.start()
                yield from ((start + first, start + end) for first, end in sentence_spans(line[0]))
            elif not _TABLE_RULE.fullmatch(line[0]):
                yield line.span()


def _listings(code: str) -> Iterator[tuple[int, int]]:
    """The whole listing or, if it is too long, its parts, cut at a blank line if there is one."""
    start = 0
    while start < len(code):
        end = min(start + MAX_PASSAGE_CHARS, len(code))
        if end < len(code):
            cuts = (code.rfind(gap, start + 1, end) for gap in ("\n\n", "\n"))
            end = next((cut for cut in cuts if cut > 0), end)
        if (part := code[start:end].lstrip("\n")).strip():
            yield end - len(part), end - len(part) + len(part.rstrip())
        start = end


def _all_blocks(blocks: Sequence[Block], line_count: int) -> Iterator[tuple[Kind, int, int, int]]:
    """The fields of each block within the text, without overlap. Any other line is a paragraph."""
    done = 0
    for block in sorted(blocks, key=lambda block: block.first_line):
        first = min(max(block.first_line, done), line_count)
        end = min(block.first_line + block.line_count, line_count)
        if first < end and block.kind is not Kind.PARAGRAPH:
            yield from ((Kind.PARAGRAPH, line, 1, 0) for line in range(done, first))
            yield block.kind, first, end - first, block.level
            done = end
    yield from ((Kind.PARAGRAPH, line, 1, 0) for line in range(done, line_count))


def _guessed_blocks(lines: Sequence[str]) -> list[Block]:
    """The structure that plain text shows by itself, for a document that comes with no blocks."""
    kinds: list[Kind | None] = []
    is_fenced = False
    for line in lines:
        is_fence = line.lstrip().startswith("```")
        is_fenced ^= is_fence
        if is_fence or is_fenced:
            kinds.append(None if is_fence else Kind.CODE)
        elif CELL_SEPARATOR in line or line.startswith("|"):
            kinds.append(Kind.TABLE_ROW)
        else:
            kinds.append(Kind.LIST_ITEM if _LIST_MARKER.match(line) else None)
    blocks, first = [], 0
    for kind, run in groupby(kinds):
        count = len(list(run))
        if kind is Kind.TABLE_ROW and count > 1 and _names_columns(lines[first]):
            blocks += [Block(Kind.TABLE_HEADER, first, 1), Block(kind, first + 1, count - 1)]
        elif kind is Kind.LIST_ITEM:
            blocks += [Block(kind, line, 1, 1) for line in range(first, first + count)]
        elif kind:
            blocks.append(Block(kind, first, count))
        first += count
    return blocks


def _names_columns(row: str) -> bool:
    """Whether no cell begins with a figure other than a year."""
    figure = re.compile(r"\W{0,2}(?!(?:19|20)\d\d\b|000)\d")
    return not any(figure.match(cell) for cell in cells_of(row))
