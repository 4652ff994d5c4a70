"""A source's country, from the strongest signal that it has: the paper's cascade, and ours."""

from collections import defaultdict
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from firsthand.core.datafiles import table
from firsthand.core.language.locales import (
    COUNTRIES,
    country_code,
    likely_country,
    official_languages,
)
from firsthand.core.web.domains import public_suffix
from firsthand.core.web.urls import host_of, normal_host

_PAPER_GENERIC = frozenset("com org net edu gov io ai app dev co".split())


class Signal(Enum):
    UNSPECIFIED = auto()
    OVERRIDE = auto()
    TLD = auto()
    HINT = auto()
    PAGE = auto()
    LANGUAGE = auto()


class Country(NamedTuple):
    code: str = ""
    signal: Signal = Signal.UNSPECIFIED


class Clues(NamedTuple):
    url: str
    language: str = ""
    hint: str = ""
    stated: str = ""


def paper_country(clues: Clues) -> Country:
    """The cascade as printed. It is deterministic, and with no signal it gives no country."""
    tld = host_of(clues.url).rpartition(".")[2]
    if tld == "uk":
        return Country("GB", Signal.OVERRIDE)
    if tld not in _PAPER_GENERIC:
        return _first((tld, Signal.TLD))
    return _first((clues.hint, Signal.HINT), (likely_country(clues.language), Signal.LANGUAGE))


def infer_country(clues: Clues) -> Country:
    """The country that the domain, the hint, the page or the language shows; none if in doubt."""
    suffix = public_suffix(host_of(clues.url))
    tld = suffix.rpartition(".")[2]
    is_vanity = suffix in table(__package__, "data/top_level_domains.toml")["vanity"]
    # Only American institutions can register under .edu now, but older foreign names remain.
    is_american = tld == "edu" and clues.language in ("", "en")
    return _first(
        (_overrides().get(tld, ""), Signal.OVERRIDE),
        ("" if is_vanity else tld, Signal.TLD),
        (clues.hint, Signal.HINT),
        (clues.stated, Signal.PAGE),
        ("US" if is_american else "", Signal.OVERRIDE),
        (_only_country_of().get(clues.language, ""), Signal.LANGUAGE),
    )


def _first(*candidates: tuple[str, Signal]) -> Country:
    for text, signal in candidates:
        if text and (code := country_code(text)):
            return Country(code, signal)
    return Country()


@cache
def _overrides() -> dict[str, str]:
    listed = table(__package__, "data/top_level_domains.toml")["overrides"]
    return {normal_host(tld): country for country, tlds in listed.items() for tld in tlds}


@cache
def _only_country_of() -> dict[str, str]:
    """Languages that are official in one country alone, which is also where most speakers live."""
    countries = defaultdict(list)
    for country in COUNTRIES:
        for language in official_languages(country):
            countries[language].append(country)
    return {name: where[0] for name, where in countries.items() if where == [likely_country(name)]}
