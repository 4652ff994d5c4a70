"""Stage 5: searching for the keywords, and choosing among the results."""

from collections.abc import Sequence

from firsthand import v1
from firsthand.core.limits import MAX_USED_URLS
from firsthand.gateway.state import Event, State
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.messages import to_mix


async def find_sources(state: State) -> list[v1.Choice]:
    return await select_sources(state, await search(state))


async def search(state: State) -> list[v1.ResultList]:
    """Each keyword's results. If a judged recency finds nothing, any age is searched."""
    job = state.job
    for keyword in state.rounds[-1].keywords:
        job.emit(Event(keyword=keyword))
    was_judged = state.recency != v1.RECENCY_ANY and not job.request.recency
    may_widen = was_judged and job.preset.widens_empty_search and len(state.rounds) == 1
    try:
        reply = await _search(state)
    except FirsthandError as failure:
        # These providers cannot tell an outage from a period in which nothing was published.
        if not (may_widen and failure.reason in ("ENGINES_DOWN", "NOTHING_OR_BLOCKED")):
            raise
        reply = v1.SearchResponse()
    if may_widen and _found_nothing(reply):
        problem = "No recent page was found, so pages of any age were searched."
        job.call.warn("search", "RECENCY_WIDENED", problem)
        state.recency = v1.RECENCY_ANY
        reply = await _search(state)
    return list(reply.result_lists) if reply else []


async def select_sources(state: State, lists: Sequence[v1.ResultList]) -> list[v1.Choice]:
    job, constraints = state.job, v1.Constraints()
    constraints.CopyFrom(job.request.constraints)
    constraints.max_sources = state.places_this_round
    asked = v1.SelectSourcesRequest(
        query=state.rounds[-1].query,
        result_lists=lists,
        locale_mix=to_mix(state.mix),
        brief=state.plan.brief_for(v1.SelectionBrief),
        constraints=constraints,
        used_publishers=state.used_publishers,
        used_urls=state.tried_urls[-MAX_USED_URLS:],
        answer_language=state.answer_language,
        method=job.preset.method,
        skip_model=job.is_quick,
        discouraged_domains=job.preset.discouraged_domains,
        official_domains=state.plan.entity.official_domains,
    )
    reply = await job.peers.must_call("selection", job.peers.selection.SelectSources, asked)
    return list(reply.choices) if reply else []


async def _search(state: State) -> v1.SearchResponse | None:
    job = state.job
    asked = v1.SearchRequest(
        keywords=state.rounds[-1].keywords,
        constraints=job.request.constraints,
        recency=state.recency,
        wait_for_stragglers=job.preset.waits_for_stragglers,
    )
    return await job.peers.must_call("search", job.peers.selection.Search, asked)


def _found_nothing(reply: v1.SearchResponse | None) -> bool:
    """Whether the searches had their time, and gave no result."""
    if not reply or any(warning.code == "DEADLINE" for warning in reply.warnings):
        return False
    return not any(listed.results for listed in reply.result_lists)
