"""Stage 2: the research brief. Later stages learn of the objectives only through it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, NamedTuple

from pydantic import BaseModel, BeforeValidator

from firsthand import v1
from firsthand.core.language.locales import (
    Locale,
    language_name,
    locale_in,
    make_locale,
    parse_locale,
)
from firsthand.core.language.places import named_places
from firsthand.core.language.text import one_line, words
from firsthand.core.limits import BRIEF_CHARS, MAX_LOCALES, MAX_QUERY_CHARS
from firsthand.core.method.allocation import Mix, normalize_mix
from firsthand.core.method.induction import Environment, Objective, shape, without_domains
from firsthand.providers.chat.stage import Model, Prompt, unusable_reply
from firsthand.runtime import calls
from firsthand.runtime.messages import to_mix

OBJECTIVES = (
    Objective(
        "A page that the entity itself publishes is closer to the facts than one that collects, "
        "lists or reviews what others publish."
    ),
    Objective("Publishers in the countries concerned, in their own language, know things first."),
    Objective("Independent publishers that agree are better evidence than one publisher repeated."),
)

_PLANNER = Environment(
    # Every later stage waits for the brief, so each field has only the words that it needs.
    "You plan web research for a query. Write a terse brief for the three steps that follow: "
    "writing search keywords, choosing among results, and summarising pages.\n"
    "- understanding: what the user wants to know, in at most 12 words.\n"
    "- source_strategy: what kinds of publisher would know best, and why, in at most 25 words. "
    "Describe kinds; name no website or domain.\n"
    "- keyword_guidance: how to word the searches, in at most 10 words.\n"
    "- summary_style: what the summaries should bring out, in at most 8 words.\n"
    "- locale_hint: which countries and languages matter, in at most 8 words.\n"
    "- locale_mix: up to four places to search in, each as language-COUNTRY:weight, with ISO "
    "codes and a weight from 1 to 10, as in en-US:3. If the data has a fixed_locale_mix, plan for "
    "exactly that mix."
)
_FOLLOW_UP = (
    "\n- standalone_query: the query, in its own language, reworded so that it needs nothing of "
    "the history, and otherwise unchanged. If it begins a new subject, copy it. Plan for that "
    "question. Take no fact from the history's answers but what the query refers to."
)
_TURNS_SHOWN, _TURN_CHARS = 6, 1000
_NAMED_WEIGHT, _USER_WEIGHT, _OTHER_WEIGHT, _MAX_WEIGHT = 3, 3, 1, 100


class BriefTask(NamedTuple):
    # With what the rules carry over from any history.
    query: str
    language: str
    user_locale: Locale
    pinned: Mix
    # If there is a history: its turns, and then the query as it was asked.
    conversation: Sequence[v1.Turn] = ()


def _as_text(entry: object) -> object:
    """A model that has no grammar may spell a locale out as an object."""
    if isinstance(entry, dict):
        return f"{entry.get('language', '')}-{entry.get('country', '')}:{entry.get('weight', 1)}"
    return entry


class _Reply(BaseModel):
    understanding: str = ""
    source_strategy: str = ""
    keyword_guidance: str = ""
    summary_style: str = ""
    locale_hint: str = ""
    locale_mix: list[Annotated[str, BeforeValidator(_as_text)]] = []


class _FollowUpReply(_Reply):
    standalone_query: str = ""


async def standard_brief(task: BriefTask) -> v1.CreateBriefResponse:
    mix = task.pinned or await asyncio.to_thread(_mix_from_names, task)
    brief = v1.ResearchBrief(
        understanding=f"A question in {language_name(task.language)}, to be taken as it is worded.",
        source_strategy=" ".join(objective.concept for objective in OBJECTIVES),
        keyword_guidance="Use the words that a local publisher would, and keep names and figures.",
        summary_style="Give the facts that answer the question, with their figures and dates.",
        locale_hint=f"Search in {', '.join(map(str, mix))}.",
        locale_mix=to_mix(mix),
    )
    return v1.CreateBriefResponse(brief=brief, standalone_query=task.query)


async def ask_brief(model: Model, task: BriefTask) -> v1.CreateBriefResponse:
    data: dict[str, object] = {"query": task.query, "query_language": language_name(task.language)}
    if task.pinned:
        data["fixed_locale_mix"] = {str(locale): weight for locale, weight in task.pinned.items()}
    else:
        data["user_locale"] = str(task.user_locale)
    prompt = Prompt(shape(_PLANNER, OBJECTIVES).prompt, data, max_reply_tokens=600)
    if task.conversation:
        prompt = _with_history(prompt, task.conversation)
    reply = await model.ask(prompt, _FollowUpReply if task.conversation else _Reply)
    query = one_line(getattr(reply, "standalone_query", ""))
    query = query if words(query) and len(query) <= MAX_QUERY_CHARS else task.query
    texts = {
        name: one_line(without_domains(text[: 2 * BRIEF_CHARS], task.query), BRIEF_CHARS)
        for name, text in reply.model_dump(exclude={"locale_mix", "standalone_query"}).items()
    }
    mix = task.pinned or _valid_mix(reply.locale_mix, task.user_locale)
    if not any(texts.values()) and not reply.locale_mix:
        raise unusable_reply("the model's brief was empty")
    if not mix:
        problem = "The model gave no valid locale, so the built-in locale mix is used."
        calls.current().warn("brief", "MODEL_FALLBACK", problem)
        mix = await asyncio.to_thread(_mix_from_names, task)
    brief = v1.ResearchBrief(**texts, locale_mix=to_mix(mix))
    return v1.CreateBriefResponse(brief=brief, standalone_query=query)


def _with_history(prompt: Prompt, conversation: Sequence[v1.Turn]) -> Prompt:
    *earlier, last = conversation
    history = [
        {"query": one_line(turn.query, _TURN_CHARS), "answer": one_line(turn.answer[:_TURN_CHARS])}
        for turn in earlier[-_TURNS_SHOWN:]
    ]
    data = {"history": history, **prompt.data, "query": last.query}
    return Prompt(prompt.instructions + _FOLLOW_UP, data, prompt.max_reply_tokens + 200)


def _valid_mix(entries: list[str], user_locale: Locale) -> Mix:
    mix: dict[Locale, int] = {}
    for entry in entries:
        tag, _, weight = entry.partition(":")
        with suppress(ValueError):  # A model's invalid locale is dropped.
            mix.setdefault(parse_locale(tag.rstrip("-")), min(int(weight or 1), _MAX_WEIGHT))
    return normalize_mix(mix, user_locale, MAX_LOCALES) if mix else {}


def _mix_from_names(task: BriefTask) -> Mix:
    """The user's locale, the places that the query names, the query's language, and English."""
    mix = {task.user_locale: _USER_WEIGHT}
    places = named_places(task.query, task.language, task.user_locale.language)
    for place in places:
        if place.country:
            mix[locale_in(place.country, task.language)] = _NAMED_WEIGHT
    wanted = {place.language: _NAMED_WEIGHT for place in places if place.language}
    for language, weight in ({task.language: _USER_WEIGHT} | wanted).items():
        if all(locale.language != language for locale in mix):
            mix[make_locale("", language)] = weight
    if all(locale.language != "en" for locale in mix):
        mix[Locale("US", "en")] = _OTHER_WEIGHT
    return normalize_mix(mix, task.user_locale, MAX_LOCALES)
