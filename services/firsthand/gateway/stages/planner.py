"""Stages 1 to 4, and what stands in for each when its service is down."""

import time

from firsthand import v1
from firsthand.core.language.follow_ups import standalone
from firsthand.core.language.languages import detect_language
from firsthand.core.language.locales import Locale, make_locale
from firsthand.core.language.text import one_line, words
from firsthand.core.limits import KEYWORD_CHARS, MAX_QUERY_CHARS
from firsthand.core.method.allocation import Mix
from firsthand.core.web.urls import host_of, urls_in
from firsthand.gateway.state import Event, Job, Plan, Round, State
from firsthand.runtime.messages import locale_from, mix_from, to_allocations, to_locale, to_mix
from firsthand.runtime.tasks import task_scope

# A round is begun only with this share of the time that the last one took.
_LEAST_TIME = 0.75
# The language of a follow-up with so few words is judged together with the question before it.
_TOO_SHORT_TO_TELL = 2


async def plan_research(job: Job, default_locale: Locale) -> State:
    """The state of a question that is ready for its first search."""
    async with task_scope() as group:
        language, user_locale = await _detect_language(job, default_locale)  # 1
        earlier = [turn.query for turn in job.request.history]
        by_rule = standalone(job.request.query, earlier, language)
        recency = group.create_task(_assess_recency(job, by_rule, language))  # 4, beside 2 and 3
        planned = await _create_brief(job, language, user_locale)  # 2
        question = planned.standalone_query if earlier and planned.standalone_query else by_rule
        topic = _without_urls(job, question)
        plan = Plan(question, topic, language, user_locale, planned.brief, planned.entity)
        job.emit(Event(brief=plan.brief))
        first = Round(topic) if job.request.skip_search else await _first_round(job, plan)  # 3
    return State(job, plan, recency.result(), [first])


async def plan_next_round(state: State) -> bool:
    """Add a round that searches for the answer's gaps, if it has any and there is room and time."""
    job = state.job
    if not (state.answer.gaps and state.free_places) or state.is_last_round:
        return False
    if job.call.remaining() < _LEAST_TIME * (time.monotonic() - state.rounds[-1].started):
        job.call.warn("keywords", "DEADLINE", "The deadline left no time for another round.")
        return False
    wanted = [_without_urls(job, text) for text in state.leads or state.answer.gaps]
    asked = _keywords_request(job, state.plan)
    asked.gaps.extend(wanted)
    asked.tried.extend(state.keywords)
    reply = await job.peers.try_call("keywords", job.peers.keywords.GenerateKeywords, asked)
    if reply and reply.keywords:
        query = one_line("; ".join(wanted), MAX_QUERY_CHARS)
        state.rounds.append(Round(query, reply.allocations, reply.keywords))
    return bool(reply and reply.keywords)


async def _detect_language(job: Job, default_locale: Locale) -> tuple[str, Locale]:
    """The query's language, and the user's locale."""
    query, given = job.request.query, locale_from(job.request.user_locale)
    if job.request.history and len(words(query)) <= _TOO_SHORT_TO_TELL:
        query = one_line(f"{query} {job.request.history[-1].query}", MAX_QUERY_CHARS)
    asked = v1.DetectLanguageRequest(
        query=query, user_locale=to_locale(given), skip_model=job.is_quick
    )
    if reply := await job.peers.try_call("language", job.peers.planning.DetectLanguage, asked):
        return reply.language, given or make_locale("", reply.language)
    return detect_language(query, given.language if given else "").language, given or default_locale


async def _create_brief(job: Job, language: str, user_locale: Locale) -> v1.CreateBriefResponse:
    asked = v1.CreateBriefRequest(
        query=job.request.query,
        language=language,
        user_locale=to_locale(user_locale),
        locale_mix=job.request.locale_mix,
        history=job.request.history,
        skip_model=job.is_quick or job.preset.planner != "model",
        skip_entity=job.request.skip_search or not job.preset.uses_entities,
    )
    reply = None
    if job.preset.planner != "none":
        reply = await job.peers.try_call("brief", job.peers.planning.CreateBrief, asked)
    if not reply:
        brief = v1.ResearchBrief(locale_mix=to_mix(_unplanned_mix(job, user_locale)))
        return v1.CreateBriefResponse(brief=brief)
    if job.preset.planner != "model":
        reply.brief.CopyFrom(v1.ResearchBrief(locale_mix=reply.brief.locale_mix))
    return reply


async def _assess_recency(job: Job, question: str, language: str) -> v1.Recency.ValueType:
    if job.request.recency:
        return job.request.recency
    asked = v1.AssessRecencyRequest(query=question, language=language, skip_model=job.is_quick)
    reply = await job.peers.try_call("recency", job.peers.planning.AssessRecency, asked)
    return reply.recency if reply else v1.RECENCY_ANY


async def _first_round(job: Job, plan: Plan) -> Round:
    asked = _keywords_request(job, plan)
    if reply := await job.peers.try_call("keywords", job.peers.keywords.GenerateKeywords, asked):
        return Round(plan.topic, reply.allocations, reply.keywords)
    mix, text = _unplanned_mix(job, plan.user_locale), one_line(plan.topic)[:KEYWORD_CHARS]
    keywords = [v1.Keyword(text=text, locale=to_locale(locale)) for locale in mix]
    return Round(plan.topic, to_allocations(mix, dict.fromkeys(mix, 1)), keywords)


def _keywords_request(job: Job, plan: Plan) -> v1.GenerateKeywordsRequest:
    request = job.request
    return v1.GenerateKeywordsRequest(
        query=plan.topic,
        language=plan.language,
        brief=plan.brief_for(v1.KeywordBrief),
        default_locale=None if request.locale_mix else to_locale(plan.user_locale),
        budget=request.keyword_budget,
        max_locales=request.max_locales,
        entity_names=plan.entity.names,
    )


def _without_urls(job: Job, text: str) -> str:
    """A URL may be private, and finds nothing, so a search has only its host."""
    for url in urls_in(text) if job.preset.reads_urls_in_query else ():
        text = text.replace(url, host_of(url).removeprefix("www."))
    return text


def _unplanned_mix(job: Job, user_locale: Locale) -> Mix:
    return mix_from(job.request.locale_mix) or {user_locale: 1}
