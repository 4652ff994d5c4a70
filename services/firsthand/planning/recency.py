"""Stage 4: how new the sources must be."""

from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

from firsthand.core.datafiles import table
from firsthand.core.language.text import fold, is_unspaced, words
from firsthand.core.recency import Recency
from firsthand.providers.chat.stage import Model, Prompt

_INSTRUCTIONS = (
    "Say how new a web page must be to answer the query: from the last day, week, month or year, "
    "or of any age. Older pages will not be searched at all, and an organisation's standing pages "
    "are rarely new, so say any unless the query is about recent events."
)


class RecencyTask(NamedTuple):
    query: str
    language: str
    today: date


class _Reply(BaseModel):
    recency: Recency


async def recency_from_words(task: RecencyTask) -> Recency:
    """The shortest period that the query's words ask for."""
    text = f" {' '.join(words(fold(task.query)))} "
    lists = table(__package__, "recency_words.toml")
    for recency in (Recency.DAY, Recency.WEEK, Recency.MONTH, Recency.YEAR):
        for language in (task.language, "en"):
            phrases = map(fold, lists.get(language, {}).get(recency, ()))
            if any((p if is_unspaced(p) else f" {p} ") in text for p in phrases):
                return recency
    return Recency.YEAR if f" {task.today.year} " in text else Recency.ANY


async def ask_recency(model: Model, task: RecencyTask) -> Recency:
    prompt = Prompt(_INSTRUCTIONS, {"query": task.query}, max_reply_tokens=30)
    return (await model.ask(prompt, _Reply)).recency
