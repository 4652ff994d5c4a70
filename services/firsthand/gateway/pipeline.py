"""The seven stages, in order."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from firsthand import v1
from firsthand.core.language.locales import parse_locale
from firsthand.gateway.planner import plan_research
from firsthand.gateway.reader import Reader
from firsthand.gateway.state import Job, State
from firsthand.gateway.writer import Writer
from firsthand.runtime.identity import Identities
from firsthand.runtime.messages import locale_from
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import task_scope


@dataclass(frozen=True)
class Pipeline:
    settings: Settings
    identities: Identities
    find_sources: Callable[[State], Awaitable[list[v1.Choice]]]

    async def research(self, job: Job) -> v1.ResearchResponse:
        state = await plan_research(job, parse_locale(self.settings.default_locale))  # 1 to 4
        choices = await self.find_sources(state)  # 5
        async with task_scope() as group:
            slots = asyncio.Semaphore(job.preset.sources_at_once)
            reader = Reader(state, self.settings, self.identities[job.preset.method], slots)
            writer = Writer(state, slots, group)
            roster = await reader.read(choices, on_page=writer.summarize)  # 6
            state.sources, state.answer = await writer.write(roster)  # 7
        _warn_of_lost_locales(state, choices)
        return state.response()


def _warn_of_lost_locales(state: State, choices: list[v1.Choice]) -> None:
    kept = {locale_from(source.counted_locale) for source in state.sources}
    for choice in choices:
        if (locale := locale_from(choice.source.counted_locale)) and locale not in kept:
            problem = f"No source is left for {locale} after reading."
            state.job.call.warn("extraction", "LOCALE_EMPTY", problem)
