"""The JSON that a person gives `firsthand research`: a schema, and the conversation so far."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from firsthand import v1
from firsthand.core.language.text import one_line
from firsthand.core.limits import MAX_TURNS
from firsthand.runtime.errors import invalid
from firsthand.runtime.textfiles import read_text

_TURN = '{"query": "…", "answer": "…"}'


def schema_file(given: str | None) -> Path | None:
    """The file that --schema names, unless it was given the JSON itself."""
    return Path(given) if given and not given.lstrip().startswith(("{", "[")) else None


def read_schema(given: str) -> str:
    """The schema without its layout, which would count towards the limit."""
    path = schema_file(given)
    place = str(path or "--schema")
    match [value for _, value in _values(read_text(path) if path else given, place, most=1)]:
        case [dict() as schema]:
            return json.dumps(schema, ensure_ascii=False)
    raise invalid(place, 'must be one JSON Schema, such as {"type": "object", "properties": …}')


def read_history(path: Path) -> list[v1.Turn]:
    """The turns of a JSON list, of JSON Lines, or of what `--json` printed for earlier runs."""
    turns = []
    for line, value in _values(read_text(path), str(path), most=MAX_TURNS):
        listed = value.get("history", value) if isinstance(value, dict) else value
        for item in (listed if isinstance(listed, list) else [listed])[: MAX_TURNS + 1]:
            turns.append(_turn(item, f"{path}: line {line}"))
    return turns


def _turn(item: Any, place: str) -> v1.Turn:
    match item:
        case {"standaloneQuery": str(query), "answer": dict(written)}:
            answer = written.get("text", "")
        case {"query": str(query)} | {"question": str(query)}:
            answer = item.get("answer") or ""
        case str(query):
            answer = ""
        case _:
            shown = one_line(json.dumps(item, ensure_ascii=False), 60)
            raise invalid(place, f"{shown} is not a turn, such as {_TURN}")
    try:
        return v1.Turn(query=query, answer=answer)
    except (TypeError, ValueError):
        raise invalid(place, f"a turn's query and answer must be text, as in {_TURN}") from None


def _values(text: str, place: str, most: int) -> Iterator[tuple[int, Any]]:
    """Each JSON value of the text after its line's number, and at most one more than `most`."""
    decoder, end = json.JSONDecoder(), 0
    for _ in range(most + 1):
        start = len(text) - len(text[end:].lstrip())
        if start == len(text):
            return
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            problem = f"is not JSON at column {error.colno}: {error.msg}"
            raise invalid(f"{place}: line {error.lineno}", problem) from None
        except (RecursionError, ValueError):
            raise invalid(place, "is nested too deeply, or has too long a number") from None
        yield text.count("\n", 0, start) + 1, value
