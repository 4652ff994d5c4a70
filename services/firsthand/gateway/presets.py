"""How one request is to be researched: its own fields, then its preset, then the defaults."""

from dataclasses import dataclass, replace
from typing import Literal

from firsthand import v1
from firsthand.core import limits
from firsthand.runtime.messages import mix_from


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


_PAPER = Preset(
    uses_entities=False,
    method=v1.SELECTION_METHOD_PAPER,
    render_mode=v1.RENDER_MODE_ALWAYS,
    sources_at_once=3,
    waits_for_stragglers=True,
    compares_pages=False,
    shares_alternates=False,
    widens_empty_search=False,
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
    filled, pinned = v1.ResearchRequest(), len(mix_from(request.locale_mix))
    filled.CopyFrom(request)
    filled.max_locales = pinned or request.max_locales or limits.DEFAULT_LOCALES
    filled.keyword_budget = request.keyword_budget or max(limits.DEFAULT_KEYWORDS, pinned)
    constraints = filled.constraints
    constraints.max_sources = constraints.max_sources or limits.DEFAULT_SOURCES
    constraints.max_per_publisher = (
        constraints.max_per_publisher or PRESETS[request.preset].cap or constraints.max_sources
    )
    return filled
