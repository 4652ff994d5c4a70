"""The five other services, and how much of the time left each call to them may take."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import grpc

from firsthand import v1
from firsthand.runtime.calls import Call
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.rpc.channels import Caller, Request, Response
from firsthand.runtime.rpc.status import from_rpc_error

# Each stage leaves time for those after it, so that a short deadline or a frozen service costs
# the quality of one stage and not the whole result. A stage with no fallback gets the most.
_SHARES = {
    "language": 0.25,
    "brief": 0.4,
    "recency": 0.4,
    "keywords": 0.5,
    "search": 0.8,
    "selection": 0.6,
    "extraction": 0.8,
    "summary": 1.0,
    "answer": 1.0,
}


class Stubs(NamedTuple):
    planning: "v1.PlanningServiceAsyncStub"
    keywords: "v1.KeywordServiceAsyncStub"
    selection: "v1.SelectionServiceAsyncStub"
    extraction: "v1.ExtractionServiceAsyncStub"
    summary: "v1.SummaryServiceAsyncStub"
    caller: Caller

    @classmethod
    def over(cls, channels: Mapping[str, grpc.aio.Channel], caller: Caller) -> Self:
        return cls(
            v1.PlanningServiceStub(channels["planning"]),
            v1.KeywordServiceStub(channels["keywords"]),
            v1.SelectionServiceStub(channels["selection"]),
            v1.ExtractionServiceStub(channels["extraction"]),
            v1.SummaryServiceStub(channels["summary"]),
            caller,
        )


class Peers:
    """The other services, as one question calls them: their warnings and usage go to its call."""

    def __init__(self, stubs: Stubs, call: Call) -> None:
        self.planning, self.keywords, self.selection, self.extraction, self.summary, _ = stubs
        self._caller, self._call = stubs.caller, call

    def seconds_for(self, stage: str) -> float:
        return _SHARES[stage] * self._call.remaining()

    async def call(
        self,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        seconds: float,
    ) -> Response:
        """Raises FirsthandError."""
        return await self._caller(self._call, method, request, seconds)

    async def try_call(
        self,
        stage: str,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
    ) -> Response | None:
        """The response, or None and a warning: the stage can be done without."""
        try:
            return await self.call(method, request, self.seconds_for(stage))
        except FirsthandError as failure:
            _warn_of(self._call, stage, failure)
            return None

    async def must_call(
        self,
        stage: str,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
    ) -> Response | None:
        """The response, or None and a warning if time ran out. Any other failure is raised."""
        try:
            return await self.call(method, request, self.seconds_for(stage))
        except FirsthandError as failure:
            if failure.code == "DEADLINE_EXCEEDED":
                _warn_of(self._call, stage, failure)
                return None
            raise _for_our_caller(failure, "the selection service") from None

    async def compose_answer(
        self, request: v1.ComposeAnswerRequest, on_claim: Callable[[v1.Claim], None] | None
    ) -> v1.ComposeAnswerResponse | None:
        """As `try_call`. With `on_claim`, each claim is passed on as soon as it is written."""

        async def streamed(_: object, **options: Any) -> v1.ComposeAnswerResponse:
            heard = False
            events = self.summary.StreamAnswer(v1.StreamAnswerRequest(compose=request), **options)
            try:
                async for event in events:
                    if event.HasField("result"):
                        result: v1.ComposeAnswerResponse = event.result
                        return result
                    assert on_claim
                    heard = True
                    on_claim(event.claim)
            except grpc.RpcError as error:
                if heard:  # Another replica would write other claims.
                    code = from_rpc_error(error).code
                    raise FirsthandError(code, "ANSWER_CUT", "the stream broke") from None
                if from_rpc_error(error).code != "UNIMPLEMENTED":
                    raise
            finally:
                events.cancel()
            # A service of the first release cannot stream.
            return await self.summary.ComposeAnswer(request, **options)

        method: Any = streamed if on_claim else self.summary.ComposeAnswer
        return await self.try_call("answer", method, request)

    async def pass_on(
        self, method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]", request: Request
    ) -> Response:
        """The response to a request that the gateway only forwards. Raises FirsthandError."""
        try:
            return await self.call(method, request, self._call.remaining())
        except FirsthandError as failure:
            raise _for_our_caller(failure, "the service for this call") from None


def _for_our_caller(failure: FirsthandError, service: str) -> FirsthandError:
    """A service's own failure as it is; a broken connection or a wrong key of ours as an outage."""
    if failure.reason not in ("", "BAD_API_KEY") or failure.code == "DEADLINE_EXCEEDED":
        return failure
    problem = f"{service} cannot be reached: {failure}"
    return FirsthandError("UNAVAILABLE", "SERVICE_UNAVAILABLE", problem)


def _warn_of(call: Call, stage: str, failure: FirsthandError) -> None:
    if failure.code == "DEADLINE_EXCEEDED":
        call.warn(stage, "DEADLINE", f"The deadline left no time for the {stage} stage.")
    else:
        problem = f"Went on without the service for the {stage} stage: {failure.code}"
        call.warn(stage, "SERVICE_UNAVAILABLE", problem)
