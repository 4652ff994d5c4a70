"""The gRPC handlers of stage 7."""

from collections.abc import Mapping

from firsthand import v1
from firsthand.evidence.built_in import extracted_answer, extracted_summary
from firsthand.providers.chat.stage import Model, Stage
from firsthand.runtime.rpc.interceptor import Context
from firsthand.summary.answer import written_answer
from firsthand.summary.summary import written_summary


class SummaryService(v1.SummaryServiceServicer):
    def __init__(self, models: Mapping[str, Model]) -> None:
        self._summary = Stage("summary", extracted_summary, written_summary, models.get("summary"))
        self._answer = Stage("answer", extracted_answer, written_answer, models.get("answer"))

    async def SummarizeSource(
        self, request: v1.SummarizeSourceRequest, context: Context
    ) -> v1.SummarizeSourceResponse:
        summary = await self._summary.run(request, skip_model=request.skip_model)
        return v1.SummarizeSourceResponse(summary=summary)

    async def ComposeAnswer(
        self, request: v1.ComposeAnswerRequest, context: Context
    ) -> v1.ComposeAnswerResponse:
        answer = await self._answer.run(request, skip_model=request.skip_model)
        return v1.ComposeAnswerResponse(answer=answer)
