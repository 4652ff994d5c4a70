"""The seven stages, in order, and again while the answer has gaps."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from firsthand import v1
from firsthand.core.language.locales import parse_locale
from firsthand.gateway.stages.answerer import conclude, write_answer
from firsthand.gateway.stages.given import read_given_pages
from firsthand.gateway.stages.planner import plan_next_round, plan_research
from firsthand.gateway.stages.reader import Reader
from firsthand.gateway.stages.writer import Writer
from firsthand.gateway.state import Job, State
from firsthand.runtime.errors import FirsthandError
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
        async with task_scope() as group:
            slots = asyncio.Semaphore(job.preset.sources_at_once)
            reader = Reader(state, self.settings, self.identities[job.preset.method], slots)
            writer = Writer(state, slots, group)
            await read_given_pages(state, reader, writer)
            while await self._round(state, reader, writer) and await plan_next_round(state):
                pass
        conclude(state)
        return state.response()

    async def _round(self, state: State, reader: Reader, writer: Writer) -> bool:
        """Whether it answered anew. A later round that reads nothing new does not."""
        choices = await self._choices(state)  # 5
        roster = await reader.read(choices, on_page=writer.summarize)  # 6
        writer.add(roster, is_last=state.is_last_round)
        _warn_of_lost_locales(state, choices)
        if len(state.rounds) > 1 and not roster.pages:
            return False
        await write_answer(state, writer)  # 7
        return True

    async def _choices(self, state: State) -> list[v1.Choice]:
        """If searching fails when there are pages already, the question goes on with those."""
        if not (state.rounds[-1].keywords and state.free_places):
            return []
        try:
            return await self.find_sources(state)
        except FirsthandError as failure:
            if not state.pages:
                raise
            state.job.call.warn("search", "SEARCH_FAILED", f"Went on without searching: {failure}")
            return []


def _warn_of_lost_locales(state: State, choices: Sequence[v1.Choice]) -> None:
    kept = {locale_from(source.counted_locale) for source in state.sources}
    for choice in choices:
        if (locale := locale_from(choice.source.counted_locale)) and locale not in kept:
            problem = f"No source is left for {locale} after reading."
            state.job.call.warn("extraction", "LOCALE_EMPTY", problem)
