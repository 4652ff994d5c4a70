"""Labels that a person or a judge gives to sources, and the file that holds them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self, get_args

from firsthand.core.language.text import fold
from firsthand.core.web.urls import host_of, parse_domain, path_of, url_key
from firsthand.evaluation.files.rows import Columns, Row, read_rows
from firsthand.evaluation.files.spreadsheets import unguarded
from firsthand.evaluation.queries import QUERY_HEADINGS, EvalQuery
from firsthand.runtime.errors import invalid

Aspect = Literal["first_party", "aggregator", "relevance"]
ASPECTS: tuple[Aspect, ...] = get_args(Aspect)
# Yes is 1 and no is 0. An aspect that nobody labelled is absent.
Label = dict[Aspect, float]

_MAX_ROWS = 200_000
_COLUMNS = Columns(
    {
        "url": ("link",),
        "domain": ("site", "host"),
        "query": QUERY_HEADINGS,
        "first_party": ("is first party",),
        "aggregator": ("is aggregator",),
        "relevance": (),
    },
    keys=("url", "domain"),
)
# Spreadsheets write TRUE and FALSE in their own language.
_YES = fold("yes y true t 1 1.0 1,0 1.00 1,00 x ja wahr evet doğru oui vrai نعم").split()
_NO = fold("no n false f 0 0.0 0,0 0.00 0,00 nein falsch hayır yanlış non faux لا").split()
_BLANK = ("-", "?", "n/a", "na", "#n/a", "null", "nan")


@dataclass(frozen=True)
class LabelFile:
    # By folded query ("" for every query), then a URL's key or a domain.
    labels: dict[tuple[str, str], Label] = field(default_factory=dict)
    # The first line that names each query.
    query_lines: dict[str, int] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path, encoding: str | None) -> Self:
        """Raises an error that names the line of a wrong or contradictory label."""
        file = cls()
        lines: dict[tuple[str, str, Aspect], int] = {}
        for row in read_rows(path, _COLUMNS, encoding, _MAX_ROWS):
            if not (said := _label(row)):
                continue
            query, target = fold(unguarded(row.cells.get("query", ""))), _target(row)
            label = file.labels.setdefault((query, target), {})
            file.query_lines.setdefault(query, row.line)
            for aspect, value in said.items():
                first = lines.setdefault((query, target, aspect), row.line)
                if label.setdefault(aspect, value) != value:
                    raise row.wrong(f"{aspect}: contradicts line {first}")
        if not file.labels:
            columns = f"url or domain, and one of {', '.join(ASPECTS)}"
            raise invalid(str(path), f"holds no labels; it needs filled columns for {columns}")
        return file

    def of(self, query: str, url: str) -> Label:
        """The URL's label, each aspect from the most specific row that has it.

        A row for this query beats one for all queries, and a row for the URL beats one for its
        host.
        """
        parts = host_of(url).split(".")
        targets = [*(".".join(parts[i:]) for i in reversed(range(len(parts)))), url_key(url)]
        label: Label = {}
        for scope in ("", fold(query)):
            for target in targets:
                label |= self.labels.get((scope, target), {})
        return label

    def stray_lines(self, queries: Iterable[EvalQuery]) -> list[int]:
        """Where the file first names each query that is not among these."""
        known = {"", *(fold(query.text) for query in queries)}
        return [line for query, line in self.query_lines.items() if query not in known]


def _label(row: Row) -> Label:
    said = (aspect for aspect in ASPECTS if fold(row.cells.get(aspect, "-")) not in _BLANK)
    values = {a: row.get(a, _grade if a == "relevance" else _yes_or_no) for a in said}
    return {aspect: value for aspect, value in values.items() if value is not None}


def _target(row: Row) -> str:
    if not (target := row.get("url", _page_or_domain) or row.get("domain", _domain)):
        raise row.wrong("has labels, but no url or domain")
    return target


def _page_or_domain(text: str) -> str:
    url = unguarded(text if "://" in text else f"http://{text}")
    if not host_of(url):
        raise ValueError(f"{text[:80]!r} is not a URL or a domain")
    return url_key(url) if "://" in text or "?" in text or path_of(url) else _domain(text)


def _domain(text: str) -> str:
    domain = parse_domain(text)
    return domain.removeprefix("www.") if domain.count(".") > 1 else domain


def _yes_or_no(text: str) -> float:
    if fold(text) not in (*_YES, *_NO):
        raise ValueError(f"{text[:40]!r} is not yes or no")
    return float(fold(text) in _YES)


def _grade(text: str) -> float:
    with suppress(ValueError):
        if 1 <= (grade := float(re.sub("[,٫]", ".", fold(text)))) <= 5:
            return grade
    raise ValueError(f"{text[:40]!r} is not a number from 1 to 5")
