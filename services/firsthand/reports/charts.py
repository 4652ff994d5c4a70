"""The figures behind a report's two charts."""

from collections import Counter
from dataclasses import dataclass

from firsthand import v1


@dataclass(frozen=True)
class Share:
    """A locale's part of the plan's weight and of the sources, in percent."""

    locale: str
    searches: int
    sources: int
    planned: float
    achieved: float


@dataclass(frozen=True)
class Bar:
    """A stage's times in seconds, and as percentages of the whole run."""

    stage: str
    start: float
    seconds: float
    left: float
    width: float


def locale_shares(result: v1.ResearchResponse) -> list[Share]:
    """The planned locales, then "other" if some sources fill no locale's share."""
    found = Counter(_tag(source.counted_locale) for source in result.sources)
    rows = [
        (_tag(part.locale), part.count, part.weight, found.pop(_tag(part.locale), 0))
        for part in result.allocations
    ]
    if found:
        rows.append(("other", 0, 0, found.total()))
    weights = sum(part.weight for part in result.allocations)
    return [
        Share(tag, searches, count, _percent(weight, weights), _percent(count, len(result.sources)))
        for tag, searches, weight, count in rows
    ]


def timeline(usage: v1.Usage) -> list[Bar]:
    times = [
        (part.stage, part.start_offset.ToNanoseconds() / 1e9, part.duration.ToNanoseconds() / 1e9)
        for part in usage.stages
    ]
    end = max((start + seconds for _, start, seconds in times), default=0)
    return [
        Bar(stage, start, seconds, _percent(start, end), _percent(seconds, end))
        for stage, start, seconds in times
    ]


def _tag(locale: v1.Locale) -> str:
    return f"{locale.language}-{locale.country}"


def _percent(part: float, whole: float) -> float:
    return round(100 * part / whole, 2) if whole else 0
