"""What one `serve all` spends: CPU for each question, memory over time, and how it sheds load."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from firsthand import Client, FirsthandError
from tests.benchmarks.report import family, pss_megabytes, table
from tests.benchmarks.upstreams import CHECKOUTS, question, real_pages_with_a_fare, serving
from tests.kit.isolation import isolate


@contextmanager
def servers(**options):
    """Each checkout's server and a client of it, on upstreams with no delays."""
    with ExitStack() as stack:
        started = [stack.enter_context(serving(each, {}, **options))[1] for each in CHECKOUTS]
        yield [(server, stack.enter_context(Client(server.address))) for server in started]


def ask_all(client, numbers):
    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(lambda n: len(client.research(question(n)).sources) >= 6, numbers))


def cpu_seconds(pid):
    """Of the server itself, and of its workers, the ended ones too."""
    own, *workers = (process.cpu_times() for process in family(pid))
    ended = own.children_user + own.children_system
    return own.user + own.system, ended + sum(spent.user + spent.system for spent in workers)


def costs(name, count=100, turn=10, **options):
    with servers(**options) as pairs:
        for _, client in pairs:
            ask_all(client, range(1, 21))
        at_first = [cpu_seconds(server.pid) for server, _ in pairs]
        # In turns, so that each checkout meets the machine at the same speed.
        for start in range(21, 21 + count, turn):
            for _, client in pairs:
                ask_all(client, range(start, start + turn))
        for checkout, (server, _), before in zip(CHECKOUTS, pairs, at_first, strict=True):
            spent = [(b - a) / count for a, b in zip(before, cpu_seconds(server.pid), strict=True)]
            figures = *(1000 * seconds for seconds in spent), pss_megabytes(server.pid)
            yield name, checkout.name, *map(round, figures)


def memory_over_time(count=1000, turn=250):
    with servers(cache="memory") as pairs:
        rows = [[checkout.name] for checkout in CHECKOUTS]
        for start in range(1, count, turn):
            for row, (server, client) in zip(rows, pairs, strict=True):
                ask_all(client, range(start, start + turn))
                row.append(round(pss_megabytes(server.pid)))
    table(("PSS in MB, after so many questions", *range(turn, count + 1, turn)), rows)


def overload(capacity=16):
    def ask(number):
        start = time.perf_counter()
        try:
            outcome = "answered" if client.research(question(number)).answer.text else "unanswered"
        except FirsthandError as failure:
            outcome = failure.code
        return outcome, time.perf_counter() - start

    with (
        serving(max_research=capacity) as (_, server),
        Client(server.address) as client,
        ThreadPoolExecutor(10 * capacity) as threads,
    ):
        ask(0)
        outcomes = list(threads.map(ask, range(1, 1 + 10 * capacity)))
    times = {
        name: [seconds for other, seconds in outcomes if other == name] for name, _ in outcomes
    }
    rows = [(name, len(some), f"{statistics.median(some):.3f}") for name, some in times.items()]
    table((f"{10 * capacity} calls at once, room for {capacity}", "Calls", "Median, s"), rows)


def main():
    isolate()
    overload()
    real = real_pages_with_a_fare()
    table(
        ("Pages", "Checkout", "Server, ms of CPU", "Parsers, ms", "PSS, MB"),
        [
            *costs("5 kB, with a model"),
            *costs("Real, with a model", bodies=real),
            *costs("Real, built-in stages", bodies=real, model=False),
        ],
    )
    memory_over_time()
