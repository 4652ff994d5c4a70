"""From checked values to JSON that fits the schema, with the evidence for each and the gaps."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from firsthand.core.language.text import fold
from firsthand.core.limits import MAX_CITATIONS
from firsthand.core.schemas import Path, Scalar, Shape
from firsthand.evidence.claims import Value
from firsthand.evidence.retrieval.passages import Passage
from firsthand.evidence.typed.fields import (
    country_field,
    country_meant,
    country_value,
    label_of,
)

MAX_VALUES = 300
_MAX_RIVALS = 4


class Given(NamedTuple):
    """One value for a field, and every passage that gives it."""

    value: Scalar
    passages: tuple[Passage, ...]

    @property
    def publishers(self) -> int:
        return len({p.page.publisher or p.page.number for p in self.passages})


@dataclass
class Typed:
    data: Any = None
    # For each value that is not null: itself first, and then its rivals.
    evidence: dict[Path, list[Given]] = field(default_factory=dict)
    # The values that are null: each one's row, such as "Austria", if it has one, and its name.
    missing: list[tuple[str, str]] = field(default_factory=list)


def assemble(
    shape: Shape, values: Sequence[Value], countries: Sequence[str], language: str
) -> Typed:
    """Of several values for one field, the first is chosen. `countries` get a row each."""
    return _Assembly(countries, language).build(shape, values[:MAX_VALUES], "")


@dataclass(frozen=True)
class _Assembly:
    countries: Sequence[str]
    language: str

    def build(self, shape: Shape, values: Sequence[Value], row: str) -> Typed:
        """The values' paths start at `shape`, and so do those of the result."""
        name = (row, label_of(shape))
        if shape.items:
            items = self._items(shape, shape.items, values)
            is_enough = len(items) >= max(shape.rules.get("minItems", 0), 1)
            return _joined(enumerate(items), list) if is_enough else Typed(missing=[name])
        if shape.properties:
            parts = shape.properties.items()
            return _joined(
                ((k, self.build(part, _under(values, k), row)) for k, part in parts), dict
            )
        given = _distinct(values)[: 1 + _MAX_RIVALS]
        return Typed(given[0].value, {(): given}) if given else Typed(missing=[name])

    def _items(self, shape: Shape, item: Shape, values: Sequence[Value]) -> list[Typed]:
        rows = [_under(values, at) for at in sorted({value.path[0] for value in values})]
        if (key := country_field(item)) and self.countries:
            rows = self._by_country(item, key, rows)
        distinct: dict[str, list[Value]] = {}
        for row in rows:  # Two items that are alike are one, with the evidence of both.
            data = self.build(item, row, "").data
            distinct.setdefault(fold(json.dumps(data, ensure_ascii=False)), []).extend(row)
        kept = list(distinct.values())[: shape.rules.get("maxItems")]
        return [self.build(item, row, _name_of(row, key)) for row in kept]

    def _by_country(self, item: Shape, key: str, rows: list[list[Value]]) -> list[list[Value]]:
        """The rows of the countries that were asked for, in order, and at least one for each."""
        ordered = []
        for country in self.countries:
            own = [r for r in rows if country_meant(_name_of(r, key), self.language) == country]
            written = country_value(item.properties[key], country, self.language)
            ordered += own or ([[Value((key,), written, ())]] if written is not None else [])
        return ordered


def _under(values: Iterable[Value], step: str | int) -> list[Value]:
    return [value._replace(path=value.path[1:]) for value in values if value.path[0] == step]


def _name_of(row: Sequence[Value], key: str | None) -> str:
    texts = (v.value for v in row if isinstance(v.value, str) and (not key or v.path == (key,)))
    return next(texts, "")[:60]


def _joined(parts: Iterable[tuple[Any, Typed]], kind: type[list[Any] | dict[Any, Any]]) -> Typed:
    whole, data = Typed(), {}
    for step, part in parts:
        data[step] = part.data
        whole.evidence |= {(step, *path): given for path, given in part.evidence.items()}
        whole.missing += part.missing
    whole.data = data if kind is dict else list(data.values())
    return whole


def _distinct(values: Iterable[Value]) -> list[Given]:
    same: dict[object, Given] = {}
    for _, value, passages in values:
        key = fold(value) if isinstance(value, str) else (isinstance(value, bool), value)
        known = same.get(key, Given(value, ()))
        same[key] = known._replace(passages=_by_page((*known.passages, *passages)))
    return list(same.values())


def _by_page(passages: Sequence[Passage]) -> tuple[Passage, ...]:
    """As many as one value may cite. Each page's first comes before any page's second."""
    firsts = {passage.page: passage for passage in reversed(passages)}
    ranked = sorted(dict.fromkeys(passages), key=lambda p: firsts[p.page] is not p)
    return tuple(ranked[:MAX_CITATIONS])
