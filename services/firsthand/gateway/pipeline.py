"""The seven stages, in order."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass

from firsthand import v1
from firsthand.core.language.locales import parse_locale
from firsthand.core.method import measures
from firsthand.gateway.briefs import project
from firsthand.gateway.finding import Finder
from firsthand.gateway.options import PRESETS, Preset
from firsthand.gateway.pages import Rules
from firsthand.gateway.peers import Peers
from firsthand.gateway.reading import Reader
from firsthand.gateway.writing import Writer
from firsthand.runtime import calls
from firsthand.runtime.identity import Identities
from firsthand.runtime.messages import filter_from, locale_from, mix_from
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import task_scope

Event = v1.StreamResearchResponse


@dataclass(frozen=True)
class Pipeline:
    settings: Settings
    peers: Peers
    identities: Identities

    async def research(
        self, request: v1.ResearchRequest, emit: Callable[[Event], None]
    ) -> v1.ResearchResponse:
        preset = PRESETS[request.preset]
        finder = Finder(self.peers, request, preset, parse_locale(self.settings.default_locale))
        async with task_scope() as group:
            user = await finder.detect_language()  # 1
            recency = group.create_task(finder.assess_recency(user))  # 4, beside 2 and 3
            brief, entity = await finder.create_brief(user)  # 2
            emit(Event(brief=brief))
            written = await finder.generate_keywords(user, brief, entity)  # 3
            for keyword in written.keywords:
                emit(Event(keyword=keyword))
            result = v1.ResearchResponse(
                language=user.language,
                brief=brief,
                allocations=written.allocations,
                keywords=written.keywords,
                recency=await recency,
            )
            choices = await finder.select_sources(result, entity, await finder.search(result))  # 5

            slots = asyncio.Semaphore(preset.sources_at_once)
            summary_brief = project(brief, v1.SummaryBrief)
            writer = Writer(self.peers, request, user.language, summary_brief, slots, group)
            reader = self._reader(request, preset, result, slots)
            roster = await reader.read(choices, on_page=writer.summarize)  # 6
            sources, answer = await writer.write(roster, lambda done: emit(Event(source=done)))  # 7

        _warn_of_lost_locales(choices, sources)
        result.MergeFrom(
            v1.ResearchResponse(sources=sources, answer=answer, metrics=_measure(sources))
        )
        return result

    def _reader(
        self,
        request: v1.ResearchRequest,
        preset: Preset,
        plan: v1.ResearchResponse,
        slots: asyncio.Semaphore,
    ) -> Reader:
        rules = Rules(
            self.identities[preset.method],
            filter_from(request.constraints),
            mix_from(plan.allocations),
            request.constraints.max_per_publisher,
            self.settings.alternates,
            preset.compares_pages,
            preset.shares_alternates,
        )
        how = v1.ExtractRequest(render_mode=preset.render_mode, recency=plan.recency)
        patience = math.inf if preset.waits_for_stragglers else self.settings.straggler_timeout
        return Reader(self.peers, rules, how, slots, self.settings.source_timeout, patience)


def _warn_of_lost_locales(choices: list[v1.Choice], sources: list[v1.Source]) -> None:
    kept = {locale_from(source.counted_locale) for source in sources}
    for choice in choices:
        if (locale := locale_from(choice.source.counted_locale)) and locale not in kept:
            problem = f"No source is left for {locale} after reading."
            calls.current().warn("extraction", "LOCALE_EMPTY", problem)


def _measure(sources: list[v1.Source]) -> v1.Metrics:
    return v1.Metrics(
        first_party_ratio=measures.first_party_ratio(
            [source.kind == v1.SOURCE_KIND_FIRST_PARTY for source in sources]
        ),
        domain_duplication_ratio=measures.domain_duplication_ratio([s.publisher for s in sources]),
        locale_coverage=measures.locale_coverage(source.country for source in sources),
    )
