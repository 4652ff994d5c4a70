"""How one request is to be researched: its own fields, then its preset, then the defaults."""

from dataclasses import dataclass, replace
from typing import Literal

from firsthand import v1
from firsthand.core import limits
from firsthand.core.language.languages import detect_language
from firsthand.core.language.locales import locale_in
from firsthand.core.language.places import named_countries
from firsthand.core.schemas import parse_schema
from firsthand.evidence.typed.fields import has_rows_by_country
from firsthand.runtime.messages import mix_from, to_mix


@dataclass(frozen=True)
class Preset:
    # Who decides where to search. Only the model's brief has text that reaches prompts.
    planner: Literal["model", "built-in", "none"] = "model"
    uses_entities: bool = True
    method: v1.SelectionMethod.ValueType = v1.SELECTION_METHOD_OPTIMAL
    cap: int | None = limits.DEFAULT_PER_PUBLISHER
    discouraged_domains: tuple[str, ...] = ()
    render_mode: v1.RenderMode.ValueType = v1.RENDER_MODE_AUTO
    sources_at_once: int = 1000
    waits_for_stragglers: bool = False
    # Whether reading can show that two sources are one: a copied article, or a sister site.
    compares_pages: bool = True
    shares_alternates: bool = True
    widens_empty_search: bool = True
    reads_urls_in_query: bool = True
    most_rounds: int = limits.MAX_ROUNDS


_PAPER = Preset(
    uses_entities=False,
    method=v1.SELECTION_METHOD_PAPER,
    render_mode=v1.RENDER_MODE_ALWAYS,
    sources_at_once=3,
    waits_for_stragglers=True,
    compares_pages=False,
    shares_alternates=False,
    widens_empty_search=False,
    reads_urls_in_query=False,
    most_rounds=1,
)
PRESETS = {
    v1.PRESET_UNSPECIFIED: Preset(),
    v1.PRESET_PAPER_FULL: _PAPER,
    v1.PRESET_PAPER_NO_BRIEF: replace(_PAPER, planner="built-in"),
    v1.PRESET_PAPER_BASELINE: replace(_PAPER, planner="none", cap=None),
    v1.PRESET_PAPER_EXPLICIT: replace(
        _PAPER, planner="built-in", discouraged_domains=limits.PAPER_AGGREGATORS
    ),
}


def with_defaults(request: v1.ResearchRequest) -> v1.ResearchRequest:
    """A copy of the request in which no count is left at zero."""
    filled, preset = v1.ResearchRequest(), PRESETS[request.preset]
    filled.CopyFrom(request)
    is_deep = request.effort == v1.EFFORT_DEEP
    rounds = request.max_rounds or (limits.DEEP_ROUNDS if is_deep else 1)
    writes_nothing = request.effort == v1.EFFORT_SOURCES_ONLY
    filled.max_rounds = (
        1 if request.skip_search or writes_nothing else min(rounds, preset.most_rounds)
    )
    countries = _pin_rows(filled) if not request.preset else 0
    pinned = len(mix_from(filled.locale_mix))
    filled.max_locales = pinned or request.max_locales or limits.DEFAULT_LOCALES
    filled.keyword_budget = request.keyword_budget or max(limits.DEFAULT_KEYWORDS, pinned)
    constraints = filled.constraints
    usual = limits.DEFAULT_SOURCES if filled.max_rounds == 1 else limits.DEFAULT_SOURCES_IN_ROUNDS
    usual = min(max(usual, 2 * countries) + len(request.urls), limits.MAX_SOURCES)
    constraints.max_sources = constraints.max_sources or usual
    # One company's sites in five countries are one publisher, and each row needs its own.
    cap = countries or preset.cap or constraints.max_sources
    constraints.max_per_publisher = constraints.max_per_publisher or cap
    constraints.fill_places |= is_deep
    return filled


def _pin_rows(request: v1.ResearchRequest) -> int:
    """How many countries get a row of the answer. Those that the query names become its mix."""
    if not (request.output_schema and has_rows_by_country(parse_schema(request.output_schema))):
        return 0
    if not request.locale_mix:
        language = detect_language(request.query, request.user_locale.language.lower()).language
        named = [place.country for place in named_countries(request.query, language)]
        most = request.keyword_budget or limits.MAX_LOCALES
        locales = [
            locale_in(country, language) for country in named[: min(most, limits.MAX_LOCALES)]
        ]
        request.locale_mix.extend(to_mix(dict.fromkeys(locales, 1)))
    return len({locale.country for locale in mix_from(request.locale_mix)})
