"""From what a model wrote to a valid reply, keeping as much of it as is valid."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from firsthand.providers.chat.json_scan import find_json, json_values, without_thoughts
from firsthand.providers.chat.schema import form_of
from firsthand.providers.chat.stage import Reply

Path: TypeAlias = tuple[int | str, ...]

_MAX_DEPTH = 16
_MAX_ITEMS = 1000
_MAX_ROUNDS = 12
_DROPPED = object()


class InvalidReplyError(Exception):
    """An invalid reply. The message goes into the repair prompt, so it never quotes the reply."""


def read_reply(text: str, reply_type: type[Reply]) -> tuple[Reply, bool]:
    """The reply in `text`, and whether it was there to its end. Raises InvalidReplyError."""
    problems = []
    for found in find_json(text):
        try:
            value = _reshape(_clean(found.value), reply_type)
            return _valid_part(value, reply_type, found.whole), found.whole
        except InvalidReplyError as error:
            problems.append(error)
    if problems:
        raise problems[0]
    raise InvalidReplyError("it held no JSON object" if text.strip() else "it was empty")


def complete_items(text: str, name: str) -> list[Any]:
    """The items of the array `name` that are whole in a reply that is still being written.

    They are plain JSON values, not yet validated. As the text grows, items are only added.

    >>> complete_items('{"claims": [{"text": "A"}, {"text": "B is not', "claims")
    [{'text': 'A'}]
    """
    for found in json_values(without_thoughts(text)):
        if isinstance(items := _keys(found.value).get(name), list):
            return list(_clean(items))
    return []


def _clean(value: object, depth: int = 0) -> Any:
    """The value without lone surrogates, which JSON can spell and protobuf cannot carry."""
    if isinstance(value, str):
        return value.encode(errors="ignore").decode()
    if depth > _MAX_DEPTH:
        return None
    if isinstance(value, list):
        return [_clean(item, depth + 1) for item in value[:_MAX_ITEMS]]
    if isinstance(value, dict):
        return {_clean(key): _clean(item, depth + 1) for key, item in value.items()}
    return value


def _reshape(value: Any, reply_type: type[BaseModel]) -> dict[str, Any]:
    """Undo what models do without a grammar: wrap the object in another, or send its list bare."""
    fields = form_of(reply_type).schema["properties"]
    if isinstance(value, dict) and len(value) == 1 and fields.keys().isdisjoint(value):
        (value,) = value.values()
    if isinstance(value, list) and value:
        if len(value) == 1 and not fields.keys().isdisjoint(_keys(value[0])):
            (value,) = value
        elif [part.get("type") for part in fields.values()] == ["array"]:
            value = dict.fromkeys(fields, value)
    if not isinstance(value, dict) or fields.keys().isdisjoint(value):
        raise InvalidReplyError(f"it was not an object with {', '.join(fields)}")
    return {name: value[name] for name in fields if name in value}


def _valid_part(value: dict[str, Any], reply_type: type[Reply], whole: bool) -> Reply:
    problem = "" if whole else "it was cut off"
    for _ in range(_MAX_ROUNDS):
        # If dropping invalid items left nothing, the reply is invalid. An empty list would wrongly
        # say that the model found none.
        if problem and all(part in ("", [], {}, None) for part in value.values()):
            break
        try:
            reply = reply_type.model_validate(value)
            errors = [_not_finite(path) for path in _non_finite(reply.model_dump(by_alias=True))]
            if not errors:
                return reply
        except ValidationError as error:
            errors = error.errors(include_url=False)
        problem = problem or _describe(errors[0], reply_type)
        if not sum(_mend(value, error) for error in errors):
            break
        value = _without_dropped(value)
    raise InvalidReplyError(problem)


def _mend(value: Any, error: ErrorDetails) -> bool:
    """Fix one error by correcting or dropping as little as possible. Returns False if it cannot."""
    steps: list[tuple[Any, Any]] = []
    # Follow the error's path. Its last step may be a missing key or a union's label, which is not
    # in the value.
    for key in error["loc"]:
        if key not in (range(len(value)) if isinstance(value, list) else _keys(value)):
            break
        steps.append((value, key))
        value = value[key]
    if not steps:
        return False
    holder, key = steps[-1]
    if error["type"] == "too_long" and isinstance(value, list):
        holder[key] = value[: error["ctx"]["max_length"]]
    elif error["type"] in ("enum", "literal_error") and _is_capitalised(value):
        holder[key] = value.lower()
    elif value is None or error["type"] == "extra_forbidden":
        holder[key] = _DROPPED  # The field's default applies, if it has one.
    elif value is not _DROPPED:
        items = [step for step in steps if isinstance(step[0], list)]
        holder, key = items[-1] if items else steps[0]
        holder[key] = _DROPPED
    return True


def _keys(value: object) -> dict[str, object]:
    return value if isinstance(value, dict) else {}


def _is_capitalised(value: object) -> bool:
    return isinstance(value, str) and value != value.lower()


def _without_dropped(value: Any) -> Any:
    if isinstance(value, list):
        return [_without_dropped(item) for item in value if item is not _DROPPED]
    if isinstance(value, dict):
        return {key: _without_dropped(item) for key, item in value.items() if item is not _DROPPED}
    return value


def _non_finite(value: object, path: Path = ()) -> Iterator[Path]:
    """Find NaN and infinity.

    This runs after validation, which turns "NaN" and "inf" into floats.
    """
    if isinstance(value, float) and not math.isfinite(value):
        yield path
    elif isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _non_finite(item, (*path, key))


def _not_finite(path: Path) -> ErrorDetails:
    return {"type": "finite_number", "loc": path, "msg": "Input should be finite", "input": None}


def _describe(error: ErrorDetails, reply_type: type[BaseModel]) -> str:
    sketch = form_of(reply_type).sketch
    place = ".".join(key for key in map(str, error["loc"]) if f'"{key}":' in sketch)
    # A validator's own message may quote the value.
    quotes = error["type"] in ("value_error", "assertion_error")
    return f"{place or 'it'} was invalid" + ("" if quotes else f" ({error['msg']})")
