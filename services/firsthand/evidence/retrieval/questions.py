"""A question as the words to look for, and as the several questions that it may hold."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from firsthand.core.language.languages import same_language
from firsthand.core.language.places import named_places
from firsthand.core.language.text import fold, is_unspaced, words
from firsthand.core.language.topics import content_words, keyword_endings
from firsthand.core.web.urls import urls_in
from firsthand.evidence.checks.names import Name, names_in
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.lazy import cached_property

_KINDS = ("price", "time", "quantity")
_MAX_TERMS = 64
_MAX_KEYWORDS = 8
_MAX_PARTS = 6
_THAI_AND_NEIGHBOURS = range(0x0E00, 0x1800)
_QUESTION_END = re.compile(r"(?<=[?？؟])\s*(?=\S)")


@dataclass(frozen=True)
class Question:
    text: str
    language: str
    answer_language: str
    # The searches that were made for it, each with its language.
    keywords: tuple[tuple[str, str], ...] = ()

    @cached_property
    def names(self) -> list["Term"]:
        """The words of its names. A country only says where to look."""
        places = named_places(self.text, self.language)
        countries = {word for place in places for word in words(place.written)}
        terms = terms_of(self.text, self.language)
        return [term for term in terms if term.is_name and term.word not in countries]

    @cached_property
    def asks_for_judgement(self) -> bool:
        return bool(cue("judgement", self.language).search(folded(self.text)))

    @cached_property
    def is_about_given_pages(self) -> bool:
        return bool(urls_in(self.text) or cue("given", self.language).search(folded(self.text)))

    @cached_property
    def wants(self) -> str:
        """The kind of answer that it asks for: "price", "time", "quantity" or ""."""
        plain = folded(self.text)
        return next((kind for kind in _KINDS if cue(kind, self.language).search(plain)), "")


class Term(NamedTuple):
    """One word to look for or, in a script without spaces, one character of a word."""

    word: str
    # How much of a word it is.
    size: float = 1
    is_name: bool = False
    # For a character: the short runs of the question that it is part of. It is found with any.
    runs: tuple[str, ...] = ()

    @property
    def is_word(self) -> bool:
        return bool(self.word) and not self.runs


# Stands for every word that asks what something costs. Any sum of money has it, in any language.
PRICE = Term("")


@lru_cache(maxsize=512)  # Each source of a question asks again.
def terms_of(text: str, language: str) -> tuple[Term, ...]:
    """The content words in order, without those that only say what kind of answer is wanted."""
    for url in urls_in(text):
        text = text.replace(url, " ")
    plain = folded(text)
    asking = [
        found[0] for kind in (*_KINDS, "filler") for found in cue(kind, language).finditer(plain)
    ]
    skipped = {word for phrase in asking for word in phrase.split()}
    for phrase in filter(is_unspaced, asking):
        text = text.replace(phrase, " ")
    named = {word for name in names_in(text, language) if name.is_sure for word in name.words}
    terms: dict[str, Term] = {}
    for word in content_words(text, language):
        if is_unspaced(word):
            terms |= {f"{term.word} {term.runs}": term for term in _characters(fold(word))}
        elif (fold(word) not in skipped or word in named) and fold(word):
            terms.setdefault(fold(word), Term(word, is_name=word in named))
    wants_price = cue("price", language).search(plain)
    return (*list(terms.values())[:_MAX_TERMS], *([PRICE] if wants_price else []))


def translations(question: Question, language: str) -> list[tuple[Term, ...]]:
    """The terms of each keyword in that language, without endings such as "official site"."""
    endings = {t.word.lower() for t in terms_of(" ".join(keyword_endings(language)), language)}
    price = [PRICE] if PRICE in terms_of(question.text, question.language) else []
    texts = [text for text, own in question.keywords if same_language(own or language, language)]
    return [
        (*(t for t in terms_of(text, language) if t.word.lower() not in endings and t.word), *price)
        for text in texts[:_MAX_KEYWORDS]
    ]


def parts_of(question: Question) -> list[Question]:
    """One question for each thing that it asks about; itself if that is one thing.

    "What do Lumo and Vantar cost?" has two parts, and so has "Who built it, and when?".
    """
    texts = _separate_questions(question.text, question.language)
    if len(texts) == 1:
        texts = _one_for_each_name(question.text, question.language)
    if not 1 < len(texts) <= _MAX_PARTS:
        return [question]
    # A keyword for the whole would let one part's answer pass for another's.
    return [replace(question, text=text, keywords=()) for text in texts]


def _characters(run: str) -> list[Term]:
    size = 3 if ord(run[0]) in _THAI_AND_NEIGHBOURS else 2
    pieces = [run[start : start + size] for start in range(max(len(run) - size, 0) + 1)]
    return [
        Term(letter, 1 / (2 * size - 2), runs=tuple(pieces[max(at - size + 1, 0) : at + 1]))
        for at, letter in enumerate(run)
    ]


def _separate_questions(text: str, language: str) -> list[str]:
    """A later question that names nothing is about the first one's names: "…, and when?"."""
    first, *others = [piece for q in _QUESTION_END.split(text) for piece in _halves(q, language)]
    names = " ".join(" ".join(name.words) for name in names_in(first, language) if name.is_sure)
    parts = [first]
    for other in others:
        if not terms_of(other, language) or not cue("asking", language).search(folded(other)):
            return [text]
        has_own = any(name.is_sure for name in names_in(other, language))
        parts.append(other if has_own or not names else f"{names}: {other}")
    return parts


def _halves(text: str, language: str) -> list[str]:
    for joint in re.finditer(r",? (\w+) (?=(\w+))", text):
        is_joint = cue("and", language).fullmatch(folded(joint[1]))
        if is_joint and cue("asking", language).fullmatch(folded(joint[2])):
            first, second = text[: joint.start()], text[joint.end() :]
            if len(terms_of(first, language)) > 1:
                return [f"{first}?", second[0].upper() + second[1:]]
    return [text]


def _one_for_each_name(text: str, language: str) -> list[str]:
    if cue("between", language).search(folded(text)):
        return [text]
    series: list[Name] = []
    for name in names_in(text, language):
        gap = folded(text[series[-1].end : name.start]).strip(" ,.").split() if series else None
        if gap is not None and gap and cue("and", language).fullmatch(gap[0]) and len(gap) <= 2:
            series.append(name)
            if any(listed.is_sure for listed in series):
                start, end = series[0].start, name.end
                return [text[:start] + text[n.start : n.end] + text[end:] for n in series]
        series = [*series, name] if gap == [] else [name]
    return [text]
