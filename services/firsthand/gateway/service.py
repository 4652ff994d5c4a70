"""The gRPC handlers of the gateway."""

from collections.abc import Callable
from functools import partial

from firsthand import v1
from firsthand.gateway.peers import Peers, Stubs
from firsthand.gateway.pipeline import Pipeline
from firsthand.gateway.presets import PRESETS, with_defaults
from firsthand.gateway.stages.finder import find_sources
from firsthand.gateway.stages.replaying import find_recorded_sources
from firsthand.gateway.state import Event, Job
from firsthand.providers.memo import Memo
from firsthand.providers.recording import Recorder, Replay
from firsthand.runtime import calls
from firsthand.runtime.identity import load_identities
from firsthand.runtime.rpc.interceptor import Context, stream
from firsthand.runtime.settings import Settings

# Kept back from the deadline, in which the gateway can make a summary or an answer itself.
_RESERVE_SHARE, _MAX_RESERVE_SECONDS = 0.2, 1.0


class GatewayService(v1.GatewayServiceServicer):
    def __init__(self, settings: Settings, stubs: Stubs, memo: Memo) -> None:
        find = partial(find_recorded_sources, memo) if isinstance(memo, Replay) else find_sources
        self._pipeline = Pipeline(settings, load_identities(settings), find)
        self._recorder = memo if isinstance(memo, Recorder) else None
        self._stubs = stubs

    async def Research(self, request: v1.ResearchRequest, context: Context) -> v1.ResearchResponse:
        return await self._research(request, listener=None)

    async def StreamResearch(  # type: ignore[override]  # The stub knows only of generators.
        self, request: v1.StreamResearchRequest, context: Context
    ) -> None:
        async def research(emit: Callable[[Event], None]) -> None:
            calls.current().on_warning = lambda warning: emit(Event(warning=warning))
            emit(Event(result=await self._research(request.research, emit)))

        await stream(context, research)

    async def CheckClaims(
        self, request: v1.CheckClaimsRequest, context: Context
    ) -> v1.CheckClaimsResponse:
        return await self._peers().pass_on(self._stubs.summary.CheckClaims, request)

    async def Extract(self, request: v1.ExtractRequest, context: Context) -> v1.ExtractResponse:
        return await self._peers().pass_on(self._stubs.extraction.Extract, request)

    def _peers(self) -> Peers:
        return Peers(self._stubs, calls.current())

    async def _research(
        self, request: v1.ResearchRequest, listener: Callable[[Event], None] | None
    ) -> v1.ResearchResponse:
        call = calls.current()
        reserve = min(_RESERVE_SHARE * call.remaining(), _MAX_RESERVE_SECONDS)
        call.deadline -= reserve
        preset = PRESETS[request.preset]
        job = Job(with_defaults(request), preset, call, self._peers(), listener, reserve)
        response = await self._pipeline.research(job)
        call.report_in(response)
        if self._recorder:
            self._recorder.add_answer(request, response)
        return response
