"""Whether the passages that are cited for a value give that value."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from firsthand.core.language.languages import same_language
from firsthand.core.language.places import named_places
from firsthand.core.language.text import words
from firsthand.core.schemas import Path, Scalar, Shape
from firsthand.evidence.checks.amounts import Amounts
from firsthand.evidence.checks.clauses import clauses_in, clauses_of, content_keys, labelled_clause
from firsthand.evidence.checks.names import name_objection
from firsthand.evidence.checks.polarity import polarity_objection
from firsthand.evidence.checks.verdicts import Unsupported, checked_claim
from firsthand.evidence.claims import Claim, Value
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.figures.units import currencies_in, unit_at
from firsthand.evidence.retrieval.passages import Passage
from firsthand.evidence.retrieval.questions import Question
from firsthand.evidence.typed.fields import (
    country_meant,
    in_words,
    is_country,
    is_currency,
    is_price,
    label_of,
    shape_at,
)

_PLAIN_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# A longer text may be in other words than its source. A shorter one is a name or a term.
_TERM_WORDS = 5


def checked_values(
    shape: Shape, values: Sequence[Value], question: Question
) -> tuple[list[Value], list[tuple[Value, str]]]:
    """The values that stand, each with only the pages that give it; and why the others fall."""
    firsts = _firsts(values)
    kept, dropped = [], []
    for value in values:
        check = _Check(shape, value, firsts, question)
        pages = dict.fromkeys(passage.page for passage in value.passages)
        objections = {
            page: check.objection([p for p in value.passages if p.page is page]) for page in pages
        }
        if backing := tuple(p for p in value.passages if not objections[p.page]):
            kept.append(value._replace(passages=backing))
        else:
            dropped.append((value, next(iter(objections.values()), "it cites no passage")))
    return kept, dropped


def statement_of(shape: Shape, value: Value, values: Sequence[Value]) -> str:
    """The value as a line that a reader can check: "Germany, price: 12.5"."""
    firsts = _firsts(values)
    field = shape_at(shape, value.path)
    name = ", ".join(filter(None, (_row_key(shape, value.path, firsts)[1], label_of(field))))
    described = f" ({field.description})" if field.description else ""
    return f"{name}{described}: {json.dumps(value.value, ensure_ascii=False)}"


def is_from(country: str, passage: Passage) -> bool:
    """Whether it is from one of the country's own pages, or names the country itself."""
    page = passage.page
    places = named_places(f"{passage.context}\n{passage.text}"[-1000:], page.language or "en")
    return page.country == country or any(place.country == country for place in places)


class _Check:
    """The checks of one value, which may depend on the others in its object."""

    def __init__(
        self, shape: Shape, value: Value, firsts: Mapping[Path, Scalar], question: Question
    ) -> None:
        self._value, self._question = value.value, question
        self._field, self._language = shape_at(shape, value.path), question.answer_language
        self._key_field, self._key = _row_key(shape, value.path, firsts)
        siblings = shape_at(shape, value.path[:-1]).properties if value.path else {}
        currencies = (
            firsts.get((*value.path[:-1], n)) for n, s in siblings.items() if is_currency(s)
        )
        is_sum = is_price(self._field, question.language)
        self._currency = next((str(code) for code in currencies if code and is_sum), "")

    def objection(self, passages: Sequence[Passage]) -> str:
        """Why these passages, which are of one page, do not give the value; "" if they do."""
        if problem := self._row_objection(passages):
            return problem
        value = self._value
        if isinstance(value, bool):
            return self._truth_objection(passages)
        if not isinstance(value, str) or (_PLAIN_NUMBER.fullmatch(value) and "." in value):
            return self._number_objection(Decimal(str(value)), passages)
        return self._text_objection(value, passages)

    def _row_objection(self, passages: Sequence[Passage]) -> str:
        if not self._key_field or self._key_field is self._field:
            return ""
        if not is_country(self._key_field):
            return name_objection(f"for {self._key}", self._language, passages, "")
        country = country_meant(self._key, self._language)
        is_local = not country or any(is_from(country, passage) for passage in passages)
        return "" if is_local else f"its source is not from {self._key}, and does not name it"

    def _number_objection(self, number: Decimal, passages: Sequence[Passage]) -> str:
        label = label_of(self._field)
        # A currency's code is known by its capitals.
        parts = [w.upper() if unit_at(w.upper(), 0, "en")[1] == 3 else w for w in label.split()]
        clause = labelled_clause(" ".join([*parts, self._currency]), f"{number:f}", "en")
        clause = replace(clause, subject=frozenset(content_keys(folded(self._key), "en")))
        if not cue("former", "en").search(label):
            passages = [p for p in passages if not _is_former(p)]
        if clause.figures and passages and Amounts(passages).states(clause):
            return ""
        return "its passages do not give that figure for it, in that unit"

    def _truth_objection(self, passages: Sequence[Passage]) -> str:
        language = passages[0].page.language
        if not same_language(language or self._language, self._language):
            return ""
        label = label_of(self._field)
        wanted = content_keys(folded(f"{label} {self._field.description}"), language)
        if set(wanted).isdisjoint(content_keys(folded(_whole(passages)), language)):
            return "its passages do not speak of it"
        cited = [clause for passage in passages for clause in clauses_of(passage)]
        about = [clause for clause in cited if not set(wanted).isdisjoint(clause.words)]
        if about and not any(clause.denied for clause in clauses_in(label, language)):
            if not self._value and not any(clause.may_deny or clause.sides for clause in about):
                return "its source does not deny it"
            if self._value and any(clause.denied & set(wanted) for clause in about):
                return "its source denies it"
        return ""

    def _text_objection(self, text: str, passages: Sequence[Passage]) -> str:
        page, whole = passages[0].page, _whole(passages)
        if is_country(self._field) and (country := country_meant(text, self._language)):
            is_local = any(is_from(country, passage) for passage in passages)
            return "" if is_local else "its source is not from there, and does not name it"
        if is_currency(self._field) and (unit := unit_at(text, 0, self._language)[0]):
            is_named = unit & currencies_in(whole, page.language)
            return "" if is_named else "its passages do not have that currency"
        if text == page.url:
            return ""
        if self._field.options:
            return self._option_objection(text, passages)
        if _has_phrase(whole, text) and len(words(text)) <= _TERM_WORDS:
            return ""
        try:
            claim = Claim(text, tuple(passages))
            checked_claim(claim, self._question.text, self._language)
        except Unsupported as problem:
            return str(problem)
        return self._term_objection(text, passages)

    def _term_objection(self, text: str, passages: Sequence[Passage]) -> str:
        language = passages[0].page.language
        if len(words(text)) > _TERM_WORDS or not same_language(language, self._language):
            return ""
        own = {word for clause in clauses_in(text, language) for word in clause.words}
        known = set(content_keys(folded(_whole(passages)), language))
        is_date = any(map(str.isdecimal, text))
        return "" if own <= known or is_date else "its passages do not have those words"

    def _option_objection(self, text: str, passages: Sequence[Passage]) -> str:
        """An option is a model's word for what the page says, so code can only see a clash."""
        whole, language = _whole(passages), passages[0].page.language
        spoken = in_words(text)
        if _has_phrase(whole, spoken):
            cited = [clause for passage in passages for clause in clauses_of(passage)]
            return polarity_objection(clauses_in(spoken, language), cited)
        if any(_has_phrase(whole, in_words(str(other))) for other in self._field.options):
            return "its passages name another of the options"
        is_figure = any(map(str.isdecimal, text)) and not cue("free", language).search(
            folded(whole)
        )
        return Amounts(passages).objection(clauses_in(spoken, language)) if is_figure else ""


def _firsts(values: Sequence[Value]) -> dict[Path, Scalar]:
    """Each field's chosen value, which comes before its rivals."""
    return {value.path: value.value for value in reversed(values)}


def _row_key(shape: Shape, path: Path, firsts: Mapping[Path, Scalar]) -> tuple[Shape | None, str]:
    """The field and the value that say which of a list's objects this is: a country, or a name."""
    end = max((at + 1 for at, step in enumerate(path) if isinstance(step, int)), default=0)
    fields = shape_at(shape, path[:end]).properties if end else {}
    for name, field in sorted(fields.items(), key=lambda item: not is_country(item[1])):
        key = firsts.get((*path[:end], name))
        if isinstance(key, str) and not is_currency(field):
            return field, key
    return None, ""


def _is_former(passage: Passage) -> bool:
    """Whether it begins as "Old price" does."""
    return bool(cue("former", passage.page.language).match(folded(passage.text)))


def _whole(passages: Sequence[Passage]) -> str:
    return "\n".join([passages[0].page.title, *(f"{p.context}\n{p.text}" for p in passages)])


def _has_phrase(text: str, phrase: str) -> bool:
    """Whether the text has the phrase as whole words, and not as a part of a longer number."""
    body = r"\s*".join(map(re.escape, folded(phrase).split()))
    start, end = r"(?<![a-z0-9])(?<!\d[.,])", r"(?![a-z0-9])(?![.,]\d)"
    return bool(body and re.search(start + body + end, folded(text)))
