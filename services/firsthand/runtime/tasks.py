"""Running work side by side, so that none of it outlives the call or blocks the event loop."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")

_cancelled: ContextVar[threading.Event] = ContextVar("cancelled")


@asynccontextmanager
async def task_scope() -> AsyncIterator[asyncio.TaskGroup]:
    """A TaskGroup that raises its first failure as it is, not in an ExceptionGroup."""
    try:
        async with asyncio.TaskGroup() as group:
            yield group
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None


async def all_of(work: Iterable[Coroutine[Any, Any, T]]) -> list[T]:
    """The results in order. The first failure cancels the rest."""
    async with task_scope() as group:
        tasks = [group.create_task(coroutine) for coroutine in work]
    return [task.result() for task in tasks]


async def compute(function: Callable[[], T], *, heavy: bool) -> T:
    """Run `function` at once or, if it is heavy, in a thread that light work does not wait for.

    Heavy work should call `stop_if_cancelled` now and then.
    """
    if not heavy:
        return function()
    context, cancelled = copy_context(), threading.Event()
    context.run(_cancelled.set, cancelled)
    try:
        return await asyncio.get_running_loop().run_in_executor(_HEAVY, context.run, function)
    finally:
        cancelled.set()


def stop_if_cancelled() -> None:
    """Ends work in `compute` that nobody waits for any more."""
    if (cancelled := _cancelled.get(None)) and cancelled.is_set():
        raise CancelledError


class LastingPool(ThreadPoolExecutor):
    """A thread pool that outlives the main thread, unlike Python's, so other threads can use it."""

    def __init__(self, threads: int | None = None, name: str = "") -> None:
        super().__init__(threads, name)
        self._turns = threading.Semaphore(self._max_workers)

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future[Any]:
        try:
            return super().submit(work, *arguments, **named)
        except RuntimeError:
            outcome: Future[Any] = Future()
            job = partial(work, *arguments, **named)
            threading.Thread(target=self._settle, args=(outcome, job), daemon=True).start()
            return outcome

    def _settle(self, outcome: Future[Any], job: Callable[[], Any]) -> None:
        with self._turns:
            if outcome.set_running_or_notify_cancel():
                try:
                    outcome.set_result(job())
                except BaseException as error:
                    outcome.set_exception(error)


# More threads would only take the interpreter's lock from the event loop more often.
_HEAVY = LastingPool(4, "compute")
