"""The figures in docs/answers.md: make bench B=answers"""

import asyncio
import gzip
import json
import random
import re
import tempfile
from pathlib import Path

import grpc
from fastwarc.warc import ArchiveIterator

from firsthand import Client, v1
from firsthand.client.requests import research_request
from firsthand.core.language.text import fold
from firsthand.evidence.messages import pages_from
from firsthand.evidence.retrieval.questions import Question
from firsthand.evidence.retrieval.scoring import score_pages
from firsthand.summary import answer as answering
from firsthand.summary import summary as summarising
from firsthand.summary.prompts import passages_for, passages_within
from tests.benchmarks.report import by_halves
from tests.kit.data import rows, shared_data
from tests.kit.isolation import isolate
from tests.kit.servers import suite

LANGUAGES = ("en", "de", "tr", "ar", "zh")


def holds(text, answer):
    return "".join(fold(answer).split()) in "".join(fold(text).split())


def without(archive, urls, path):
    with path.open("wb") as kept, gzip.open(archive) as whole:
        for record in ArchiveIterator(whole, parse_http=False):
            if record.headers.get("WARC-Target-URI") not in urls:
                record.write(kept)
    return path


def is_shown_for_a_summary(client, row, language):
    document = client.extract(row["url"][language]).document
    pages = pages_from([v1.SourceDocument(document=document)], language)
    question = Question(row["question"][language], language, language)
    shown = passages_for(question, pages, summarising.SOURCE_TOKENS)
    return holds(" ".join(passage.text for passage in shown), row["answer"][language])


def xquad(home):
    """Every second question. Each article is also left out of one of three smaller archives."""
    questions = rows("answers/questions.jsonl.gz")
    articles = list(dict.fromkeys(row["url"]["en"] for row in questions))
    first, some, silent, settled, right, shown = [], [], [], [], [], []
    for language in LANGUAGES:
        archive = shared_data(f"answers/{language}.warc.gz")
        asked = [(articles.index(row["url"]["en"]), row) for row in questions][::2]
        with Client.embedded(archive=archive, home=home) as client:
            for article, row in asked:
                answer = client.research(row["question"][language], skip_summaries=True).answer
                hits = [holds(claim.text, row["answer"][language]) for claim in answer.claims]
                first.append((article, any(hits[:1])))
                some.append((article, any(hits)))
                if hits and not answer.gaps:
                    right.append((article, hits[0]))
                settled.append((article, bool(hits) and not answer.gaps))
                shown.append((article, is_shown_for_a_summary(client, row, language)))
        for third in range(3):
            absent = [(article, row) for article, row in asked if article // 2 % 3 == third]
            urls = {row["url"][language] for _, row in absent}
            smaller = without(archive, urls, home / f"{language}-{third}.warc")
            with Client.embedded(archive=smaller, home=home) as client:
                for article, row in absent:
                    answer = client.research(row["question"][language], skip_summaries=True).answer
                    silent.append((article, not answer.claims))
    yield "XQuAD: the answer reaches the prompt for its page's summary", shown
    yield "XQuAD: the first claim answers", first
    yield "XQuAD: any claim answers", some
    yield "XQuAD: answered with no gap", settled
    yield "XQuAD: of those, the first claim answers", right
    yield "XQuAD: a question on an absent article gets no claim", silent


def cited_sentences(row):
    """The longest supporting set, else the sentence that shares most words with the claim."""
    if any(row["supporting"]):
        return [row["evidence"][at] for at in max(row["supporting"], key=len)]
    own = set(re.findall(r"\w+", row["claim"].lower()))
    return [max(row["evidence"], key=lambda s: len(own & set(re.findall(r"\w+", s.lower()))))]


def wice(gateway):
    kept = {True: [], False: []}
    for at, row in enumerate(rows("claims/wice.jsonl.gz")):
        title = row["evidence"][0].removeprefix("TITLE: ")
        document = v1.Document(text="\n".join(row["evidence"]), title=title, language="en")
        quotes = [v1.Citation(source_number=1, quote=quote) for quote in cited_sentences(row)[:8]]
        request = v1.CheckClaimsRequest(
            claims=[v1.Claim(text=row["claim"], citations=quotes)],
            sources=[v1.SourceDocument(document=document)],
            skip_model=True,
        )
        (verdict,) = gateway.CheckClaims(request).verdicts
        kept[row["label"] == "supported"].append((at, verdict.supported))
    yield "WiCE: supported claims kept", kept[True]
    yield "WiCE: other claims kept", kept[False]


def table_cells(gateway):
    """The page is among seven others, in a prompt of the answer stage's size."""
    questions = rows("tables/wikitables.jsonl.gz")
    urls = list(dict.fromkeys(row["url"] for row in questions))
    documents = [gateway.Extract(v1.ExtractRequest(url=url)).document for url in urls]
    pages = pages_from([v1.SourceDocument(document=document) for document in documents], "en")
    reached = []
    for row in questions:
        if row["in_cell"] and len(row["answers"][0]) >= 6:
            at, chance = urls.index(row["url"]), random.Random(row["id"])
            given = chance.sample(pages[:at] + pages[at + 1 :], 7)
            given.insert(chance.randrange(8), pages[at])
            question = Question(f"{row['title']}: {row['question']}", "en", "en")
            shown = passages_within(answering.SOURCE_TOKENS, score_pages(question, given))
            text = " ".join(f"{p.header} {p.text}" for p in shown if p.page is pages[at])
            reached.append((at, holds(text, row["answers"][0])))
    yield "The answer's table cell reaches the prompt", reached


def typed_prices(gateway):
    schema = json.dumps({"properties": {"price": {"type": "number"}}})
    given, found = [], []
    for at, row in enumerate(rows("tables/products.jsonl.gz")):
        request = research_request(
            "What is the price of this product?",
            urls=row["url"],
            skip_search=True,
            output_schema=schema,
        )
        price = json.loads(gateway.Research(request).answer.json)["price"]
        accepted = [float(value) for value in row["values"].get("price", ())]
        given += [(at, price in accepted)] if price is not None else []
        found += [(at, price in accepted)] if accepted else []
    yield "Typed price: precision", given
    yield "Typed price: recall", found
    # Each right value is in both lists, so their joint share is 2 × right / (given + wanted).
    yield "Typed price: F1", given + found


async def with_gateway(archive, home, measure):
    async with suite(archive=archive, home=home, browser="off") as stubs:
        with grpc.insecure_channel(stubs.address) as channel:
            return await asyncio.to_thread(lambda: list(measure(v1.GatewayServiceStub(channel))))


def main():
    isolate()
    with tempfile.TemporaryDirectory() as scratch:
        home, figures = Path(scratch), []
        for name, measure in (("products", typed_prices), ("wikitables", table_cells)):
            archive = shared_data(f"tables/{name}.warc.gz")
            figures += asyncio.run(with_gateway(archive, home, measure))
        by_halves([*figures, *asyncio.run(with_gateway(archive, home, wice))])
        by_halves(xquad(home))
