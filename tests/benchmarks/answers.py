"""The figures in docs/answers.md: make bench B=answers

Run it with another checkout's `services` first on PYTHONPATH to measure that one.
"""

import gzip
import hashlib
import os
import re

from fastwarc.warc import ArchiveIterator

from firsthand import Client, v1
from firsthand.core.language.text import fold
from tests.kit.data import rows, shared_data

LANGUAGES = ("en", "de", "tr", "ar", "zh")
# Every so-manyth question, for a quicker run.
STEP = int(os.environ.get("STEP", 1))


def half_of(key):
    return hashlib.sha256(key.encode()).digest()[0] % 2


def holds(text, answer):
    return "".join(fold(answer).split()) in "".join(fold(text).split())


def without(archive, urls, path):
    with path.open("wb") as kept, gzip.open(archive) as whole:
        for record in ArchiveIterator(whole, parse_http=False):
            if record.headers.get("WARC-Target-URI") not in urls:
                record.write(kept)
    return path


def xquad(home):
    """Articles alternate between the halves. Each is left out of one of three smaller archives."""
    questions = rows("answers/questions.jsonl.gz")
    articles = list(dict.fromkeys(row["url"]["en"] for row in questions))
    first, some, silent, settled, right = [], [], [], [], []
    for language in LANGUAGES:
        archive = shared_data(f"answers/{language}.warc.gz")
        asked = [(articles.index(row["url"]["en"]), row) for row in questions][::STEP]
        with Client.embedded(archive=archive, home=home) as client:
            for article, row in asked:
                answer = client.research(row["question"][language]).answer
                hits = [holds(claim.text, row["answer"][language]) for claim in answer.claims]
                first.append((article, any(hits[:1])))
                some.append((article, any(hits)))
                if hits and not getattr(answer, "gaps", ()):
                    right.append((article, hits[0]))
                settled.append((article, bool(hits) and not getattr(answer, "gaps", ())))
        for third in range(3):
            absent = [(article, row) for article, row in asked if article // 2 % 3 == third]
            urls = {row["url"][language] for _, row in absent}
            smaller = without(archive, urls, home / f"{language}-{third}.warc")
            with Client.embedded(archive=smaller, home=home) as client:
                for article, row in absent:
                    answer = client.research(row["question"][language]).answer
                    silent.append((article, not answer.claims))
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
