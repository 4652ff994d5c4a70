"""The numbers in the saved pages' text that real Chromium does not show, offline and scripts off.

python -m tests.benchmarks.shown_numbers [EVERY_NTH_PAGE]
"""

import asyncio
import re
import runpy
import sys
from collections import Counter
from itertools import islice

from playwright.async_api import Error as ChromiumError

from firsthand.core.web.decoding import decode_page
from firsthand.extraction.parsing.document import NotContent
from firsthand.extraction.parsing.parse import parse
from tests.benchmarks.report import percent, table
from tests.kit.data import shared_data
from tests.kit.isolation import isolate
from tests.kit.screen import numbers, screen, stated_numbers


async def compare(pages):
    counts, affected = Counter(), Counter()
    async with screen() as show:
        for url, body, _ in pages:
            try:
                document = parse(url, body)
                seen = await show(decode_page(body))
            except (NotContent, ChromiumError) as error:
                print(f"  skipped {url[:70]}: {str(error)[:60]}")
                continue
            places = {name: numbers(text) for name, text in seen._asdict().items()}
            found = {
                number: next((name for name in places if number in places[name]), "nowhere")
                for number in stated_numbers(document)
            }
            counts.update(found.values())
            affected.update({"all", *found.values()})
            for number, place in islice((p for p in found.items() if p[1] != "shown"), 3):
                context = re.search(rf".{{0,30}}(?<!\d){number}(?!\d).{{0,30}}", document.text)
                print(f"  {place:8}{url[:70]:72}{number} in {context and context[0]!r}", flush=True)
    return counts, affected


def main(step=1):
    isolate()
    folder = shared_data("pages")
    pages = islice(runpy.run_path(str(folder / "score.py"))["load"](folder), 0, None, step)
    counts, affected = asyncio.run(compare(pages))
    rows = [(place, n, percent(n, counts.total()), affected[place]) for place, n in counts.items()]
    table(["In Chromium", "Numbers", "%", f"Pages, of {affected['all']}"], sorted(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
