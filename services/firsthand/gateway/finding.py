"""The calls of stages 1 to 5, and what stands in for each when its service is down."""

from dataclasses import dataclass

from firsthand import v1
from firsthand.core.language.languages import detect_language
from firsthand.core.language.locales import Locale, make_locale
from firsthand.core.language.text import one_line
from firsthand.core.limits import KEYWORD_CHARS
from firsthand.core.method.allocation import Mix
from firsthand.gateway.briefs import project
from firsthand.gateway.options import Preset
from firsthand.gateway.peers import Peers
from firsthand.runtime import calls
from firsthand.runtime.messages import locale_from, mix_from, to_allocations, to_locale, to_mix


@dataclass(frozen=True)
class Understanding:
    language: str
    user_locale: Locale


@dataclass(frozen=True)
class Finder:
    peers: Peers
    request: v1.ResearchRequest
    preset: Preset
    default_locale: Locale

    async def detect_language(self) -> Understanding:
        query, given = self.request.query, locale_from(self.request.user_locale)
        asked = v1.DetectLanguageRequest(
            query=query, user_locale=to_locale(given), skip_model=self._is_quick
        )
        if reply := await self.peers.try_call(
            "language", self.peers.planning.DetectLanguage, asked
        ):
            return Understanding(reply.language, given or make_locale("", reply.language))
        language = detect_language(query, given.language if given else "").language
        return Understanding(language, given or self.default_locale)

    async def create_brief(self, user: Understanding) -> tuple[v1.ResearchBrief, v1.Entity]:
        asked = v1.CreateBriefRequest(
            query=self.request.query,
            language=user.language,
            user_locale=to_locale(user.user_locale),
            locale_mix=self.request.locale_mix,
            skip_model=self._is_quick or self.preset.planner != "model",
            skip_entity=not self.preset.uses_entities,
        )
        reply = None
        if self.preset.planner != "none":
            reply = await self.peers.try_call("brief", self.peers.planning.CreateBrief, asked)
        if not reply:
            return v1.ResearchBrief(locale_mix=to_mix(self._plain_mix(user))), v1.Entity()
        if self.preset.planner != "model":
            return v1.ResearchBrief(locale_mix=reply.brief.locale_mix), reply.entity
        return reply.brief, reply.entity

    async def assess_recency(self, user: Understanding) -> v1.Recency.ValueType:
        if self.request.recency:
            return self.request.recency
        asked = v1.AssessRecencyRequest(
            query=self.request.query, language=user.language, skip_model=self._is_quick
        )
        reply = await self.peers.try_call("recency", self.peers.planning.AssessRecency, asked)
        return reply.recency if reply else v1.RECENCY_ANY

    async def generate_keywords(
        self, user: Understanding, brief: v1.ResearchBrief, entity: v1.Entity
    ) -> v1.GenerateKeywordsResponse:
        asked = v1.GenerateKeywordsRequest(
            query=self.request.query,
            language=user.language,
            brief=project(brief, v1.KeywordBrief),
            default_locale=None if self.request.locale_mix else to_locale(user.user_locale),
            budget=self.request.keyword_budget,
            max_locales=self.request.max_locales,
            entity_names=entity.names,
        )
        if reply := await self.peers.try_call(
            "keywords", self.peers.keywords.GenerateKeywords, asked
        ):
            return reply
        mix, text = self._plain_mix(user), one_line(self.request.query)[:KEYWORD_CHARS]
        return v1.GenerateKeywordsResponse(
            allocations=to_allocations(mix, dict.fromkeys(mix, 1)),
            keywords=[v1.Keyword(text=text, locale=to_locale(locale)) for locale in mix],
        )

    async def search(self, plan: v1.ResearchResponse) -> list[v1.ResultList]:
        """Changes the plan's recency if what was judged, not asked for, finds nothing."""
        asked = v1.SearchRequest(
            keywords=plan.keywords,
            constraints=self.request.constraints,
            recency=plan.recency,
            wait_for_stragglers=self.preset.waits_for_stragglers,
        )
        reply = await self.peers.must_call("search", self.peers.selection.Search, asked)
        lists = list(reply.result_lists) if reply else []
        was_judged = plan.recency != v1.RECENCY_ANY and not self.request.recency
        is_cut_short = not reply or any(warning.code == "DEADLINE" for warning in reply.warnings)
        found_none = not is_cut_short and not any(listed.results for listed in lists)
        if was_judged and found_none and self.preset.widens_empty_search:
            problem = "No recent page was found, so pages of any age were searched."
            calls.current().warn("search", "RECENCY_WIDENED", problem)
            plan.recency = v1.RECENCY_ANY
            return await self.search(plan)
        return lists

    async def select_sources(
        self, plan: v1.ResearchResponse, entity: v1.Entity, lists: list[v1.ResultList]
    ) -> list[v1.Choice]:
        asked = v1.SelectSourcesRequest(
            query=self.request.query,
            result_lists=lists,
            locale_mix=to_mix(mix_from(plan.allocations)),
            brief=project(plan.brief, v1.SelectionBrief),
            constraints=self.request.constraints,
            method=self.preset.method,
            skip_model=self._is_quick,
            discouraged_domains=self.preset.discouraged_domains,
            official_domains=entity.official_domains,
        )
        reply = await self.peers.must_call("selection", self.peers.selection.SelectSources, asked)
        return list(reply.choices) if reply else []

    @property
    def _is_quick(self) -> bool:
        return self.request.effort == v1.EFFORT_QUICK

    def _plain_mix(self, user: Understanding) -> Mix:
        return mix_from(self.request.locale_mix) or {user.user_locale: 1}
