"""Values with no model: from what pages give under a field's name, and prices from prose too."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

from babel.numbers import get_territory_currencies

from firsthand.core.language.text import fold, words
from firsthand.core.schemas import Path, Scalar, Shape
from firsthand.core.web.blocks import Kind
from firsthand.evidence.checks.clauses import clauses_in, content_keys, labelled_clause
from firsthand.evidence.claims import Value
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.figures.reading import Figure, figures_in
from firsthand.evidence.figures.units import PERCENT, converted, dimensions, units_in
from firsthand.evidence.lazy import cached_property
from firsthand.evidence.marks import unmarked
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.evidence.retrieval.questions import PRICE, Question
from firsthand.evidence.retrieval.scoring import ScoredPage, point_of, score_pages
from firsthand.evidence.typed.assembly import MAX_VALUES
from firsthand.evidence.typed.fields import (
    country_field,
    country_meant,
    country_value,
    fitted,
    is_currency,
    is_price,
    label_of,
)
from firsthand.evidence.typed.labelled import Entry, entries_of

# How well a label matches a field: by its whole name, by its description, or with further words.
_SAME_NAME, _DESCRIBED, _QUALIFIED, _IN_PROSE = 1.0, 0.8, 0.5, 0.4
_FACT_BONUS = 0.1
_PROSE_SUPPORT = 0.6
_SENTENCES_TRIED = 10
_PUBLISHER_ORDER = {"first-party": 0, "aggregator": 2}
_YES, _NO = (
    {"yes", "true", "ja", "evet", "oui", "si", "✓", "✔"},
    {"no", "false", "nein", "hayir", "non", "✗", "✘"},
)
_LIST_MARKER = re.compile(r"[-*•] |\d{1,3}[.)] ")


class _Found(NamedTuple):
    fit: float
    value: Scalar
    passage: Passage
    # The ISO code of a price's currency, where the passage leaves no doubt of it.
    currency: str = ""


def fill(
    shape: Shape, question: Question, pages: Sequence[Page], countries: Sequence[str]
) -> list[Value]:
    """For each field, every page's value, the most trusted page's first."""
    sheets = [
        _Sheet(scored)
        for scored in score_pages(question, pages)
        if not (question.names and scored.lacks_the_subject)
    ]
    if question.wants == "price" and _lack_the_product(question, [s.scored for s in sheets]):
        return []
    sheets.sort(key=lambda sheet: _PUBLISHER_ORDER.get(sheet.page.kind, 1))
    return list(_Filler(question, countries).values(shape, (), sheets))[:MAX_VALUES]


def _lack_the_product(question: Question, pages: Sequence[ScoredPage]) -> bool:
    """Whether no page has the word after a name: "toaster", in "the Ondrela toaster".

    Only if some page is in the question's language does that show that they sell something else.
    """
    names = {term.word for term in question.names}
    following = {word for name, word in pairwise(words(question.text)) if name in names}
    native = [page for page in pages if not page.is_foreign]
    return any(
        all(term not in page.in_page for page in pages)
        for own in native[:1]
        for term in own.missing
        if term.word in following and not term.is_name
    )


@dataclass(frozen=True)
class _Filler:
    question: Question
    countries: Sequence[str]

    def values(self, shape: Shape, path: Path, sheets: Sequence["_Sheet"]) -> Iterator[Value]:
        if shape.items:
            for at, row in enumerate(self._rows(shape.items, sheets)):
                yield from (value._replace(path=(*path, at, *value.path)) for value in row)
        elif shape.properties:
            yield from self._object(shape, path, sheets)
        else:
            yield from (Value(path, f.value, (f.passage,)) for f in _comparable(shape, sheets))

    def _object(self, shape: Shape, path: Path, sheets: Sequence["_Sheet"]) -> Iterator[Value]:
        """A currency is that of the object's price, from the price's own passage."""
        parts = shape.properties
        sums = (p for p in parts.values() if p.validator and is_price(p, self.question.language))
        price = next(sums, None)
        for name, part in parts.items():
            if not (price and is_currency(part)):
                yield from self.values(part, (*path, name), sheets)
                continue
            found = _comparable(price, sheets)
            for one in found if found and found[0].currency else ():
                if one.currency and (code := fitted(part, one.currency)):
                    yield Value((*path, name), code, (one.passage,))

    def _rows(self, item: Shape, sheets: Sequence["_Sheet"]) -> list[list[Value]]:
        if (key := country_field(item)) and self.countries:
            return [row for c in self.countries if (row := self._row_for(c, item, key, sheets))]
        lists = (s.table_for(item) if item.properties else s.list_for(item) for s in sheets)
        return next(filter(None, lists), [])

    def _row_for(
        self, country: str, item: Shape, key: str, sheets: Sequence["_Sheet"]
    ) -> list[Value]:
        local = [replace(sheet, country=country) for sheet in sheets]
        local.sort(key=lambda sheet: sheet.page.country != country)
        others = {name: part for name, part in item.properties.items() if name != key}
        row = list(self._object(replace(item, properties=others), (), local))
        written = country_value(item.properties[key], country, self.question.answer_language)
        return [Value((key,), written, row[0].passages), *row] if row and written else []


def _best_fitting(found: Sequence[_Found]) -> list[_Found]:
    best = max((one.fit for one in found), default=0)
    return [one for one in found if one.fit == best]


def _comparable(field: Shape, sheets: Sequence["_Sheet"]) -> list[_Found]:
    """Each page's value. A price in another currency than the first is no rival to it."""
    found = [one for sheet in sheets if (one := sheet.find(field))]
    return [one for one in found if one.currency in ("", found[0].currency or one.currency)]


@dataclass(frozen=True)
class _Sheet:
    """One page, as a place to look values up in."""

    scored: ScoredPage
    # If set, only what holds for this country counts.
    country: str = ""

    @property
    def page(self) -> Page:
        return self.scored.page

    def find(self, field: Shape) -> _Found | None:
        """The page's value for the field. If it has several that fit equally, it has none."""
        found = [one for entry in self._entries if (one := self._read(field, entry))]
        if not found and self._is_price(field) and self.country in ("", self.page.country):
            found = self._prices_in_prose(field)
        best = _best_fitting(found)
        return best[0] if len({one.value for one in best}) == 1 else None

    def table_for(self, item: Shape) -> list[list[Value]]:
        """The rows of the table whose columns match the most of the item's fields."""
        tables = []
        rows = [passage for passage in self.page.passages if passage.kind is Kind.TABLE_ROW]
        for _, group in groupby((row for row in rows if row.header), lambda row: row.block):
            tables.append([values for row in group if (values := self._cells(item, row))])
        widths = [max(map(len, table), default=0) for table in tables]
        is_enough = max(widths, default=0) >= min(2, len(item.properties))
        return tables[widths.index(max(widths))] if is_enough else []

    def list_for(self, item: Shape) -> list[list[Value]]:
        """The items of the list under the field's name, or else every fact of that name."""
        listed = [
            Entry("", passage.label, _LIST_MARKER.sub("", unmarked(passage.text), count=1), passage)
            for passage in self.page.passages
            if passage.kind is Kind.LIST_ITEM and passage.label
        ]
        for entries in (listed, self._entries) if item.validator else ():
            found = [one for entry in entries if (one := self._read(item, entry))]
            if best := _best_fitting(found):
                return [[Value((), one.value, (one.passage,))] for one in best]
        return []

    @cached_property
    def _entries(self) -> list[Entry]:
        entries = list(entries_of(self.page))
        if self.country:
            named = [(country_meant(e.subject or e.name, self.page.language), e) for e in entries]
            if rows := [
                e._replace(subject="") for c, e in named if c == self.country and e.subject
            ]:
                return rows
            return [entry for c, entry in named if not c and self.page.country == self.country]
        return entries

    def _cells(self, item: Shape, row: Passage) -> list[Value]:
        values = []
        for name, field in item.properties.items():
            entries = (Entry("", column, unmarked(cell), row) for column, cell in row.cells())
            found = [
                one for entry in entries if field.validator and (one := self._read(field, entry))
            ]
            if found:
                values.append(Value((name,), max(found, key=lambda one: one.fit).value, (row,)))
        return values

    def _read(self, field: Shape, entry: Entry) -> _Found | None:
        if not (fit := self._label_fit(field, entry.name)):
            return None
        if entry.passage.kind is Kind.FACT:
            fit += _FACT_BONUS
        asked = self._asked_for(field, entry.subject)
        if entry.subject and entry.passage.kind is not Kind.FACT and not asked:
            return None  # It is some other row's.
        clause = labelled_clause(entry.name, entry.value, self.page.language)
        figures = [figure for figure in clause.figures if figure.values and not figure.is_spelt_out]
        if self._is_price(field):
            figures = [figure for figure in figures if PERCENT not in dimensions(figure.unit)]
            # In "Delivery: 5", the sum has a label of its own.
            is_sum = len(figures) == 1 and ":" not in entry.value
            if not is_sum or (not figures[0].unit and len(words(entry.value)) > 2):
                return None
        figure = figures[0] if len(figures) == 1 else None
        value = _as_type(field, entry.value, figure)
        if value is None:
            return None
        return _Found(fit + asked / 10, value, entry.passage, self._currency_of(figure))

    def _label_fit(self, field: Shape, label: str) -> float:
        language, asked = self.page.language, self.scored.question.language
        plain, own = folded(label), folded(label_of(field))
        theirs, ours = set(content_keys(plain, language)), set(content_keys(own, language))
        ours -= {key for key in ours if len(ours) > 1 and _names_a_unit(key)}
        if self._is_price(field):
            # Any word for a price is as good as another, and what else the label says must agree.
            codes = dict.fromkeys((language, asked, "en"))
            if not any(cue("price", code).search(plain) for code in codes):
                return 0
            for code in codes:
                plain, own = (cue("price", code).sub(" ", text) for text in (plain, own))
            theirs = {key for key in content_keys(plain, language) if not _names_a_unit(key)}
            ours = ours.intersection(content_keys(own.replace("amount", ""), language))
            if theirs == {"lowest"} and not ours:  # All that a page of several offers states.
                return _QUALIFIED
        described = set(content_keys(folded(field.description), language))
        if theirs == ours and (theirs or self._is_price(field)):
            return _SAME_NAME
        if (
            theirs
            and theirs <= ours | described
            and (theirs & ours or not ours & described or len(theirs) > 1)
        ):
            return _DESCRIBED
        return _QUALIFIED if ours and ours < theirs and len(theirs - ours) == 1 else 0

    def _asked_for(self, field: Shape, text: str) -> float:
        """How many words of the question or of the field a row's name or a clause has."""
        named = content_keys(folded(f"{label_of(field)} {field.description}"), self.page.language)
        in_field = set(named).intersection(content_keys(folded(text), self.page.language))
        return len(in_field) + sum(term is not PRICE for term in self.scored.in_label(text))

    def _prices_in_prose(self, field: Shape) -> list[_Found]:
        """The sums in the sentence that best answers. One fits better if it is what was asked."""
        scored, language = self.scored, self.page.language
        priced = [
            one
            for one in scored.best(_SENTENCES_TRIED)
            if one.passage.kind in (Kind.PARAGRAPH, Kind.LIST_ITEM)
            if any("money" in dimensions(f.unit) for f in figures_in(one.passage.text, language))
        ]
        names, point = (
            # German shows no name by its capital, so there the title says what is asked about.
            set(scored.question.names or scored.in_title.keys() - {PRICE}),
            set() if scored.is_foreign else point_of([scored]),
        )
        priced = [one for one in priced if one.share_of(point)]
        # The title says what a page's only price is of. Of several, the sentence must say.
        named = [
            one for one in priced if (point or names).intersection(one.own) or len(priced) == 1
        ]
        if not named or not (names & named[0].near.keys() or named[0].support >= _PROSE_SUPPORT):
            return []
        passage = named[0].passage
        found = []
        for clause in clauses_in(passage.text, self.page.language):
            sums = [figure for figure in clause.figures if "money" in dimensions(figure.unit)]
            for figure in sums:
                # The first of several sums has the sentence's subject before it, and the rest not.
                own = clause.text[figure.end :] if len(sums) == 1 else ""
                if (value := _as_type(field, figure.written, figure)) is not None:
                    fit = _IN_PROSE + self._asked_for(field, own) / 10
                    found.append(_Found(fit, value, passage, self._currency_of(figure)))
        return found

    def _is_price(self, field: Shape) -> bool:
        return is_price(field, self.scored.question.language)

    def _currency_of(self, figure: Figure | None) -> str:
        """A sign such as "$" is the currency of the page's country, if it can be."""
        codes = {m.dimension for m in figure.unit if m.dimension.isupper()} if figure else set()
        if len(codes) > 1 and self.page.country:
            codes &= set(get_territory_currencies(self.page.country))
        return codes.pop() if len(codes) == 1 else ""


def _as_type(field: Shape, text: str, figure: Figure | None) -> Scalar | None:
    """What a page wrote, as the field's type and in the unit that the field's name asks for."""
    if field.options:
        plain = "".join(words(fold(text)))
        return next((o for o in field.options if "".join(words(fold(str(o)))) == plain), None)
    if figure and len(figure.values) == 1 and {"number", "integer"} & set(field.types):
        wanted = units_in(" ".join(map(_as_code, label_of(field).split())), "en")
        values = converted(figure.values[0], figure.unit, wanted) if wanted else set(figure.values)
        if len(values) == 1:
            return fitted(field, float(values.pop()) * (-1 if figure.is_negative else 1))
        return None
    if "boolean" in field.types and fold(text) in _YES | _NO:
        return fold(text) in _YES
    return fitted(field, text) if "string" in field.types else None


def _names_a_unit(word: str) -> bool:
    return bool(units_in(_as_code(word), "en"))


def _as_code(word: str) -> str:
    """A currency's code is known by its capitals."""
    return word.upper() if len(word) == 3 else word
