"""How well each passage answers a question. Everything that chooses passages uses this scorer.

It gives a passage two figures. Its `score` ranks it among the others, as BM25 would: rare words
count most. Its `support` is the share of the question that it and its surroundings have, whatever
the other passages are like, and so says whether it is an answer at all.
"""

import heapq
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from cachetools import cached

from firsthand.core.language.languages import same_language
from firsthand.core.language.locales import country_name
from firsthand.core.language.places import named_countries
from firsthand.core.language.stemming import Vocabulary
from firsthand.core.language.text import words
from firsthand.core.web.blocks import Kind
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.figures.numerals import month_numbers, number_words
from firsthand.evidence.figures.units import CURRENCY_SIGN, currency_words
from firsthand.evidence.lazy import cached_property
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.evidence.retrieval.questions import PRICE, Question, Term, terms_of, translations
from firsthand.runtime.tasks import stop_if_cancelled

# For each term that a text has, how sure it is that it is the word asked for, up to 1.
Strengths: TypeAlias = dict[Term, float]


class _Reach(NamedTuple):
    """What a term is worth to a passage that lacks it, by where it stands instead."""

    context: float
    before: float
    after: float
    title: float


_FOR_SCORE = _Reach(context=0.7, before=0.35, after=0.15, title=0.6)
_FOR_SUPPORT = _Reach(context=0.9, before=0.7, after=0.5, title=0.9)
_ELSEWHERE_IN_PAGE = 0.35
# A keyword's own words, in the question's language, only reword the question.
_REWORDING = 0.35
# For a passage with no price, number or date where the question asks for one.
_WRONG_KIND_SCORE, _WRONG_KIND_SUPPORT = 0.75, 0.85
_LONE_WORD = 0.7
# For "war", where the question has it in a name: "the Seven Years War".
_NAME_IN_LOWER_CASE = 0.7
_PHRASE_BONUS = 0.12
_NAME_NEED, _NUMBER_NEED = 1.6, 1.3
# A Chinese character outside the word that the question has it in.
_LONE_CHARACTER = 0.25
_USUAL_BYTES = 160
# A figure with no more words than this around it is what the line above it says.
_BARE_WORDS = 4
# Passages that are imagined beside the real ones, so that a word is rare in a one-line page too.
_UNSEEN_PASSAGES = 5
_YEAR_OR_TIME = re.compile(r"(?<!\d)(?:\d{4}|\d\d?[:.]\d\d|\d\d?\s?[ap]\.?m)(?!\d)")
_AFTER_HYPHEN = re.compile(r"(?<=[^\W\d])-[^\W\d]+")
_BEFORE_HOURS = (" at ", " um ", " saat ")
_DIGIT = re.compile(r"\d")


class ScoredPage:
    """Where a page has the question's terms."""

    def __init__(self, question: Question, page: Page) -> None:
        self.question, self.page = question, page
        self.is_foreign = not same_language(page.language or question.language, question.language)
        self.asked = terms_of(question.text, question.language)
        self.translated = translations(question, page.language or question.language)
        self.wordings = [self.asked, *(self.translated if self.is_foreign else ())]
        self.terms = list(dict.fromkeys(chain(self.asked, *self.translated)))
        self.forms = {term: _forms_of(term, page) for term in self.terms if not term.runs}
        self._terms_by_form: dict[str, list[tuple[Term, float]]] = {}
        for term, forms in self.forms.items():
            for word, strength in forms.items():
                self._terms_by_form.setdefault(word, []).append((term, strength))
        self._in_labels: dict[str, Strengths] = {}
        self.in_title = self.in_label(f"{page.title}\n{page.site_name}")
        # By the passage's place in the page; those that have no term are left out.
        self.in_passages: dict[int, Strengths] = {}
        for term in self.terms:
            for place, strength in self._places_of(term).items():
                self.in_passages.setdefault(place, {})[term] = strength
        self.in_page = dict(self.in_title)
        for found in self.in_passages.values():
            for term, strength in found.items():
                self.in_page[term] = max(strength, self.in_page.get(term, 0))
        # Set once every page has been read, since a word's rarity depends on all of them.
        self.rarity: Strengths = {}

    def in_label(self, text: str) -> Strengths:
        """The terms in a title or in a passage's context."""
        if text not in self._in_labels:
            found: Strengths = {}
            for word in self._terms_by_form.keys() & words(text):
                for term, strength in self._terms_by_form[word]:
                    found[term] = max(strength, found.get(term, 0))
            if PRICE in self.forms and CURRENCY_SIGN.search(text):
                found[PRICE] = 1
            if characters := [term for term in self.terms if term.runs]:
                plain = folded(text)
                found |= {term: s for term in characters if (s := _in_runs(term, plain))}
            self._in_labels[text] = found
        return self._in_labels[text]

    @cached_property
    def relevance(self) -> float:
        """The share of the question that the page has anywhere."""
        return self.share_of_question(self.in_page)

    @cached_property
    def lacks_the_subject(self) -> bool:
        """Whether it has none of the question's names, or lacks a model's name such as Q20.

        A question that names nothing is about all its words, unless it is about "this page". In
        another language, the keywords' words stand in.
        """
        question, names = self.question, self.question.names
        if any(not term.word.isalpha() and term not in self.in_page for term in names):
            return True
        if self.is_foreign and not self.translated:
            return False
        if not names and question.is_about_given_pages:
            return False
        subject = set(self.terms if self.is_foreign or not names else names) - {PRICE}
        return bool(subject) and subject.isdisjoint(self.in_page)

    @cached_property
    def is_elsewhere(self) -> bool:
        """Whether the question names countries or years, and the page is of none of them."""
        page, question = self.page, self.question
        years = [t for t in self.asked if len(t.word) == 4 and t.word.isdecimal()]
        is_of_then = page.published and any(t.word == str(page.published.year) for t in years)
        if years and not is_of_then and self.in_page.keys().isdisjoint(years):
            return True
        places = named_countries(question.text, question.language)
        names = (
            n for p in places for n in (p.written, country_name(p.country, page.language or "en"))
        )
        is_named = any(all(map(self._has, words(name))) for name in names)
        return bool(places) and not is_named and all(p.country != page.country for p in places)

    def _has(self, word: str) -> bool:
        return word in self.page.text or bool(self.page.vocabulary.forms_of(word))

    @cached_property
    def passages(self) -> list["Scored"]:
        """All of the page's passages, in its order."""
        return [Scored(self, place, p) for place, p in enumerate(self.page.passages)]

    @cached_property
    def on_topic(self) -> list["Scored"]:
        """Those that have a word of the question, or stand under or right after one."""
        return [
            Scored(self, place, passage)
            for place, passage in enumerate(self.page.passages)
            if place in self.in_passages or self.in_label(passage.context) or self.beside(place, -1)
        ]

    def best(self, count: int) -> list["Scored"]:
        """The passages with the highest scores, the highest first."""
        likely = heapq.nlargest(2 * count + 10, self.on_topic, key=lambda one: one.rough_score)
        return sorted(likely, key=lambda one: -one.score)[:count]

    @cached_property
    def missing(self) -> set[Term]:
        """The question's words that the page has nowhere. Of another language's, none is known."""
        words_asked = {term for term in self.asked if term.is_word and not self.is_foreign}
        return words_asked.difference(self.in_page)

    def beside(self, place: int, step: int) -> Strengths:
        """The terms in the next or the last sentence of a passage's paragraph."""
        if found := self.in_passages.get(place + step):
            own, other = self.page.passages[place], self.page.passages[place + step]
            if own.block == other.block and own.kind in (Kind.PARAGRAPH, Kind.LIST_ITEM):
                return found
        return {}

    @cached_property
    def weights(self) -> Strengths:
        """Each term's part of a perfect score."""
        for_keywords = 1 if self.is_foreign else _REWORDING
        weights = {
            term: term.size * self.rarity[term] * (1 if term in self.asked else for_keywords)
            for term in self.terms
        }
        wording = self.translated[0] if self.is_foreign and self.translated else self.asked
        total = sum(weights[term] for term in wording) or 1
        return {term: weight / total for term, weight in weights.items()}

    def share_of_question(self, found: Strengths) -> float:
        """From 0 to 1. In another language, a keyword stands in for as many words as it has."""
        return max(
            sum(need * found.get(term, 0) for term, need in needs.items()) for needs in self._needs
        )

    @cached_property
    def _needs(self) -> list[Strengths]:
        """For each wording of the question, each term's share of it."""
        size = sum(term.size for term in self.asked)
        shares = []
        for wording in self.wordings:
            needs = {term: self._need(term) for term in wording}
            completeness = min(1, (sum(term.size for term in wording) + 1) / (size + 0.5))
            scale = completeness / (sum(needs.values()) or 1)
            shares.append({term: need * scale for term, need in needs.items()})
        return shares

    def _need(self, term: Term) -> float:
        """A few pages say little of a word's rarity, so names and long words are taken as rare."""
        kind = _NAME_NEED if term.is_name else _NUMBER_NEED if term.word.isdecimal() else 1
        letters = min(len(term.word), 12) if term.is_word else 6
        return term.size * kind * (1 + letters / 20) * (1 + self.rarity[term] / 4)

    def _places_of(self, term: Term) -> dict[int, float]:
        page = self.page
        if term.runs:
            found = (_in_runs(term, plain) for plain in page.folded_passages)
            return {place: strength for place, strength in enumerate(found) if strength}
        forms = sorted(self.forms[term].items(), key=lambda form: form[1])
        places = {place: strength for word, strength in forms for place in page.places_of(word)}
        if term is PRICE:
            signs = (sign.start() for sign in CURRENCY_SIGN.finditer(page.text))
            places |= dict.fromkeys(page.places_at(signs), 1)
        return places


@dataclass(eq=False)
class Scored:
    source: ScoredPage = field(repr=False)
    place: int
    passage: Passage

    @property
    def own(self) -> Strengths:
        """The terms in the passage itself."""
        return self.source.in_passages.get(self.place, {})

    @cached_property
    def score(self) -> float:
        """About 1 for a passage of usual length that has the whole question, and 0 for none."""
        score = self.rough_score * (1 + _PHRASE_BONUS * self._phrases())
        return score if self.has_wanted_kind else score * _WRONG_KIND_SCORE

    @cached_property
    def rough_score(self) -> float:
        """The score as far as the words alone give it, which is quick to tell for every passage."""
        stop_if_cancelled()
        weights = self.source.weights
        score = sum(weights[term] * s for term, s in self._found(_FOR_SCORE).items())
        if self.passage.kind is not Kind.CODE:
            length = min(max(len(self.passage.text.encode()) / _USUAL_BYTES, 0.5), 4)
            score /= 1 + (length - 1) / 8
        return score * (1 + self.source.relevance) / 2

    @cached_property
    def near(self) -> Strengths:
        """The terms in it, beside it, above it or in the title."""
        return self._found(_FOR_SUPPORT)

    def share_of(self, point: set[Term]) -> float:
        """The share of the point's words that are near, in the wording that has most of them."""
        if not point:  # The question asks for nothing beyond its subject.
            return 1
        # One character of a word is not the word.
        near = {term for term, strength in self.near.items() if strength > _LONE_CHARACTER}
        parts = filter(None, map(point.intersection, self.source.wordings))
        return max(sum(t.size for t in part & near) / sum(t.size for t in part) for part in parts)

    @cached_property
    def support(self) -> float:
        """From 0 to 1."""
        found = dict(self.near)
        for term, strength in self.source.in_page.items():
            # A row is about what it names, whatever else the page names.
            if not (term.is_name and self.passage.kind is Kind.TABLE_ROW):
                found[term] = max(found.get(term, 0), _ELSEWHERE_IN_PAGE * strength)
        share = self.source.share_of_question(found)
        if len(self.near) < min(2, len(self.source.asked)):  # One word in common is often chance.
            share *= _LONE_WORD
        return share if self.has_wanted_kind else share * _WRONG_KIND_SUPPORT

    @cached_property
    def has_wanted_kind(self) -> bool:
        """Whether it has a price, a number or a date, if the question asks for one."""
        passage, wanted = self.passage, self.source.question.wants
        language = passage.page.language
        if wanted == "price":
            label = passage.header if passage.kind is Kind.TABLE_ROW else passage.lead_in
            # "Sugar-free" is no price.
            is_priced = PRICE in self.own and (
                "-" not in passage.text
                or PRICE in self.source.in_label(_AFTER_HYPHEN.sub("", passage.text))
            )
            if not is_priced and not (PRICE in self.source.in_label(label) and self._is_bare):
                return False
            return self._has_number or bool(cue("free", language).search(folded(passage.text)))
        if wanted == "time":
            text = passage.text
            hours = (start for start, _, _ in number_words(text, language))
            is_dated = _YEAR_OR_TIME.search(text) or month_numbers(text, language)
            return bool(is_dated) or any(text[:start].endswith(_BEFORE_HOURS) for start in hours)
        return not wanted or self._has_number

    @property
    def _is_bare(self) -> bool:
        """Whether its figure is what its column or the line above it says."""
        passage = self.passage
        if passage.kind is Kind.TABLE_ROW:
            return True
        return len(words(passage.text)) <= _BARE_WORDS and not _DIGIT.search(passage.lead_in)

    @property
    def _has_number(self) -> bool:
        text = self.passage.text
        return bool(_DIGIT.search(text) or any(number_words(text, self.passage.page.language)))

    def _found(self, reach: _Reach) -> Strengths:
        source, found = self.source, dict(self.own)
        above = source.in_label(self.passage.context)
        before, after = source.beside(self.place, -1), source.beside(self.place, 1)
        for terms, share in zip((above, before, after, source.in_title), reach, strict=True):
            for term, strength in terms.items():
                if share * strength > found.get(term, 0):
                    found[term] = share * strength
        return found

    def _phrases(self) -> int:
        """How many of the question's neighbouring words are neighbours here too, up to three."""
        forms = self.source.forms
        pairs = [
            (forms[first], forms[second])
            for first, second in pairwise(self.source.asked)
            if first.is_word and second.is_word and first in self.own and second in self.own
        ]
        own = words(self.passage.text) if pairs else []
        near = {*pairwise(own), *zip(own, own[2:], strict=False)}
        return min(3, sum(any(x in a and y in b for x, y in near) for a, b in pairs))


def score_pages(question: Question, pages: Sequence[Page]) -> list[ScoredPage]:
    """The pages in order. A word's rarity is counted over all those in one language."""
    scored = [ScoredPage(question, page) for page in pages]
    for language in {page.language for page in pages}:
        group = [one for one in scored if one.page.language == language]
        total = sum(len(one.page.passages) for one in group) + _UNSEEN_PASSAGES
        counts = Counter(
            term
            for one in group
            for found in one.in_passages.values()
            for term, strength in found.items()
            if strength > 0.5
        )
        for one in group:
            one.rarity = {t: math.log(1 + total / (max(counts[t], 1) + 0.5)) for t in one.terms}
    return scored


def point_of(pages: Sequence[ScoredPage]) -> set[Term]:
    """What the question asks of its subject, such as "wifi": its words that are in no title."""
    subject = {term for page in pages for term in page.in_title} | {PRICE}
    own = {term for page in pages[:1] for term in page.asked if not term.is_name} - subject
    translated = {
        term for page in pages if page.is_foreign for term in page.terms if not term.is_name
    }
    return own and (own | translated - subject)


# A page is scored for its summary, and again for the answer.
@cached(WeakKeyDictionary(), key=lambda vocabulary: vocabulary)
def _money_words(vocabulary: Vocabulary) -> dict[str, float]:
    worded = vocabulary.matching(*(cue(name, vocabulary.language) for name in ("price", "free")))
    return dict.fromkeys(worded | currency_words(vocabulary), 1)


def _in_runs(character: Term, plain: str) -> float:
    if character.word not in plain:
        return 0
    if runs := sum(run in plain for run in character.runs):
        return 0.7 + 0.3 * runs / len(character.runs)
    return _LONE_CHARACTER if character.size >= 0.5 else 0


def _forms_of(term: Term, page: Page) -> dict[str, float]:
    if term is PRICE:
        return _money_words(page.vocabulary)
    return {
        word: strength * (_NAME_IN_LOWER_CASE if term.is_name and word.islower() else 1)
        for word, strength in page.vocabulary.forms_of(term.word).items()
    }
