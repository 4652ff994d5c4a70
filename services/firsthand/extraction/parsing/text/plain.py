"""Read plain text: rejoin the lines that a margin broke, and find its headings, items and rows."""

import re
from collections.abc import Iterator
from itertools import groupby

from firsthand.core.web.blocks import Kind
from firsthand.extraction.parsing.document import MAX_TEXT_BYTES, Draft, Piece
from firsthand.extraction.parsing.grids import table_pieces

_ENDS_A_LINE = re.compile(r"[.!?:。！？؟\d%|][\"'”’)]?$")
_ITEM = re.compile(r"\s*(?:[-–•▪*]|(\d{1,3}[.)]))\s+(?=\S)")
_UNDERLINE = re.compile(r"(?:={3,}|-{3,})")
_TABLE_RULE = re.compile(r"[\s|+:=-]*")
_CELL_GAP = re.compile(r" {2,}")
# Chinese and Japanese break a line anywhere, even inside a word.
_WIDE_PAIR = re.compile("[\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f]{2}")
_WRAPPING_WIDTHS = range(55, 101)
_FEWEST_WORDS_A_LINE = 7


def read_plain(text: str) -> Draft:
    text, omissions = shortened(text)
    lines = [line.rstrip() for line in text.splitlines()]
    return Draft(_pieces(lines), omissions=omissions, truncated=bool(omissions))


def shortened(text: str) -> tuple[str, list[str]]:
    """The text's start, which never ends inside a word, and a warning if that is not all of it."""
    if len(text) <= MAX_TEXT_BYTES:
        return text, []
    start = text[:MAX_TEXT_BYTES]
    end = next((at for gap in "\n " if (at := start.rfind(gap, -10_000)) > 0), len(start))
    return start[:end], [f"only the first {MAX_TEXT_BYTES:,} characters were read"]


def _pieces(lines: list[str]) -> Iterator[Piece]:
    width = _wrapping_width(lines[:200])
    for is_text, group in groupby(lines, bool):
        stanza = list(group)
        if (
            is_text
            and len(stanza) > 1
            and _UNDERLINE.fullmatch(stanza[1])
            and not _cells(stanza[0])
        ):
            yield Piece(Kind.HEADING, stanza[0].strip(), 1 if "=" in stanza[1] else 2)
            stanza = stanza[2:]
        for is_row, run in groupby(stanza * is_text, _may_be_row):
            own = list(run)
            yield from (_table(own) if is_row else None) or _prose(own, width)


def _wrapping_width(lines: list[str]) -> int:
    """The length of a full line if this is prose that was wrapped at a column, and otherwise 0."""
    # Not the very longest, which may be a table's or an address.
    line = sorted(lines, key=len)[len(lines) * 4 // 5] if lines else ""
    is_prose = len(line) in _WRAPPING_WIDTHS and len(line.split()) >= _FEWEST_WORDS_A_LINE
    full = sum(len(other) >= 0.75 * len(line) for other in lines)
    goes_on = any(other[:1].islower() for other in lines)
    return len(line) if is_prose and (full > 1 or goes_on) else 0


def _cells(line: str) -> list[str]:
    """The cells between tabs, bars or runs of spaces; none if the line has only one."""
    if "|" in line:
        cells = line.strip().removeprefix("|").removesuffix("|").split("|")
    elif "\t" in line.strip() and not _ITEM.match(line):
        cells = line.split("\t")
    else:
        cells = _CELL_GAP.split(line.strip())
        if _ITEM.match(line) or any(cell.endswith((".", "?", "!")) for cell in cells[:-1]):
            return []  # Typists put two spaces after a sentence.
    return [cell.strip() for cell in cells] if len(cells) > 1 else []


def _may_be_row(line: str) -> bool:
    return bool(_cells(line) or _TABLE_RULE.fullmatch(line))


def _table(lines: list[str]) -> list[Piece]:
    """Nothing if a cell could be misplaced. Only tabs show which cells of a short row are empty."""
    filled = [line for line in lines if not _TABLE_RULE.fullmatch(line)]
    rows, has_tabs = list(map(_cells, filled)), all("\t" in line for line in filled)
    if len(rows) < 2 or not (has_tabs or all(len(row) == len(rows[0]) for row in rows)):
        return []
    pieces = list(table_pieces(rows))
    if lines[-1].lstrip().startswith(("|", "+")):  # The bars at its sides stay, as it was typed.
        return [
            piece._replace(text=re.sub("(?m)^.*$", r"| \g<0> |", piece.text)) for piece in pieces
        ]
    return pieces


def _prose(lines: list[str], width: int) -> Iterator[Piece]:
    parts: list[str] = []
    for line, following in zip(lines, [*lines[1:], ""], strict=False):
        parts.append(line.strip() if parts or width else line)
        is_full = 0 < 0.75 * width <= len(line.strip()) and not _ENDS_A_LINE.search(line[-2:])
        if is_full and following and not _ITEM.match(following):
            parts.append("" if _WIDE_PAIR.fullmatch(line[-1] + following.lstrip()[:1]) else " ")
            continue
        text, parts = "".join(parts), []
        if item := _ITEM.match(text):
            yield Piece(Kind.LIST_ITEM, f"{item[1] or '-'} {text[item.end() :]}", 1)
        else:
            yield Piece(Kind.PARAGRAPH, text)
