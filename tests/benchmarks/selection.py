"""How well sources are described and chosen, through the real services and with no model."""

import asyncio
import statistics
import tomllib
from collections import defaultdict
from pathlib import Path

import tldextract

from firsthand import v1
from firsthand.evaluation.figures.estimates import interval
from tests.benchmarks.report import percent, table
from tests.kit.data import rows
from tests.kit.isolation import isolate
from tests.kit.serps import result_list
from tests.kit.servers import suite

FIRST_PARTY_SETS = ("offices-google", "offices-duckduckgo", "brands-bing")
ENGLISH_SETS = ("brands-bing", "countries-google", "offices-google", "symptoms-google")


async def describe(stubs, results, method=v1.SELECTION_METHOD_OPTIMAL):
    sources = []
    for start in range(0, len(results), 1000):
        request = v1.DescribeSourcesRequest(results=results[start : start + 1000], method=method)
        sources += (await stubs.selection.DescribeSources(request)).sources
    return sources


async def countries(stubs):
    labelled = rows("countries.jsonl.gz")
    results = [v1.SearchResult(url=row["url"], language=row["language"]) for row in labelled]

    async def score(method):
        pairs = zip(await describe(stubs, results, method), labelled, strict=True)
        right = [source.country == row["country"] for source, row in pairs if source.country]
        return f"{percent(sum(right), len(right))}, {percent(len(right), len(labelled))}"

    paper, ours = await score(v1.SELECTION_METHOD_PAPER), await score(v1.SELECTION_METHOD_OPTIMAL)
    return "Country: precision, coverage", f"paper's cascade {paper}", ours


async def publishers(stubs):
    pairs = rows("publishers.jsonl.gz")
    urls = [url if "://" in url else f"https://{url}/" for p in pairs for url in (p["a"], p["b"])]

    def score(names):
        joined = [p["same"] for i, p in enumerate(pairs) if names[2 * i] == names[2 * i + 1]]
        same = sum(pair["same"] for pair in pairs)
        return f"{percent(sum(joined), len(joined))}, {percent(sum(joined), same)}"

    split = tldextract.TLDExtract(suffix_list_urls=(), cache_dir=None)
    baseline = score([split(url).top_domain_under_public_suffix or url for url in urls])
    sources = await describe(stubs, [v1.SearchResult(url=url) for url in urls])
    ours = score([source.publisher for source in sources])
    return "Same publisher: precision, recall", f"tldextract {baseline}", ours


async def top_pick(stubs, row, limit=None):
    """The labels of the one source that is chosen from a list; empty if none is."""
    request = v1.SelectSourcesRequest(
        query=row["query"],
        result_lists=[result_list(row, limit)],
        constraints=v1.Constraints(max_sources=1),
    )
    chosen = [
        choice.source.url for choice in (await stubs.selection.SelectSources(request)).choices
    ]
    return next((result for result in row["results"] if result["url"] in chosen), {})


def halves(lists):
    """The lists that the weights were set on, and the rest. Alike lists stay in one half."""
    groups, both = defaultdict(list), ([], [])
    for row in lists:
        groups[row["group"]].append(row)
    for name in sorted(groups, key=lambda name: (-len(groups[name]), name or "")):
        min(both, key=len).extend(groups[name])
    return zip(("seen", "held out"), both, strict=True)


async def compare(stubs, name, lists, grade, limit=None):
    """The top pick beside the engine's, for each half. No pick, or an ungraded one, has 0."""
    lines = []
    for half, some in halves(lists):
        engine = [grade(row["results"][0]) for row in some]
        ours = [grade(await top_pick(stubs, row, limit)) for row in some]
        gains = [mine - theirs for mine, theirs in zip(ours, engine, strict=True)]
        low, high = interval(gains, 0)
        means = (f"{statistics.mean(values):.2f}" for values in (engine, ours))
        gain = f"{statistics.mean(gains):+.2f} ({low:+.2f} to {high:+.2f})"
        lines.append((name, f"{len(some)} {half}", *means, gain))
    return lines


def english_lists():
    """The lists that have our model-labelled grades, with those grades filled in."""
    grades = tomllib.loads(Path(__file__).with_name("english_grades.toml").read_text("utf-8"))
    lists = (row for name in ENGLISH_SETS for row in rows(f"serps/{name}.jsonl.gz"))
    graded = [row for row in lists if row["id"] in grades]
    for row in graded:
        for index, grade in grades[row["id"]].items():
            row["results"][int(index)]["relevance"] = grade
    return graded


def relevance(pick):
    return pick.get("relevance") or 0


async def top_picks(stubs):
    own = [row for name in FIRST_PARTY_SETS for row in rows(f"serps/{name}.jsonl.gz")]
    chinese = rows("serps/tasks-chinese.jsonl.gz")
    return [
        *await compare(
            stubs, "Is first-party", own, lambda pick: int(bool(pick.get("first_party")))
        ),
        *await compare(stubs, "Relevance in English, of 5", english_lists(), relevance),
        *await compare(stubs, "Relevance in Chinese, of 4", chinese, relevance, 5),
    ]


async def languages(stubs):
    queries, right = rows("languages.jsonl.gz"), 0
    for row in queries:
        reply = await stubs.planning.DetectLanguage(v1.DetectLanguageRequest(query=row["query"]))
        right += reply.language == row["language"]
    baseline = "lingua 87.2 (quoted, not rerun)"
    return "Query language, with no user locale", baseline, percent(right, len(queries))


async def measure():
    async with suite("planning", "selection") as stubs:
        measures = (countries, publishers, languages)
        table(("Measure", "Baseline", "Firsthand"), [await m(stubs) for m in measures])
        table(("Top pick", "Lists", "Rank 1", "Firsthand", "Gain"), await top_picks(stubs))


def main():
    isolate()
    asyncio.run(measure())
