"""The passage of a page that best matches a query."""

import textwrap
from collections.abc import Iterator, Sequence

from firsthand.core.language.sentences import sentence_spans
from firsthand.core.language.text import fold, one_line
from firsthand.core.language.topics import found_in
from firsthand.providers.archive.query_words import Word

_SNIPPET_CHARS = 300


def best_passage(text: str, language: str, title: str, words: Sequence[Word]) -> str:
    """The run of sentences with most of the query's weight; of equals, the first."""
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


def _sentences(text: str, language: str) -> Iterator[str]:
    """The sentences, each in pieces if a snippet could not show its end."""
    for start, end in sentence_spans(text, language):
        if end - start < _SNIPPET_CHARS:
            yield text[start:end]
        else:
            yield from textwrap.wrap(text[start:end], _SNIPPET_CHARS - 1)
