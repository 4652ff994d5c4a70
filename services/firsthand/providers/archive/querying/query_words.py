"""A query's words: how each is looked up, and how much it matters."""

import math
import statistics
from dataclasses import dataclass, replace

from tantivy import Query, Searcher

from firsthand.core.language.languages import language_odds
from firsthand.core.language.places import named_countries
from firsthand.core.language.text import fold, is_unspaced, tokens, words
from firsthand.core.language.topics import content_words, keyword_endings, stem
from firsthand.providers.archive import terms
from firsthand.providers.archive.index import all_of, among, having

_MAX_WORDS = 48
_FEW_WORDS = 3
# What a match is worth, by how sure it is that the page means the same word.
_SAME_WORD, _SAME_ROOT, _SAME_START, _IN_COMPOUND = 1.0, 0.9, 0.6, 0.5
# BM25 scores one use of a term, in a field of average length, at the term's rarity. Many uses
# approach 2.2 times that.
_BM25_CEILING = 2.2
# A word is still a name if up to this share of its pages write it in lower case, as in an address.
_NAME_IN_LOWER_CASE = 0.3
_SHORTEST_PART = 4
# The weight of a word that is in no page's title, and so is probably not the query's subject.
_NEVER_A_SUBJECT = 0.6
# The most that all asides together weigh, as a share of the subject's weight. That is enough to
# order pages, but not to make one match.
_ASIDES = 0.25


@dataclass(frozen=True)
class Phrasing:
    text: str
    language: str
    # Tokens that say where to look and not what for: a country, or an ending like "official site".
    asides: frozenset[str]


def phrasing_of(text: str, preferred: str) -> Phrasing:
    """Split the query into its subject and its asides.

    An untranslated keyword has only its asides in the `preferred` language.
    """
    asides = _places(text, preferred or "en")
    for ending in keyword_endings(preferred):
        if text.endswith(f" {ending}"):
            asides.update(tokens(ending))
    odds = language_odds(" ".join(w for w in words(text) if fold(w) not in asides), preferred)
    likeliest = max(odds, key=odds.__getitem__)
    language = likeliest if odds[likeliest] > 0.5 or not preferred else preferred
    return Phrasing(text, language, frozenset(asides | _places(text, language)))


def _places(text: str, language: str) -> set[str]:
    places = named_countries(text, language)
    return {token for place in places for token in tokens(place.written)}


@dataclass(frozen=True)
class QueryWord:
    """A query word.

    Its index queries score from 0 to 1, and its rarity is kept apart in `weight`.
    """

    in_text: Query
    in_heading: Query
    stems: tuple[str, ...]
    weight: float
    is_name: bool
    is_aside: bool = False


def wanted_words(searcher: Searcher, phrasing: Phrasing) -> list[QueryWord]:
    """The query's distinct words, or none if the archive has nothing of its subject."""
    text, language = phrasing.text, phrasing.language
    written = {
        token: token if is_unspaced(word) else word
        for word in content_words(text, language)
        for token in tokens(word)
    }
    only_asides = written.keys() <= phrasing.asides
    subject, asides = [], []
    for token, word in list(written.items())[:_MAX_WORDS]:
        if token in phrasing.asides and not only_asides:
            asides.append(_word(searcher, token, word, language, is_name=False))
        else:
            is_name = _is_name(searcher, token, word, text, language)
            subject.append(_word(searcher, token, word, language, is_name=is_name))
    if not any(word.weight for word in subject):
        return []
    subject = _weighed(subject, rarest=_rarity(searcher, 0))
    most = _ASIDES * sum(word.weight for word in subject) / max(len(asides), 1)
    return subject + [
        replace(w, weight=min(w.weight, most), is_aside=True) for w in asides if w.weight
    ]


def _weighed(words: list[QueryWord], rarest: float) -> list[QueryWord]:
    """The words, with weights for the two kinds that rarity misjudges: names and unknown words."""
    usual = statistics.fmean(word.weight for word in words if word.weight)
    terse = len(words) <= _FEW_WORDS and not any(word.is_name for word in words)

    def weight(word: QueryWord) -> float:
        # No page has this word. It gets a weight all the same, so that a query about an absent
        # subject finds nothing.
        if not word.weight:
            return rarest if word.is_name or terse else _NEVER_A_SUBJECT * usual
        # In an archive about one thing, its name is on every page and still matters.
        return max(word.weight, usual) if word.is_name else word.weight

    return [replace(word, weight=weight(word)) for word in words]


def _word(
    searcher: Searcher, token: str, written: str, language: str, *, is_name: bool
) -> QueryWord:
    """The word, with a weight of 0 if no page has it."""
    roots = [] if is_name else terms.roots(written, language)
    start = terms.start(token if is_name else stem(token))
    forms = dict.fromkeys([start, *([] if is_name else terms.shorter(token))], _SAME_START)
    forms |= dict.fromkeys(roots, _SAME_ROOT) | {token: _SAME_WORD}
    compounding = language in terms.COMPOUNDING and not is_name
    halves = _halves(searcher, token, language) if compounding else []

    def within(field: str) -> Query:
        ways = [_scaled(searcher, field, term, worth) for term, worth in forms.items()]
        if halves:
            both = all_of(*(_scaled(searcher, field, half, _SAME_START / 2) for half in halves))
            ways.append(among(both, having("language", language)))
        if compounding and field == "words":
            ways.append(_scaled(searcher, "parts", start, _IN_COMPOUND))
        return Query.disjunction_max_query(ways)

    in_text, in_heading = within("words"), within("heading")
    pages = max(searcher.doc_freq("words", term) for term in (token, *roots))
    pages = pages or _count(searcher, in_text)
    weight = _rarity(searcher, pages) * (1 if _count(searcher, in_heading) else _NEVER_A_SUBJECT)
    stems = {stem(token), *(term.rstrip("~*") for term in (*roots, *halves))}
    return QueryWord(in_text, in_heading, tuple(sorted(stems)), weight if pages else 0, is_name)


def _halves(searcher: Searcher, token: str, language: str) -> list[str]:
    """The terms for a compound's two words, if the archive has both: "Cyberangriffen"."""
    splits = [
        [first, last]
        for cut in range(_SHORTEST_PART, min(len(token), terms.LONGEST_WORD) - _SHORTEST_PART + 1)
        for first in terms.roots(token[:cut], language)
        for last in terms.roots(token[cut:], language)
    ]

    def pages(split: list[str]) -> int:
        return min(searcher.doc_freq("words", term) for term in split)

    return max(filter(pages, splits), key=pages, default=[])


def _is_name(searcher: Searcher, token: str, written: str, text: str, language: str) -> bool:
    """Whether the archive's pages capitalise the word or, if none has it, the query does."""
    if token == token.upper() or (written.islower() and not text.islower()):
        return False
    if written[1:] != written[1:].lower() and not text.isupper():  # CRM, PostgreSQL
        return True
    # German capitalises every noun, so neither its queries nor its pages can tell.
    if not _count(searcher, having("words", terms.start(stem(token)))):
        marked = written.istitle() and not (text.istitle() or text.startswith(written))
        return marked and language != "de" and not searcher.doc_freq("words", token)
    elsewhere = having("words", token).and_must_not_match(having("language", "de"))
    lower = searcher.doc_freq("words", terms.in_lower_case(token))
    return lower < _NAME_IN_LOWER_CASE * _count(searcher, elsewhere)


def _scaled(searcher: Searcher, field: str, term: str, worth: float) -> Query:
    rarity = _rarity(searcher, searcher.doc_freq(field, term))
    return Query.boost_query(having(field, term), worth / rarity / _BM25_CEILING)


def _rarity(searcher: Searcher, pages: int) -> float:
    """BM25's inverse document frequency, as tantivy computes it."""
    return math.log(1 + (max(searcher.num_docs - pages, 0) + 0.5) / (pages + 0.5))


def _count(searcher: Searcher, query: Query) -> int:
    count: int = searcher.search(query, 1).count  # type: ignore[attr-defined]
    return count
