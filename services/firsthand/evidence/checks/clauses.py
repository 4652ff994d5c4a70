"""A claim or a passage as clauses, each of which says one thing."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from firsthand.core.language.sentences import sentence_spans
from firsthand.core.language.stemming import word_key
from firsthand.core.language.text import is_unspaced, tokens, words
from firsthand.core.language.topics import is_function_word
from firsthand.core.web.blocks import Kind
from firsthand.evidence.cues import cue, folded, sides_taken
from firsthand.evidence.figures.numerals import stated_scale
from firsthand.evidence.figures.reading import Figure, figures_in
from firsthand.evidence.figures.units import NO_UNIT, units_in
from firsthand.evidence.lazy import cached_property
from firsthand.evidence.retrieval.passages import Passage

_BREAK = re.compile(r"[,;:()—،؛，、；：。\n]|\s[-–]\s|\.\s|(?<![^\s])[^\W\d_]+(?=\s)")
# How many words after a "not" it is taken to deny.
_DENIED_WORDS = 2
# "The Free plan" lacks nothing.
_NAME = re.compile(r"(?<=\w )[A-Z][a-z]+")


@dataclass(frozen=True)
class Clause:
    text: str
    language: str
    # The keys of its content words, in order. Figures and their units are not among them.
    words: tuple[str, ...]
    # Each `start` is a place in `text`.
    figures: tuple[Figure, ...]
    # The keys of the words that it denies, and whether it has any word that may deny.
    denied: frozenset[str]
    may_deny: bool
    # What it is about without saying so: its row's name, or the start of a list that it continues.
    subject: frozenset[str] = frozenset()

    @cached_property
    def sides(self) -> set[tuple[str, int]]:
        return sides_taken(folded(self.text), self.language)

    @cached_property
    def stated_scale(self) -> int:
        return stated_scale(self.text, self.language)


def content_keys(text: str, language: str) -> list[str]:
    """The keys of the words that carry meaning, in order."""
    keys: list[str] = []
    for word in words(text):
        if is_unspaced(word):
            keys += tokens(word)
        elif len(word) > 1 and not word.isdecimal() and not is_function_word(word, language):
            keys.append(word_key(word, language))
    return keys


def clauses_in(text: str, language: str) -> list[Clause]:
    figures = figures_in(text, language)
    clauses: list[Clause] = []
    for start, end in pairwise([0, *_breaks(text, figures, language), len(text)]):
        own = [replace(f, start=f.start - start) for f in figures if start <= f.start < end]
        clause = _clause(text[start:end], own, language)
        if clauses and own and not _words_before_figure(clause):
            # "A ticket costs €89 in a seat, €139 in a berth": both are tickets.
            shared = clauses[-1].subject | _words_before_figure(clauses[-1])
            clause = replace(clause, subject=shared)
        if clause.words or clause.figures or clause.may_deny:
            clauses.append(clause)
    return clauses


def clauses_of(passage: Passage) -> list[Clause]:
    """A row has one clause for each cell, which begins with the name of its column."""
    language = passage.page.language
    if passage.kind is not Kind.TABLE_ROW:
        return clauses_in(passage.text, language)
    cells = passage.cells()
    names = [cell for _, cell in cells if _is_name(cell, language)]
    subject = frozenset(content_keys(" ".join(names[:2]), language))
    # Without a header, the first cell says what the others are.
    label = "" if passage.header or not cells else cells[0][1]
    return [
        replace(labelled_clause(column or (label if at else ""), cell, language), subject=subject)
        for at, (column, cell) in enumerate(cells)
    ]


def labelled_clause(column: str, cell: str, language: str) -> Clause:
    """A value under a name. Its bare figures take the unit and the scale that the name states."""
    start = f"{column} " if column else ""
    figures = []
    for figure in figures_in(cell, language):
        if figure.values and not figure.is_year:
            unit = figure.unit or (units_in(column, language) if column else NO_UNIT)
            scale = 0 if figure.scale or "%" in cell else stated_scale(column, language)
            values = tuple(value.scaleb(scale) for value in figure.values)
            keys = frozenset(f"{value:f}" for value in values) if scale else figure.keys
            figure = replace(figure, unit=unit, values=values, keys=keys)
        figures.append(replace(figure, start=figure.start + len(start)))
    clause = _clause(start + cell, figures, language)
    # "No." heads a column of numbers; only the cell can deny.
    if not _denial(folded(cell), language):
        return replace(clause, denied=frozenset())
    return clause


def _is_name(cell: str, language: str) -> bool:
    return sum(map(str.isalpha, cell)) > len(cell) / 2 and not _denial(folded(cell), language)


def _clause(text: str, figures: Sequence[Figure], language: str) -> Clause:
    rest = text
    for figure in reversed(figures):
        if not text[: figure.start][-1:].isascii() or not text[: figure.start][-1:].isalpha():
            rest = f"{rest[: figure.start]} {rest[figure.end :]}"
    plain = folded(rest)
    denied: list[str] = []
    if denial := _denial(plain, language):
        # Turkish, German and Japanese may deny at the end of the clause.
        after = content_keys(plain[denial.end() :], language)
        before = content_keys(plain[: denial.start()], language)
        denied = after[:_DENIED_WORDS] or before[-_DENIED_WORDS:]
    return Clause(
        text,
        language,
        tuple(content_keys(plain, language)),
        tuple(figures),
        frozenset(denied),
        bool(denial or cue("lacking", language).search(folded(_NAME.sub("", rest)))),
    )


def _denial(plain: str, language: str) -> re.Match[str] | None:
    harmless = cue("no_denial", language)
    return cue("not", language).search(harmless.sub(lambda found: " " * len(found[0]), plain))


def _words_before_figure(clause: Clause) -> frozenset[str]:
    before = clause.text[: clause.figures[0].start] if clause.figures else ""
    return frozenset(content_keys(folded(before), clause.language))


def _breaks(text: str, figures: Sequence[Figure], language: str) -> Iterator[int]:
    """Where clauses end: at punctuation or a word such as "but", and never inside a figure."""
    joint = cue("joint", language)
    sentence_ends = {span.end for span in sentence_spans(text, language)}
    for found in _BREAK.finditer(text):
        is_word = found[0][0].isalpha()
        if is_word and not joint.fullmatch(folded(found[0])):
            continue
        if found[0][0] == "." and found.start() + 1 not in sentence_ends:  # As in "No. 5".
            continue
        # A label and its value are one clause: "Price: €41".
        is_label = found[0] in ":：" and len(words(text[: found.start()])) <= 6
        if not is_label and not any(f.start <= found.start() < f.end for f in figures):
            yield found.start()
