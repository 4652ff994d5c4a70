"""The built-in summary and answer. The gateway falls back to them too."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from firsthand import v1
from firsthand.core.language.languages import same_language
from firsthand.core.language.locales import language_name
from firsthand.evidence.claims import Findings
from firsthand.evidence.inquiry import Inquiry
from firsthand.evidence.messages import pages_from, question_from
from firsthand.evidence.quoting.extracts import extract_answer, extract_summary
from firsthand.evidence.retrieval.passages import Page
from firsthand.evidence.retrieval.questions import Question
from firsthand.evidence.typed.filling import fill
from firsthand.runtime import calls
from firsthand.runtime.answers import defused
from firsthand.runtime.tasks import compute

Result = TypeVar("Result")

# Up to here, the work is a few milliseconds, and handing it to a thread would only add to it.
INLINE_CHARS = 12_000


async def extracted_summary(request: v1.SummarizeSourceRequest) -> str:
    question = question_from(request, [request.source])
    pages = pages_from([request.source], question.language)
    summary = await work_on(pages, lambda: extract_summary(question, pages[0]))
    _warn_if_foreign("summary", "Some summaries are", question, pages)
    return defused(summary)


async def extracted_findings(inquiry: Inquiry) -> Findings:
    question, pages, shape = inquiry.question, inquiry.pages, inquiry.shape
    if shape:
        values = await work_on(pages, lambda: fill(shape, question, pages, inquiry.countries))
        if values:
            return Findings(values=values)
    findings = await work_on(pages, lambda: extract_answer(question, pages))
    is_weak = question.text in findings.gaps
    if shape:  # The missing values say more than the question or its parts do.
        findings = findings._replace(gaps=())
    # One guess is enough, and a program that wants values has no use for any.
    if is_weak and (inquiry.request.earlier.claims or shape):
        return findings._replace(claims=())
    quoted = [claim.passages[0].page for claim in findings.claims]
    _warn_if_foreign("answer", "Some of the answer is", question, quoted)
    if is_weak and quoted:
        problem = "The answer lacks some of the question's words, and may be about something else."
        calls.current().warn("answer", "WEAK_MATCH", problem)
    return findings


async def work_on(pages: Sequence[Page], work: Callable[[], Result]) -> Result:
    """The result of `work`, which runs off the event loop if the pages are large."""
    return await compute(work, heavy=sum(len(page.text) for page in pages) > INLINE_CHARS)


def _warn_if_foreign(stage: str, subject: str, question: Question, pages: Sequence[Page]) -> None:
    # The message names no source, so that a research call's summaries share one warning.
    wanted = question.answer_language
    if any(page.language and not same_language(page.language, wanted) for page in pages):
        message = f"{subject} not in {language_name(wanted)}: only a model can translate."
        calls.current().warn(stage, "NOT_TRANSLATED", message)
