"""Stage 1: the language of the query."""

from typing import NamedTuple

from pydantic import BaseModel

from firsthand.core.language.locales import language_code, language_name
from firsthand.providers.chat.stage import Model, Prompt, unusable_reply

# From this probability on, the detector is right more often than not, so the model is not asked.
SURE = 0.5

_INSTRUCTIONS = (
    "Name the language that the search query is written in, as an ISO 639-1 code. Brand names and "
    "place names do not decide it. If the words fit several languages, prefer the user's."
)


class LanguageTask(NamedTuple):
    query: str
    users_language: str
    detected: str


class _Reply(BaseModel):
    language: str


async def detected_language(task: LanguageTask) -> str:
    return task.detected


async def ask_language(model: Model, task: LanguageTask) -> str:
    data = {"query": task.query, "users_language": language_name(task.users_language) or "unknown"}
    reply = await model.ask(Prompt(_INSTRUCTIONS, data, max_reply_tokens=30), _Reply)
    if language := language_code(reply.language):
        return language
    raise unusable_reply("the model named no ISO 639-1 language")
