"""Making a prompt fit its model's context, whatever the size of the question, brief and pages."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import BaseModel

from firsthand import v1
from firsthand.core.language.locales import language_name
from firsthand.core.language.text import one_line
from firsthand.core.limits import MAX_QUERY_CHARS
from firsthand.evidence.passages import Page, Question, choose_passages, read
from firsthand.providers.chat.stage import Model, Prompt, brief_lines, estimate_tokens
from firsthand.runtime.errors import FirsthandError

# With less, a source could not show its title and one whole sentence.
_LEAST_SOURCE_TOKENS = 120
_SHORTEST_QUERY_CHARS = 100
_NAME_CHARS = 120


@dataclass(frozen=True)
class PromptSpec:
    """What a stage asks of its model, and the most that it spends where the context allows."""

    # With `{language}` for the name of the answer's language.
    instructions: str
    reply_type: type[BaseModel]
    reply_tokens: int
    source_tokens: int


def frame(model: Model, form: PromptSpec, question: Question, brief: v1.SummaryBrief) -> Prompt:
    """The prompt without its sources, leaving them at least half of the room that there is.

    The reply gets up to a third of the context. A long question or brief is cut to fit.
    """
    instructions = form.instructions.format(language=language_name(question.answer_language))
    context = model.room(Prompt(instructions, {}, 0), form.reply_type)
    bare = Prompt(instructions, {}, min(form.reply_tokens, context // 3))
    wanted = min(model.room(bare, form.reply_type) // 2, form.source_tokens)
    chars = MAX_QUERY_CHARS
    while True:
        guidance = brief_lines(
            understanding=one_line(brief.understanding[:MAX_QUERY_CHARS], chars // 2),
            source_strategy=one_line(brief.source_strategy[:MAX_QUERY_CHARS], chars // 2),
            summary_style=one_line(brief.summary_style[:MAX_QUERY_CHARS], chars // 2),
        )
        data = {"query": one_line(question.text, chars)}
        prompt = replace(bare, instructions=instructions + guidance, data=data)
        if model.room(prompt, form.reply_type) >= wanted or chars <= _SHORTEST_QUERY_CHARS:
            return prompt
        chars = chars * 3 // 4


def fit_sources(question: Question, pages: Sequence[Page], room: int) -> list[dict[str, object]]:
    """The pages' best passages as data of at most `room` tokens, in the pages' order.

    The room is shared evenly, and what a short page leaves goes to the longer ones. If it cannot
    give each page a sentence, the last pages are left out. Raises FirsthandError if all are.
    """
    shown = pages[: max(room // _LEAST_SOURCE_TOKENS, 0)]
    sources: dict[int, dict[str, object]] = {}
    for done, page in enumerate(sorted(shown, key=lambda page: len(page.text.encode()))):
        if source := _source(question, page, room // (len(shown) - done)):
            sources[page.number] = source
            room -= _tokens(source)
    if not sources:
        problem = "no passage of the sources fits in the model's context"
        raise FirsthandError("FAILED_PRECONDITION", "CONTEXT_TOO_SMALL", problem)
    return [sources[page.number] for page in shown if page.number in sources]


def _source(question: Question, page: Page, room: int) -> dict[str, object] | None:
    chars = min(_NAME_CHARS, room // 8)
    names = {"title": one_line(page.title, chars), "site": one_line(page.site_name, chars // 2)}
    source: dict[str, object] = {"number": page.number} | {k: v for k, v in names.items() if v}
    room -= _tokens(source | {"passages": []})
    # A page that fits whole needs no choosing, which is most of this stage's work.
    lines = page.text.splitlines() if len(page.text) < 3 * room else []
    passages = list(filter(None, map(one_line, lines)))
    if not passages or _tokens(passages) > room:
        passages = choose_passages(read(question, page), room, _tokens)
    return source | {"passages": passages} if passages else None


def _tokens(value: object) -> int:
    """The cost of a value in a JSON list. The 2 pays for the comma, and for rounding down."""
    return estimate_tokens(json.dumps(value, ensure_ascii=False)) + 2
