"""An endless web for load: every search finds ten pages on hosts that only its question sees."""

import re
import zlib
from collections import deque
from contextlib import contextmanager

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
