"""The values that a page gives under a name: in facts, rows and lines such as "Size: 4 m"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from firsthand.core.language.text import one_line, words
from firsthand.core.web.blocks import Kind, fact_parts
from firsthand.evidence.marks import unmarked
from firsthand.evidence.retrieval.passages import Page, Passage

_LABEL_AND_VALUE = re.compile(r"(?:[-*•] )?([^:：]{1,50})(?::\s+|：)(.+)")
_LABEL_WORDS = 5
_SHORT_VALUE_CHARS = 80


class Entry(NamedTuple):
    # What the name and the value are of, if the passage itself says.
    subject: str
    name: str
    value: str
    passage: Passage


def entries_of(page: Page) -> Iterator[Entry]:
    previous = None
    for passage in page.passages:
        for subject, name, value in _parts(passage, previous):
            if value and 0 < len(words(name)) <= _LABEL_WORDS:
                yield Entry(subject, name, unmarked(value), passage)
        previous = passage


def _parts(passage: Passage, previous: Passage | None) -> Iterator[tuple[str, str, str]]:
    if passage.kind is Kind.FACT:
        yield fact_parts(passage.text)
    elif passage.kind in (Kind.TABLE_ROW, Kind.TABLE_HEADER):
        cells = passage.cells()
        if len(cells) == 2:
            yield "", cells[0][1], cells[1][1]
        for column, cell in cells[1:]:
            # Either the row or the column is the thing, and the other is its property.
            yield cells[0][1], column, cell
            if len(cells) > 2:
                yield column, cells[0][1], cell
    elif passage.kind is not Kind.CODE:
        if labelled := _LABEL_AND_VALUE.fullmatch(one_line(passage.text)):
            yield "", labelled[1], labelled[2]
        elif (
            previous and passage.kind is Kind.PARAGRAPH and len(passage.text) <= _SHORT_VALUE_CHARS
        ):
            is_label = previous.kind is Kind.HEADING or previous.text == passage.lead_in
            if is_label:
                yield "", previous.text, passage.text
