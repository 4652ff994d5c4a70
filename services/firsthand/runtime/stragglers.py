"""When slow work stops being worth waiting for.

Work is a straggler if it has run for too long while most of its siblings are done. Time in a queue
does not count: a search that waits for its provider's rate limit is not slow. So whoever watches
for stragglers gives each task a `Stopwatch`, and whoever makes it wait stops that with `waiting()`.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


def most_siblings_are_done(done: int, total: int) -> bool:
    """Whether, seen from one unfinished task out of `total`, most of the other tasks are done."""
    return total == 1 or 2 * done > total - 1


@dataclass
class Stopwatch:
    started: float | None = field(default_factory=time.monotonic)
    # Set while this task only waits for identical work that another task started.
    leader: "Stopwatch | None" = None

    def running_for(self) -> float:
        if self.leader:
            return self.leader.running_for()
        return 0 if self.started is None else time.monotonic() - self.started


_current: ContextVar[Stopwatch | None] = ContextVar("stopwatch", default=None)


def current() -> Stopwatch | None:
    """This task's stopwatch; None if nobody is timing it."""
    return _current.get()


def begin(stopwatch: Stopwatch) -> None:
    """Time this task, and the tasks that it starts, with `stopwatch`."""
    _current.set(stopwatch)


@contextmanager
def waiting() -> Iterator[None]:
    """Stop this task's stopwatch, if it has one, and restart it from zero afterwards."""
    if stopwatch := current():
        stopwatch.started = None
    try:
        yield
    finally:
        if stopwatch:
            stopwatch.started = time.monotonic()
