"""The built-in summary and answer as messages. The gateway falls back to them too."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from firsthand import v1
from firsthand.core.language.languages import detect_language, evident_language, same_language
from firsthand.core.language.locales import language_code, language_name
from firsthand.core.language.text import one_line
from firsthand.core.limits import TITLE_CHARS
from firsthand.evidence.claims import Claim, answer_text
from firsthand.evidence.extracts import extract_answer, extract_summary
from firsthand.evidence.matching import is_weak_match
from firsthand.evidence.passages import Page, Question
from firsthand.runtime import calls
from firsthand.runtime.tasks import compute

Result = TypeVar("Result")

# Up to here, the work is a few milliseconds, and handing it to a thread would only add to it.
_INLINE_CHARS = 12_000
_LANGUAGE_SAMPLE_CHARS = 2000


async def extracted_summary(request: v1.SummarizeSourceRequest) -> str:
    question, pages = question_from(request), pages_from([request.source])
    summary = await work_on(pages, lambda: extract_summary(question, pages[0]))
    _warn_if_foreign("summary", "Some summaries are", question, pages)
    return summary


async def extracted_answer(request: v1.ComposeAnswerRequest) -> v1.Answer:
    question, pages = question_from(request), pages_from(request.sources)
    claims = await work_on(pages, lambda: extract_answer(question, pages))
    cited = {citation.source for claim in claims for citation in claim.citations}
    quoted = [page for page in pages if page.number in cited]
    _warn_if_foreign("answer", "Some of the answer is", question, quoted)
    if is_weak_match(question, claims, pages):
        problem = "The answer shares few words with the question, and may be about something else."
        calls.current().warn("answer", "WEAK_MATCH", problem)
    return to_answer(claims)


async def work_on(pages: Sequence[Page], work: Callable[[], Result]) -> Result:
    """The result of `work`, which runs off the event loop if the pages are large."""
    return await compute(work, heavy=sum(len(page.text) for page in pages) > _INLINE_CHARS)


def question_from(request: v1.SummarizeSourceRequest | v1.ComposeAnswerRequest) -> Question:
    wanted = language_code(request.answer_language)
    language = detect_language(request.query, wanted).language
    return Question(one_line(request.query), language, wanted or language)


def pages_from(sources: Iterable[v1.SourceDocument]) -> list[Page]:
    return [_page_from(source, position) for position, source in enumerate(sources, 1)]


def to_answer(claims: Sequence[Claim]) -> v1.Answer:
    answer = v1.Answer(text=answer_text(claims))
    for claim in claims:
        citations = [v1.Citation(source_number=c.source, quote=c.quote) for c in claim.citations]
        answer.claims.add(text=claim.text, citations=citations)
    return answer


def _page_from(source: v1.SourceDocument, position: int) -> Page:
    document = source.document
    text = document.text
    language = language_code(document.language)
    language = language or evident_language(one_line(text[:_LANGUAGE_SAMPLE_CHARS]))
    return Page(
        number=source.source_number or position,
        text=text,
        title=one_line(document.title[:TITLE_CHARS]),
        language=language,
        site_name=one_line(document.site_name[:TITLE_CHARS]),
        keyword=source.keyword.text,
        keyword_language=language_code(source.keyword.locale.language) or language,
    )


def _warn_if_foreign(stage: str, subject: str, question: Question, pages: Sequence[Page]) -> None:
    # The message names no source, so that a research call's summaries share one warning.
    wanted = question.answer_language
    if any(page.language and not same_language(page.language, wanted) for page in pages):
        message = f"{subject} not in {language_name(wanted)}: only a model can translate."
        calls.current().warn(stage, "NOT_TRANSLATED", message)
