"""A reply type as a model is told of it: a schema for the server, and a sketch for the prompt."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from pydantic import BaseModel

Schema: TypeAlias = dict[str, Any]

# Servers differ on the other keywords, such as maxLength and pattern. Validation enforces those.
_PORTABLE = ("type", "enum", "minimum", "maximum", "minItems", "maxItems")
_LIMITS = {
    "minimum": "at least {}",
    "exclusiveMinimum": "over {}",
    "maximum": "at most {}",
    "exclusiveMaximum": "under {}",
    "maxLength": "at most {} characters",
}


@dataclass(frozen=True)
class Form:
    # Every property is required, no other is allowed, and nothing is a reference.
    schema: Schema
    # An example of a reply. A small model that is shown a schema tends to answer with the schema
    # itself.
    sketch: str


@lru_cache(maxsize=256)
def form_of(reply_type: type[BaseModel]) -> Form:
    whole = reply_type.model_json_schema()
    inlined = _inline(whole, whole.pop("$defs", {}))
    return Form(_strict(inlined), _sketch(inlined))


def without_bounds(schema: Schema) -> Schema:
    """The schema without its limits on numbers and lists, which validation enforces anyway."""
    return _strict(schema, ("type", "enum"))


def _inline(node: Any, definitions: Schema) -> Any:
    if isinstance(node, list):
        return [_inline(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        # A class's docstring is for its readers; only a field's description is for the model.
        target = definitions[node["$ref"].rpartition("/")[2]] | {"description": ""}
        node = target | {key: value for key, value in node.items() if key != "$ref"}
    if "const" in node:
        node = node | {"enum": [node["const"]]}
    return {key: _inline(value, definitions) for key, value in node.items()}


def _strict(node: Schema, kept: tuple[str, ...] = _PORTABLE) -> Schema:
    strict = {key: node[key] for key in kept if key in node}
    if "anyOf" in node:
        strict["anyOf"] = [_strict(option, kept) for option in node["anyOf"]]
    if "items" in node:
        strict["items"] = _strict(node["items"], kept)
    if node.get("type") == "object":
        strict["properties"] = {
            name: _strict(part, kept) for name, part in node["properties"].items()
        }
        strict |= {"required": list(node["properties"]), "additionalProperties": False}
    return strict


def _sketch(node: Schema) -> str:
    if "properties" in node:
        members = (f'"{name}": {_sketch(part)}' for name, part in node["properties"].items())
        return "{" + ", ".join(members) + "}"
    notes = [text.format(node[key]) for key, text in _LIMITS.items() if key in node]
    notes += filter(None, [node.get("description")])
    note = f" ({', '.join(notes)})" if notes else ""
    if "items" in node:
        return f"[{_sketch(node['items'])}, ...]{note}"
    if "anyOf" in node:
        return " or ".join(map(_sketch, node["anyOf"])) + note
    if "enum" in node:
        return " or ".join(json.dumps(value, ensure_ascii=False) for value in node["enum"]) + note
    return f"<{node.get('type', 'value')}{note}>"
