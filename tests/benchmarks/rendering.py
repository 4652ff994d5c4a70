"""How many saved pages would be rendered, or have a frame read. Nothing is fetched or run.

python -m tests.benchmarks.rendering
"""

import runpy
import sys
from collections import Counter, defaultdict

from firsthand.extraction.failures import SCRIPTS_MAY_CURE
from firsthand.extraction.parsing.document import NotContent
from firsthand.extraction.parsing.parse import parse
from tests.benchmarks.main_text import half
from tests.kit.data import shared_data

COLUMNS = ("rendered", "for a wall or shell", "for a gap", "frame read", "has a script")


def decisions(url, body):
    """The columns that the page counts in. The last is the simplest rule, for comparison."""
    if b"<script" in body.lower():
        yield "has a script"
    try:
        document = parse(url, body)
    except NotContent as refusal:
        if refusal.reason in SCRIPTS_MAY_CURE:
            yield from ("rendered", "for a wall or shell")
        return
    if document.missing:
        yield from ("rendered", "for a gap")
    if document.frames:
        yield "frame read"


def main():
    folder, counts = shared_data("pages"), defaultdict(Counter)
    for url, body, _ in runpy.run_path(str(folder / "score.py"))["load"](folder):
        counts[half(url)].update(["pages", *decisions(url, body)])
    print(f"{'':16}{'pages':>6}", *(f"{name:>20}" for name in COLUMNS))
    for group, count in sorted(counts.items()):
        shares = (f"{count[name] / count['pages']:20.1%}" for name in COLUMNS)
        print(f"{group:16}{count['pages']:6}", *shares)
    if any(count["rendered"] >= 0.15 * count["pages"] for count in counts.values()):
        sys.exit("15% or more of the pages would be rendered")


if __name__ == "__main__":
    main()
