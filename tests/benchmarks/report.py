"""How benchmarks time things and print them."""

import random
import statistics
import time

import psutil


def table(header, rows):
    """Print a Markdown table, ready for the docs."""
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)


def percent(part, whole):
    return f"{100 * part / whole:.1f}"


def by_halves(figures):
    """Print each share for the even and the odd groups, with its 95% interval.

    A figure is a name and its (group, outcome) pairs. Whole groups are resampled, since the
    questions on one article are alike.
    """

    def cell(pairs):
        groups = {}
        for group, outcome in pairs:
            groups.setdefault(group, []).append(outcome)
        chance, sums = random.Random(0), [(sum(some), len(some)) for some in groups.values()]
        samples = (zip(*chance.choices(sums, k=len(sums)), strict=True) for _ in range(1000))
        shares = sorted(100 * sum(hits) / sum(counts) for hits, counts in samples)
        share = percent(sum(outcome for _, outcome in pairs), len(pairs))
        return f"{share} ({shares[25]:.0f} to {shares[975]:.0f}; n = {len(pairs)})"

    halves = [
        [name, *(cell([pair for pair in pairs if pair[0] % 2 == half]) for half in (0, 1))]
        for name, pairs in figures
    ]
    table(["Percent", "Tuning half", "Held-out half"], halves)


def median_ms(function, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def family(pid):
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def pss_megabytes(pid):
    """The proportional memory of a process and its descendants."""
    return sum(process.memory_full_info().pss for process in family(pid)) / 1e6
