"""Stage 7 for each source: its number, its share of the text, and its summary."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass, field

from firsthand import v1
from firsthand.core.limits import MESSAGE_TEXT_BYTES
from firsthand.core.method.allocation import share_out
from firsthand.evidence.built_in import extracted_summary
from firsthand.gateway.documents import as_document, size_of
from firsthand.gateway.pages import ReadPage, copy_of
from firsthand.gateway.roster import Roster
from firsthand.gateway.state import Event, State

# A summary that the gateway has to make itself is of the start of the page, so that it is quick.
_FALLBACK_BYTES, _HURRIED_BYTES = 8000, 1500
# Of the time that is kept back from the deadline. The answer needs the rest more.
_RESERVE_SHARE = 0.2


@dataclass
class Writer:
    """Finishes the sources of one question. It is done when `group` is."""

    state: State
    slots: asyncio.Semaphore
    group: asyncio.TaskGroup
    # The pages that were read, as the answer is to see them.
    documents: list[v1.SourceDocument] = field(default_factory=list)
    _summaries: dict[str, asyncio.Task[str]] = field(default_factory=dict)
    _announced: set[int] = field(default_factory=set)

    def summarize(self, page: ReadPage) -> asyncio.Task[str]:
        """The page's summary, which is started by the first call."""
        if page.chosen_url not in self._summaries:
            self._summaries[page.chosen_url] = self.group.create_task(self._summary(page))
        return self._summaries[page.chosen_url]

    def add(self, roster: Roster, *, is_last: bool, is_capped: bool = True) -> None:
        """Number the roster's sources, the read ones first, and send each once it is summarised.

        Unless it `is_last`, some of the room for text is left to the pages that may follow.
        """
        state = self.state
        pages = [roster.pages[place] for place in sorted(roster.pages)]
        room = MESSAGE_TEXT_BYTES - sum(size_of(known.document) for known in self.documents)
        shares = share_out(
            room if is_last else room * 2 // 3, [size_of(page.document) for page in pages]
        )
        state.pages += pages
        for url in self._summaries.keys() - {page.chosen_url for page in state.pages}:
            self._summaries[url].cancel()
        for page, share in zip(pages, shares, strict=True):
            source = self._numbered(page.source, is_capped)
            self.documents.append(document := as_document(source, page.document, share))
            if len(document.document.text) < len(page.document.text):
                problem = f"Only the start of {source.url} was used: all sources share 3 MB."
                state.job.call.warn("extraction", "CONTENT_OMITTED", problem)
            if state.job.request.include_text:
                source.text, source.text_truncated = (
                    document.document.text,
                    document.document.truncated,
                )
                source.blocks.extend(document.document.blocks)
            self.group.create_task(self._finish(source, page))
        for place in sorted(roster.unread):
            state.job.emit(Event(source=self._numbered(roster.unread[place], is_capped)))

    def announce(self, numbers: Iterable[int]) -> None:
        """Send those of these sources that the caller has not heard of, without their summaries."""
        for number in sorted(set(numbers) - self._announced):
            self._announced.add(number)
            self.state.job.emit(Event(cited_source=self.state.sources[number - 1]))

    def _numbered(self, chosen: v1.Source, is_capped: bool) -> v1.Source:
        state, source = self.state, copy_of(chosen)
        source.number, source.round = len(state.sources) + 1, len(state.rounds)
        state.sources.append(source)
        state.used_publishers += [source.publisher] if is_capped else []
        return source

    async def _finish(self, source: v1.Source, page: ReadPage) -> None:
        source.summary = await self.summarize(page)
        self._announced.add(source.number)
        self.state.job.emit(Event(source=source))

    async def _summary(self, page: ReadPage) -> str:
        state, request, peers = self.state, self.state.job.request, self.state.job.peers
        if request.skip_summaries:
            return ""
        asked = v1.SummarizeSourceRequest(
            query=state.plan.question,
            answer_language=state.answer_language,
            brief=state.plan.brief_for(v1.SummaryBrief),
            source=as_document(page.source, page.document, MESSAGE_TEXT_BYTES),
            keywords=state.rounds[-1].keywords,
            skip_model=request.effort == v1.EFFORT_SOURCES_ONLY,
        )
        async with self.slots:
            if reply := await peers.try_call("summary", peers.summary.SummarizeSource, asked):
                return reply.summary
        if state.job.has_spent(_RESERVE_SHARE):
            return ""
        limit = _FALLBACK_BYTES if state.job.call.remaining() else _HURRIED_BYTES
        asked.source.CopyFrom(as_document(page.source, page.document, limit))
        return await extracted_summary(asked)
