"""An endless web for load: every search finds ten pages on hosts that only its question sees."""

import itertools
import os
import re
import zlib
from collections import deque
from contextlib import contextmanager
from pathlib import Path

from fastwarc.warc import ArchiveIterator, WarcRecordType

from tests.benchmarks import verbose_model
from tests.kit.data import ROOT, shared_data
from tests.kit.programs import served
from tests.kit.texts import QUERY, ferry_text, prose
from tests.kit.world import Page, World, article

DELAYS = {"model": 0.8, "search": 0.5, "page": 0.3}
SMALL_PAGES = [
    article(
        "Lumora ferry ticket cost",
        "\n".join([ferry_text(n), *(prose(1000 * n + i) for i in range(4))]),
    )
    for n in range(1, 201)
]


# COMPARE_WITH may name another checkout, with its own `.venv`, to measure beside this one.
CHECKOUTS = [ROOT, *map(Path, filter(None, [os.environ.get("COMPARE_WITH")]))]


def real_pages():
    bodies = []
    for path in sorted(shared_data("pages").glob("*.warc.gz")):
        with path.open("rb") as file:
            records = ArchiveIterator(file, record_types=WarcRecordType.response)
            bodies += [record.reader.read() for record in records]
    return bodies


def real_pages_with_a_fare():
    """Each has a sentence that answers the question, in its longest paragraph."""
    return list(filter(None, map(_with_a_fare, real_pages(), itertools.count(20))))


def _with_a_fare(page, number):
    longest = max(re.finditer(rb"(?<=<p>)[^<]+", page), key=lambda m: len(m[0]), default=None)
    fare = b"A Lumora ferry ticket will cost %d euros for each adult on this route. " % number
    return longest and page[: longest.start()] + fare + page[longest.start() :]


def question(number):
    return f"{QUERY[:-1]} on route {number}?"


class _Pages(dict):
    def __init__(self, bodies):
        super().__init__()
        self.bodies = bodies

    def get(self, url, default):
        made_up = Page(self.bodies[int(url.rpartition("/")[2]) % len(self.bodies)])
        return super().get(url, made_up)


def results_for(parameters):
    route = (re.findall(r"route (\d+)", parameters["q"]) or ["0"])[0]
    first = zlib.crc32(parameters["q"].encode())
    return [
        {
            "url": f"http://r{route}-s{site}.example/{60 * int(route) + site}",
            "title": f"Lumora ferry ticket cost on route {route}",
            "content": prose(site, 2)[:200],
        }
        for site in ((first + rank) % 60 for rank in range(10))
    ]


@contextmanager
def upstreams(delays=DELAYS, bodies=SMALL_PAGES):
    with World() as world:
        world.delays.update(delays)
        world.search, world.pages = results_for, _Pages(bodies)
        world.searches, world.fetches, world.chats = (deque(maxlen=100) for _ in range(3))
        yield world


@contextmanager
def serving(checkout=ROOT, delays=DELAYS, bodies=SMALL_PAGES, model=True, **settings):
    """The upstreams, with a model that writes at length, and that checkout's `serve all`."""
    python = checkout / ".venv" / "bin" / "python" if checkout != ROOT else None
    with (
        upstreams(delays, bodies) as world,
        served("all", python=python, **world.settings(model=model, **settings)) as server,
    ):
        world.replies |= verbose_model.REPLIES
        yield world, server
