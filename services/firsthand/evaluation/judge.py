"""A model that labels one page for one query, knowing nothing of how the page was chosen."""

import asyncio
from dataclasses import dataclass

from firsthand.evaluation.records import ChosenPage, JudgedPage, Verdict
from firsthand.providers.chat.stage import Model, Prompt
from firsthand.providers.memo import digest
from firsthand.runtime.errors import FirsthandError

_INSTRUCTIONS = """\
Label one web page as a source for the query. Judge by its address, its title and the excerpt.
- first_party: true if the page is published by the entity that the query is about, or by the body \
that is responsible for the matter or produced the facts (the company, the authority, the \
researchers). False if someone else reports, explains or resells it.
- aggregator: true if the site mainly collects listings, offers, prices or reviews of many others.
- relevance: 1 (unrelated), 2 (on the topic, but no help), 3 (answers a small part), 4 (answers \
most of it) or 5 (answers it fully). The page's language and its publisher do not change this."""
_REPLY_TOKENS = 100
_SECONDS = 1800


@dataclass(frozen=True)
class Judge:
    name: str
    model: Model

    async def judge(self, query: str, page: ChosenPage) -> JudgedPage:
        """The model's label for the page. Raises FirsthandError."""
        prompt = Prompt(_INSTRUCTIONS, {"query": query, **_shown(page)}, _REPLY_TOKENS)
        try:
            async with asyncio.timeout(_SECONDS):
                verdict = await self.model.ask(prompt, Verdict)
        except TimeoutError:
            problem = f"{self.name} gave no verdict in {_SECONDS} s"
            raise FirsthandError("DEADLINE_EXCEEDED", "MODEL_TIMEOUT", problem) from None
        return JudgedPage(
            judge=self.name, query=query, url=page.url, evidence=evidence_of(page), verdict=verdict
        )


def evidence_of(page: ChosenPage) -> str:
    """A digest of what the judge is shown. It changes if an unread page is later read."""
    return digest(_shown(page))[:16]


def _shown(page: ChosenPage) -> dict[str, str]:
    return {"url": page.url, "title": page.title, "excerpt": page.excerpt}
