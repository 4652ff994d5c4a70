"""The gRPC handlers of stage 7."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager

from firsthand import v1
from firsthand.evidence.built_in import extracted_findings, extracted_summary
from firsthand.evidence.claims import Claim, Findings
from firsthand.evidence.inquiry import Inquiry
from firsthand.evidence.messages import to_claim
from firsthand.providers.chat.stage import Model, Stage
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.rpc.interceptor import Context, stream
from firsthand.summary.answer import AnswerTask, written_findings
from firsthand.summary.checking import verdicts_on
from firsthand.summary.summary import written_summary
from firsthand.summary.verification import Verifier

# More text than the built-in stages can read in the moment that is kept for sending a reply.
_LAST_MOMENT_CHARS = 100_000


class SummaryService(v1.SummaryServiceServicer):
    def __init__(self, models: Mapping[str, Model]) -> None:
        self._summary = Stage("summary", _built_in_summary, written_summary, models.get("summary"))
        self._answer = Stage("answer", _built_in_findings, written_findings, models.get("answer"))
        self._verifier = Verifier(models.get("verification"))

    async def SummarizeSource(
        self, request: v1.SummarizeSourceRequest, context: Context
    ) -> v1.SummarizeSourceResponse:
        summary = await self._summary.run(request, skip_model=request.skip_model)
        return v1.SummarizeSourceResponse(summary=summary)

    async def ComposeAnswer(
        self, request: v1.ComposeAnswerRequest, context: Context
    ) -> v1.ComposeAnswerResponse:
        return await self._compose(request, on_claim=lambda _: None)

    async def StreamAnswer(  # type: ignore[override]  # The stub knows only of generators.
        self, request: v1.StreamAnswerRequest, context: Context
    ) -> None:
        async def compose(emit: Callable[[v1.StreamAnswerResponse], None]) -> None:
            sent = list(request.compose.earlier.claims)

            def send(claim: v1.Claim) -> None:
                sent.append(claim)
                emit(v1.StreamAnswerResponse(claim=claim))

            result = await self._compose(request.compose, lambda claim: send(to_claim(claim)))
            for claim in result.answer.claims[len(sent) :]:
                send(claim)
            calls.current().report_in(result)
            emit(v1.StreamAnswerResponse(result=result))

        await stream(context, compose)

    async def CheckClaims(
        self, request: v1.CheckClaimsRequest, context: Context
    ) -> v1.CheckClaimsResponse:
        return v1.CheckClaimsResponse(verdicts=await verdicts_on(request, self._verifier))

    async def _compose(
        self, request: v1.ComposeAnswerRequest, on_claim: Callable[[Claim], None]
    ) -> v1.ComposeAnswerResponse:
        inquiry = Inquiry.of(request)
        task = AnswerTask(inquiry, (lambda _: None) if request.verify else on_claim)
        findings = await self._answer.run(task, skip_model=request.skip_model)
        if request.verify:
            findings = await self._verifier.verified(inquiry, findings)
        return inquiry.response(findings)


async def _built_in_summary(request: v1.SummarizeSourceRequest) -> str:
    async with _in_time(len(request.source.document.text)):
        return await extracted_summary(request)


async def _built_in_findings(task: AnswerTask) -> Findings:
    async with _in_time(sum(len(page.text) for page in task.inquiry.pages)):
        return await extracted_findings(task.inquiry)


@asynccontextmanager
async def _in_time(chars: int) -> AsyncIterator[None]:
    """Stop long work early, or it would take the processor from the caller's own fallback."""
    seconds = calls.current().remaining() if chars > _LAST_MOMENT_CHARS else None
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        problem = "the deadline left no time to read the pages"
        raise FirsthandError("DEADLINE_EXCEEDED", "DEADLINE", problem) from None
