"""What a result's address and title say about its publisher's closeness to the subject."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from firsthand import v1
from firsthand.core.datafiles import table
from firsthand.core.language.text import fold, words
from firsthand.core.language.topics import content_words, found_in, stem
from firsthand.core.web.domains import public_suffix
from firsthand.core.web.file_urls import FILES_HOST
from firsthand.core.web.publishers import site_of
from firsthand.core.web.urls import is_under
from firsthand.selection.ranking import Result


class Closeness(NamedTuple):
    weight: float
    kind: v1.SourceKind.ValueType
    reason: str


# An official domain is known and not inferred, so it outweighs any difference in rank.
LISTED = Closeness(1.5, v1.SOURCE_KIND_FIRST_PARTY, "the subject's official site")
_NAMED = Closeness(0.9, v1.SOURCE_KIND_FIRST_PARTY, "the subject's name is in the host")
_SIGNED = Closeness(0.85, v1.SOURCE_KIND_FIRST_PARTY, "the site bears the subject's name")
_PUBLIC_BODY = Closeness(0.6, v1.SOURCE_KIND_FIRST_PARTY, "a public body's own domain")
_FILE = Closeness(0.6, v1.SOURCE_KIND_FIRST_PARTY, "one of your own files")
_ALIKE = Closeness(0.58, v1.SOURCE_KIND_THIRD_PARTY, "the host resembles the subject's name")
_ACADEMIC = Closeness(0.5, v1.SOURCE_KIND_THIRD_PARTY, "an academic domain")
_UNRELATED = Closeness(0.45, v1.SOURCE_KIND_THIRD_PARTY, "another publisher")
_LISTING = Closeness(0, v1.SOURCE_KIND_AGGREGATOR, "a listing or review page")
_LISTING_WITH_NO_OWN_SITE = 0.35

_HOME_PATH = re.compile(r"(?:/[a-z]{2,3}(?:[-_][a-z]{2})?)?(?:/(?:home|index|default)(?:\.\w+)?)?")
_TITLE_PARTS = re.compile(r" [-–—|·:/»]+ |\||｜")
_GERMAN_SPELLING = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Subject(NamedTuple):
    """The words of a query, in the forms that a site's name can take."""

    spellings: tuple[str, ...]  # The longest first.
    name_words: frozenset[str]
    initials: str
    stems: tuple[str, ...]


def subject_of(text: str, language: str, name: str = "") -> Subject:
    content = content_words(text, language)[:12]
    folded = [word for word in map(fold, content) if word]
    german = [fold(word.lower().translate(_GERMAN_SPELLING)) for word in content]
    return Subject(
        tuple(sorted(filter(None, {*folded, *german}), key=lambda word: (-len(word), word))),
        frozenset(words(fold(name))),
        "".join(word[0] for word in folded),
        tuple(dict.fromkeys(map(stem, folded))),
    )


def closeness(result: Result, subject: Subject, official: Sequence[str]) -> Closeness:
    if official and is_under(result.host, official):
        return LISTED
    if result.host == FILES_HOST:
        return _FILE
    label, by_suffix = _read_host(result.host)
    if _spells(label, subject):
        return _NAMED
    if _is_listing_title(result.folded_title) or _listing_path().search(result.folded_path):
        return _LISTING
    if _is_signed(result, subject):
        return _SIGNED
    # Long names are clipped to make a host: "Verkehrsbetriebe" may become verk-nord.example.
    is_alike = any(len(word) >= 6 and word[:4] in label for word in subject.name_words)
    return max(by_suffix, _ALIKE) if is_alike else by_suffix


def is_subjects_own(close: Closeness) -> bool:
    return close >= _SIGNED


def weights_of(found: Sequence[Closeness]) -> list[float]:
    """What each result's closeness is worth, given the other results.

    A listing repeats what the subject's own site says, so it counts for little beside that site.
    Without one, it is nearly as good as any other page.
    """
    if any(map(is_subjects_own, found)):
        return [close.weight for close in found]
    return [max(close.weight, _LISTING_WITH_NO_OWN_SITE) for close in found]


@lru_cache(maxsize=8192)
def _read_host(host: str) -> tuple[str, Closeness]:
    """The label that the publisher chose, and what the rest of the host says of the publisher."""
    patterns, site = _patterns(), site_of(host)
    label, registry = site.partition(".")[0], public_suffix(host).partition(".")[0]
    if re.fullmatch(r"gov\.\w\w", site):  # A government's zone that the suffix list lacks.
        return host.removesuffix(f".{site}").rpartition(".")[2], _PUBLIC_BODY
    if registry in patterns["government"]:
        return label, _PUBLIC_BODY
    is_academic = registry in patterns["academic"] and not host.endswith(".ac")
    return label, _ACADEMIC if is_academic else _UNRELATED


def _spells(label: str, subject: Subject) -> bool:
    """Whether the label is the subject's initials, holds its name, or is made of its words."""
    rest = letters = label.replace("-", "")
    if len(letters) >= 3 and subject.initials.startswith(letters):
        return True
    if subject.name_words and subject.name_words <= set(label.split("-")):
        return True
    for word in subject.spellings:
        if word in rest and (len(word) >= 3 or word == rest):
            rest = rest.replace(word, "")
    return len(rest) <= len(letters) / 4


def _is_signed(result: Result, subject: Subject) -> bool:
    """Whether the site's name is the subject: it ends most titles, and begins a home page's."""
    parts = _TITLE_PARTS.split(result.folded_title)
    is_home = _HOME_PATH.fullmatch(result.folded_path)
    for site_name in (parts[0], parts[-1]) if is_home else parts[1:][-1:]:
        found = len(found_in(site_name, subject.stems))
        if found >= min(2, len(subject.stems)) and found > len(words(site_name)) / 2:
            return True
    return False


def _is_listing_title(title: str) -> bool:
    unspaced = () if title.isascii() else _patterns()["unspaced_listing_titles"]
    return any(word in title for word in unspaced) or bool(_listing_title().search(title))


def _patterns() -> dict[str, list[str]]:
    return table(__package__, "page_patterns.toml")


@cache
def _listing_title() -> re.Pattern[str]:
    return re.compile(rf"\b(?=\w)(?:{'|'.join(_patterns()['listing_titles'])})")


@cache
def _listing_path() -> re.Pattern[str]:
    return re.compile(rf"[/_-](?:{'|'.join(_patterns()['listing_paths'])})(?![a-z])")
