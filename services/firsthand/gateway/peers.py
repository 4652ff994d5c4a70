"""The five other services, and how much of the time left each call to them may take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import grpc

from firsthand import v1
from firsthand.runtime import calls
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


def seconds_for(stage: str) -> float:
    return _SHARES[stage] * calls.current().remaining()


@dataclass(frozen=True)
class Peers:
    planning: "v1.PlanningServiceAsyncStub"
    keywords: "v1.KeywordServiceAsyncStub"
    selection: "v1.SelectionServiceAsyncStub"
    extraction: "v1.ExtractionServiceAsyncStub"
    summary: "v1.SummaryServiceAsyncStub"
    call: Caller

    @classmethod
    def over(cls, channels: Mapping[str, grpc.aio.Channel], call: Caller) -> Self:
        return cls(
            v1.PlanningServiceStub(channels["planning"]),
            v1.KeywordServiceStub(channels["keywords"]),
            v1.SelectionServiceStub(channels["selection"]),
            v1.ExtractionServiceStub(channels["extraction"]),
            v1.SummaryServiceStub(channels["summary"]),
            call,
        )

    async def try_call(
        self,
        stage: str,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
    ) -> Response | None:
        """The response, or None and a warning: the stage can be done without."""
        try:
            return await self.call(method, request, seconds_for(stage))
        except FirsthandError as failure:
            _warn_of(stage, failure)
            return None

    async def must_call(
        self,
        stage: str,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
    ) -> Response | None:
        """The response, or None and a warning if time ran out. Any other failure is raised."""
        try:
            return await self.call(method, request, seconds_for(stage))
        except FirsthandError as failure:
            if failure.code == "DEADLINE_EXCEEDED":
                _warn_of(stage, failure)
                return None
            if failure.reason not in ("", "BAD_API_KEY"):  # Our key is not the caller's problem.
                raise
            problem = f"the selection service cannot be reached: {failure}"
            raise FirsthandError("UNAVAILABLE", "SERVICE_UNAVAILABLE", problem) from None


def _warn_of(stage: str, failure: FirsthandError) -> None:
    if failure.code == "DEADLINE_EXCEEDED":
        calls.current().warn(stage, "DEADLINE", f"The deadline left no time for the {stage} stage.")
    else:
        problem = f"Went on without the service for the {stage} stage: {failure.code}"
        calls.current().warn(stage, "SERVICE_UNAVAILABLE", problem)
