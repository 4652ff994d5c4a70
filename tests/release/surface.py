"""What a program written against a release can rely on, besides the gRPC contract."""

import enum
import inspect
import json

import typer.main

import firsthand
from firsthand import algorithms, engines
from firsthand.cli.app import app
from firsthand.client.requests import ResearchOptions
from firsthand.fronts.http.server import ROUTES
from firsthand.providers.search.registry import BUILT_IN
from firsthand.runtime.settings import ModelSettings, Settings


def surface():
    """Sorted lines. A later release may add lines, and must keep these."""
    return sorted(
        {
            *_python(firsthand),
            *_python(algorithms),
            *_engines(),
            *_flags(),
            *_settings(),
            *_options(),
            *_routes(),
        }
    )


def _python(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        yield f"name {path}"
        if isinstance(value, enum.EnumType):
            yield from (f"name {path}.{member.name}" for member in value)
        elif inspect.isclass(value):
            yield from _parameters(path, value)
            for member in (n for n in dir(value) if n[0] != "_" and not _is_inherited(value, n)):
                yield f"name {path}.{member}"
                if inspect.isroutine(getattr(value, member)):
                    yield from _parameters(f"{path}.{member}", getattr(value, member))
        elif callable(value):
            yield from _parameters(path, value)


def _engines():
    yield from (f"name firsthand.engines.{name}" for name in engines.__all__)
    yield from (f"setting providers.NAME.{name}" for name in engines.EngineSettings.model_fields)
    yield from _parameters("firsthand.engines.Hit", engines.Hit)
    for method in ("search", "fetch"):
        yield from _parameters(
            f"firsthand.engines.Engine.{method}", getattr(engines.Engine, method)
        )


def _is_inherited(kind, member):
    return any(hasattr(base, member) for base in kind.__mro__ if base.__module__ == "builtins")


def _parameters(path, function):
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"call {path} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        place = position if parameter.kind.name.startswith("POSITIONAL") else parameter.kind.name
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"call {path} takes {place}: {parameter.name}{default}"


def _flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            takes = "" if getattr(parameter, "is_flag", False) else " VALUE"
            yield from (f"flag {name} {spelling}{takes}" for spelling in parameter.opts)


def _settings():
    yield from (f"setting {name}" for name in Settings.model_fields)
    yield from (f"setting models.STAGE.{name}" for name in ModelSettings.model_fields)
    schema = Settings.model_json_schema(mode="serialization")["properties"]
    roles = schema["models"]["propertyNames"]["enum"]
    for name, choices in (("search", ["archive", *BUILT_IN]), ("models", roles)):
        yield from (f"setting {name} accepts {json.dumps(choice)}" for choice in choices)


def _options():
    yield from (f"option {name}" for name in ResearchOptions.__annotations__)


def _routes():
    # What is under /page/ serves only the page at /.
    public = (path for path in ROUTES if not path.startswith("/page/"))
    yield from (f"route {ROUTES[path].method} {path}" for path in public)
