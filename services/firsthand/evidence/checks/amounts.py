"""Whether a claim's figures are its passages': value, unit, scale, sign, and what they are of."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from firsthand.core.language.languages import same_language
from firsthand.core.language.locales import cldr
from firsthand.core.language.text import one_line
from firsthand.core.web.blocks import Kind
from firsthand.evidence.checks.arithmetic import cue_before, is_result, rounds_to
from firsthand.evidence.checks.clauses import Clause, clauses_in, clauses_of, content_keys
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.figures.numerals import month_numbers, stated_scale
from firsthand.evidence.figures.reading import Figure, raised_digits
from firsthand.evidence.figures.units import (
    PERCENT,
    converted,
    currencies_in,
    dimensions,
    is_money,
    units_in,
)
from firsthand.evidence.lazy import cached_property
from firsthand.evidence.retrieval.passages import Passage
from firsthand.runtime.tasks import stop_if_cancelled

_UP, _DOWN = ("direction", 0), ("direction", 1)
_BELOW = ("comparison", 1)
_WORD_BEFORE = re.compile(r"[^\W\d_][\w.-]*[ -]?\Z")
_CURRENCY_SAMPLE_CHARS = 50_000
_MONTH_REACH = 14
_MATCHES_TRIED = 4


@dataclass(frozen=True, eq=False)
class _Given:
    figure: Figure
    clause: Clause
    passage: Passage

    @cached_property
    def scale_of_table(self) -> int:
        passage, figure = self.passage, self.figure
        is_bare = not (figure.scale or figure.is_year or PERCENT in dimensions(figure.unit))
        if passage.kind is not Kind.TABLE_ROW or not is_bare:
            return 0
        if stated_scale(self.clause.text[: figure.start], passage.page.language):
            return 0  # Its own column has one, which its values include.
        corner = passage.header.strip("| ").partition("|")[0]
        label = f"{passage.headings}\n{passage.lead_in}\n{corner}\n{passage.cells()[0][1]}"
        return stated_scale(label, passage.page.language)

    @cached_property
    def described_as(self) -> set[str]:
        page, clause = self.passage.page, self.clause
        plain = cue("price", page.language).sub(" ", folded(clause.text))
        described = set(content_keys(plain, page.language)).intersection(clause.words)
        described |= set(re.findall(r"\b(?:19|20)\d\d\b", clause.text))
        is_prose = self.passage.kind is not Kind.TABLE_ROW
        title = content_keys(folded(page.title), page.language) if is_prose else ()
        return (described | clause.subject) - {self.figure.written, *title}


class Amounts:
    """The figures that some passages give, with those of their context and their pages' titles."""

    def __init__(self, passages: Sequence[Passage], asked: Sequence[Figure] = ()) -> None:
        self._passages, self._asked = passages, asked
        self._given = [_Given(f, c, p) for p in passages for c in clauses_of(p) for f in c.figures]

    @cached_property
    def _around(self) -> list[_Given]:
        around = {f"{p.page.title}\n{p.context}": p for p in self._passages}
        return [
            _Given(figure, clause, passage)
            for text, passage in around.items()
            for clause in clauses_in(text, passage.page.language)
            for figure in clause.figures
        ]

    def objection(self, claimed: Sequence[Clause], *, in_context: bool = True) -> str:
        """Why a figure of the claim is not supported; "" if all are.

        With `in_context`, a figure must also be said of the same thing as in its passage.
        """
        for clause in claimed:
            if month := self._unsupported_month(clause):
                return (
                    f"the month {cldr('en').months['format']['wide'][month]} is not in its source"
                )
            for figure in clause.figures:
                if problem := self._problem(figure, clause, claimed, in_context):
                    return f"the figure {one_line(figure.written, 40)} {problem}"
        return ""

    def states(self, clause: Clause) -> bool:
        """Whether the passages give the clause's last figure exactly, and for the same thing."""
        figure = clause.figures[-1]
        return any(
            self._is_same(figure, clause, given, may_round=False)
            and not self._is_of_another(clause, given)
            for given in (*self._given, *self._around)
        )

    def _problem(
        self, figure: Figure, clause: Clause, claimed: Sequence[Clause], in_context: bool
    ) -> str:
        matching = (given for given in self._given if self._is_same(figure, clause, given))
        if same := list(islice(matching, _MATCHES_TRIED)):
            is_named = figure.is_spelt_out and figure.start > 1 and figure.written.istitle()
            if (
                in_context
                and not is_named
                and all(self._is_of_another(clause, given) for given in same)
            ):
                return "is given for something else in its source"
            if all(_plays_another_part(figure, clause, given) for given in same):
                return "is another bound, or another part of a change, in its source"
            return ""
        if (
            any(self._is_same(figure, clause, given) for given in self._around)
            or any(needed <= self._keys for needed in figure.needs)
            or self._is_part_of_a_date(figure)
            or self._is_part_of_a_name(figure, clause)
            or self._is_the_pages_date(figure, clause, claimed)
            or self._is_the_questions(figure, claimed)
            or self._is_worked_out(figure, clause, claimed)
            or (figure.is_spelt_out and not self._counts_the_same_thing(figure, clause))
        ):
            return ""
        written = re.sub(r"\D", "", figure.written)
        if written and any(re.sub(r"\D", "", g.figure.written) == written for g in self._given):
            return "has another unit, currency, scale or sign in its source"
        return "is not in the passages that it cites"

    def _is_same(
        self, figure: Figure, clause: Clause, given: _Given, *, may_round: bool = True
    ) -> bool:
        stop_if_cancelled()
        if not self._has_the_value(figure, clause, given, may_round=may_round):
            return False
        return bool(given.figure.unit) or not figure.unit or self._may_have_unit(figure, given)

    def _has_the_value(
        self, figure: Figure, clause: Clause, given: _Given, *, may_round: bool = True
    ) -> bool:
        theirs = given.figure
        if not (figure.values and theirs.values and _signs_agree(figure, clause, given)):
            return False
        values = set(theirs.values)
        if scale := given.scale_of_table:
            # A caption's scale is not meant for every column, but it is for sums of money.
            is_sum = is_money(figure.unit) and not _has_exception(given.passage)
            values = {value.scaleb(scale) for value in values} | (set() if is_sum else values)
        if figure.unit and theirs.unit:
            values = {new for value in values for new in converted(value, theirs.unit, figure.unit)}
        # "12,051,524 (in $'000)" repeats the header's scale.
        stated = 0 if figure.scale else clause.stated_scale
        is_exact = values & {value.scaleb(p) for value in figure.values for p in (0, stated)}
        is_measured = figure.unit or figure.scale or theirs.scale or max(figure.values) >= 100
        return bool(is_exact) or (
            bool(may_round and is_measured)
            and not theirs.is_year
            and any(rounds_to(value, figure, clause) for value in values)
        )

    def _may_have_unit(self, figure: Figure, given: _Given) -> bool:
        """Whether a figure that has no unit in its source may be in this one."""
        passage, page = given.passage, given.passage.page
        if given.figure.is_year:
            return figure.is_year or "calendar" in dimensions(figure.unit)
        near = units_in(f"{passage.context}\n{passage.text}", page.language)
        if near & figure.unit:
            return True
        if dimensions(near) & dimensions(figure.unit) or PERCENT in dimensions(figure.unit):
            return False
        if dimensions(figure.unit) == {"money"}:
            sample = page.text[:_CURRENCY_SAMPLE_CHARS]
            return bool(currencies_in(f"{page.title}\n{sample}", page.language) & figure.unit)
        return True  # The source may name the unit in a way that is not known here.

    def _is_of_another(self, clause: Clause, given: _Given) -> bool:
        """Whether the claim names what a rival figure is of, and nothing that this one is of."""
        is_row = given.passage.kind is Kind.TABLE_ROW
        if not (is_row or same_language(clause.language, given.clause.language)):
            return False
        stated = {value for figure in clause.figures for value in figure.values}
        said = {*clause.words, *clause.subject}
        years = {f.written for f in clause.figures if f.is_year}
        for rival in self._given:
            theirs = rival.figure
            if (
                dimensions(theirs.unit) != dimensions(given.figure.unit)
                or theirs.is_year != given.figure.is_year
            ):
                continue
            is_comparable = theirs.is_spelt_out == given.figure.is_spelt_out
            if theirs.values and is_comparable and stated.isdisjoint(theirs.values):
                own, other = given.described_as, rival.described_as
                own, other = own - other, other - own
                hits = len(other & (said | years))
                if (
                    own
                    and own.isdisjoint(said | years)
                    and hits
                    and (3 if is_row else 2) * hits >= len(other)
                ):
                    return True
        return False

    def _is_part_of_a_name(self, figure: Figure, clause: Clause) -> bool:
        """As in "Q20" and "iPhone 15". A name may come from anywhere in the page."""
        word = _WORD_BEFORE.search(clause.text, max(figure.start - 30, 0), figure.start)
        if not word or not word[0].isascii() or word[0].islower() or figure.is_year:
            return False
        name = re.compile(re.escape(word[0] + figure.written) + r"(?![.,]?\d)", re.IGNORECASE)
        is_spaced = word[0].endswith(" ")
        if is_spaced and (figure.unit or not clause.text[: word.start()].strip(" ,;")):
            return False
        return any(name.search(f"{p.page.title}\n{p.page.text}") for p in self._passages)

    def _is_the_pages_date(self, figure: Figure, clause: Clause, claimed: Sequence[Clause]) -> bool:
        """It may date the claim, but not take the place of a year that the passage gives."""
        months = month_numbers(clause.text, clause.language)
        for day in {passage.page.published for passage in self._passages} - {None}:
            assert day
            keys = {str(day.year), f"{day.year}-{day.month}-{day.day}", f"month {day.month}"}
            keys |= {str(day.day)} if day.month in months or figure.needs else set()
            if any(needed <= keys for needed in figure.needs) or (
                not is_money(figure.unit) and figure.values and figure.keys <= keys
            ):
                dates_it = cue("as_of", clause.language).search(folded(clause.text))
                return bool(dates_it) or not self._left_out(claimed, years=True)
        return False

    def _is_the_questions(self, figure: Figure, claimed: Sequence[Clause]) -> bool:
        """It may be repeated, but not be passed off as what the source says."""
        if not any(
            set(figure.values) & set(asked.values) or (figure.needs and figure.keys == asked.keys)
            for asked in self._asked
        ):
            return False
        if any(clause.denied for clause in claimed):
            return True
        if figure.is_year:
            return not self._left_out(claimed, years=True)
        others = [f for clause in claimed for f in clause.figures if f is not figure]
        rivals = [
            f for f in self._left_out(claimed) if dimensions(f.unit) == dimensions(figure.unit)
        ]
        return bool(others) or not (rivals or is_money(figure.unit))

    def _left_out(self, claimed: Sequence[Clause], *, years: bool = False) -> list[Figure]:
        """The passages' years, or their other quantities, if the claim states none of them."""
        stated = {value for c in claimed for figure in c.figures for value in figure.values}
        given = [g.figure for g in self._given if g.figure.values and g.figure.is_year == years]
        return [] if any(stated.intersection(figure.values) for figure in given) else given

    def _is_worked_out(self, figure: Figure, clause: Clause, claimed: Sequence[Clause]) -> bool:
        if figure.is_year or not figure.values:
            return False
        given = []
        for one in self._given:
            theirs, scale = one.figure, one.scale_of_table
            if theirs.values and figure.unit and not theirs.unit and not theirs.is_year:
                is_cell = one.passage.kind is Kind.TABLE_ROW and self._may_have_unit(figure, one)
                theirs = replace(theirs, unit=figure.unit) if is_cell else theirs
            given.append(replace(theirs, values=tuple(v.scaleb(scale) for v in theirs.values)))
        return is_result(figure, clause, claimed, given, self._asked)

    def _counts_the_same_thing(self, figure: Figure, clause: Clause) -> bool:
        """A number in words is often no count at all, so only another count of it refutes it."""
        counted = content_keys(folded(clause.text[figure.end :]), clause.language)[:1]
        return 1 not in figure.values and any(
            bool(figure.unit & g.figure.unit)
            or (
                bool(counted)
                and counted
                == content_keys(folded(g.clause.text[g.figure.end :]), g.clause.language)[:1]
            )
            for g in self._given
            if not g.figure.is_year
        )

    def _unsupported_month(self, clause: Clause) -> int | None:
        """A month that the claim names beside a figure. On its own, "may" is no month."""
        dated = {f"month {p.page.published.month}" for p in self._passages if p.page.published}
        for figure in clause.figures:
            near = clause.text[max(figure.start - _MONTH_REACH, 0) : figure.end + _MONTH_REACH]
            near = near if clause.language != "en" else re.sub(r"\b[a-z]+", "", near)
            for month in month_numbers(near, clause.language) if not figure.unit else ():
                if f"month {month}" not in self._keys | dated:
                    return month
        return None

    @cached_property
    def _keys(self) -> frozenset[str]:
        keys = {key for given in (*self._given, *self._around) for key in given.figure.keys}
        for passage in self._passages:
            text = f"{passage.page.title}\n{passage.context}\n{passage.text}"
            keys.update(f"month {month}" for month in month_numbers(text, passage.page.language))
        return frozenset(keys)

    def _is_part_of_a_date(self, figure: Figure) -> bool:
        """A claim may write apart the numbers inside a date, a list, a formula, or "2h30"."""
        wholes = [g.figure for g in (*self._given, *self._around) if g.figure.needs]
        if figure.unit:
            wholes = [w for w in wholes if "h" in w.written and dimensions(figure.unit) == {"time"}]
        raised = (raised_digits(passage.text) for passage in self._passages if not figure.unit)
        parts = {key for whole in wholes for key in whole.keys}.union(*raised)
        return bool(figure.values) and not figure.keys.isdisjoint(parts)


def _signs_agree(figure: Figure, clause: Clause, given: _Given) -> bool:
    """A minus sign may be put into words: "-9%" is "a fall of 9%"."""
    if figure.is_negative == given.figure.is_negative:
        return True
    worded = given.clause if figure.is_negative else clause
    in_brackets = f"({given.figure.written})" in given.passage.text  # As accountants write it.
    return bool(worded.sides & {_DOWN, _BELOW}) or (figure.is_negative and in_brackets)


def _plays_another_part(figure: Figure, clause: Clause, given: _Given) -> bool:
    """As with "over 90" for "under 90", and "rose by 5%" for "rose to 5%"."""
    names = ("over", "under", "starting", "changed_to", "changed_by")
    parts = {cue_before(figure, clause, names), cue_before(given.figure, given.clause, names)}
    if parts in ({"over", "under"}, {"starting", "under"}):
        return bool(clause.denied) == bool(given.clause.denied)
    is_to_and_by = len(parts.intersection(names[2:])) == 2
    return is_to_and_by and all(c.sides & {_UP, _DOWN} for c in (clause, given.clause))


def _has_exception(passage: Passage) -> bool:
    """As in "in millions, except per share"."""
    return bool(cue("lacking", passage.page.language).search(folded(passage.context)))
