"""The figures in docs/rounds.md: make bench B=rounds"""

import re
import tempfile
from pathlib import Path

from firsthand import Client
from tests.benchmarks.report import by_halves
from tests.kit.data import rows, shared_data
from tests.kit.isolation import isolate
from tests.kit.replies import passages_of
from tests.kit.world import World

SETS = ("hotpotqa", "musique", "twowiki")


def has_all(row, result):
    return set(row["supporting"]) <= {source.url for source in result.sources}


def built_in(home):
    one, deep = [], []
    for name in SETS:
        with Client.embedded(archive=shared_data(f"hops/{name}.warc.gz"), home=home) as client:
            for at, row in enumerate(rows(f"hops/{name}.jsonl.gz")):
                options = {"max_sources": 16, "skip_summaries": True}
                one.append((at, has_all(row, client.research(row["question"], **options))))
                deep.append(
                    (at, has_all(row, client.research(row["question"], effort="deep", **options)))
                )
    yield "All the evidence, in one round", one
    yield "All the evidence, at deep effort", deep


def open_steps(row, chat):
    """The steps whose page the prompt lacks, of those whose earlier steps it does answer."""
    shown = {source["publisher"]: source for source in chat.data["sources"]}
    known, gaps = {}, []
    for number, step in enumerate(row["steps"], 1):
        source = shown.get(step["url"].split("/")[2])
        if not known.keys() >= set(re.findall(r"#\d", step["question"])):
            continue
        if source and passages_of(source):
            known[f"#{number}"] = step["answer"]
        else:
            gaps.append(
                re.sub(r"#\d", lambda mark: known[mark[0]], step["question"]).replace(">> ", "")
            )
    return gaps


def scripted(home):
    """A stand-in model that knows each question's steps. It measures the loop, and no model."""
    questions = rows("hops/musique.jsonl.gz")
    by_text = {" ".join(row["question"].split()): row for row in questions}
    with World() as world:
        world.replies["answer"] = lambda chat: {
            "claims": [],
            "gaps": open_steps(by_text[chat.data["query"]], chat),
        }
        model = {"answer": {"base_url": f"{world.url}/v1", "model": "scripted"}}
        archive = shared_data("hops/musique.warc.gz")
        with Client.embedded(archive=archive, home=home, models=model) as client:
            results = [
                client.research(row["question"], effort="deep", skip_summaries=True)
                for row in questions
            ]
    yield "MuSiQue, with scripted gaps", list(enumerate(map(has_all, questions, results)))


def main():
    isolate()
    with tempfile.TemporaryDirectory() as scratch:
        by_halves([*scripted(Path(scratch)), *built_in(Path(scratch))])
