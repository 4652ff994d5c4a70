"""The configured providers as one search: the first that answers gives the results."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import httpx

from firsthand.providers.memo import Memo, no_memo
from firsthand.providers.search.base import Notice, Query, Results, Search
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import clean
from firsthand.providers.search.provider import Provider
from firsthand.providers.search.registry import check_providers, open_engine
from firsthand.runtime import calls, stragglers
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics

# Results with one of these notices are not cached.
_OUTAGES = ("SEARCH_FALLBACK", "PARTIAL_OUTAGE", "KEYWORDS_SKIPPED")


def open_search(
    settings: Settings,
    client: httpx.AsyncClient,
    memo: Memo = no_memo,
    archive: Search | None = None,
) -> Search:
    """A search over `settings.search_order`. Open one for each process: it holds their pacing."""
    check_providers(settings)
    providers: dict[str, Search] = {}
    identities = []
    for name in settings.search_order:
        if name == "archive":
            providers[name], identity = partial(_search_archive, archive), str(settings.archive)
        else:
            engine = open_engine(name, settings, client)
            is_last = name == settings.search_order[-1]
            providers[name] = Provider(engine, settings, is_last=is_last)
            identity = engine.identity
        identities.append(f"{name} {identity}")

    async def search(query: Query) -> Results:
        lookup = replace(query.lookup(), scope={"providers": identities}, is_complete=_is_complete)
        return await memo(lookup, partial(_first_answer, providers, query))

    return search


async def _first_answer(providers: Mapping[str, Search], query: Query) -> Results:
    if not providers:
        raise FirsthandError(
            "FAILED_PRECONDITION",
            "NO_SEARCH_PROVIDER",
            "no search provider is configured: set FIRSTHAND_SEARXNG_URL, FIRSTHAND_BRAVE_API_KEY, "
            "FIRSTHAND_SERPER_API_KEY, FIRSTHAND_TAVILY_API_KEY, FIRSTHAND_ARCHIVE or "
            "FIRSTHAND_FILES, or "
            "FIRSTHAND_SEARCH=tavily,wikipedia for those that need no key",
            field="search",
        )
    failures: dict[str, EngineError] = {}
    for name, provider in providers.items():
        try:
            results = await provider(query)
        except EngineError as failure:
            failures[name] = failure
        else:
            notices = [_passed_over(*failed, instead=name) for failed in failures.items()]
            return Results(clean(results.hits, query.domains), (*notices, *results.notices))
    if failures[name].reason == "RATIONED":
        message = f"{name} was asked only some of the keywords: {failures[name].message}"
        return Results(notices=(Notice("KEYWORDS_SKIPPED", message),))
    outages = [name for name, failure in failures.items() if failure.reason != "FILTERED_OUT"]
    if not outages:
        return Results(notices=tuple(_passed_over(*failed) for failed in failures.items()))
    advice = ". ".join(f"{name}: {failure.message}" for name, failure in failures.items())
    raise FirsthandError("UNAVAILABLE", failures[outages[0]].reason, advice, provider=outages[0])


async def _search_archive(archive: Search | None, query: Query) -> Results:
    """Search the archive. It needs no pacing or retries, but may first have to build its index."""
    if archive is None:
        raise EngineError("NO_ARCHIVE", "no archive is open; set FIRSTHAND_ARCHIVE", "skip")
    try:
        # Never a straggler: it is slow only on a busy machine, and results must not vary with that.
        with stragglers.waiting():
            results = await archive(query)
    except FirsthandError as error:
        metrics.PROVIDER_CALLS.labels("archive", error.reason).inc()
        raise EngineError(error.reason, error.message, "skip") from error
    metrics.PROVIDER_CALLS.labels("archive", "ok").inc()
    calls.current().searches += 1
    return results


def _passed_over(name: str, failure: EngineError, instead: str = "") -> Notice:
    if failure.reason == "FILTERED_OUT":
        return Notice("PROVIDER_SKIPPED", f"{name} was not asked: {failure.message}")
    return Notice("SEARCH_FALLBACK", f"{instead} answered in place of {name}: {failure.message}")


def _is_complete(results: Results) -> bool:
    return not any(notice.code in _OUTAGES for notice in results.notices)
