"""Stage 3: one locale's keywords, from the model or from the query itself."""

import asyncio
from itertools import chain

from pydantic import BaseModel

from firsthand.core.language.locales import country_name, language_name
from firsthand.core.language.text import words
from firsthand.core.limits import KEYWORD_CHARS
from firsthand.keywords.wordings import KeywordTask, distinct, wordings
from firsthand.providers.chat.stage import Model, Prompt, brief_lines, unusable_reply
from firsthand.runtime import calls
from firsthand.runtime.messages import mix_from

# What differs between locales comes last, so that a server can cache the rest.
_PLACE = "\n\nWrite exactly {count}, in {language}, for a search in {country}."
_INSTRUCTIONS = (
    "Write different web search keywords that would find the answer to the query, as a local "
    "person would type them: a few words each, with local names and terms, and no search operators."
)
_LATER_ROUND = (
    "\n\nEarlier searches left the gaps in the data unanswered. Search only for those, each in "
    "turn, and repeat none of the tried keywords."
)
_TRIED_SHOWN = 16
_TOKENS_PER_KEYWORD = 40


class _Reply(BaseModel):
    keywords: list[str]


async def reword_query(task: KeywordTask) -> list[str]:
    if task.locale.language != task.language:
        problem = (
            f"Without a model only names are translated, so the keywords for {task.locale} may "
            f"keep words in {language_name(task.language)}."
        )
        calls.current().warn("keywords", "NOT_TRANSLATED", problem)
    return await _fill_up([], task)


async def ask_keywords(model: Model, task: KeywordTask) -> list[str]:
    brief, locale = task.brief, task.locale
    instructions = _INSTRUCTIONS + brief_lines(
        understanding=brief.understanding,
        source_strategy=brief.source_strategy,
        keyword_guidance=brief.keyword_guidance,
        locale_hint=brief.locale_hint,
        locale_mix=", ".join(f"{k} (weight {w})" for k, w in mix_from(brief.locale_mix).items()),
    )
    instructions += _PLACE.format(
        count=task.wanted,
        country=country_name(locale.country),
        language=language_name(locale.language),
    )
    data = {"query": task.query, "locale": str(locale), "count": task.wanted}
    if locale.language in task.entity_names:
        data["local_name_of_the_subject"] = task.entity_names[locale.language]
    if task.gaps:
        instructions += _LATER_ROUND
        data |= {"gaps": list(task.gaps), "tried": list(task.tried[-_TRIED_SHOWN:])}
    prompt = Prompt(instructions, data, 50 + _TOKENS_PER_KEYWORD * task.wanted)
    written = (await model.ask(prompt, _Reply)).keywords
    keywords = distinct((text for text in written if words(text[:KEYWORD_CHARS])), task)
    if not keywords:
        raise unusable_reply("the model wrote no keyword")
    if len(keywords) == task.wanted:
        return keywords
    problem = f"The model wrote too few keywords for {locale}; the rest reword the query."
    calls.current().warn("keywords", "MODEL_FALLBACK", problem)
    return await _fill_up(keywords, task)


async def _fill_up(keywords: list[str], task: KeywordTask) -> list[str]:
    # In a thread, because the first use of a language loads its CLDR data.
    keywords = await asyncio.to_thread(distinct, chain(keywords, wordings(task)), task)
    if len(keywords) < task.wanted:
        problem = (
            f"The query has only {len(keywords)} wordings for {task.locale}, not {task.wanted}."
        )
        calls.current().warn("keywords", "FEWER_KEYWORDS", problem)
    return keywords
