"""Whether the names in a claim are its pages', and are not put in the place of other names."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from firsthand.core.language.languages import same_language
from firsthand.core.language.locales import country_name
from firsthand.core.language.places import named_places
from firsthand.core.language.stemming import Vocabulary
from firsthand.core.language.text import fold, one_line, words
from firsthand.core.language.topics import is_function_word
from firsthand.core.web.blocks import Kind
from firsthand.evidence.checks.clauses import content_keys
from firsthand.evidence.figures.numerals import is_calendar_word
from firsthand.evidence.figures.units import unit_at
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.runtime.tasks import stop_if_cancelled

_WORD = re.compile(r"[^\W_\u0e00-\u0e7f\u3040-\ud7af]+")
_ENDS_SENTENCE = re.compile(r"(?:\A|[.!?:|\n•-])[\s\"“„«'‘(]*\Z")
# How alike a name and its form in another language must be spelt: "Munich" and "München".
_COGNATE = 0.66
# From one initial to the next word's, or the next within "PlayStation". Every step is bounded.
_TO_INITIAL = r"(?:\w{0,30}+\.?[ -](?:(?:of|and|for|the) ){0,3}|[a-z]{0,30}+\.?)"


class Name(NamedTuple):
    words: tuple[str, ...]
    start: int
    end: int
    # False where any word would have a capital: at the start of a sentence, and in German.
    is_sure: bool


def names_in(text: str, language: str) -> list[Name]:
    """The runs of words with capitals, but for months, days and units."""
    names: list[Name] = []
    for match in _WORD.finditer(text):
        word, start = match[0], match.start()
        if not word[0].isalpha() or word == word.lower() or not _may_be_name(word, language):
            continue
        has_own_form = word[1:] != word[1:].lower() or not word.isalpha()
        opens = _ENDS_SENTENCE.search(text, max(start - 4, 0), start) is not None
        is_sure = has_own_form or not (opens or language == "de")
        if names and text[names[-1].end : start] in (" ", "-"):
            last = names.pop()
            names.append(
                Name((*last.words, word), last.start, match.end(), is_sure or last.is_sure)
            )
        else:
            names.append(Name((word,), start, match.end(), is_sure))
    return names


def name_objection(text: str, language: str, passages: Sequence[Passage], query: str) -> str:
    """Why a name in the claim is not supported; "" if all are."""
    pages = list(dict.fromkeys(passage.page for passage in passages))
    cited = _vocabulary(" ".join(f"{p.context} {p.text}" for p in passages), pages[0].language)
    asked = {fold(w) for name in names_in(query, language) if name.is_sure for w in name.words}
    is_translated = not any(same_language(language, page.language) for page in pages)
    for name in names_in(text, language):
        stop_if_cancelled()
        if _is_a_known_country(name, language, pages):
            continue
        is_sure = name.is_sure or not asked.isdisjoint(map(fold, name.words))
        unknown = [word for word in name.words if not any(_has(page, word) for page in pages)]
        if is_sure and unknown and _must_be_known(name, unknown, text, pages, is_translated):
            return f"the name {one_line(' '.join(name.words), 40)} is not in its source"
        is_cited = any(cited.forms_of(word) for word in name.words)
        if not (is_cited and _is_cited_for_this(name, text, language, passages)) and any(
            _replaces(name, text, language, p) for p in passages
        ):
            return f"its source says this of another than {one_line(' '.join(name.words), 40)}"
    if any(_swaps_roles(text, language, passage) for passage in passages):
        return "its source has the two names the other way round"
    return ""


def _is_cited_for_this(name: Name, text: str, language: str, passages: Sequence[Passage]) -> bool:
    """Whether a passage has the name in its context, or beside much of the claim."""
    around = set(content_keys(f"{text[: name.start]} {text[name.end :]}", language))
    shared = {p: len(around.intersection(content_keys(p.text, p.page.language))) for p in passages}
    # Only a passage that says all the rest of the claim shows that the name is out of place.
    has_rival = max(shared.values()) == len(around)
    for passage in passages:
        own = passage.page.language
        if any(map(_vocabulary(passage.context, own).forms_of, name.words)):
            return True
        has_name = any(map(_vocabulary(passage.text, own).forms_of, name.words))
        is_beside = not has_rival or 2 * shared[passage] >= len(around)
        if has_name and (is_beside or passage.kind is Kind.TABLE_ROW):
            return True
    return False


def _swaps_roles(text: str, language: str, passage: Passage) -> bool:
    """As "Belto bought Arvex" does for "Arvex bought Belto"."""
    for first, second in pairwise(names_in(text, language)):
        one, other = text[first.start : first.end], text[second.start : second.end]
        between = text[first.end : second.start]
        is_swapped = other + between + one in passage.text
        if is_swapped and content_keys(between, language) and one + between not in passage.text:
            return True
    return False


def _may_be_name(word: str, language: str) -> bool:
    if len(word) < 2 or is_calendar_word(word, language):
        return False
    is_acronym = word.isupper()
    is_unit = unit_at(word, 0, language)[1] == len(word)
    return not is_unit and (is_acronym or not is_function_word(word, language))


def _must_be_known(
    name: Name, unknown: Sequence[str], text: str, pages: Sequence[Page], is_translated: bool
) -> bool:
    """Whether the words that the pages lack show the name to be another than theirs."""
    if any(not word.isalpha() for word in unknown):  # Q30 is not Q20 in any language.
        return True
    if is_translated:
        # Names of several words are translated, and another script spells every name anew.
        is_one_word = len(name.words) == 1 and not unknown[0].isupper()
        return is_one_word and all(_lacks_a_cognate(page, unknown[0]) for page in pages)
    # The first word of a sentence need not belong to the name after it: "Visitor Anna Berg".
    opens = _ENDS_SENTENCE.search(text, max(name.start - 4, 0), name.start)
    unknown = [w for w in unknown if not (opens and len(name.words) > 1 and w == name.words[0])]
    if any(_has(page, form) for page in pages for form in _short_forms(name)):
        return False
    return any(not any(_spells_out(page, word) for page in pages) for word in unknown)


def _short_forms(name: Name) -> list[str]:
    """Its initials, and its words as one."""
    return ["".join(word[0] for word in name.words), "".join(name.words)] if name.words[1:] else []


def _replaces(name: Name, text: str, language: str, passage: Passage) -> bool:
    """Whether the passage has a name that the claim lacks, where the claim has this one."""
    page = passage.page
    claim = _vocabulary(" ".join([text, *_short_forms(name)]), page.language)
    theirs = names_in(passage.text, page.language)
    lacking = [other for other in theirs if not any(map(claim.forms_of, other.words))]
    if passage.kind is Kind.TABLE_ROW:
        # A row is about what it names, and the claim names what another row does.
        in_other_row = any(
            row.block == passage.block and " ".join(name.words) in row.text for row in page.passages
        )
        return in_other_row and bool(lacking) and len(lacking) == len(theirs)
    if not same_language(language, page.language):
        return False
    place = _place_of(name, text, language)
    return any(
        (other.is_sure or (name.is_sure and _is_always_capitalised(page, other)))
        and _is_same_place(place, _place_of(other, passage.text, language))
        for other in lacking
    ) or (
        not name.is_sure
        and language != "de"
        and _is_always_capitalised(page, name)
        and any(
            _is_always_capitalised(page, other)
            and _is_same_place(place, _place_of(other, passage.text, language))
            for other in lacking
        )
    )


def _place_of(name: Name, text: str, language: str) -> tuple[list[str], list[str]]:
    """The two content words on either side of the name, the nearest first."""
    before, after = text[: name.start], text[name.end :]
    return content_keys(before, language)[::-1][:2], content_keys(after, language)[:2]


def _is_same_place(ours: tuple[list[str], list[str]], theirs: tuple[list[str], list[str]]) -> bool:
    """Whether the words on one side are the same, and those on the other do not differ."""
    sides = list(zip(ours, theirs, strict=True))
    is_same = [bool(a and b) and a[0] == b[0] for a, b in sides]
    is_open = [not a or not b for a, b in sides]
    is_long = [len(a) == 2 and a == b for a, b in sides]
    return any(is_long) or (any(is_same) and all(map(max, is_same, is_open)))


def _is_a_known_country(name: Name, language: str, pages: Sequence[Page]) -> bool:
    """Whether it is a page's own country, or a country or language that a page names."""
    for place in named_places(" ".join(name.words), language):
        for page in pages if len(words(place.written)) == len(name.words) else ():
            local = country_name(place.country, page.language or "en") if place.country else ""
            is_foreign = not same_language(language, page.language)
            if (place.country, place.language) in ((page.country, ""), ("", page.language)):
                return True
            if is_foreign and (not local or all(_has(page, word) for word in words(local))):
                return True
    return False


def _is_always_capitalised(page: Page, name: Name) -> bool:
    """Whether the page has the word, and never as an ordinary one."""
    forms = page.vocabulary.forms_of(name.words[0])
    return page.language != "de" and bool(forms) and not any(map(str.islower, forms))


def _has(page: Page, word: str) -> bool:
    is_in_domain = len(word) > 2 and fold(word) in page.publisher
    return is_in_domain or bool(page.vocabulary.forms_of(word))


def _spells_out(page: Page, word: str) -> bool:
    """Whether the word is an acronym, and the page has words with those initials."""
    if not (word.isupper() and word.isalpha() and len(word) <= 6):
        return False
    return bool(re.search(rf"{word[0]}(?<!\w{{3}})" + _TO_INITIAL.join(["", *word[1:]]), page.text))


def _lacks_a_cognate(page: Page, word: str) -> bool:
    latin = {fold(found) for found in _WORD.findall(page.text[:100_000]) if found[0] < "\u0250"}
    is_latin = 2 * sum(letter < "\u0250" for letter in page.text[:2000]) > len(page.text[:2000])
    return is_latin and not get_close_matches(fold(word), latin, 1, _COGNATE)


def _vocabulary(text: str, language: str) -> Vocabulary:
    return Vocabulary(set(words(text)), language)
