"""The gRPC handlers of the gateway."""

import asyncio
from collections.abc import Callable
from functools import partial

from firsthand import v1
from firsthand.gateway.finder import find_sources
from firsthand.gateway.peers import Peers, Stubs
from firsthand.gateway.pipeline import Pipeline
from firsthand.gateway.presets import PRESETS, with_defaults
from firsthand.gateway.replaying import find_recorded_sources
from firsthand.gateway.state import Event, Job
from firsthand.providers.memo import Memo
from firsthand.providers.recording import Recorder, Replay
from firsthand.runtime import calls
from firsthand.runtime.identity import load_identities
from firsthand.runtime.rpc.interceptor import Context
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import task_scope

# Kept back from the caller's deadline, for the built-in fallbacks and the way home.
_RESERVE_SHARE, _MAX_RESERVE_SECONDS = 0.1, 1.0


class GatewayService(v1.GatewayServiceServicer):
    def __init__(self, settings: Settings, stubs: Stubs, memo: Memo) -> None:
        find = partial(find_recorded_sources, memo) if isinstance(memo, Replay) else find_sources
        self._pipeline = Pipeline(settings, load_identities(settings), find)
        self._recorder = memo if isinstance(memo, Recorder) else None
        self._stubs = stubs

    async def Research(self, request: v1.ResearchRequest, context: Context) -> v1.ResearchResponse:
        return await self._research(request, emit=lambda _: None)

    async def StreamResearch(  # type: ignore[override]  # The stub knows only of generators.
        self, request: v1.StreamResearchRequest, context: Context
    ) -> None:
        call = calls.current()
        # The request's limits bound the number of events, and a slow reader never stalls the work.
        events: asyncio.Queue[Event] = asyncio.Queue()
        call.on_warning = lambda warning: events.put_nowait(Event(warning=warning))

        async def research() -> None:
            result = await self._research(request.research, events.put_nowait)
            events.put_nowait(Event(result=result))

        async with task_scope() as group:
            group.create_task(research())
            event = Event()
            while not event.HasField("result"):
                await context.write(event := await events.get())

    async def _research(
        self, request: v1.ResearchRequest, emit: Callable[[Event], None]
    ) -> v1.ResearchResponse:
        call = calls.current()
        call.deadline -= min(_RESERVE_SHARE * call.remaining(), _MAX_RESERVE_SECONDS)
        peers = Peers(self._stubs, call)
        job = Job(with_defaults(request), PRESETS[request.preset], call, peers, emit)
        response = await self._pipeline.research(job)
        call.report_in(response)
        if self._recorder:
            self._recorder.add_answer(request, response)
        return response
