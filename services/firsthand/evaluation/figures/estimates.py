"""The measures of one run, taken alike for every configuration, and the interval of their mean."""

import random
from collections.abc import Callable, Sequence
from statistics import fmean, quantiles
from typing import NamedTuple

from firsthand.core.limits import PAPER_AGGREGATORS
from firsthand.core.method import measures
from firsthand.core.method.countries import Clues, infer_country
from firsthand.evaluation.labels import Label
from firsthand.evaluation.records import ChosenPage

MEASURES = (
    "first_party_ratio",
    "domain_duplication_ratio",
    "locale_coverage",
    "unseen_aggregator_ratio",
    "relevance",
)


class Measurement(NamedTuple):
    # None if the run has no such measure.
    value: float | None
    # How many sources the value was computed from.
    sources: int


def measure(
    pages: Sequence[ChosenPage], labels: Sequence[Label], publisher_of: Callable[[str], str]
) -> dict[str, Measurement]:
    """The measures of one run. A source with no label is left out of those that need one."""
    publishers = [publisher_of(page.url) for page in pages]
    named = {publisher_of(f"https://{domain}") for domain in PAPER_AGGREGATORS}
    # Countries come from the URL and language alone. Only some configurations report a hint or what
    # the page states, so using those would make the comparison unfair.
    countries = [infer_country(Clues(page.url, page.language)).code for page in pages]
    duplication = measures.domain_duplication_ratio(publishers) if len(pages) > 1 else None
    unseen = [
        label["aggregator"] * (publisher not in named)
        for label, publisher in zip(labels, publishers, strict=True)
        if "aggregator" in label
    ]
    return {
        "first_party_ratio": _mean([x["first_party"] for x in labels if "first_party" in x]),
        "domain_duplication_ratio": Measurement(duplication, len(pages)),
        "locale_coverage": Measurement(measures.locale_coverage(countries), len(pages)),
        "unseen_aggregator_ratio": _mean(unseen),
        "relevance": _mean([x["relevance"] for x in labels if "relevance" in x]),
    }


def _mean(values: Sequence[float]) -> Measurement:
    return Measurement(fmean(values) if values else None, len(values))


RESAMPLES = 1000


def interval(values: Sequence[float], seed: int) -> tuple[float, float] | None:
    """The mean's 95% percentile interval, whatever the values' order; None for fewer than two."""
    if len(values) < 2:
        return None
    ordered, count = sorted(values), len(values)
    if ordered[0] == ordered[-1]:
        return ordered[0], ordered[0]
    draw = random.Random(seed).choices
    means = [sum(draw(ordered, k=count)) / count for _ in range(RESAMPLES)]
    cuts = quantiles(means, n=40, method="inclusive")
    return cuts[0], cuts[-1]
