"""The algorithms, as pure functions. Importing them starts nothing and connects to nothing."""

from firsthand.core.language.locales import Locale, parse_locale
from firsthand.core.method.allocation import allocate, normalize_mix
from firsthand.core.method.assignment import select_optimally
from firsthand.core.method.countries import Clues, Country, Signal, infer_country, paper_country
from firsthand.core.method.diversity import Candidate, select_greedily
from firsthand.core.method.induction import Environment, Objective, convergence, shape
from firsthand.core.method.measures import (
    domain_duplication_ratio,
    first_party_ratio,
    locale_coverage,
)
from firsthand.core.web.domains import registrable_domain
from firsthand.core.web.publishers import Publishers

__all__ = [
    "Candidate",
    "Clues",
    "Country",
    "Environment",
    "Locale",
    "Objective",
    "Publishers",
    "Signal",
    "allocate",
    "convergence",
    "domain_duplication_ratio",
    "first_party_ratio",
    "infer_country",
    "locale_coverage",
    "normalize_mix",
    "paper_country",
    "parse_locale",
    "registrable_domain",
    "select_greedily",
    "select_optimally",
    "shape",
]
