"""Searching for all keywords at once. A search that fails or lags does not affect the rest."""

import asyncio
from collections.abc import Sequence

from firsthand.providers.search.base import Hit, Query, Results, Search
from firsthand.runtime import calls, stragglers
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.stragglers import most_siblings_are_done
from firsthand.runtime.tasks import task_scope

_Running = dict[asyncio.Task[Results | FirsthandError], stragglers.Stopwatch]


async def search_all(
    search: Search, queries: Sequence[Query], straggler_timeout: float
) -> list[Sequence[Hit]]:
    """The hits for each query. Raises only if every search failed."""
    running: _Running = {}
    async with task_scope() as group:
        for query in queries:
            stopwatch = stragglers.Stopwatch()
            running[group.create_task(_attempt(search, query, stopwatch))] = stopwatch
        await _wait(running, straggler_timeout)
        for task in running:
            task.cancel()
    outcomes = [_outcome(task) for task in running]
    failures = [outcome for outcome in outcomes if isinstance(outcome, FirsthandError)]
    if len(failures) == len(outcomes):
        raise failures[0]
    return [_hits(query, outcome) for query, outcome in zip(queries, outcomes, strict=True)]


async def _attempt(
    search: Search, query: Query, stopwatch: stragglers.Stopwatch
) -> Results | FirsthandError:
    stragglers.begin(stopwatch)
    try:
        return await search(query)
    except FirsthandError as failure:
        return failure


def _outcome(task: asyncio.Task[Results | FirsthandError]) -> Results | FirsthandError | None:
    """The search's results or failure; None if we cut it short, which is not a failure."""
    outcome = None if task.cancelled() else task.result()
    return (
        None if isinstance(outcome, FirsthandError) and not calls.current().remaining() else outcome
    )


async def _wait(running: _Running, straggler_timeout: float) -> None:
    """Until all are done, all that are left are stragglers, or the deadline is near."""
    call, pending = calls.current(), set(running)
    while pending and (seconds := call.remaining()):
        done = [task.result() for task in running if task.done()]
        has_hits = any(isinstance(outcome, Results) and outcome.hits for outcome in done)
        if has_hits and most_siblings_are_done(len(done), len(running)):
            patience = straggler_timeout - min(running[task].running_for() for task in pending)
            if patience <= 0:
                return
            seconds = min(seconds, patience)
        _, pending = await asyncio.wait(
            pending, timeout=seconds, return_when=asyncio.FIRST_COMPLETED
        )


def _hits(query: Query, outcome: Results | FirsthandError | None) -> Sequence[Hit]:
    call, search = calls.current(), f'the search for "{query.text[:80]}"'
    if isinstance(outcome, Results):
        for notice in outcome.notices:
            call.warn("search", notice.code, notice.message)
        return outcome.hits
    if outcome:
        call.warn("search", "SEARCH_FAILED", f"Went on without {search}: {outcome}")
    elif call.remaining():
        call.warn("search", "STRAGGLER", f"Went on without {search}, which lagged behind the rest.")
    else:
        call.warn("search", "DEADLINE", f"The deadline left no time for {search}.")
    return ()
