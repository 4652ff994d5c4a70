"""Stage 5 in a replay, which has to make do with what was recorded."""

import asyncio
from collections import Counter

from firsthand import v1
from firsthand.gateway.stages.finder import search, select_sources
from firsthand.gateway.state import Event, State
from firsthand.providers.recording import Replay
from firsthand.providers.recording.contents import Searched
from firsthand.providers.search.base import Hit, Query
from firsthand.runtime.messages import (
    filter_from,
    locale_from,
    recency_from,
    to_allocations,
    to_locale,
    to_recency,
)


async def find_recorded_sources(replay: Replay, state: State) -> list[v1.Choice]:
    """The choices of the recorded run or, if this one asks otherwise, the best of its pages."""
    lists = await _recorded_lists(replay, state)
    choices = await select_sources(state, lists)
    is_recorded = replay.contents.page
    if not all(is_recorded(choice.source.url) for choice in choices):
        problem = "Some chosen pages were not recorded, so the choice is among those that were."
        state.job.call.warn("selection", "REPLAY_INEXACT", problem)
        lists = [
            v1.ResultList(keyword=x.keyword, results=[r for r in x.results if is_recorded(r.url)])
            for x in lists
        ]
        choices = await select_sources(state, lists)
    return [
        v1.Choice(source=c.source, alternates=[a for a in c.alternates if is_recorded(a.url)])
        for c in choices
    ]


async def _recorded_lists(replay: Replay, state: State) -> list[v1.ResultList]:
    job = state.job
    recency, domains = recency_from(state.recency), filter_from(job.request.constraints)
    current = state.rounds[-1]
    queries = [Query(k.text, locale_from(k.locale), recency, domains) for k in current.keywords]
    if len(state.rounds) > 1 or all(replay.holds(query.lookup()) for query in queries):
        return await search(state)
    recorded = await asyncio.to_thread(replay.contents.searches_for, job.request.query)
    if not (searches := _within_budget(recorded, state)):
        return await search(state)  # It reports that they were not recorded.
    problem = "These searches were not recorded, so the question's recorded ones were used."
    job.call.warn("search", "REPLAY_INEXACT", problem)
    lists = [
        v1.ResultList(
            keyword=v1.Keyword(text=query.text, locale=to_locale(query.locale)),
            results=map(Hit.to_message, results.hits),
        )
        for query, results in searches
    ]
    counts = Counter(query.locale for query, _ in searches if query.locale)
    current.allocations = to_allocations(counts, counts)
    current.keywords = [listed.keyword for listed in lists]
    state.recency = to_recency(searches[-1].query.recency)
    for keyword in current.keywords:
        job.emit(Event(keyword=keyword))
    return lists


def _within_budget(recorded: list[Searched], state: State) -> list[Searched]:
    """An evaluation records a question under several presets, so there may be too many."""
    request = state.job.request
    # The model that planned the recorded mix may not be there to plan it again.
    is_fixed = bool(request.locale_mix) or state.job.preset.planner != "model"
    latest = {
        (search.query.text, search.query.locale): search
        for search in recorded
        if search.query.locale in state.mix or not is_fixed
    }
    return list(latest.values())[: request.keyword_budget]
