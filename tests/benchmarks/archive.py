"""The figures in docs/archives.md: make bench B=archive"""

import asyncio
import statistics
import tempfile
import time
from pathlib import Path

from firsthand import Client
from firsthand.core.language.locales import parse_locale
from firsthand.providers.archive import SAMPLE
from firsthand.providers.archive.archive import open_archive
from firsthand.providers.search.base import Query
from tests.kit.data import rows, shared_data
from tests.kit.isolation import isolate
from tests.kit.requests import codes

# Model-written questions on subjects that the saved pages are unlikely to cover.
UNANSWERABLE = Path(__file__).with_name("unanswerable.txt")


async def timed(call):
    start = time.process_time()
    return await call, time.process_time() - start


async def measure(home):
    print(f"index the sample: {(await timed(open_archive(SAMPLE, home)))[1]:.2f} s of CPU")
    folder = shared_data("pages")
    archive, seconds = await timed(open_archive(folder, home))
    size = sum(file.stat().st_size for file in home.rglob("*"))
    pages = [page for file in folder.glob("*.gold.jsonl.gz") for page in rows(f"pages/{file.name}")]
    print(f"index {len(pages)} pages: {seconds:.1f} s of CPU, {size / 1e6:.0f} MB")
    print(f"open again: {(await timed(open_archive(folder, home)))[1] * 1000:.0f} ms of CPU")
    times = []

    async def urls(text, locale=None):
        results, seconds = await timed(archive.search(Query(text, locale)))
        times.append(seconds * 1000)
        return [hit.url for hit in results.hits]

    found = [(page["url"], await urls(page["title"])) for page in pages if page["title"]]
    for top in (1, 3):
        count = sum(url in hits[:top] for url, hits in found)
        print(f"a headline's page in the top {top}: {count} of {len(found)}")

    languages = {page["url"]: page["language"] for page in pages}
    same, other, returned = [], [], 0
    for question in rows("pages/questions.jsonl"):
        hits = await urls(question["query"], parse_locale(question["language"]))
        returned += len(hits)
        for url in question["relevant_urls"]:
            (same if languages[url] == question["language"] else other).append(url in hits)
    print(f"relevant pages found, in the question's language: {sum(same)} of {len(same)}")
    print(f"relevant pages found, in another: {sum(other)} of {len(other)}")
    print(f"hits that are labelled relevant: {sum(same + other)} of {returned}")
    cuts = statistics.quantiles(times, n=20)
    print(f"a search: {cuts[9]:.0f} ms of CPU at the median, {cuts[18]:.0f} at the 95th percentile")


def whole_pipeline(home):
    folder = shared_data("pages")
    pages = [
        page
        for file in sorted(folder.glob("*.gold.jsonl.gz"))
        for page in rows(f"pages/{file.name}")
    ]
    asked = [page for page in pages if page["title"]][::4]
    with Client.embedded(archive=folder, home=home) as client:
        results = [(row, client.research(row["query"])) for row in rows("pages/questions.jsonl")]
        marks = [[s.url in row["relevant_urls"] for s in got.sources] for row, got in results]
        sources = [mark for some in marks for mark in some]
        print(f"Research, questions with a relevant source: {sum(map(any, marks))} of {len(marks)}")
        print(f"Research, sources labelled relevant: {sum(sources)} of {len(sources)}")
        unanswerable = [client.research(line) for line in UNANSWERABLE.read_text().splitlines()]
        answerable = [got for (_, got), some in zip(results, marks, strict=True) if any(some)]
        for name, group in (("no answer", unanswerable), ("a relevant source", answerable)):
            answered = [got for got in group if got.answer.text]
            weak = sum("WEAK_MATCH" in codes(got) for got in answered)
            print(f"Research, {len(group)} with {name}: {len(answered)} answered, {weak} as weak")
        found = sum(p["url"] in [s.url for s in client.research(p["title"]).sources] for p in asked)
        print(f"Research, every fourth headline returns its page: {found} of {len(asked)}")


def main():
    isolate()
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(measure(Path(scratch)))
        whole_pipeline(Path(scratch))
