"""Errors and progress, written to standard error so that they stay out of the results."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from firsthand.core.language.text import one_line

# Nothing that is printed is ever read as markup.
errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def note(text: str, style: str = "dim") -> None:
    errors.print(one_line(text), style=style)


def warning(text: str) -> None:
    note(f"warning: {text}", "yellow")


def quiet_libraries() -> None:
    """Silence libraries' warnings. What matters to the user is in the result's own warnings."""
    logging.basicConfig(level=logging.ERROR, format="%(name)s: %(message)s")


@contextmanager
def progress_bar(
    label: str, log: Callable[[str], None] = note
) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with the amount done and the total. The first call shows the bar."""
    bar = Progress(console=errors, transient=True)
    task, started, tenths = bar.add_task(label), time.monotonic(), 0

    def show(done: int, total: int) -> None:
        nonlocal tenths
        bar.update(task, completed=done, total=total)
        if done >= total:
            stop()
        elif errors.is_terminal:
            bar.start()
        elif 10 * done // total > tenths and time.monotonic() - started > 1:
            tenths = 10 * done // total  # A log cannot redraw a bar, so it gets a few lines.
            log(f"{label}: {10 * tenths}%")

    def stop() -> None:
        if bar.live.is_started:
            bar.stop()

    try:
        yield show
    finally:
        stop()
