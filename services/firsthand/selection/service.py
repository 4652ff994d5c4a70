"""The gRPC handlers of selection."""

import math
from collections.abc import Mapping

from firsthand import v1
from firsthand.core.language.locales import language_code
from firsthand.core.limits import DEFAULT_SOURCES
from firsthand.core.web.urls import parse_domain
from firsthand.providers.chat.stage import Model, Stage
from firsthand.providers.search.base import Hit, Query, Search
from firsthand.runtime import calls
from firsthand.runtime.identity import Identity, load_identities
from firsthand.runtime.messages import filter_from, locale_from, recency_from, to_locale
from firsthand.runtime.rpc.interceptor import Context
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import compute
from firsthand.selection.built_in_ranker import MANY_RESULTS, rank_by_rules
from firsthand.selection.choosing import Chooser
from firsthand.selection.model_ranker import rank_by_model
from firsthand.selection.ranking import RankingTask, source_from, usable_results
from firsthand.selection.searching import search_all


class SelectionService(v1.SelectionServiceServicer):
    def __init__(self, settings: Settings, models: Mapping[str, Model], search: Search) -> None:
        self._settings = settings
        self._identities = load_identities(settings)
        self._ranker = Stage("ranking", rank_by_rules, rank_by_model, models.get("ranking"))
        self._search = search

    async def Search(self, request: v1.SearchRequest, context: Context) -> v1.SearchResponse:
        recency, domains = recency_from(request.recency), filter_from(request.constraints)
        queries = [Query(k.text, locale_from(k.locale), recency, domains) for k in request.keywords]
        patience = math.inf if request.wait_for_stragglers else self._settings.straggler_timeout
        with calls.current().stage("search"):
            found = await search_all(self._search, queries, patience)
        return v1.SearchResponse(
            result_lists=[
                v1.ResultList(
                    keyword=v1.Keyword(text=query.text, locale=to_locale(query.locale)),
                    results=map(Hit.to_message, hits),
                )
                for query, hits in zip(queries, found, strict=True)
            ]
        )

    async def SelectSources(
        self, request: v1.SelectSourcesRequest, context: Context
    ) -> v1.SelectSourcesResponse:
        heavy = sum(len(listed.results) for listed in request.result_lists) > MANY_RESULTS
        identity = self._identities[request.method]
        task = await compute(lambda: _ranking_task(request, identity), heavy=heavy)
        judgements = await self._ranker.run(
            task, skip_model=request.skip_model or request.keep_order
        )
        judged = list(zip(task.results, judgements, strict=True))
        chooser = Chooser(request, identity, self._settings.alternates)
        with calls.current().stage("selection"):
            choices = await compute(lambda: chooser.choose(judged), heavy=heavy)
        return v1.SelectSourcesResponse(choices=choices)

    async def DescribeSources(
        self, request: v1.DescribeSourcesRequest, context: Context
    ) -> v1.DescribeSourcesResponse:
        def describe() -> v1.DescribeSourcesResponse:
            sources = [source_from(result) for result in request.results]
            for source, result in zip(sources, request.results, strict=True):
                self._identities[request.method].describe(source, hint=result.country_hint)
            return v1.DescribeSourcesResponse(sources=sources)

        return await compute(describe, heavy=len(request.results) > MANY_RESULTS)


def _ranking_task(request: v1.SelectSourcesRequest, identity: Identity) -> RankingTask:
    results = list(usable_results(request.result_lists, filter_from(request.constraints)))
    if used := set(map(identity.url_key, request.used_urls)):
        results = [result for result in results if identity.url_key(result.url) not in used]
    return RankingTask(
        request.query,
        request.brief,
        results,
        request.constraints.max_sources or DEFAULT_SOURCES,
        [parse_domain(domain) for domain in request.official_domains],
        [parse_domain(domain) for domain in request.discouraged_domains],
        request.method == v1.SELECTION_METHOD_PAPER,
        language_code(request.answer_language),
    )
