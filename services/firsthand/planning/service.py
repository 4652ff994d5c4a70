"""The gRPC handlers of planning."""

from collections.abc import Callable, Mapping
from datetime import date

from firsthand import v1
from firsthand.core.language.follow_ups import standalone
from firsthand.core.language.languages import detect_language, language_odds
from firsthand.core.language.locales import language_code, make_locale
from firsthand.planning.brief import BriefTask, ask_brief, standard_brief
from firsthand.planning.entities import FindEntity, add_entity, look_up_subject
from firsthand.planning.language import SURE, LanguageTask, ask_language, detected_language
from firsthand.planning.recency import RecencyTask, ask_recency, recency_from_words
from firsthand.providers.chat.stage import Model, Stage
from firsthand.runtime.messages import locale_from, mix_from, to_recency
from firsthand.runtime.rpc.interceptor import Context
from firsthand.runtime.tasks import task_scope


class PlanningService(v1.PlanningServiceServicer):
    def __init__(
        self, models: Mapping[str, Model], find_entity: FindEntity, today: Callable[[], date]
    ) -> None:
        self._language = Stage("language", detected_language, ask_language, models.get("language"))
        self._brief = Stage("brief", standard_brief, ask_brief, models.get("brief"))
        self._recency = Stage("recency", recency_from_words, ask_recency, models.get("recency"))
        self._find_entity = find_entity
        self._today = today

    async def DetectLanguage(
        self, request: v1.DetectLanguageRequest, context: Context
    ) -> v1.DetectLanguageResponse:
        user = locale_from(request.user_locale)
        users_language = user.language if user else ""
        detected, confidence = detect_language(request.query, users_language)
        task = LanguageTask(request.query, users_language, detected)
        is_sure = confidence >= SURE
        language = await self._language.run(task, skip_model=request.skip_model or is_sure)
        if language != detected:
            confidence = language_odds(request.query, users_language).get(language, 0)
        return v1.DetectLanguageResponse(language=language, confidence=confidence)

    async def CreateBrief(
        self, request: v1.CreateBriefRequest, context: Context
    ) -> v1.CreateBriefResponse:
        language = language_code(request.language) or detect_language(request.query).language
        user_locale = locale_from(request.user_locale) or make_locale("", language)
        by_rule = standalone(request.query, [turn.query for turn in request.history], language)
        turns = [*request.history, v1.Turn(query=request.query)] if request.history else []
        task = BriefTask(by_rule, language, user_locale, mix_from(request.locale_mix), turns)
        async with task_scope() as group:
            brief = group.create_task(self._brief.run(task, skip_model=request.skip_model))
            entity = None if request.skip_entity else await look_up_subject(self._find_entity, task)
        response = brief.result()
        if entity:
            add_entity(response, entity, task)
        return response

    async def AssessRecency(
        self, request: v1.AssessRecencyRequest, context: Context
    ) -> v1.AssessRecencyResponse:
        language = language_code(request.language) or detect_language(request.query).language
        task = RecencyTask(request.query, language, self._today())
        recency = await self._recency.run(task, skip_model=request.skip_model)
        return v1.AssessRecencyResponse(recency=to_recency(recency))
