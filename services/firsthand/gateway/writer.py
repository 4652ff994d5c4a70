"""Stage 7: a summary for each source as soon as it is read, and the answer beside them."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field

from firsthand import v1
from firsthand.core.language.text import cut_to_bytes
from firsthand.core.limits import MESSAGE_TEXT_BYTES
from firsthand.core.method.allocation import share_out
from firsthand.evidence.built_in import extracted_answer, extracted_summary
from firsthand.gateway.pages import ReadPage, copy_of
from firsthand.gateway.roster import Roster
from firsthand.gateway.state import Event, State
from firsthand.runtime.tasks import all_of


@dataclass
class Writer:
    """Writes the summaries and the answer of one question."""

    state: State
    slots: asyncio.Semaphore
    group: asyncio.TaskGroup
    _summaries: dict[str, asyncio.Task[str]] = field(default_factory=dict)

    def summarize(self, page: ReadPage) -> asyncio.Task[str]:
        """The page's summary, which is started by the first call."""
        if page.chosen_url not in self._summaries:
            self._summaries[page.chosen_url] = self.group.create_task(self._summary(page))
        return self._summaries[page.chosen_url]

    async def write(self, roster: Roster) -> tuple[list[v1.Source], v1.Answer]:
        """Number the sources, the read ones first, and finish each of them and the answer."""
        pages = [roster.pages[place] for place in sorted(roster.pages)]
        for url in self._summaries.keys() - {page.chosen_url for page in pages}:
            self._summaries[url].cancel()
        documents = _numbered_and_cut(pages)
        answer = self.group.create_task(self._answer(documents))
        unread = [roster.unread[place] for place in sorted(roster.unread)]

        async def finish(page: ReadPage, numbered: v1.SourceDocument) -> v1.Source:
            source = copy_of(page.source)
            source.number, source.summary = numbered.source_number, await self.summarize(page)
            if self.state.job.request.include_text:
                source.text = numbered.document.text
                source.text_truncated = numbered.document.truncated
            self.state.job.emit(Event(source=source))
            return source

        sources = await all_of(map(finish, pages, documents))
        for source in unread:
            source.number = len(sources) + 1
            sources.append(source)
            self.state.job.emit(Event(source=source))
        return sources, await answer

    async def _summary(self, page: ReadPage) -> str:
        asked = v1.SummarizeSourceRequest(
            query=self.state.job.request.query,
            answer_language=self.state.answer_language,
            brief=self.state.plan.brief_for(v1.SummaryBrief),
            source=v1.SourceDocument(keyword=page.source.keyword, document=page.document),
        )
        peers = self.state.job.peers
        async with self.slots:
            reply = await peers.try_call("summary", peers.summary.SummarizeSource, asked)
        return reply.summary if reply else await extracted_summary(asked)

    async def _answer(self, documents: Sequence[v1.SourceDocument]) -> v1.Answer:
        if not documents:
            return v1.Answer()
        asked = v1.ComposeAnswerRequest(
            query=self.state.job.request.query,
            answer_language=self.state.answer_language,
            brief=self.state.plan.brief_for(v1.SummaryBrief),
            sources=documents,
        )
        peers = self.state.job.peers
        reply = await peers.try_call("answer", peers.summary.ComposeAnswer, asked)
        return reply.answer if reply else await extracted_answer(asked)


def _numbered_and_cut(pages: Sequence[ReadPage]) -> list[v1.SourceDocument]:
    """The documents, with their texts cut so that together they fit one message."""
    sizes = [len(page.document.text.encode()) for page in pages]
    return [
        v1.SourceDocument(
            source_number=index + 1,
            keyword=page.source.keyword,
            document=v1.Document(
                url=page.source.url,
                title=page.source.title,
                site_name=page.source.site_name,
                language=page.document.language,
                publish_time=page.source.publish_time
                if page.source.HasField("publish_time")
                else None,
                text=cut_to_bytes(page.document.text, allowed),
                truncated=page.document.truncated or allowed < sizes[index],
            ),
        )
        for index, (page, allowed) in enumerate(
            zip(pages, share_out(MESSAGE_TEXT_BYTES, sizes), strict=True)
        )
    ]
