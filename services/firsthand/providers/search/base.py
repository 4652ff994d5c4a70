"""What a search is, whoever runs it."""

from collections.abc import Awaitable, Callable
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import TypeAlias

from firsthand import v1
from firsthand.core.language.locales import Locale
from firsthand.core.recency import Recency
from firsthand.core.web.urls import DomainFilter
from firsthand.providers.memo import Lookup

RESULTS_PER_SEARCH = 10


@dataclass(frozen=True)
class Query:
    text: str
    locale: Locale | None = None
    recency: Recency = Recency.ANY
    domains: DomainFilter = field(default_factory=DomainFilter)

    def lookup(self) -> "Lookup[Results]":
        return Lookup("search", asdict(self), Results, self.recency.cache_seconds)


@dataclass(frozen=True)
class Hit:
    url: str
    title: str = ""
    snippet: str = ""
    language: str = ""
    publish_time: datetime | None = None

    def to_message(self) -> v1.SearchResult:
        return v1.SearchResult(**vars(self))


@dataclass(frozen=True)
class Notice:
    """A warning that travels with its results, so that a cached copy still gives it."""

    code: str
    message: str


@dataclass(frozen=True)
class Results:
    hits: tuple[Hit, ...] = ()
    notices: tuple[Notice, ...] = ()


Search: TypeAlias = Callable[[Query], Awaitable[Results]]
"""Raises FirsthandError for an outage, which is never the same as no results."""
