"""The figures that follow from given ones: rounded, converted, added up or multiplied.

Any small number can be reached by some sum of a page's figures. So a result counts only if the
claim says that it is one, or shows what it was worked out from.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import combinations

from firsthand.evidence.checks.clauses import Clause
from firsthand.evidence.cues import cue, folded
from firsthand.evidence.figures.reading import Figure
from firsthand.evidence.figures.units import NO_UNIT, PERCENT, Unit, converted, dimensions

_HEDGE_CHARS = 24
# How far "about 100" or "over 100" may be from the true value, as a share of it.
_LOOSEST = Decimal("0.15")
_MOST_OPERANDS = 8


def cue_before(figure: Figure, clause: Clause, names: Sequence[str]) -> str:
    """The first of these lists that has the words right before the figure; "" if none does."""
    before = folded(clause.text[max(figure.start - _HEDGE_CHARS, 0) : figure.start]).rstrip()
    for name in names:
        if any(m.end() >= len(before) - 1 for m in cue(name, clause.language).finditer(before)):
            return name
    return ""


def rounds_to(true: Decimal, figure: Figure, clause: Clause) -> bool:
    """Whether the figure is the true value, to the precision that it is written with.

    Zeros at its end count as precise unless a word such as "about" comes before it.
    """
    hedge = cue_before(figure, clause, ("about", "over", "under"))
    for value in figure.values:
        written = value.normalize() if hedge else value
        step, error = Decimal(1).scaleb(int(written.as_tuple().exponent)), true - value
        if not error:
            return True
        if figure.is_year or abs(error) > _LOOSEST * true:
            continue
        if hedge in ("over", "under"):
            if 0 < (error if hedge == "over" else -error) < step:
                return True
        elif abs(error) <= step / 2 and (hedge or len(value.as_tuple().digits) > 1):
            return True
    return False


def is_result(
    figure: Figure,
    clause: Clause,
    claimed: Sequence[Clause],
    given: Sequence[Figure],
    asked: Sequence[Figure],
) -> bool:
    """Whether the figure comes from the `given` ones and the question's in one or two steps."""
    stated = {v for c in claimed for f in c.figures if f is not figure for v in f.values}
    says_so = any(cue("result", c.language).search(folded(c.text)) for c in claimed)
    quantities = list({(f.values, f.unit): f for f in given if f.values}.values())
    shown = [f for f in (*quantities, *asked) if stated.intersection(f.values)]
    alike = [f for f in quantities if _measure_alike(f, figure)]
    # With many to choose from, some pair would give the figure by chance.
    operands = quantities if says_so and len(alike) <= _MOST_OPERANDS else shown
    amounts = [*_in_unit(alike, figure.unit), *_sums(operands, figure)]
    results = [*_sums(operands, figure), *_ratios(shown, quantities if says_so else (), figure)]
    rates = [f for f in quantities if dimensions(f.unit) == {PERCENT}]
    counts = [f for f in (*asked, *shown, *rates) if f.values and not f.is_year and f is not figure]
    for count in counts[:_MOST_OPERANDS]:
        if says_so or count in shown:
            results += _scaled(amounts, count, figure.unit)
    return any(result > 0 and rounds_to(result, figure, clause) for result in results)


def _measure_alike(given: Figure, figure: Figure) -> bool:
    if given.is_year:
        return False
    return bool(converted(Decimal(1), given.unit, figure.unit)) or not (given.unit or figure.unit)


def _in_unit(figures: Sequence[Figure], unit: Unit) -> list[Decimal]:
    return [
        value
        for figure in figures
        for value in (converted(figure.values[0], figure.unit, unit) if unit else figure.values[:1])
    ]


def _sums(operands: Sequence[Figure], figure: Figure) -> Iterator[Decimal]:
    values = _in_unit([f for f in operands if _measure_alike(f, figure)], figure.unit)
    if dimensions(figure.unit) == {"percentage points"}:
        values = [f.values[0] for f in operands if dimensions(f.unit) == {PERCENT}]
    for first, second in combinations(values[:_MOST_OPERANDS], 2):
        yield from (first + second, abs(first - second))
    if len(values) > 2:
        yield sum(values, Decimal())
    if dimensions(figure.unit) == {"calendar"}:
        years = [f.values[0] for f in operands if f.is_year][:_MOST_OPERANDS]
        yield from (abs(first - second) for first, second in combinations(years, 2))


def _ratios(shown: Sequence[Figure], given: Sequence[Figure], figure: Figure) -> Iterator[Decimal]:
    """Shares, changes and multiples, of figures that the claim shows or of the only two given."""
    is_percent = dimensions(figure.unit) == {PERCENT}
    for figures in (shown[:_MOST_OPERANDS], given) if is_percent or not figure.unit else ():
        amounts = [f for f in figures if f.values[0] and PERCENT not in dimensions(f.unit)]
        pairs = [(a, b) for a, b in combinations(amounts[:_MOST_OPERANDS], 2) if a.unit == b.unit]
        pairs = [(a, b) for a, b in pairs if not (a.is_year or b.is_year)]
        for first, second in pairs if figures is not given or len(pairs) == 1 else ():
            for ratio in (first.values[0] / second.values[0], second.values[0] / first.values[0]):
                yield from (100 * ratio, 100 * abs(ratio - 1)) if is_percent else (ratio,)


def _scaled(amounts: Sequence[Decimal], count: Figure, unit: Unit) -> Iterator[Decimal]:
    """Each amount times a count, shared among that many, or changed by a percentage."""
    times = count.values[0]
    for amount in amounts if times else ():
        if dimensions(count.unit) == {PERCENT}:
            yield from (amount * share / 100 for share in (times, 100 + times, 100 - times))
        elif count.unit == NO_UNIT or not converted(times, count.unit, unit):
            yield from (amount * times, amount / times)
