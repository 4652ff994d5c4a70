"""Everything that is known of one question while it is being researched."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from firsthand import v1
from firsthand.core.language.locales import Locale
from firsthand.core.method import measures
from firsthand.core.method.allocation import Mix
from firsthand.gateway.peers import Peers
from firsthand.gateway.presets import Preset
from firsthand.runtime.calls import Call
from firsthand.runtime.messages import mix_from

Event: TypeAlias = v1.StreamResearchResponse
Projection = TypeVar("Projection", v1.KeywordBrief, v1.SelectionBrief, v1.SummaryBrief)


@dataclass(frozen=True)
class Job:
    """What was asked, and the means to work on it."""

    # With its defaults filled in.
    request: v1.ResearchRequest
    preset: Preset
    # The time that is left, and the warnings and usage so far.
    call: Call
    peers: Peers
    # Sends an event to a caller who streams.
    emit: Callable[[Event], None]

    @property
    def is_quick(self) -> bool:
        return self.request.effort == v1.EFFORT_QUICK


@dataclass(frozen=True)
class Plan:
    """What stages 1 and 2 decided. It does not change afterwards."""

    language: str
    user_locale: Locale
    brief: v1.ResearchBrief
    entity: v1.Entity

    def brief_for(self, projection: type[Projection]) -> Projection:
        """The paper's brief propagation: a stage gets the fields that its message type has."""
        fields = projection.DESCRIPTOR.fields
        return projection(**{field.name: getattr(self.brief, field.name) for field in fields})


@dataclass
class State:
    job: Job
    plan: Plan
    allocations: list[v1.Allocation]
    keywords: list[v1.Keyword]
    # Searching may widen a recency that the caller did not ask for.
    recency: v1.Recency.ValueType
    sources: list[v1.Source] = field(default_factory=list)
    answer: v1.Answer = field(default_factory=v1.Answer)

    @property
    def mix(self) -> Mix:
        return mix_from(self.allocations)

    @property
    def answer_language(self) -> str:
        return self.job.request.answer_language or self.plan.language

    def response(self) -> v1.ResearchResponse:
        """The result so far, without its warnings and usage, which the call holds."""
        return v1.ResearchResponse(
            language=self.plan.language,
            brief=self.plan.brief,
            allocations=self.allocations,
            keywords=self.keywords,
            recency=self.recency,
            sources=self.sources,
            answer=self.answer,
            metrics=_measure(self.sources),
        )


def _measure(sources: list[v1.Source]) -> v1.Metrics:
    return v1.Metrics(
        first_party_ratio=measures.first_party_ratio(
            [source.kind == v1.SOURCE_KIND_FIRST_PARTY for source in sources]
        ),
        domain_duplication_ratio=measures.domain_duplication_ratio([s.publisher for s in sources]),
        locale_coverage=measures.locale_coverage(source.country for source in sources),
    )
