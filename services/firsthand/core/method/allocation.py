"""Sharing a keyword budget among locales: the paper's normalised mix and its Algorithm 1."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from firsthand.core.language.locales import Locale

Mix: TypeAlias = Mapping[Locale, int]
"""Locales in order of mention, each with a weight or a count."""


def normalize_mix(mix: Mix, default: Locale | None, max_locales: int) -> Mix:
    """At most `max_locales` locales, each weighing at least 1, with `default` among them.

    The default and the heaviest are kept, the earlier on a tie, and they keep their order.
    A default that was missing comes last, with weight 1.
    """
    if max_locales < 1:
        raise ValueError("max_locales must be at least 1")
    weights = {locale: max(weight, 1) for locale, weight in mix.items()}
    if default:
        weights.setdefault(default, 1)
    kept = sorted(weights, key=lambda locale: (locale != default, -weights[locale]))[:max_locales]
    return {locale: weight for locale, weight in weights.items() if locale in kept}


def plan_budget(mix: Mix, default: Locale | None, max_locales: int, budget: int) -> tuple[Mix, Mix]:
    """The normalised mix and its counts. A budget too small for all locales drops the lightest."""
    kept = normalize_mix(mix, default, min(max_locales, budget))
    return kept, allocate(kept, budget)


def allocate(mix: Mix, budget: int) -> Mix:
    """Counts that are each at least 1, add up to `budget`, and are within 1 of the ideal share.

    The ideal is 1 + (budget - n) * weight / total. Equal remainders favour the earlier locale.
    """
    if not 0 < len(mix) <= budget or min(mix.values()) < 1:
        raise ValueError("a mix needs from 1 to `budget` locales, each weighing at least 1")
    spare, total = budget - len(mix), sum(mix.values())
    shares = {locale: divmod(spare * weight, total) for locale, weight in mix.items()}
    counts = {locale: 1 + whole for locale, (whole, _) in shares.items()}
    by_remainder = sorted(mix, key=lambda locale: -shares[locale][1])
    for locale in by_remainder[: budget - sum(counts.values())]:
        counts[locale] += 1
    return counts


def share_out(total: int, needs: Sequence[int]) -> list[int]:
    """At most `total` in all: small needs are met in full, and large ones share the rest evenly."""
    shares = list(needs)
    for served, index in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        shares[index] = min(needs[index], total // (len(needs) - served))
        total -= shares[index]
    return shares
