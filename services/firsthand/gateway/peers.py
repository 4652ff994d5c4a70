"""The five other services, and how much of the time left each call to them may take."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import grpc

from firsthand import v1
from firsthand.runtime.calls import Call
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.rpc.channels import Caller, Request, Response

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
            if failure.reason not in ("", "BAD_API_KEY"):  # Our key is not the caller's problem.
                raise
            problem = f"the selection service cannot be reached: {failure}"
            raise FirsthandError("UNAVAILABLE", "SERVICE_UNAVAILABLE", problem) from None


def _warn_of(call: Call, stage: str, failure: FirsthandError) -> None:
    if failure.code == "DEADLINE_EXCEEDED":
        call.warn(stage, "DEADLINE", f"The deadline left no time for the {stage} stage.")
    else:
        problem = f"Went on without the service for the {stage} stage: {failure.code}"
        call.warn(stage, "SERVICE_UNAVAILABLE", problem)
