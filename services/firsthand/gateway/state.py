"""Everything that is known of one question while it is being researched."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from firsthand import v1
from firsthand.core.language.locales import Locale
from firsthand.core.method import measures
from firsthand.core.method.allocation import Mix
from firsthand.gateway.pages import ReadPage
from firsthand.gateway.peers import Peers
from firsthand.gateway.presets import Preset
from firsthand.runtime.calls import Call
from firsthand.runtime.messages import mix_from, to_allocations

Event: TypeAlias = v1.StreamResearchResponse
Projection = TypeVar("Projection", v1.KeywordBrief, v1.SelectionBrief, v1.SummaryBrief)

_FIRST_ROUND_SOURCES = 8


@dataclass(frozen=True)
class Job:
    """What was asked, and the means to work on it."""

    # With its defaults filled in.
    request: v1.ResearchRequest
    preset: Preset
    # The time that is left, and the warnings and usage so far.
    call: Call
    peers: Peers
    # Where the events go, if the caller streams.
    listener: Callable[[Event], None] | None
    # The seconds that are kept back from the caller's deadline, for fallbacks and the way home.
    reserve: float

    @property
    def is_quick(self) -> bool:
        return self.request.effort == v1.EFFORT_QUICK

    def has_spent(self, share: float) -> bool:
        """Whether the time is up, and this share of the reserve too."""
        return time.monotonic() > self.call.deadline + share * self.reserve

    def emit(self, event: Event) -> None:
        if self.listener:
            self.listener(event)


@dataclass(frozen=True)
class Plan:
    """What stages 1 and 2 decided. It does not change afterwards."""

    # The query in words that need no history, and the same with a site's name for each URL.
    question: str
    topic: str
    language: str
    user_locale: Locale
    brief: v1.ResearchBrief
    entity: v1.Entity

    def brief_for(self, projection: type[Projection]) -> Projection:
        """The paper's brief propagation: a stage gets the fields that its message type has."""
        fields = projection.DESCRIPTOR.fields
        return projection(**{field.name: getattr(self.brief, field.name) for field in fields})


@dataclass
class Round:
    """One turn of searching, reading and answering."""

    # What its sources are chosen for: the question at first, and then what is still missing.
    query: str
    allocations: Sequence[v1.Allocation] = ()
    keywords: Sequence[v1.Keyword] = ()
    started: float = field(default_factory=time.monotonic)


@dataclass
class State:
    job: Job
    plan: Plan
    # Searching may widen a recency that the caller did not ask for.
    recency: v1.Recency.ValueType
    # The last is the one that is going on.
    rounds: list[Round]
    # In the order of their numbers, which never change. A summary is added when it is written.
    sources: list[v1.Source] = field(default_factory=list)
    pages: list[ReadPage] = field(default_factory=list)
    # One entry for each source that counts towards the cap.
    used_publishers: list[str] = field(default_factory=list)
    # Every page that was requested, whatever came of it.
    tried_urls: list[str] = field(default_factory=list)
    answer: v1.Answer = field(default_factory=v1.Answer)
    # What to search for next, if that is not simply the answer's gaps.
    leads: Sequence[str] = ()

    @property
    def mix(self) -> Mix:
        return mix_from(self.rounds[0].allocations)

    @property
    def keywords(self) -> list[v1.Keyword]:
        return [keyword for past in self.rounds for keyword in past.keywords]

    @property
    def answer_language(self) -> str:
        return self.job.request.answer_language or self.plan.language

    @property
    def is_last_round(self) -> bool:
        return len(self.rounds) >= self.job.request.max_rounds

    @property
    def free_places(self) -> int:
        return self.job.request.constraints.max_sources - len(self.sources)

    @property
    def places_this_round(self) -> int:
        """A round leaves a third of the free places to any later ones."""
        free = self.free_places
        if self.is_last_round:
            return free
        return min(free - free // 3, _FIRST_ROUND_SOURCES if len(self.rounds) == 1 else free)

    def response(self) -> v1.ResearchResponse:
        """The result so far, without its warnings and usage, which the call holds."""
        counts: Counter[Locale] = Counter()
        for share in (share for past in self.rounds for share in past.allocations):
            counts[Locale(share.locale.country, share.locale.language)] += share.count
        return v1.ResearchResponse(
            language=self.plan.language,
            standalone_query=self.plan.question,
            brief=self.plan.brief,
            allocations=to_allocations({**counts, **self.mix}, counts),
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
