"""Stage 7 for the question: the answer, claim by claim if the caller streams."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress

from firsthand import v1
from firsthand.evidence.built_in import INLINE_CHARS, extracted_findings
from firsthand.evidence.inquiry import Inquiry
from firsthand.gateway.documents import shortened
from firsthand.gateway.stages.writer import Writer
from firsthand.gateway.state import Event, State
from firsthand.runtime import calls
from firsthand.runtime.answers import answer_of
from firsthand.runtime.messages import mix_from, to_locale

# Of the time that is kept back from the deadline. The rest is for the way home.
_RESERVE_SHARE = 0.5
# After these, finding nothing does not show that there is nothing.
_OUTAGES = frozenset(("DEADLINE", "SEARCH_FAILED", "PARTIAL_OUTAGE"))


async def write_answer(state: State, writer: Writer) -> None:
    """Add to the state's answer what its pages now allow. What was sent is never taken back."""
    job = state.job
    if job.request.effort == v1.EFFORT_SOURCES_ONLY:
        return
    asked = _request(state, writer)
    claims = list(state.answer.claims)

    def send(claim: v1.Claim) -> None:
        claims.append(claim)
        writer.announce(citation.source_number for citation in claim.citations)
        job.emit(Event(claim=claim))

    reply = None
    if writer.documents:
        reply = await job.peers.compose_answer(asked, on_claim=send if job.listener else None)
    if not reply and len(claims) > len(state.answer.claims):
        cut = answer_of(claims, [state.plan.question])
        cut.json = state.answer.json or (await _extracted(_with_sources(asked, ()))).answer.json
        cut.fields.extend(state.answer.fields)
        reply = v1.ComposeAnswerResponse(answer=cut)
    reply = reply or await _built_in(state, asked)
    for claim in reply.answer.claims[len(claims) :]:
        send(claim)
    state.answer, state.leads = reply.answer, reply.leads


def conclude(state: State) -> None:
    """NOT_FOUND means that we looked, so it does not stand after an outage or a deadline."""
    codes = {warning.code for warning in state.job.call.warnings}
    could_not_read = bool(state.sources) and not state.pages
    if state.answer.status == v1.ANSWER_STATUS_NOT_FOUND and (could_not_read or codes & _OUTAGES):
        state.answer.status = v1.ANSWER_STATUS_UNSPECIFIED


def _request(state: State, writer: Writer) -> v1.ComposeAnswerRequest:
    request = state.job.request
    return v1.ComposeAnswerRequest(
        query=state.plan.question,
        answer_language=state.answer_language,
        brief=state.plan.brief_for(v1.SummaryBrief),
        sources=writer.documents,
        keywords=state.keywords,
        user_locale=to_locale(state.plan.user_locale),
        verify=request.effort == v1.EFFORT_DEEP,
        output_schema=request.output_schema,
        countries=[locale.country for locale in mix_from(request.locale_mix)]
        if request.output_schema
        else (),
        earlier=state.answer,
    )


async def _built_in(state: State, asked: v1.ComposeAnswerRequest) -> v1.ComposeAnswerResponse:
    """The gateway's own answer: from the pages, their starts, or none, as the time allows."""
    call = state.job.call
    if call.remaining() or not asked.sources:
        with suppress(TimeoutError):
            async with asyncio.timeout(call.remaining()):
                return await _extracted(asked)
    call.warn("answer", "DEADLINE", "The deadline left no time for the answer stage.")
    # So little that it does not queue behind other callers' heavy work.
    sources = () if state.job.has_spent(_RESERVE_SHARE) else asked.sources
    starts = (shortened(source, INLINE_CHARS // len(sources)) for source in sources)
    return await _extracted(_with_sources(asked, starts))


async def _extracted(asked: v1.ComposeAnswerRequest) -> v1.ComposeAnswerResponse:
    inquiry = Inquiry.of(asked)
    response = inquiry.response(await extracted_findings(inquiry))
    if asked.verify and len(response.answer.claims) > len(asked.earlier.claims):
        problem = "Only code checked the claims, since the summary service gave no answer."
        calls.current().warn("verification", "NOT_VERIFIED", problem)
    return response


def _with_sources(
    asked: v1.ComposeAnswerRequest, sources: Iterable[v1.SourceDocument]
) -> v1.ComposeAnswerRequest:
    changed = v1.ComposeAnswerRequest()
    changed.CopyFrom(asked)
    del changed.sources[:]
    changed.sources.extend(sources)
    return changed
