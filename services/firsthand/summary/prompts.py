"""Prompts that fit their model's context, whatever the size of the question, brief and pages."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from pydantic import BaseModel

from firsthand import v1
from firsthand.core.language.locales import language_name
from firsthand.core.language.text import one_line
from firsthand.core.limits import MAX_QUERY_CHARS
from firsthand.core.web.blocks import Kind
from firsthand.evidence.marks import printable_code, unmarked
from firsthand.evidence.retrieval.excerpts import excerpts, is_citable
from firsthand.evidence.retrieval.passages import Page, Passage
from firsthand.evidence.retrieval.questions import Question
from firsthand.evidence.retrieval.scoring import ScoredPage, score_pages
from firsthand.providers.chat.stage import Model, Prompt, brief_lines, estimate_tokens
from firsthand.runtime.errors import FirsthandError

_SHORTEST_QUERY_CHARS = 100
_NAME_CHARS = 120
# For a passage's number, and for the keys and brackets around a section.
_NUMBER_TOKENS, _SECTION_TOKENS = 3, 7
# `json.dumps` makes a new encoder for each call that has an option.
_JSON = json.JSONEncoder(ensure_ascii=False)


@dataclass(frozen=True)
class PromptSpec:
    """What a stage asks of its model, and the most that it spends where the context allows."""

    instructions: str
    reply_type: type[BaseModel]
    reply_tokens: int
    source_tokens: int


def frame(
    model: Model,
    spec: PromptSpec,
    question: Question,
    brief: v1.SummaryBrief,
    more: Mapping[str, object],
) -> Prompt:
    """The prompt without its sources, leaving them at least half of the room that there is.

    The reply gets up to a third of the context. A long question or brief is cut to fit. What is the
    same for every question comes first, so that a server can cache it.
    """
    instructions = f"{spec.instructions}\nWrite in {language_name(question.answer_language)}."
    context = model.room(Prompt(instructions, {}, 0), spec.reply_type)
    bare = Prompt(instructions, {}, min(spec.reply_tokens, context // 3))
    wanted = min(model.room(bare, spec.reply_type) // 2, spec.source_tokens)
    chars = MAX_QUERY_CHARS
    while True:
        guidance = brief_lines(
            understanding=one_line(brief.understanding[:MAX_QUERY_CHARS], chars // 2),
            source_strategy=one_line(brief.source_strategy[:MAX_QUERY_CHARS], chars // 2),
            summary_style=one_line(brief.summary_style[:MAX_QUERY_CHARS], chars // 2),
        )
        data = {"query": one_line(question.text, chars), **{k: v for k, v in more.items() if v}}
        prompt = replace(bare, instructions=instructions + guidance, data=data)
        if model.room(prompt, spec.reply_type) >= wanted or chars <= _SHORTEST_QUERY_CHARS:
            return prompt
        chars = chars * 3 // 4


def passages_for(question: Question, pages: Sequence[Page], room: int) -> list[Passage]:
    """As `passages_within`. Pages that fit whole need no scoring, which is most of the work."""
    if sum(len(page.text) for page in pages) < 3 * room:
        every = [passage for page in pages for passage in page.passages if is_citable(passage)]
        if every and tokens_of(sources_data(every)) <= room:
            return every
    return passages_within(room, score_pages(question, pages))


def passages_within(room: int, pages: Sequence[ScoredPage]) -> list[Passage]:
    """The best passages that `sources_data` can show in so many tokens. Raises FirsthandError."""

    def cost(passage: Passage, opens_page: bool, opens_section: bool) -> int:
        return (
            tokens_of(_text(passage))
            + _NUMBER_TOKENS
            + (tokens_of(described(passage.page)) + _SECTION_TOKENS if opens_page else 0)
            + (tokens_of(_section(passage)) + _SECTION_TOKENS if opens_section else 0)
        )

    if passages := excerpts(pages, room, cost):
        return passages
    problem = "no passage of the sources fits in the model's context"
    raise FirsthandError("FAILED_PRECONDITION", "CONTEXT_TOO_SMALL", problem)


def sources_data(passages: Sequence[Passage]) -> list[dict[str, Any]]:
    """The passages by their place in the list, from 1, under their pages and their headings."""
    sources = []
    for page, numbered in groupby(enumerate(passages, 1), lambda pair: pair[1].page):
        sections: dict[str, dict[str, Any]] = {}
        for number, passage in numbered:
            if passage.context not in sections:
                sections[passage.context] = {**_section(passage), "passages": {}}
            sections[passage.context]["passages"][str(number)] = _text(passage)
        sources.append({**described(page), "sections": list(sections.values())})
    return sources


def described(page: Page) -> dict[str, str]:
    known = {
        "title": one_line(page.title, _NAME_CHARS),
        "publisher": one_line(page.publisher or page.site_name, _NAME_CHARS),
        "kind": page.kind,
        "country": page.country,
        "date": page.published.isoformat() if page.published else "",
    }
    return {name: value for name, value in known.items() if value}


def tokens_of(value: object) -> int:
    """The cost of a value in a JSON list. The 1 pays for the comma."""
    return estimate_tokens(_JSON.encode(value)) + 1


def _section(passage: Passage) -> dict[str, str]:
    above = [*passage.headings.splitlines(), passage.lead_in]
    under = " > ".join(line for line in above if line and line != passage.page.title)
    known = {"under": unmarked(under), "columns": unmarked(passage.header)}
    return {name: value for name, value in known.items() if value}


def _text(passage: Passage) -> str:
    """Without the page's own footnote marks, which a model would take for passages' numbers."""
    is_code = passage.kind is Kind.CODE
    return printable_code(passage.text) if is_code else unmarked(passage.text, passage.text)
