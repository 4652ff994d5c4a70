"""Making a follow-up question stand alone by rule, from the questions before it."""

import re
from collections.abc import Sequence
from functools import lru_cache

from firsthand.core.datafiles import table
from firsthand.core.language.names import capitalised_runs, is_surely_a_name
from firsthand.core.language.places import named_countries
from firsthand.core.language.sentences import QUESTION_MARKS
from firsthand.core.language.text import is_unspaced, one_line, terms, words
from firsthand.core.language.topics import content_words, is_function_word, stems
from firsthand.core.limits import MAX_QUERY_CHARS

_TURNS_USED = 6
# A question with no name and no more content words than this cannot be meant to stand alone.
_FEW_WORDS = 2
_SUBJECT_WORDS = 6
_ENDINGS = f"{QUESTION_MARKS}.!。 "


def standalone(query: str, earlier: Sequence[str], language: str) -> str:
    """The query with what it takes for granted from the earlier ones, which are oldest first.

    After "What does the Tarvelin cost?", "And for children?" is "What does the Tarvelin cost for
    children?", and "Is it fast?" is "Is it fast (Tarvelin)?". A new subject is left as it is.
    """
    if not earlier:
        return query
    whole, *later = map(one_line, (*earlier[-_TURNS_USED:], query))
    for question in later:
        carried = _carried(question, whole, language)
        whole = carried if len(carried) <= MAX_QUERY_CHARS else question
    return whole


def _carried(question: str, previous: str, language: str) -> str:
    opener = _listed("openers", language).match(question.lstrip("¿"))
    rest = question.lstrip("¿")[opener.end() :].lstrip(" ,，") if opener else question
    body, mark = rest.rstrip(_ENDINGS).removesuffix("呢"), _mark_of(question)
    if opener and body and _is_fragment(body, language):
        return _changed(previous.rstrip(_ENDINGS), body, language) + mark
    if not _leans(rest, previous, language, has_opener=bool(opener)):
        return question
    subject = _names(previous, language) or [
        " ".join(content_words(previous, language, terms)[:_SUBJECT_WORDS])
    ]
    lacking = [name for name in subject if name.lower() not in question.lower()]
    return f"{body[:1].upper()}{body[1:]} ({', '.join(lacking)}){mark}" if lacking else question


def _leans(question: str, previous: str, language: str, *, has_opener: bool) -> bool:
    pronoun, names = _listed("pronouns", language).search(question), _names(question, language)
    if names:  # In "Who runs Vantar, and is it safe?", "it" is Vantar.
        return pronoun is not None and pronoun.start() < question.find(names[0])
    own = stems(question, language)
    is_related = not set(own).isdisjoint(stems(previous, language))
    return has_opener or bool(pronoun) or len(own) <= _FEW_WORDS or is_related


def _is_fragment(text: str, language: str) -> bool:
    """Whether it is only a thing or a phrase such as "for children", and no question of its own."""
    small = [word for word in words(text) if is_function_word(word, language)]
    return (
        len(small) <= 2 and len(words(text)) <= 4 and not _listed("pronouns", language).search(text)
    )


def _changed(previous: str, fragment: str, language: str) -> str:
    """The earlier question, with the fragment in the place of its like, or else at its end."""
    old_places, new_places = (
        [place.written for place in named_countries(text, language)]
        for text in (previous, fragment)
    )
    if len(old_places) == len(new_places) == 1:
        return previous.replace(old_places[0], new_places[0], 1)
    first, *others = fragment.split()
    if others and is_function_word(first, language):
        like = re.search(rf"\b{re.escape(first)}( \w+){{1,2}}$", previous, re.IGNORECASE)
        if like and first.lower() not in ("the", "a") and not _names(like[0], language):
            return previous[: like.start()] + fragment
    old_names, new_names = _names(previous, language), _names(f"_ {fragment}", language)
    is_only_a_name = new_names and content_words(fragment, language, terms) == new_names[0].split()
    if is_only_a_name and len(old_names) == 1:
        return previous.replace(old_names[0], new_names[0], 1)
    return f"{previous} {fragment}"


def _names(text: str, language: str) -> list[str]:
    """German writes every noun with a capital, so there an earlier question's nouns stand in."""
    runs = [" ".join(run) for run in capitalised_runs(text, language)]
    return [name for name in runs if is_surely_a_name(name, text, language)]


def _mark_of(question: str) -> str:
    return question[-1] if question[-1] in QUESTION_MARKS else "?"


@lru_cache(maxsize=64)
def _listed(name: str, language: str) -> re.Pattern[str]:
    lists = table(__package__, "data/follow_ups.toml")
    entries = lists.get(language, lists["en"])[name].split()
    patterns = (
        entry if is_unspaced(entry) else rf"\b{re.escape(entry).replace('_', ' ')}\b"
        for entry in entries
    )
    return re.compile("|".join(patterns), re.IGNORECASE)
