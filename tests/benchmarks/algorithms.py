"""The time of the pure algorithms, and of starting the program."""

import random
import subprocess
import tempfile

from firsthand import algorithms as pure
from tests.benchmarks.report import median_ms, table
from tests.kit.isolation import isolate
from tests.kit.programs import FIRSTHAND, firsthand

LOCALES = [pure.parse_locale(tag) for tag in "tr de en ar fr es it ja ko nl pl pt".split()]


def scenario(lists, locales):
    """Lists of ten, in which publishers and whole URLs recur as they do in real searches."""
    chance = random.Random(1)

    def candidate(index, rank):
        publisher = f"site{chance.randrange(3 * lists)}.{chance.choice(['com', 'com.tr'])}"
        url = f"https://www.{publisher}/{chance.randrange(3)}"
        score = chance.randrange(10_000)
        return pure.Candidate(url, publisher, LOCALES[index % locales], score, index, rank)

    mix = {locale: chance.randint(1, 5) for locale in LOCALES[:locales]}
    return [[candidate(index, rank) for rank in range(10)] for index in range(lists)], mix


def the_papers_three(lists, mix):
    pure.allocate(pure.normalize_mix(mix, LOCALES[0], 4), 8)
    for chosen in pure.select_greedily(lists, 8, 1):
        pure.paper_country(pure.Clues(chosen.url, "en"))


def optimal_ms(lists, locales, sources):
    ranked, mix = scenario(lists, locales)
    pool = [candidate for one in ranked for candidate in one]
    return median_ms(lambda: pure.select_optimally(pool, mix, sources, 1), 50)


def cold_sample():
    with tempfile.TemporaryDirectory() as home:  # So that the sample is indexed every time.
        assert "[1]" in firsthand("research", "--sample", cold=True, home=home).stdout


def main():
    isolate()
    usual = scenario(8, 4)
    timings = [
        (
            "Allocation, cascade and Algorithm 2, 8 lists of 10",
            1,
            median_ms(lambda: the_papers_three(*usual), 1000),
        ),
        ("Optimal selection, 8 lists of 10", 2, optimal_ms(8, 4, 8)),
        ("Optimal selection, 80 lists of 10", "", optimal_ms(80, 4, 8)),
        ("The same with 12 locales and 50 sources", "", optimal_ms(80, 12, 50)),
        (
            "`firsthand --help`",
            300,
            median_ms(lambda: subprocess.check_output([*FIRSTHAND, "--help"]), 9),
        ),
        ("The sample, from a cold process", 3000, median_ms(cold_sample, 5)),
    ]
    table(("Measure", "Target, ms", "Median, ms"), [(*row[:2], f"{row[2]:.2f}") for row in timings])
