"""Keywords without a model: rewordings of the query, with the names that can be translated."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, combinations, islice, zip_longest
from typing import NamedTuple

from firsthand import v1
from firsthand.core.language.locales import Locale, country_name
from firsthand.core.language.names import capitalised_runs, is_surely_a_name, proper_name
from firsthand.core.language.places import named_countries
from firsthand.core.language.text import fold, one_line, terms, words
from firsthand.core.language.topics import content_words, keyword_endings
from firsthand.core.limits import KEYWORD_CHARS

# Engines want every word to match, so a long question is searched by its rarest-looking words.
_MAX_TERMS = 10
_MAX_NAMES = 4
_MAX_TRIES = 500


class KeywordTask(NamedTuple):
    query: str
    language: str
    brief: v1.KeywordBrief
    entity_names: Mapping[str, str]
    locale: Locale
    wanted: int
    # In a later round: what is still missing, and what this locale has searched for.
    gaps: Sequence[str] = ()
    tried: Sequence[str] = ()


def distinct(keywords: Iterator[str], task: KeywordTask) -> list[str]:
    """As many as are wanted that differ, in more than case and punctuation, from all before."""
    kept: dict[str, str] = {}
    tried = set(map(_key, task.tried))
    for keyword in islice(keywords, _MAX_TRIES):
        text = one_line(keyword)[:KEYWORD_CHARS].strip()
        if text and _key(text) not in tried:
            kept.setdefault(_key(text), text)
        if len(kept) == task.wanted:
            break
    return list(kept.values())


def wordings(task: KeywordTask) -> Iterator[str]:
    """Ways to search for the query, or for each gap in turn, the most promising first."""
    if not task.gaps:
        return _wordings(task)
    each = (_wordings(task._replace(query=gap, entity_names={})) for gap in task.gaps)
    return filter(None, chain.from_iterable(zip_longest(*each)))


def _key(keyword: str) -> str:
    return " ".join(words(fold(keyword)))


def _wordings(task: KeywordTask) -> Iterator[str]:
    target = task.locale.language
    is_foreign = target != task.language
    places = named_countries(task.query, task.language)
    own_name = proper_name(task.query, task.language)
    name = task.entity_names.get(target, own_name)
    has_name = target in task.entity_names or is_surely_a_name(name, task.query, task.language)
    here = country_name(task.locale.country, target)
    official, *endings = keyword_endings(target) or [""]

    telling = _telling_terms(task)
    countries = [place.written for place in places]
    if is_foreign:
        # A search in one of the named countries need not mention the others.
        local = [place for place in places if place.country == task.locale.country]
        replaced = terms(" ".join([own_name, *countries]))
        countries = [country_name(place.country, target) for place in local or places]
        telling = [*terms(name), *(term for term in telling if term not in replaced), *countries]
        if has_name:
            # The name alone is searched for, since it is the same in every language and the other
            # words are not.
            yield " ".join([name, *countries])
    whole = " ".join(telling)
    yield whole
    if not is_foreign:
        yield task.query
    # No page may be about all the things that a question names, so each gets a search of its own.
    names = [" ".join(run) for run in capitalised_runs(task.query, task.language)]
    names = [one for one in names if is_surely_a_name(one, task.query, task.language)]
    yield from names[:_MAX_NAMES] if len(names) > 1 and not is_foreign else ()
    if not places and not is_foreign:
        yield f"{whole} {here}"
    if has_name:
        yield f"{name} {official}"
    subject = {*countries, *terms(" ".join(countries)), *terms(name if has_name else "")}
    yield from _shortenings(telling, subject)
    for ending in (official, *endings):
        yield f"{whole} {ending}"
    for ending in ("", official, *endings):
        yield f"{whole} {here} {ending}"


def _shortenings(telling: list[str], subject: set[str]) -> Iterator[str]:
    """Shorter forms of the query, which match more pages.

    None drops the subject or over a third of the words, which would change the topic.
    """
    spare = [term for term in reversed(telling) if term not in subject]
    for count in range(1, min(len(telling) // 3, len(telling) - 2) + 1):
        for dropped in combinations(spare, count):
            yield " ".join(term for term in telling if term not in dropped)


def _telling_terms(task: KeywordTask) -> list[str]:
    every = list(dict.fromkeys(content_words(task.query, task.language, terms)))
    telling = sorted(every, key=lambda term: (term.islower(), -len(term)))[:_MAX_TERMS]
    return [term for term in every if term in telling] or [task.query]
