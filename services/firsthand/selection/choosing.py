"""From judged results to choices: by the best assignment, or by the paper's Algorithm 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from firsthand import v1
from firsthand.core.language.locales import is_regional
from firsthand.core.limits import DEFAULT_PER_PUBLISHER, DEFAULT_SOURCES, MAX_LIST_RESULTS
from firsthand.core.method.allocation import Mix
from firsthand.core.method.assignment import select_optimally
from firsthand.core.method.countries import Clues
from firsthand.core.method.diversity import (
    Candidate,
    counted_locale,
    deal_alternates,
    select_greedily,
)
from firsthand.runtime import calls
from firsthand.runtime.identity import Identity
from firsthand.runtime.messages import locale_from, mix_from
from firsthand.runtime.substitution import warn_of_substitutions
from firsthand.selection.local_first import with_local_pages_first
from firsthand.selection.ranking import Judgement, Result, hint_of

_Judged = Sequence[tuple[Result, Judgement]]


@dataclass(frozen=True)
class Chooser:
    request: v1.SelectSourcesRequest
    identity: Identity
    alternates: int

    def choose(self, judged: _Judged) -> list[v1.Choice]:
        request, mix = self.request, self._mix()
        max_sources = request.constraints.max_sources or DEFAULT_SOURCES
        cap = request.constraints.max_per_publisher or DEFAULT_PER_PUBLISHER
        used = list(request.used_publishers)
        if request.method == v1.SELECTION_METHOD_PAPER:
            pool = [self._candidate(*pair, mix) for pair in judged]
            chosen, alternates = _as_the_paper(pool, max_sources, cap, self.alternates, used)
        else:
            kept = [pair for pair in judged if pair[1].is_on_topic or request.keep_order]
            if judged and not kept:
                problem = "Every search result was judged to be off topic."
                calls.current().warn("selection", "ALL_OFF_TOPIC", problem)
            pool = self._pool(kept, mix)
            chosen = select_optimally(pool, mix, max_sources, cap, used)
            further = _further_pages(pool, chosen, max_sources)
            if request.constraints.fill_places:
                chosen += further
            elif further:
                _warn_of_empty_places(further)
            alternates = _alternates(pool, chosen, cap, self.alternates, used)

        represented = {candidate.locale for candidate in chosen}
        for locale in (locale for locale in mix if locale not in represented):
            calls.current().warn("selection", "LOCALE_EMPTY", f"No source was chosen for {locale}.")
        by_position = {(pair[0].list_index, pair[0].rank): pair for pair in judged}

        def source(candidate: Candidate) -> v1.Source:
            return self._source(candidate, *by_position[candidate.list_index, candidate.rank])

        choices = [
            v1.Choice(source=source(choice), alternates=map(source, spares))
            for choice, spares in zip(chosen, alternates, strict=True)
        ]
        if request.method != v1.SELECTION_METHOD_PAPER:
            warn_of_substitutions(
                calls.current(), filter(is_regional, mix), [choice.source for choice in choices]
            )
        return choices

    def _mix(self) -> Mix:
        searched = (locale_from(listed.keyword.locale) for listed in self.request.result_lists)
        return mix_from(self.request.locale_mix) or dict.fromkeys(filter(None, searched), 1)

    def _pool(self, judged: _Judged, mix: Mix) -> list[Candidate]:
        pool = {self._candidate(*pair, mix): pair for pair in judged}
        if self.request.keep_order:
            return list(pool)
        return with_local_pages_first(
            list(pool),
            country_of=lambda candidate: self._country(*pool[candidate]),
            is_first_party=lambda candidate: pool[candidate][1].kind == v1.SOURCE_KIND_FIRST_PARTY,
        )

    def _country(self, result: Result, judgement: Judgement) -> str:
        hint = hint_of(self._given(result), judgement)
        return self.identity.country(Clues(result.url, result.language, hint)).code

    def _given(self, result: Result) -> v1.SearchResult:
        return self.request.result_lists[result.list_index].results[result.rank]

    def _candidate(self, result: Result, judgement: Judgement, mix: Mix) -> Candidate:
        by_rank, by_ranker = MAX_LIST_RESULTS - result.rank, round(10_000 * judgement.score)
        return Candidate(
            self.identity.url_key(result.url),
            self.identity.publisher(result.url),
            counted_locale(result.locale, result.language, mix),
            by_rank if self.request.keep_order else by_ranker,
            result.list_index,
            result.rank,
        )

    def _source(self, candidate: Candidate, result: Result, judgement: Judgement) -> v1.Source:
        given = self._given(result)
        source = v1.Source(
            url=result.url,
            title=result.title,
            snippet=result.snippet,
            language=result.language,
            kind=judgement.kind,
            reason=judgement.reason,
            score=min(judgement.score, 1),
            publish_time=given.publish_time if given.HasField("publish_time") else None,
        )
        # Set in place, which is several times faster than making a message and copying it.
        source.keyword.text = result.keyword
        if result.locale:
            source.keyword.locale.country, source.keyword.locale.language = result.locale
        if candidate.locale:
            source.counted_locale.country, source.counted_locale.language = candidate.locale
        self.identity.describe(source, hint=hint_of(given, judgement))
        return source


def _further_pages(
    pool: list[Candidate], chosen: list[Candidate], max_sources: int
) -> list[Candidate]:
    """The best pages for the empty places. Only the cap can have kept them out of `chosen`."""
    further: dict[str, Candidate] = {}
    taken = {candidate.url for candidate in chosen}
    for candidate in sorted(pool, key=lambda candidate: -candidate.score):
        if candidate.url not in taken:
            further.setdefault(candidate.url, candidate)
    return list(further.values())[: max_sources - len(chosen)]


def _warn_of_empty_places(further: list[Candidate]) -> None:
    publishers = ", ".join(list(dict.fromkeys(page.publisher for page in further))[:3])
    places = "1 place" if len(further) == 1 else f"{len(further)} places"
    problem = (
        f"The publisher cap left {places} empty, though there are more relevant pages "
        f"from {publishers}. Set fill_places to use them."
    )
    calls.current().warn("selection", "PLACES_EMPTY", problem)


def _alternates(
    pool: list[Candidate], chosen: list[Candidate], cap: int, count: int, used: list[str]
) -> list[list[Candidate]]:
    ranked = sorted(pool, key=lambda candidate: -candidate.score)

    def spares(choice: Candidate) -> list[Candidate]:
        # A site that fails one page tends to fail the next, so its other pages come last.
        return sorted(
            ranked, key=lambda c: (c.publisher == choice.publisher, c.locale != choice.locale)
        )

    return deal_alternates(chosen, spares, cap, count, used)


def _as_the_paper(
    pool: list[Candidate], max_sources: int, cap: int, count: int, used: list[str]
) -> tuple[list[Candidate], list[list[Candidate]]]:
    ranked = sorted(pool, key=lambda candidate: (candidate.list_index, -candidate.score))
    lists = {index: list(group) for index, group in groupby(ranked, lambda c: c.list_index)}
    chosen = select_greedily(list(lists.values()), max_sources, cap, used)
    return chosen, deal_alternates(
        chosen, lambda choice: lists[choice.list_index], cap, count, used
    )
