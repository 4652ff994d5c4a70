"""Finding the JSON in what a model wrote: among thoughts, fences and prose, or cut off."""

import json
import re
from dataclasses import dataclass

_THOUGHT_START = re.compile(r"\s*<(?:think|thinking|thought|reasoning)>", re.IGNORECASE)
_THOUGHT_END = re.compile(r"</(?:think|thinking|thought|reasoning)>", re.IGNORECASE)
_OPENING = re.compile(r'\{\s*["}]|\[\s*["{]')
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rf'{_STRING}|[{{}}\[\],"]', re.DOTALL)
_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*+[}}\]])", re.DOTALL)
# Without a grammar, models break lines inside strings.
_DECODER = json.JSONDecoder(strict=False)
# Bounds on the work that a runaway reply can cause.
_MAX_CHARS = 100_000
_MAX_DEPTH = 32
_MAX_TRIES = 8


@dataclass(frozen=True)
class Found:
    value: object
    # False if the text ended inside the value, which then holds only its whole parts.
    whole: bool = True


def has_thoughts(text: str) -> bool:
    return bool(_THOUGHT_START.match(text) or _THOUGHT_END.search(text))


def without_thoughts(text: str) -> str:
    """What the model wrote after its thoughts; nothing while it is still thinking."""
    if starts_as_json(text):
        return text
    if end := _THOUGHT_END.search(text):
        return text[end.end() :]
    return "" if _THOUGHT_START.match(text) else text


def starts_as_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "```"))


def find_json(text: str) -> list[Found]:
    """The objects and lists outside the model's thoughts, the longest first."""
    start = text.lstrip()
    # In a reply that starts as JSON, a closing thought tag may be only text inside a string.
    quoting = starts_as_json(start)
    if quoting and (value := _parse(start[:_MAX_CHARS])) is not None:
        return [Found(value)]
    if end := _THOUGHT_END.search(text):  # Some chat templates write the opening tag themselves.
        return json_values(text[end.end() :]) or (json_values(text) if quoting else [])
    return [] if _THOUGHT_START.match(text) else json_values(text)


def json_values(text: str) -> list[Found]:
    """The objects and lists anywhere in the text, the longest first."""
    text = text[:_MAX_CHARS]
    found: list[tuple[int, Found]] = []
    position = 0
    for _ in range(_MAX_TRIES):
        if not (opening := _OPENING.search(text, position)):
            break
        end, closers = _extent(text, opening.start())
        source = _TRAILING_COMMA.sub(r"\1", text[opening.start() : end] + closers)
        if (value := _parse(source)) is None:
            position = opening.start() + 1
        else:
            found.append((len(source), Found(value, whole=not closers)))
            if closers:
                break
            position = end
    # Of two values of equal length the later wins, since it is the model's final answer.
    found.sort(key=lambda pair: pair[0])
    return [item for _, item in reversed(found)]


def _extent(text: str, start: int) -> tuple[int, str]:
    """Where the value ends. If it never does: where its last whole part ends, and what closes it.

    A part is a member of the outermost object, or an item of the outermost list.
    """
    closers = previous = ""
    last = (start + 1, "}" if text[start] == "{" else "]")
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        if token == '"' or len(closers) > _MAX_DEPTH:
            break
        if token in ("{", "["):
            closers = ("}" if token == "{" else "]") + closers
            continue
        if token in ("}", "]") and not (closers := closers[1:]):
            return match.end(), ""
        is_key = closers == "}" and token[0] == '"' and previous != '"'
        if closers in ("}", "]", "]}") and not is_key:
            last = (match.start() if token == "," else match.end(), closers)
        previous = token[0]
    return last


def _parse(source: str) -> object:
    try:
        return _DECODER.decode(source)
    except (ValueError, RecursionError):
        return None
