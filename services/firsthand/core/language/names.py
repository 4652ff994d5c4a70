"""The proper name that a query is about, as far as its spelling shows."""

import re
from itertools import groupby

from firsthand.core.language.places import named_places
from firsthand.core.language.text import is_unspaced, terms
from firsthand.core.language.topics import content_words

_QUOTED = re.compile(r"[\"“„«「]([^\"“”„«»「」]{2,80})[\"“”»」]")


def proper_name(query: str, language: str) -> str:
    """A quoted phrase, else the longest run of capitalised words that is not a country; or ""."""
    if quoted := _QUOTED.search(query):
        return quoted[1].strip()
    # A sentence's first word has its capital anyway, so it counts least.
    runs, first = capitalised_runs(query, language), terms(query)[:1]
    best = max(runs, key=lambda run: (len(run), run[:1] != first), default=[])
    return " ".join(best[:6])


def capitalised_runs(query: str, language: str) -> list[list[str]]:
    """The words of each phrase that is written like a name and is not a country."""
    places = {word for place in named_places(query, language) for word in terms(place.written)}
    content = set(content_words(query, language, terms))
    written = terms(query)
    # In a script with no capitals, a word in Latin letters stands out just as well.
    is_caseless = sum(word.lower() == word.upper() for word in written) > len(written) / 2

    def is_name(word: str) -> bool:
        stands_out = word != word.lower() or (is_caseless and word.isascii() and word.isalpha())
        return stands_out and word in content and not is_unspaced(word)

    runs = [list(run) for named, run in groupby(written, is_name) if named]
    # "Deutsche Bank" is a name, and "Germany" is only where to look.
    return [run for run in runs if not places.issuperset(run)]


def is_surely_a_name(name: str, query: str, language: str) -> bool:
    """Whether `name` is a name, and not just a sentence's first word or a German noun."""
    if not name or " " in name or not name.istitle():
        return bool(name)
    return language != "de" and not query.lstrip().startswith(name)
