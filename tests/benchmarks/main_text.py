"""Main text on the saved pages: quality, CPU, refusals, and growth with size.

[BASELINE_PYTHON=…] python -m tests.benchmarks.main_text
"""

import runpy
import sys
from collections import Counter, defaultdict
from statistics import fmean

from resiliparse.extract.html2text import extract_plain_text

from firsthand.core.web.decoding import decode_page
from tests.benchmarks.parsers import HALVES, half, parser, parsers
from tests.benchmarks.report import table
from tests.kit.data import shared_data

SENTENCE = "Sentence {0} tells the reader about the pumps and valves that we make."
SHAPES = {
    "paragraphs": ("", f"<p>{SENTENCE}</p>"),
    "table rows": ("<table>", "<tr><td>Part {0}</td><td>{0} mm</td><td>steel</td></tr>"),
    "spanning cells": ("<table>", "<tr><td colspan=900 rowspan=900>Part {0}</td><td>mm</td></tr>"),
    "list items": ("<ol>", f"<li>{SENTENCE}</li>"),
    "unclosed tags": ("", f"<div>{SENTENCE}"),
    "inline scripts": ("", f"{SENTENCE}<img src=a><script>a()</script>"),
    "raised figures": ("<p>", "${0}<sup>99</sup> for 10<sup>6</sup> turns, "),
    "lines of code": ("<pre>", "    <b>if</b> depth > {0}: stop()\n"),
    "style rules": (
        "",
        f"<style>p.a{{0}} b {{{{display:none}}}}</style><p class=a{{0}}>{SENTENCE}",
    ),
    "closed tabs": ("", f"<a role=tab href=#t{{0}}>Tab</a><p id=t{{0}} hidden>{SENTENCE}</p>"),
    "shadow roots": (
        "",
        f"<x-a><template shadowrootmode=open><p><slot></template>{SENTENCE}</x-a>",
    ),
}
SIZES = (2000, 20_000)


def groups_of(url, gold):
    if not gold["text"]:
        return [f"snippets, {half(url)}"] if gold["with"] else []
    return [half(url), f"{half(url)}: {gold['page_type']}"]


def compare(pages, score):
    scores, cpu = defaultdict(lambda: defaultdict(list)), defaultdict(lambda: defaultdict(list))
    refusals = Counter()
    with parsers() as sides:
        for url, body, gold in pages:
            texts = {}
            for name, parse in sides.items():
                texts[name], _, refusal, seconds, _ = parse(url, body)
                cpu[half(url)][name].append(1000 * seconds)
                refusals[name, refusal] += 1
            plain = decode_page(body)
            texts["resiliparse"] = extract_plain_text(plain, main_content=True, list_bullets=False)
            for group in groups_of(url, gold):
                for name, text in texts.items():
                    scores[group][name].append(score(text, gold).f1)
    for title, groups, digits in (("Mean F1", scores, 3), ("CPU ms a page", cpu, 1)):
        rows = [
            (group, len(by_name["ours"]), *(f"{fmean(v):.{digits}f}" for v in by_name.values()))
            for group, by_name in sorted(groups.items())
        ]
        table([title, "Pages", *groups[HALVES[0]]], rows)
    table(["Parser", "Refusal", "Pages"], [(*key, n) for key, n in refusals.items() if key[1]])
    if "baseline" not in sides:
        return {}
    return {
        f"{name} on the {group}": fmean(by[group][low]) <= factor * fmean(by[group][high])
        for group in HALVES
        for name, by, low, factor, high in (
            ("the baseline's F1", scores, "baseline", 1, "ours"),
            ("half the baseline's CPU", cpu, "ours", 0.5, "baseline"),
        )
    }


def cost(opening, unit, count):
    """CPU milliseconds, and the megabytes by which a new process grows."""
    body = f"<html><body>{opening}{''.join(map(unit.format, range(count)))}".encode()
    with parser() as parse:
        before = parse("https://pumps.example/", b"<p>A pump.").peak_kilobytes
        runs = [parse("https://pumps.example/", body) for _ in range(2)]
    return 1000 * min(run.cpu_seconds for run in runs), (runs[0].peak_kilobytes - before) / 1024


def grow():
    rows, targets = [], {}
    for name, shape in SHAPES.items():
        (small_ms, small_mb), (large_ms, large_mb) = (cost(*shape, count) for count in SIZES)
        rows.append((name, *(f"{n:.0f}" for n in (small_ms, large_ms, small_mb, large_mb))))
        # The first few megabytes come from memory that the process already had.
        targets[f"{name} in step"] = large_ms <= 15 * small_ms and large_mb <= 15 * (small_mb + 2)
    table(["Size", *(f"{unit}, {count:,}" for unit in ("ms", "MB") for count in SIZES)], rows)
    return targets


def main():
    folder = shared_data("pages")
    scorer = runpy.run_path(str(folder / "score.py"))
    targets = compare(scorer["load"](folder), scorer["score"]) | grow()
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
