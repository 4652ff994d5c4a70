"""What a recording holds for one question, found without the exact lookups that made it.

A later release words its prompts and keywords differently, so it cannot ask for them by key.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from google.protobuf.json_format import ParseDict, ParseError
from pydantic import TypeAdapter

from firsthand import v1
from firsthand.core.language.locales import Locale, country_name
from firsthand.core.language.places import named_places
from firsthand.core.language.text import one_line, tokens
from firsthand.core.language.topics import keyword_endings
from firsthand.providers.recording.entries import Entry
from firsthand.providers.search.base import Query, Results
from firsthand.runtime.errors import invalid


class Answered(NamedTuple):
    request: v1.ResearchRequest
    response: v1.ResearchResponse


class Searched(NamedTuple):
    query: Query
    results: Results


_SEARCHED = TypeAdapter(Searched)


class Contents:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries = sorted(entries, key=lambda entry: entry.number)
        # A page that was read wins over a failure at the same URL.
        pages = sorted(self._of_kind("page"), key=lambda entry: bool(entry.reply))
        self._pages = {entry.request["url"]: entry for entry in pages}

    def page(self, url: str) -> list[Entry]:
        """The outcome of reading the URL; nothing if that was never tried."""
        return [self._pages[url]] if url in self._pages else []

    def answers(self) -> list[Answered]:
        """Each question that got its result. Format 1 holds none."""
        try:
            return [
                Answered(
                    ParseDict(request, v1.ResearchRequest(), ignore_unknown_fields=True),
                    ParseDict(reply, v1.ResearchResponse(), ignore_unknown_fields=True),
                )
                for request, reply in self._replies("question")
            ]
        except ParseError:
            raise invalid("replay", "holds an answer that this release cannot read") from None

    def searches_for(self, question: str) -> list[Searched]:
        """The question's searches that were answered, in the order in which they began."""
        written, words = self._keywords_written_for(question), self._words_of(question)
        try:
            searches = [_SEARCHED.validate_python(pair) for pair in self._replies("search")]
        except ValueError:
            raise invalid("replay", "holds a search that this release cannot read") from None
        return [
            search
            for search in searches
            if search.query.text in written or _rewords(search.query, words)
        ]

    def _keywords_written_for(self, question: str) -> set[str]:
        """The keywords in the question's recorded result or, in format 1, in a model's reply."""
        keywords = [
            keyword.get("text", "")
            for request, reply in self._replies("question")
            if request.get("query") == question
            for keyword in reply.get("keywords", ())
        ]
        for _, reply in self._replies("model", stage="keywords", query=question):
            keywords += reply.get("keywords", ())
        return set(map(one_line, keywords))

    def _words_of(self, question: str) -> set[str]:
        """The question's words, and those of its subject's names in other languages."""
        words = set(tokens(question))
        for request, entity in self._replies("entity"):
            if entity and words.issuperset(tokens(request["name"])):
                words.update(tokens(" ".join(entity["names"].values())))
        return words

    def _of_kind(self, kind: str) -> Iterator[Entry]:
        return (entry for entry in self._entries if entry.kind == kind)

    def _replies(self, kind: str, **asked: str) -> Iterator[tuple[dict[str, Any], Any]]:
        for entry in self._of_kind(kind):
            if entry.reply and asked.items() <= entry.request.items():
                yield entry.request, json.loads(entry.reply)


def _rewords(query: Query, words: set[str]) -> bool:
    """Whether the keyword has only these words, besides the countries and endings that vary it."""
    locale = query.locale or Locale("US", "en")
    varying = [
        country_name(locale.country, locale.language),
        *keyword_endings(locale.language),
        *(place.written for place in named_places(query.text, locale.language)),
    ]
    own = set(tokens(query.text))
    return not own.isdisjoint(words) and own <= words.union(tokens(" ".join(varying)))
