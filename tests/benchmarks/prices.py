"""Whether a shop page's price is in its text, and whether its first price fact is right.

[BASELINE_PYTHON=…] python -m tests.benchmarks.prices
"""

import re
import runpy
import sys
from collections import Counter, defaultdict

from tests.benchmarks.parsers import HALVES, half, parsers
from tests.benchmarks.report import table
from tests.kit.data import rows, shared_data

FIGURE = re.compile(r"\d{1,3}(?:[., ]\d{3})+(?:[.,]\d\d?)?(?!\d)|\d+(?:[.,]\d+)?")
PRICE_FACT = re.compile(r"(?:— |lowest )price: (.*)")


def figures(text):
    """Whole figures in one spelling: "1.599,00" is "1599", and "$22999" does not hold 229.99."""
    found = (re.sub(r"[., ](?=\d{3}(?!\d))", "", figure) for figure in FIGURE.findall(text))
    return {float(figure.replace(",", ".")) for figure in found}


def main():
    records = runpy.run_path(str(shared_data("pages/score.py")))["_records"]
    labels = {row["url"]: row for row in rows("tables/products.jsonl.gz")}
    counts = defaultdict(Counter)
    with parsers() as sides:
        for url, body in records(shared_data("tables/products.warc.gz")):
            label = labels[url]
            wanted = figures(" | ".join(label["values"].get("price", ())))
            for name, parse in sides.items():
                text, facts, *_ = parse(url, body)
                count = counts[half(label["source_url"]), name]
                if "price" in label["shown"]:
                    count["shown"] += 1
                    count["text"] += bool(wanted & figures(text))
                    count["either"] += bool(wanted & figures("\n".join([text, *facts])))
                fact = next(filter(None, map(PRICE_FACT.search, facts)), None)
                count["priced"] += bool(wanted)
                count["facts"] += bool(fact)
                count["right"] += bool(fact and wanted & figures(fact[1]))
    columns = {
        "shown": "Price shown",
        "either": "In the text",
        "text": "Without facts",
        "priced": "Has a price",
        "facts": "Price facts",
        "right": "Right",
    }
    table(
        ["Hosts", "Parser", *columns.values()],
        [(*key, *(count[column] for column in columns)) for key, count in sorted(counts.items())],
    )
    if any(counts[h, "ours"]["either"] < 0.92 * counts[h, "ours"]["shown"] for h in HALVES):
        sys.exit("missed: the price in the text of 92% of pages")


if __name__ == "__main__":
    main()
