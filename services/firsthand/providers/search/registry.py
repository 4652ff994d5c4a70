"""Finding an engine by its name, and checking its settings."""

from importlib.metadata import EntryPoint, entry_points
from typing import get_type_hints

import httpx
from pydantic import ValidationError

from firsthand.providers.search.engine import Engine
from firsthand.runtime.configuration import suggestion
from firsthand.runtime.errors import invalid
from firsthand.runtime.settings import EngineSettings, Settings

GROUP = "firsthand.engines"
# Ours are listed here and not in pyproject.toml, whose entry points an editable install misses
# until it is reinstalled.
BUILT_IN = {
    "brave": "brave:Brave",
    "ddgs": "ddgs:Ddgs",
    "searxng": "searxng:Searxng",
    "serper": "serper:Serper",
    "tavily": "tavily:Tavily",
    "wikipedia": "wikipedia:Wikipedia",
}


def open_engine(name: str, suite: Settings, client: httpx.AsyncClient) -> Engine:
    kind, settings = _load(name, suite)
    return kind(name, settings, suite, client)


def check_providers(suite: Settings) -> None:
    """Raises an error that names the provider, setting or package at fault, if one is."""
    for name in dict.fromkeys((*suite.search_order, *suite.providers)):
        if name not in suite.search_order:
            _entry_point(name)
        elif name != "archive":
            _load(name, suite)


def _load(name: str, suite: Settings) -> tuple[type[Engine], EngineSettings]:
    entry = _entry_point(name)
    try:
        kind = entry.load()
        if not issubclass(kind, Engine):
            raise TypeError("it does not extend firsthand.engines.Engine")
        settings_type = get_type_hints(kind)["settings"]
    except Exception as error:
        problem = f"cannot load {entry.value}: {type(error).__name__}: {error}"
        raise invalid(f"providers.{name}", problem) from error
    return kind, _checked(name, settings_type, suite)


def _entry_point(name: str) -> EntryPoint:
    if name in BUILT_IN:
        return EntryPoint(name, f"{__package__}.engines.{BUILT_IN[name]}", GROUP)
    installed = {e.name.lower().replace("-", "_"): e for e in entry_points(group=GROUP)}
    if name not in installed:
        known = sorted({"archive", *BUILT_IN, *installed})
        problem = f"{name!r} is unknown. The installed providers are {', '.join(known)}"
        raise invalid("search", problem + suggestion(name, known))
    return installed[name]


def _checked(name: str, kind: type[EngineSettings], suite: Settings) -> EngineSettings:
    try:
        return kind.model_validate(suite.table_for(name))
    except ValidationError as error:
        # A misspelt key explains a missing one, so it is the one to report.
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    key = "".join(map(str, problem["loc"][:1]))
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = f"is needed; set it, or {suite.variable_for(name)}{key.upper()}"
    elif problem["type"] == "extra_forbidden":
        message = f"no such setting{suggestion(key, kind.model_fields)}"
    raise invalid(f"providers.{name}.{key}".rstrip("."), message)
