"""A page as passages: the smallest parts of it that can be quoted and still be understood.

A passage is a sentence, a table row, a list item, a listing of code or a fact. It knows what it
stands under: its headings, the line that leads into it, and its table's header.
"""

import re
import threading
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from cachetools import LRUCache, cached

from firsthand.core.language.stemming import Vocabulary
from firsthand.core.language.text import is_unspaced, words
from firsthand.core.web.blocks import Block, Kind, cells_of
from firsthand.evidence.cues import folded
from firsthand.evidence.lazy import cached_property
from firsthand.evidence.retrieval.splitting import Parts, split_passages

_CACHED_CHARS = 600_000
_HYPHENATED = re.compile(r"\b(\w{1,30})-(\w{1,30})")


@dataclass(frozen=True, eq=False)
class Page:
    """A source that was read."""

    number: int
    text: str
    title: str = ""
    language: str = ""
    blocks: Sequence[Block] = ()
    url: str = ""
    site_name: str = ""
    publisher: str = ""
    # "first-party", "third-party", "aggregator" or "".
    kind: str = ""
    country: str = ""
    published: date | None = None

    @cached_property
    def passages(self) -> list["Passage"]:
        """In the page's order. One that repeats an earlier one, context and all, is left out."""
        return [Passage(self, *parts) for parts in self._analysis.passages]

    @cached_property
    def folded_passages(self) -> list[str]:
        return [folded(passage.text) for passage in self.passages]

    @property
    def vocabulary(self) -> Vocabulary:
        return self._analysis.vocabulary

    def places_of(self, word: str) -> list[int]:
        """The places in `passages` of those that have a word of the vocabulary."""
        text, starts = self.text, []
        for written in (word, *self._analysis.hyphenated.get(word, ())):
            end = 0
            while (start := text.find(written, end)) >= 0:
                end = start + len(written)
                if not (_is_letter(text[start - 1 : start]) or _is_letter(text[end : end + 1])):
                    starts.append(start)
        return self.places_at(starts)

    def places_at(self, offsets: Iterable[int]) -> list[int]:
        """The places in `passages` of those that hold these characters of the text."""
        starts, ends = self._analysis.starts, self._analysis.ends
        places = ((bisect_right(starts, offset) - 1, offset) for offset in offsets)
        return [place for place, offset in places if place >= 0 and offset < ends[place]]

    @cached_property
    def _analysis(self) -> "_Analysis":
        names = f"{self.title} {self.site_name}"
        return _analyse(self.text, tuple(self.blocks), self.language, names)


@dataclass(eq=False, slots=True)  # Not frozen, which would make it several times slower to create.
class Passage:
    page: Page = field(repr=False)
    kind: Kind
    # It is `page.text[start : start + len(text)]`.
    start: int
    text: str
    # Equal for the sentences of one paragraph, and for the rows of one table.
    block: int
    # One to a line, the outermost first.
    headings: str = ""
    lead_in: str = ""
    header: str = ""
    # Those three, on lines of their own.
    context: str = ""

    @property
    def label(self) -> str:
        """The line right above it: its lead-in, or else its innermost heading."""
        return self.lead_in or self.headings.rpartition("\n")[2]

    def cells(self) -> list[tuple[str, str]]:
        """A row's cells that are not empty, each after its column's name, which may be."""
        cells, names = cells_of(self.text.strip("|")), cells_of(self.header.strip("|"))
        if len(cells) != len(names):
            cells, names = cells_of(self.text), cells_of(self.header)
        if len(cells) != len(names):  # A wrong column would be worse than none.
            names = [""] * len(cells)
        return [(name, cell) for name, cell in zip(names, cells, strict=True) if cell]


class _Analysis(NamedTuple):
    """What is known of a page's text, whatever the question."""

    passages: list[Parts]
    starts: list[int]
    ends: list[int]
    vocabulary: Vocabulary
    # How the page writes words that may be asked for without their hyphen: "E-Mail", "Q-20".
    hyphenated: dict[str, set[str]]


# A page is summarised, and a moment later is answered from.
@cached(LRUCache(_CACHED_CHARS, lambda known: 1000 + sum(known.ends[-1:])), lock=threading.Lock())
def _analyse(text: str, blocks: tuple[Block, ...], language: str, names: str) -> _Analysis:
    distinct: dict[tuple[str, ...], Parts] = {}
    for parts in split_passages(text, blocks, language):
        distinct.setdefault((parts.text, parts.context), parts)
    passages = list(distinct.values())
    hyphenated: dict[str, set[str]] = {}
    # Most of a text is repeats and plain words, which need no pattern.
    tokens = {*text.split(), *names.split()}
    others = [token for token in tokens if not (token.isascii() and token.isalnum())]
    for token in (token for token in others if "-" in token):
        for pair in _HYPHENATED.finditer(token):
            hyphenated.setdefault(pair[1] + pair[2], set()).add(pair[0])
    return _Analysis(
        passages,
        [parts.start for parts in passages],
        [parts.start + len(parts.text) for parts in passages],
        Vocabulary(tokens.difference(others).union(words(" ".join(others)), hyphenated), language),
        hyphenated,
    )


def _is_letter(character: str) -> bool:
    """Whether it continues a word. Chinese and Thai stand right against words of other scripts."""
    return character.isalnum() and not is_unspaced(character)
