"""The passage of a page that best matches a query."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from firsthand.core.language.sentences import sentence_spans
from firsthand.core.language.text import fold, one_line
from firsthand.core.language.topics import found_in
from firsthand.providers.archive.querying.query_words import QueryWord

_SNIPPET_CHARS = 300
# Finding the sentences of a whole book, for every search that it matches, would take seconds.
_LONGEST_TEXT = 110_000
_PART = re.compile(r".{1,5000}(?:\n|$)|.{1,5000}", re.DOTALL)


def best_passage(text: str, language: str, title: str, words: Sequence[QueryWord]) -> str:
    """The run of sentences with most of the query's weight; of equals, the first."""
    if len(text) > _LONGEST_TEXT:
        text = _likeliest_part(text, words)
    # Sentences that repeat the title are skipped, since a result shows its title anyway.
    sentences = [s for s in _sentences(text, language) if s not in title] or [text]
    owners = {stem: number for number, word in enumerate(words) for stem in word.stems}
    matches = [{owners[stem] for stem in found_in(fold(s), owners)} for s in sentences]

    def worth(first: int) -> float:
        shown: set[int] = set()
        length = -1
        for number in range(first, len(sentences)):
            length += len(sentences[number]) + 1
            if length > _SNIPPET_CHARS:
                break
            shown |= matches[number]
        # The opening sentence counts twice, so that the passage starts with its point.
        return sum(words[number].weight for number in (*sorted(shown), *sorted(matches[first])))

    first = max((n for n, found in enumerate(matches) if found), key=worth, default=0)
    return one_line(" ".join(sentences[first:])[: 2 * _SNIPPET_CHARS], _SNIPPET_CHARS)


def _likeliest_part(text: str, words: Sequence[QueryWord]) -> str:
    def worth(part: str) -> float:
        folded = fold(part)
        return sum(word.weight for word in words if any(stem in folded for stem in word.stems))

    return max((part[0] for part in _PART.finditer(text)), key=worth)


def _sentences(text: str, language: str) -> Iterator[str]:
    """The sentences, each in pieces if a snippet could not show its end."""
    for start, end in sentence_spans(text, language):
        if end - start < _SNIPPET_CHARS:
            yield text[start:end]
        else:
            yield from textwrap.wrap(text[start:end], _SNIPPET_CHARS - 1)
