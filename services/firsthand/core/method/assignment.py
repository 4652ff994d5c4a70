"""The best choice of sources under the publisher cap, as a min-cost flow.

Flow runs from a locale, through a URL, to its publisher. Each unit is one source. Adding units
one at a time along the cheapest path keeps the choice optimal at every size.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from firsthand.core.language.locales import Locale
from firsthand.core.method.allocation import Mix
from firsthand.core.method.diversity import Candidate

_Node: TypeAlias = Locale | str | None  # A locale, no locale, or a publisher.


def select_optimally(
    candidates: Iterable[Candidate], mix: Mix, max_sources: int, cap: int, used: Sequence[str] = ()
) -> list[Candidate]:
    """Distinct URLs, at most `cap` from a publisher, best first. No other such choice is better.

    Better means, in this order: more sources; more of the mix's locales represented; fewer sources
    from outside the mix; a smaller sum of squared gaps to the mix's shares; a higher total score.
    Each entry of `used` is the publisher of an earlier source, and counts towards its cap.
    """
    ranked = sorted(candidates, key=_merit)
    size = len(_best_under_cap(ranked, max_sources, cap, used))
    by_locale: dict[Locale | None, list[Candidate]] = {}
    for candidate in ranked:
        by_locale.setdefault(candidate.locale, []).append(candidate)
    # Only a locale's best `size` candidates can be needed, since each of the other sources rules
    # out at most one of them.
    useful = [c for group in by_locale.values() for c in _best_under_cap(group, size, cap, used)]
    # One step in the shares outweighs any difference in scores.
    share_unit = 1 + 2 * size * max((abs(candidate.score) for candidate in useful), default=0)

    chosen: dict[str, Candidate] = {}
    for _ in range(size):
        filled = Counter(candidate.locale for candidate in chosen.values())
        costs = {key: share_unit * _share_cost(key, filled[key], mix, size) for key in by_locale}
        _add_one(chosen, useful, costs, cap, used)
    return sorted(chosen.values(), key=_merit)


def _merit(candidate: Candidate) -> tuple[int, int, int]:
    return -candidate.score, candidate.list_index, candidate.rank


def _best_under_cap(
    ranked: Iterable[Candidate], size: int, cap: int, used: Sequence[str]
) -> list[Candidate]:
    best: dict[str, Candidate] = {}
    counts = Counter(used)
    for candidate in ranked:
        if len(best) == size:
            break
        if candidate.url not in best and counts[candidate.publisher] < cap:
            best[candidate.url] = candidate
            counts[candidate.publisher] += 1
    return list(best.values())


def _share_cost(locale: Locale | None, filled: int, mix: Mix, size: int) -> int:
    """What one more source adds to the locale's squared gap, scaled to a whole number."""
    total = sum(mix.values())
    beyond_any_gap = 4 * size * size * total + 1
    if locale is None or locale not in mix:
        return beyond_any_gap
    gap = (2 * filled + 1) * total - 2 * size * mix[locale]
    return gap if filled else gap - 4 * size * beyond_any_gap


def _add_one(
    chosen: dict[str, Candidate],
    candidates: Sequence[Candidate],
    locale_costs: Mapping[Locale | None, int],
    cap: int,
    used: Sequence[str],
) -> None:
    """Grow `chosen` by one source, along the cheapest chain of moves (Bellman-Ford)."""
    moves: list[tuple[_Node, _Node, int, Candidate]] = []
    for candidate in candidates:
        holder = chosen.get(candidate.url)
        if holder is None:  # Take a free URL.
            moves.append((candidate.locale, candidate.publisher, -candidate.score, candidate))
        elif holder is candidate:  # Give a URL up, to make room at its publisher.
            moves.append((candidate.publisher, candidate.locale, candidate.score, candidate))
        else:  # Take a URL over from another locale.
            moves.append(
                (candidate.locale, holder.locale, holder.score - candidate.score, candidate)
            )

    cost: dict[_Node, int] = {locale: price for locale, price in locale_costs.items()}  # noqa: C416
    came_by: dict[_Node, tuple[_Node, Candidate]] = {}
    improved = True
    while improved:
        improved = False
        for start, end, price, candidate in moves:
            if start in cost and (end not in cost or cost[start] + price < cost[end]):
                cost[end], came_by[end], improved = cost[start] + price, (start, candidate), True

    counts = Counter([*used, *(candidate.publisher for candidate in chosen.values())])
    node: _Node = min(
        (n for n in cost if isinstance(n, str) and counts[n] < cap), key=cost.__getitem__
    )
    while node in came_by:
        node, candidate = came_by[node]
        if chosen.get(candidate.url) is candidate:
            del chosen[candidate.url]
        else:
            chosen[candidate.url] = candidate
