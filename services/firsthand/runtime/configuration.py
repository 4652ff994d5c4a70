"""Where settings come from: flags, then `FIRSTHAND_*` variables, then a TOML file."""

import difflib
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.settings import ModelSettings, Settings
from firsthand.runtime.textfiles import read_text

FORMAT_VERSION = 1
_PREFIX = "FIRSTHAND_"
_DEFAULT_FILE = Path("firsthand.toml")
_PATHS = "archive files home publisher_aliases tls_ca tls_cert tls_client_ca tls_key".split()


def load_settings(config: Path | None = None, /, **flags: object) -> Settings:
    """The settings in force. A flag of None is not set. Raises an error naming a wrong setting."""
    path = config or _default_file()
    from_file = _read_file(path) if path else {}
    from_environment = _read_environment()
    from_flags = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**_override(_override(from_file, from_environment), from_flags))
    except ValidationError as error:
        problem = error.errors()[0]
    message = problem["msg"].removeprefix("Value error, ")
    keys = [key for key in problem["loc"] if isinstance(key, str) and key != "[key]"]
    if not keys:
        raise invalid("settings", message)
    if problem["type"] == "extra_forbidden":
        known = ModelSettings if len(keys) > 1 else Settings
        message = f"no such setting{suggestion(keys[-1], known.model_fields)}"
    elif problem["type"] == "literal_error":
        message = f"{problem['input']!r} is unknown. {message}"
    if _holds(from_flags, keys):
        raise invalid(".".join(keys), message)
    if _holds(from_environment, keys):
        raise invalid(_PREFIX + "__".join(keys).upper(), message)
    raise invalid(f"{path}: {'.'.join(keys)}", message)


def unknown_variables() -> list[str]:
    """A message for each `FIRSTHAND_*` variable that is no setting.

    These are not errors, because Kubernetes makes such variables from the names of services.
    """
    known = [_PREFIX + name.upper() for name in ("config", *Settings.model_fields)]
    return [
        f"{name} is not a setting{suggestion(name, known, cutoff=0.85)}"
        for name in sorted(os.environ)
        if name.startswith(_PREFIX) and name.partition("__")[0] not in known
    ]


def _default_file() -> Path | None:
    if named := os.environ.get(f"{_PREFIX}CONFIG"):
        return Path(named).expanduser()
    return _DEFAULT_FILE if _DEFAULT_FILE.is_file() else None


def _read_file(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _not_toml(path, text, error) from None
    if str(version := values.pop("version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise invalid(str(path), f"version {version!r} needs a newer Firsthand")
    for name in _PATHS:
        if isinstance(values.get(name), str):
            values[name] = path.parent / Path(values[name]).expanduser() if values[name] else None
    if isinstance(browser := values.get("browser"), str) and Path(browser).name != browser:
        values["browser"] = str(path.parent.absolute() / Path(browser).expanduser())
    return values


def _not_toml(path: Path, text: str, error: tomllib.TOMLDecodeError) -> FirsthandError:
    place = re.search(r"line (\d+), column (\d+)", str(error))
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    hint = ""
    if any(word in str(error) for word in ("Unescaped", "hex value")):
        hint = "; put a Windows path in 'single quotes'"
    elif not found.isascii():
        # A pasted no-break space or curly quote is hard to see, so the message points it out.
        hint = f"; that is a {unicodedata.name(found, 'strange character').lower()}"
    elif "Invalid value" in str(error):
        hint = "; text goes in quotes, and true and false in lower case"
    return invalid(str(path), f"not valid TOML: {error}{hint}")


def _read_environment() -> dict[str, Any]:
    values: dict[str, Any] = {}
    for variable, text in os.environ.items():
        keys = variable.removeprefix(_PREFIX).lower().split("__")
        # Compose and shells often leave a variable empty to mean "not set".
        is_set = text.strip() or keys == ["wikidata_url"]
        if variable.startswith(_PREFIX) and keys[0] in Settings.model_fields and is_set:
            nested: Any = text.strip()
            for key in reversed(keys):
                nested = {key: nested}
            values = _merge(values, nested)
    return values


def _override(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """`over` wins, also where it says `brave_rate` and `base` says `providers.brave.rate`."""
    merged = _merge(base, over)
    tables = merged.get("providers")
    for name, table in tables.items() if isinstance(tables, dict) else ():
        for key in table if isinstance(table, dict) else ():
            table[key] = over.get(f"{name}_{key}", table[key])
    return merged


def _merge(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both_tables else value
    return merged


def _holds(values: object, keys: list[str]) -> bool:
    if not keys or not isinstance(values, dict):
        return True
    return keys[0] in values and _holds(values[keys[0]], keys[1:])


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    if name.removeprefix(_PREFIX).lower() in _question_options():
        return "; give it with each question, as a flag of `firsthand research` or in the request"
    names = {option.lower(): option for option in known}
    close = difflib.get_close_matches(name.lower(), names, n=1, cutoff=cutoff)
    return f"; did you mean {names[close[0]]}?" if close else ""


def _question_options() -> set[str]:
    from firsthand import v1  # Slow to import, and needed only to explain a mistake.

    messages = (v1.ResearchRequest, v1.Constraints)
    return {"locale"} | {name for message in messages for name in message.DESCRIPTOR.fields_by_name}
