"""Main text against trafilatura alone: quality, CPU, refusals, memory and growth with size.

python -m tests.benchmarks.main_text
"""

import hashlib
import runpy
import sys
import time
from collections import defaultdict
from statistics import fmean
from urllib.parse import urlsplit

import psutil
import trafilatura

from firsthand.core.web.decoding import decode_page
from firsthand.extraction.parsing.document import NotContent
from firsthand.extraction.parsing.parse import parse
from tests.kit.data import shared_data

SENTENCE = "Sentence {0} tells the reader about the pumps and valves that we make."
SHAPES = {
    "paragraphs": ("", f"<p>{SENTENCE}</p>"),
    "table rows": ("<table>", "<tr><td>Part {0}</td><td>{0} mm</td><td>steel</td></tr>"),
    "spanning cells": ("<table>", "<tr><td colspan=900 rowspan=900>Part {0}</td><td>mm</td></tr>"),
    "list items": ("<ul>", f"<li>{SENTENCE}</li>"),
    "unclosed tags": ("", f"<div>{SENTENCE}"),
    "inline scripts": ("", f"{SENTENCE}<img src=a><script>a()</script>"),
}


def timed(function, *args):
    start = time.process_time()
    return function(*args), time.process_time() - start


def ours(url, body):
    try:
        return parse(url, body).text, None
    except NotContent as error:
        return "", error.reason


def theirs(body):
    return trafilatura.extract(decode_page(body), include_comments=False)


def half(url):
    host = (urlsplit(url).hostname or "").removeprefix("www.")
    return "held-out hosts" if hashlib.sha256(host.encode()).digest()[0] % 2 else "tuning hosts"


def survive(pages):
    print("Every page; refusals, and resident memory along the way")
    for count, (url, body, gold) in enumerate(pages, 1):
        _, reason = ours(url, body)
        if reason:
            print(f"  {reason:14} {len(gold['text'] or ''):6} labelled characters  {url[:70]}")
        if count % 200 == 0:
            print(f"  after {count} pages: {psutil.Process().memory_info().rss >> 20} MB")
    print(f"  {count} pages, no crash")


def compare(pages, score):
    scores, cpu = defaultdict(list), []
    for url, body, gold in pages:
        if not gold["text"] and not gold["with"]:
            continue
        (text, _), our_cpu = timed(ours, url, body)
        baseline, their_cpu = timed(theirs, body)
        groups = ["snippet labels"]
        if gold["text"]:
            cpu.append((our_cpu, their_cpu))
            kind = gold["page_type"]
            groups = ["all", half(url), f"type: {kind}"]
            groups += [f"{half(url)}, articles"] * (kind == "article")
        for group in groups:
            scores[group].append((score(text, gold).f1, score(baseline, gold).f1))
    print(f"\n{'Mean F1':28}{'pages':>6}{'ours':>8}{'trafilatura':>13}")
    means = {group: [fmean(side) for side in zip(*s, strict=True)] for group, s in scores.items()}
    for group, (mine, other) in sorted(means.items()):
        print(f"{group:28}{len(scores[group]):6}{mine:8.3f}{other:13.3f}")
    mine, other = (1000 * fmean(side) for side in zip(*cpu, strict=True))
    print(f"CPU a page: {mine:.1f} ms against {other:.1f} ms, {mine / other:.2f} times")
    return {
        "F1 of 0.835": means["all"][0] >= 0.835,
        "F1 of 0.925 on articles": means["type: article"][0] >= 0.925,
        "1.25 times the CPU": mine <= 1.25 * other,
    }


def grow():
    print("\nCPU ms for 200, 2,000 and 20,000 of")
    steps = []
    for name, (opening, unit) in SHAPES.items():
        costs = []
        for count in (200, 2000, 20_000):
            body = f"<html><body>{opening}{''.join(map(unit.format, range(count)))}".encode()
            costs.append(min(timed(ours, "https://pumps.example/", body)[1] for _ in range(3)))
        print(f"  {name:16}" + "".join(f"{1000 * cost:8.0f}" for cost in costs))
        steps += [costs[1] / costs[0], costs[2] / costs[1]]
    return {"ten times the size for at most 15 times the CPU": max(steps) <= 15}


def main():
    folder = shared_data("pages")
    scorer = runpy.run_path(str(folder / "score.py"))
    survive(scorer["load"](folder))
    targets = compare(scorer["load"](folder), scorer["score"]) | grow()
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
