"""Words on one baseline: their text, their gaps, and whether one line runs on into the next."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from statistics import median_low

from firsthand.extraction.parsing.grids import is_figure
from firsthand.extraction.parsing.notation import GAP, lowered, raised, written
from firsthand.extraction.parsing.pdf.bidi import in_reading_order
from firsthand.extraction.parsing.pdf.words import LEAST_SPACE, WIDE, Word

BULLETS = "-–•▪◦●○■□‣*·"
MARKER = re.compile(rf"[{BULLETS}]|\(?(?:\d{{1,3}}|[a-z]|[ivx]{{2,4}})[.)]")
_SENTENCE_END = re.compile(r"[.!?:。！？؟।][\"'”’)]?$")
# Sizes, as shares of the font's size.
COLUMN_GAP = 0.7
_FIGURE_GAP = 0.45
_WIDEST_JUSTIFIED_SPACE = 2.5
_WIDEST_LEADING = 1.75


class Line:
    """Words that stand side by side. It may be a line of a page, of a column or of a cell."""

    def __init__(self, words: Iterable[Word]) -> None:
        self.words = sorted(words, key=lambda word: word.left)
        self.left, self.right = self.words[0].left, max(word.right for word in self.words)
        largest = max(word.size for word in self.words)
        # The longest word of nearly full size: "litres" in "10⁶ litres", and 19 in "$19⁹⁹".
        main = max(self.words, key=lambda word: (word.size > 0.9 * largest, len(word.text)))
        self.baseline, self.size = main.baseline, main.size

    @cached_property
    def text(self) -> str:
        words = self.words[::-1] if self.words[0].is_mirrored else self.words
        parts = [self._marked(words[0])]
        for last, word in pairwise(words):
            parts += self._space(last, word), self._marked(word)
        return written(in_reading_order("".join(parts)))

    @property
    def is_bold(self) -> bool:
        return all(word.is_bold for word in self.words)

    @property
    def is_monospaced(self) -> bool:
        return all(word.is_monospaced for word in self.words)

    @property
    def ends_sentence(self) -> bool:
        return bool(_SENTENCE_END.search(self.text[-2:]))

    @property
    def starts_item(self) -> bool:
        first = self.words[0].text
        return len(self.words) > 1 and bool(MARKER.fullmatch(first))

    @cached_property
    def is_long(self) -> bool:
        """Whether it has as many words as a line of prose, even in a narrow column."""
        letters = sum(map(str.isalpha, self.text)) + 2 * len(WIDE.findall(self.text))
        return letters >= 30 or (letters >= 18 and len(self.words) >= 5)

    @cached_property
    def cells(self) -> list["Line"]:
        """The line in parts, cut wherever a gap is too wide to be a space."""
        cuts = [at for at in range(1, len(self.words)) if self._is_cut(at)]
        if not cuts or self._is_justified():
            return [self]
        return [Line(self.words[a:b]) for a, b in pairwise([0, *cuts, len(self.words)])]

    def is_close_above(self, below: "Line") -> bool:
        """Whether the two are as alike and as near as the lines of one paragraph."""
        is_alike = abs(self.size - below.size) < 0.1 * self.size
        return is_alike and 0 < below.baseline - self.baseline < _WIDEST_LEADING * self.size

    def is_full(self, below: "Line", margin: float) -> bool:
        """Whether the first word of `below` had no room on this line."""
        first = below.words[0]
        width = first.size if WIDE.match(first.text) else first.right - first.left
        return self.right + width + 2 * self.size > margin

    def runs_into(self, below: "Line", margin: float) -> bool:
        """Whether a sentence evidently goes on from this line to the one under it."""
        return (
            self.is_close_above(below)
            and self.is_full(below, margin)
            and not (self.ends_sentence or below.starts_item)
            and (below.text[:1].islower() or (self.is_long and not below.text[:1].isupper()))
        )

    def _is_cut(self, at: int) -> bool:
        last, word = self.words[at - 1 : at + 1]
        gap = (word.left - last.right) / self.size
        if gap < _FIGURE_GAP:
            return False
        if at == 1 and gap < 4 and self.starts_item and not is_figure(word.text):
            return False
        if last.is_monospaced:
            return gap > (1.5 if _SENTENCE_END.search(last.text) else 1)
        if gap > COLUMN_GAP or (last.text[-1:].isdigit() and word.text[:1].isdigit()):
            return True
        # A narrower gap parts cells if it is twice the line's spaces, and no sentence ends there.
        return last.text[-1:].isalnum() and gap > 2 * self._usual_gap

    @cached_property
    def _usual_gap(self) -> float:
        return median_low((b.left - a.right) / self.size for a, b in pairwise(self.words))

    def _is_justified(self) -> bool:
        gaps = [(b.left - a.right) / self.size for a, b in pairwise(self.words)]
        is_even = max(gaps) < min(1.3 * median_low(gaps), _WIDEST_JUSTIFIED_SPACE)
        lower = sum(word.text[:1].islower() for word in self.words)
        return is_even and lower > len(self.words) / 2 > 1

    def _marked(self, word: Word) -> str:
        rise = (self.baseline - word.baseline) / self.size
        if word.size < 0.9 * self.size:
            if rise > 0.15:
                return raised(word.text)
            if rise < -0.08:
                return lowered(word.text)
        return raised(word.text) if 0.25 < rise < 0.5 and len(word.text) < 4 else word.text

    def _space(self, last: Word, word: Word) -> str:
        gap = max(word.left - last.right, last.left - word.right) / self.size
        is_alike = abs(last.size - word.size) + abs(last.baseline - word.baseline) < self.size / 10
        if last.text[-1:].isdigit() and word.text[:1].isdigit():
            is_shifted = word.text != self._marked(word) or last.text != self._marked(last)
            is_apart = gap > _FIGURE_GAP + 0.3 * last.is_monospaced or gap < -0.2
            if is_apart or not (is_alike or is_shifted):
                return GAP
        if WIDE.match(last.text[-1:]) and WIDE.match(word.text):
            return " " * (gap > 0.5)
        is_spaced = gap > (LEAST_SPACE if is_alike else 0.15) or gap < -0.5
        return " " * (is_spaced or (is_alike and word.follows_space and not word.is_mirrored))


def lines_of(words: Iterable[Word]) -> list[Line]:
    """The words in lines, from the top. Raised and lowered text stays on its line."""
    levels: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.baseline):
        if levels and word.baseline - levels[-1][0].baseline < 0.2 * word.size:
            levels[-1].append(word)
        else:
            levels.append([word])
    lines: list[Line] = []
    for line in map(Line, map(_without_overprint, levels)):
        while lines and _belong_together(lines[-1], line):
            line = Line(lines.pop().words + line.words)
        lines.append(line)
    return lines


def _belong_together(upper: Line, lower: Line) -> bool:
    small, large = sorted((upper, lower), key=lambda line: line.size)
    # Type of one size that is half a line lower is the middle of a taller cell beside it.
    reach = 0.6 if upper.size < 0.9 * lower.size else 0.45
    if lower.baseline - upper.baseline > reach * large.size:
        return False
    # Small print beside a large initial or title is not raised text: there is too much of it.
    return small.size > 0.55 * large.size or len(small.words) <= 2 * len(large.words) + 1


def _without_overprint(words: list[Word]) -> list[Word]:
    """Bold type and shadows are often made by drawing the same word twice."""
    kept: list[Word] = []
    for word in sorted(words, key=lambda word: word.left):
        is_repeat = kept and kept[-1].text == word.text
        if not (is_repeat and word.left - kept[-1].left < 0.3 * (word.right - word.left)):
            kept.append(word)
    return kept


def joined(lines: Sequence[Line]) -> str:
    """The text of lines that a margin broke."""
    parts = [lines[0].text]
    for line in lines[1:]:
        last, text = parts[-1], line.text
        if last.endswith(("-", "‐", "–")) and last[-2:-1].isalnum():
            is_broken_word = last[-1] != "–" and last[-2].isalpha() and text[:1].islower()
            parts[-1] = last[:-1] if is_broken_word else last
        elif last[-1:].isdigit() and text[:1].isdigit():
            parts.append("; ")  # With only a space, 12 above 600 would read as 12 600.
        elif not (WIDE.match(last[-1:]) and WIDE.match(text)):
            parts.append(" ")
        parts.append(text)
    return "".join(parts)
