"""A question's time and tokens: with models that write token by token, and with fixed delays."""

import asyncio
import itertools
import math
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import NamedTuple

from aiohttp import web

from firsthand import Client, v1
from tests.benchmarks.report import table
from tests.benchmarks.upstreams import (
    CHECKOUTS,
    DELAYS,
    SMALL_PAGES,
    question,
    real_pages_with_a_fare,
    results_for,
    serving,
)
from tests.kit.chat import Pace
from tests.kit.data import ROOT
from tests.kit.isolation import isolate
from tests.kit.programs import chromium
from tests.kit.requests import codes

HOSTED = partial(Pace, 0.4, writes=60)
LAPTOP = partial(Pace, 0.4, writes=30, reads=400, one_at_a_time=True)
# What Firsthand assumes of a server at Ollama's port.
OLLAMA = {"llm_context_tokens": 4096, "llm_concurrency": 1}
PATIENT = {"step_timeout": 120, "request_timeout": 900}


class Case(NamedTuple):
    name: str
    pace: partial
    settings: dict
    skip_summaries: bool = False


CASES = [Case("Hosted", HOSTED, {}), Case("Laptop", LAPTOP, OLLAMA)]
OWN_CASES = [Case("Laptop, no summaries", LAPTOP, OLLAMA, skip_summaries=True)]
# Release 0.1.0 falls back unless its timeouts are raised.
OTHERS_CASES = [Case(f"{name}, long timeouts", pace, own | PATIENT) for name, pace, own, _ in CASES]

_numbers = itertools.count(1)


class Run(NamedTuple):
    seconds: float
    # A release that streams no claims gives its first with the result.
    first_claim: float
    result: v1.ResearchResponse


@contextmanager
def suite(checkout, pace=None, bodies=SMALL_PAGES, delays=DELAYS, **settings):
    """The upstreams and a client of that checkout's server."""
    delays = delays | {"model": 0} if pace else delays
    with (
        serving(checkout, delays, bodies, **settings) as (world, server),
        Client(server.address, timeout=settings.get("request_timeout", 180)) as client,
    ):
        ask(client)  # Loads what a process loads once.
        world.pace = pace and pace()
        yield world, client


def ask(client, number=None, **options):
    start, first_claim = time.perf_counter(), math.inf
    for event in client.stream_research(question(number or next(_numbers)), **options):
        seconds = time.perf_counter() - start
        if event.WhichOneof("event") in ("claim", "result"):
            first_claim = min(first_claim, seconds)
    assert (len(event.result.allocations), len(event.result.keywords)) == (4, 8)
    return Run(seconds, first_claim, event.result)


def paced(all_started, case, checkout):
    with suite(checkout, case.pace, **case.settings) as (_, client):
        all_started.wait(300)
        numbers = (1, 2, 3) if case.pace is HOSTED else (1,)
        runs = [ask(client, number, skip_summaries=case.skip_summaries) for number in numbers]
    seconds, first_claim, result = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
    fell_back = {w.stage for w in result.warnings if w.code in ("MODEL_FALLBACK", "DEADLINE")}
    stages = ", ".join(
        f"{part.stage} {part.duration.ToMilliseconds() / 1000:.1f}"
        for part in result.usage.stages
        if part.model_calls
    )
    times = f"{seconds:.1f}", f"{first_claim:.1f}"
    return case.name, checkout.name, *times, ", ".join(sorted(fell_back)) or "none", stages


def with_paced_models(checkouts):
    """The runs only wait for their models, so they go side by side."""
    cases = [
        (case, checkout)
        for checkout in checkouts
        for case in CASES + (OWN_CASES if checkout == ROOT else OTHERS_CASES)
    ]
    measure = partial(paced, threading.Barrier(len(cases)))
    with ThreadPoolExecutor(len(cases)) as threads:
        rows = list(threads.map(measure, *zip(*cases, strict=True)))
    table(("Model", "Checkout", "Seconds", "First claim", "Fell back", "Stages, s"), rows)


def tokens(checkouts, questions=20):
    bodies = real_pages_with_a_fare()
    instant, rows = partial(Pace, 0, writes=math.inf), []
    for checkout in checkouts:
        with suite(checkout, instant, bodies, delays={}) as (_, client):
            usages = [ask(client, number + 1).result.usage for number in range(questions)]
        spent = dict.fromkeys(("brief", "keywords", "recency", "ranking", "summary", "answer"), 0)
        for part in (part for usage in usages for part in usage.stages if part.stage in spent):
            spent[part.stage] += (part.input_tokens + part.output_tokens) / questions
        written = sum(usage.output_tokens for usage in usages) / questions
        rows.append((checkout.name, *map(round, (sum(spent.values()), written, *spent.values()))))
    table(("Checkout", "Tokens over real pages", "Of which written", *spent), rows)


def timed(client, warning=None, **options):
    seconds, _, result = ask(client, **options)
    assert [source.read for source in result.sources] == [True] * 8, result.warnings
    assert not codes(result) & {"MODEL_FALLBACK", "NO_BROWSER", "RENDER_FAILED"}, result.warnings
    assert not warning or warning in codes(result)
    return seconds


def with_a_stalled_page(world, client):
    async def a_byte_a_second(request):
        response = web.StreamResponse(headers={"Content-Type": "text/html"})
        await response.prepare(request)
        for _ in range(120):
            await response.write(b" ")
            await asyncio.sleep(1)
        return response

    def once(url, default):
        del world.pages.get
        return a_byte_a_second

    world.pages.get = once
    return timed(client, "STRAGGLER")


def with_a_stalled_search(world, client):
    async def once(parameters):
        world.search = results_for
        await asyncio.sleep(120)

    world.search = once
    return timed(client, "STRAGGLER")


def crowd_p95(client, callers=32, rounds=5):
    """Of all calls, and of those after the first round, in which every caller starts at once."""
    with ThreadPoolExecutor(callers) as threads:
        times = list(threads.map(lambda _: timed(client), range(callers * rounds)))
    return [statistics.quantiles(some, n=20)[-1] for some in (times, times[callers:])]


def in_turns(suites, measure, count):
    """Each suite's measurements, taken in turns so that all meet the machine at the same speed."""
    return zip(*([measure(*each) for each in suites] for _ in range(count)), strict=True)


def with_fixed_delays(checkouts):
    measures = {
        "`Research`": lambda _, client: timed(client),
        "`EFFORT_QUICK`": lambda _, client: timed(client, effort="quick", locale_mix="en,de,tr,ar"),
        "One page stalls": with_a_stalled_page,
        "One search stalls": with_a_stalled_search,
        "`PRESET_PAPER_FULL`": lambda _, client: timed(client, preset="paper-full"),
    }
    with ExitStack() as stack:
        suites = [stack.enter_context(suite(each, browser=chromium())) for each in checkouts]
        rows = {
            name: [*map(statistics.median, in_turns(suites, measure, 5))]
            for name, measure in measures.items()
        }
        crowds = list(in_turns(suites, lambda _, client: crowd_p95(client), 3))
    for part, name in enumerate(("32 callers, p95", "The same without the first round")):
        rows[name] = [statistics.median(turn[part] for turn in turns) for turns in crowds]
    figures = [(name, *(f"{seconds:.2f}" for seconds in row)) for name, row in rows.items()]
    table(("Seconds, with fixed delays", *(each.name for each in checkouts)), figures)


def main():
    isolate()
    with_paced_models(CHECKOUTS)
    with_fixed_delays(CHECKOUTS)
    tokens(CHECKOUTS)
