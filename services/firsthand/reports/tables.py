"""A typed answer as a table, in which each value keeps its evidence."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from firsthand import v1
from firsthand.core.schemas import Path, Scalar, Shape, parse_schema, pointer


@dataclass(frozen=True)
class Value:
    data: Scalar | None
    citations: tuple[v1.Citation, ...] = ()
    publishers: int = 0
    rivals: tuple["Value", ...] = ()

    @property
    def text(self) -> str:
        if isinstance(self.data, bool):
            return "yes" if self.data else "no"
        return "not found" if self.data is None else str(self.data)


# Values by the name of their column. A list of plain values shares one cell.
Row: TypeAlias = dict[str, list[Value]]


@dataclass(frozen=True)
class Table:
    """A row for each object of the answer's first list of objects, and the values outside it."""

    columns: list[str]
    rows: list[Row]
    others: Row


def table_of(request: v1.ResearchRequest, answer: v1.Answer) -> Table | None:
    if not (request.output_schema and answer.json):
        return None
    shape, data = parse_schema(request.output_schema), json.loads(answer.json)
    evidence = {field.path: field for field in answer.fields}
    path, item, listed = next(_lists_of_objects(shape, data, ()), (None, None, None))
    if path is None or item is None:
        return Table([], [], _row(_leaves(shape, data, (), ()), evidence))
    # A list that was not found still has its columns.
    rows = [
        _row(_leaves(item, one, (*path, at), ()), evidence)
        for at, one in enumerate(listed or [None])
    ]
    outside = (leaf for leaf in _leaves(shape, data, (), ()) if leaf[1][: len(path)] != path)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return Table(columns, rows, _row(outside, evidence))


def csv_rows(table: Table, result: v1.ResearchResponse) -> Iterator[list[object]]:
    """The header, then each row: its values first, and then the evidence for each of them."""
    urls = {source.number: source.url for source in result.sources}

    def sources(values: list[Value]) -> str:
        cited = (urls.get(c.source_number, "") for value in values for c in value.citations)
        return " ".join(dict.fromkeys(cited))

    # A row's own field may have the same name as one outside the list.
    names = [*table.columns, *(f"/{n}" if n in table.columns else n for n in table.others)]
    yield [*names, *(f"{n}.{part}" for n in names for part in ("sources", "publishers", "rivals"))]
    for row in table.rows or [{}]:
        cells = [*(row.get(name, []) for name in table.columns), *table.others.values()]
        line: list[object] = [_plain(values) for values in cells]
        for values in cells:
            rivals = (f"{r.data} ({sources([r])})" for value in values for r in value.rivals)
            least = min((value.publishers for value in values), default=0)
            line += [sources(values), least, "; ".join(rivals)]
        yield line


def _plain(values: list[Value]) -> object:
    return values[0].data if len(values) == 1 else "; ".join(str(value.data) for value in values)


def _lists_of_objects(shape: Shape, data: Any, path: Path) -> Iterator[tuple[Path, Shape, Any]]:
    if shape.items and shape.items.properties:
        yield path, shape.items, data
    for name, part in shape.properties.items():
        yield from _lists_of_objects(part, (data or {}).get(name), (*path, name))


def _leaves(shape: Shape, data: Any, path: Path, name: Path) -> Iterator[tuple[str, Path, Any]]:
    """Each plain value or null, after its column's name, such as "stops.2.city", and its path."""
    if shape.items:
        for at, item in enumerate(data or [None]):
            numbered = name if shape.items.validator else (*name, at + 1)
            yield from _leaves(shape.items, item, (*path, at), numbered)
    elif shape.properties:
        for key, part in shape.properties.items():
            yield from _leaves(part, (data or {}).get(key), (*path, key), (*name, key))
    else:
        yield ".".join(map(str, name)) or "value", path, data


def _row(leaves: Iterator[tuple[str, Path, Any]], evidence: Mapping[str, v1.FieldEvidence]) -> Row:
    row: Row = {}
    for name, path, data in leaves:
        field = evidence.get(pointer(path), v1.FieldEvidence())
        rivals = tuple(Value(json.loads(r.json), tuple(r.citations)) for r in field.rivals)
        value = Value(data, tuple(field.citations), field.publishers, rivals)
        row.setdefault(name, []).append(value)
    return row
