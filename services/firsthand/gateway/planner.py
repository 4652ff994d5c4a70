"""Stages 1 to 4, and what stands in for each when its service is down."""

from firsthand import v1
from firsthand.core.language.languages import detect_language
from firsthand.core.language.locales import Locale, make_locale
from firsthand.core.language.text import one_line
from firsthand.core.limits import KEYWORD_CHARS
from firsthand.core.method.allocation import Mix
from firsthand.gateway.state import Event, Job, Plan, State
from firsthand.runtime.messages import locale_from, mix_from, to_allocations, to_locale, to_mix
from firsthand.runtime.tasks import task_scope


async def plan_research(job: Job, default_locale: Locale) -> State:
    """The state of a question that is ready for its first search."""
    async with task_scope() as group:
        language, user_locale = await _detect_language(job, default_locale)  # 1
        recency = group.create_task(_assess_recency(job, language))  # 4, beside 2 and 3
        plan = Plan(language, user_locale, *await _create_brief(job, language, user_locale))  # 2
        job.emit(Event(brief=plan.brief))
        written = await _generate_keywords(job, plan)  # 3
    return State(job, plan, list(written.allocations), list(written.keywords), recency.result())


async def _detect_language(job: Job, default_locale: Locale) -> tuple[str, Locale]:
    """The query's language, and the user's locale."""
    query, given = job.request.query, locale_from(job.request.user_locale)
    asked = v1.DetectLanguageRequest(
        query=query, user_locale=to_locale(given), skip_model=job.is_quick
    )
    if reply := await job.peers.try_call("language", job.peers.planning.DetectLanguage, asked):
        return reply.language, given or make_locale("", reply.language)
    return detect_language(query, given.language if given else "").language, given or default_locale


async def _create_brief(
    job: Job, language: str, user_locale: Locale
) -> tuple[v1.ResearchBrief, v1.Entity]:
    asked = v1.CreateBriefRequest(
        query=job.request.query,
        language=language,
        user_locale=to_locale(user_locale),
        locale_mix=job.request.locale_mix,
        skip_model=job.is_quick or job.preset.planner != "model",
        skip_entity=not job.preset.uses_entities,
    )
    reply = None
    if job.preset.planner != "none":
        reply = await job.peers.try_call("brief", job.peers.planning.CreateBrief, asked)
    if not reply:
        return v1.ResearchBrief(locale_mix=to_mix(_unplanned_mix(job, user_locale))), v1.Entity()
    if job.preset.planner != "model":
        return v1.ResearchBrief(locale_mix=reply.brief.locale_mix), reply.entity
    return reply.brief, reply.entity


async def _assess_recency(job: Job, language: str) -> v1.Recency.ValueType:
    if job.request.recency:
        return job.request.recency
    asked = v1.AssessRecencyRequest(
        query=job.request.query, language=language, skip_model=job.is_quick
    )
    reply = await job.peers.try_call("recency", job.peers.planning.AssessRecency, asked)
    return reply.recency if reply else v1.RECENCY_ANY


async def _generate_keywords(job: Job, plan: Plan) -> v1.GenerateKeywordsResponse:
    request = job.request
    asked = v1.GenerateKeywordsRequest(
        query=request.query,
        language=plan.language,
        brief=plan.brief_for(v1.KeywordBrief),
        default_locale=None if request.locale_mix else to_locale(plan.user_locale),
        budget=request.keyword_budget,
        max_locales=request.max_locales,
        entity_names=plan.entity.names,
    )
    if reply := await job.peers.try_call("keywords", job.peers.keywords.GenerateKeywords, asked):
        return reply
    mix, text = _unplanned_mix(job, plan.user_locale), one_line(request.query)[:KEYWORD_CHARS]
    return v1.GenerateKeywordsResponse(
        allocations=to_allocations(mix, dict.fromkeys(mix, 1)),
        keywords=[v1.Keyword(text=text, locale=to_locale(locale)) for locale in mix],
    )


def _unplanned_mix(job: Job, user_locale: Locale) -> Mix:
    return mix_from(job.request.locale_mix) or {user_locale: 1}
