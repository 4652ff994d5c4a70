"""One search of an index, from the query's filters to its hits."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

import tantivy

from firsthand.core.web.urls import DomainFilter
from firsthand.providers.archive.index import SCHEMA, stored
from firsthand.providers.archive.querying.candidates import Match, candidates
from firsthand.providers.archive.querying.query_words import QueryWord, phrasing_of, wanted_words
from firsthand.providers.archive.querying.relevance import relevant
from firsthand.providers.archive.querying.snippets import best_passage
from firsthand.providers.search.base import Hit, Notice, Query, Results

_ONLY_OLDER = Notice("RECENCY_IGNORED", "the archive has only older pages for this search")
_NO_DATES = Notice("RECENCY_IGNORED", "the archive's pages for this search state no date")


def search(searcher: tantivy.Searcher, query: Query) -> Results:
    preferred = query.locale.language if query.locale else ""
    phrasing = phrasing_of(query.text, preferred)
    if not (words := wanted_words(searcher, phrasing)):
        return Results()

    def hits(allowed: tantivy.Query) -> tuple[Hit, ...]:
        found = candidates(searcher, words, allowed, preferred)
        best = relevant(found, words, phrasing.language, preferred)
        return tuple(_hit(page, words) for page in best)

    allowed = _within(query.domains)
    if query.recency.days is None:
        return Results(hits(allowed))
    if recent := hits(allowed.and_must_not_match(_older_than(query.recency.days))):
        return Results(recent, () if any(hit.publish_time for hit in recent) else (_NO_DATES,))
    older = hits(allowed)
    return Results(older, (_ONLY_OLDER,) if older else ())


def _within(domains: DomainFilter) -> tantivy.Query:
    def under(names: Sequence[str]) -> tantivy.Query:
        return tantivy.Query.term_set_query(SCHEMA, "domain", list(names))

    included = under(domains.include) if domains.include else tantivy.Query.all_query()
    return included.and_must_not_match(under(domains.exclude))


def _older_than(days: int) -> tantivy.Query:
    oldest = int(time.time()) - days * 86400
    return tantivy.Query.range_query(SCHEMA, "published", tantivy.FieldType.Integer, 0, oldest)


def _hit(page: Match, words: Sequence[QueryWord]) -> Hit:
    title, published = stored(page.document, "title"), page.document.get_first("published")
    return Hit(
        url=stored(page.document, "url"),
        title=title,
        snippet=best_passage(stored(page.document, "text"), page.language, title, words),
        language=page.language,
        publish_time=datetime.fromtimestamp(published, UTC) if published else None,
    )
