"""The pages that BM25 puts first, and how much of the query each one has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tantivy import DocAddress, Document, Query, Searcher

from firsthand.providers.archive.index import SCHEMA, all_of, among, any_of, having
from firsthand.providers.archive.querying.query_words import QueryWord

_CANDIDATES = 50
_HEADING_BOOST = 1.0


@dataclass(frozen=True)
class Match:
    """How well a page matches: its BM25 `score`, and its shares of the query's weight."""

    document: Document
    language: str
    score: float
    in_text: float
    in_heading: float
    names_in_text: float
    names_in_heading: float
    # How many words of the query's subject it has.
    words_found: float


def candidates(
    searcher: Searcher, words: Sequence[QueryWord], allowed: Query, preferred: str
) -> list[Match]:
    bm25 = any_of(
        *(Query.boost_query(word.in_text, word.weight) for word in words),
        *(Query.boost_query(word.in_heading, word.weight * _HEADING_BOOST) for word in words),
    )
    found = _top(searcher, bm25, allowed, _CANDIDATES)
    # The preferred language gets a search of its own, so that a larger language cannot crowd it
    # out.
    if preferred:
        found |= _top(searcher, bm25, all_of(allowed, having("language", preferred)), _CANDIDATES)
    chosen = Query.term_set_query(SCHEMA, "number", list(found))

    def shares(of: Sequence[QueryWord], *, heading: bool) -> dict[int, float]:
        total = sum(word.weight for word in of)
        parts = (
            Query.const_score_query(w.in_heading if heading else w.in_text, w.weight / total)
            for w in of
        )
        scored = _top(searcher, any_of(*parts), chosen, 2 * _CANDIDATES)
        return {number: share for number, (share, _) in scored.items()}

    names = [word for word in words if word.is_name]
    columns = [shares(of, heading=heading) for of in (words, names) for heading in (False, True)]
    subject = [replace(word, weight=1) for word in words if not word.is_aside]
    columns.append({n: share * len(subject) for n, share in shares(subject, heading=False).items()})
    return [
        Match(
            document := searcher.doc(address),
            document.get_first("language") or "",
            score,
            *(column.get(number, 0) for column in columns),
        )
        for number, (score, address) in sorted(found.items())
    ]


def _top(
    searcher: Searcher, query: Query, allowed: Query, limit: int
) -> dict[int, tuple[float, DocAddress]]:
    """The best pages' scores and addresses, by their numbers."""
    hits = searcher.search(among(query, allowed), limit, count=False).hits
    numbers = searcher.fast_field_values("number", [address for _, address in hits])
    return {int(number or 0): hit for number, hit in zip(numbers, hits, strict=True)}
