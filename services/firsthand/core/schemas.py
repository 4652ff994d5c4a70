"""A caller's JSON Schema, as the tree of values that an answer is to fill.

References are resolved here, within the schema alone, so the validator never sees or fetches one.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, TypeAlias
from urllib.parse import unquote

from firsthand.core.language.text import one_line

Scalar: TypeAlias = str | int | float | bool
# The names and indexes that lead to a value.
Path: TypeAlias = tuple[str | int, ...]

MAX_DEPTH = 6
MAX_FIELDS = 100
_MAX_STEPS = 2000
_MAX_PATTERNS = 20
_NAME_CHARS = 100
_DESCRIPTION_CHARS = 300
_SCALAR_TYPES = ("string", "number", "integer", "boolean")
_SCALAR_RULES = frozenset(
    "type enum const format pattern minLength maxLength minimum maximum exclusiveMinimum "
    "exclusiveMaximum multipleOf".split()
)
_UNSUPPORTED = frozenset(
    "$dynamicRef $recursiveRef additionalItems contains dependencies dependentRequired "
    "dependentSchemas else if maxProperties minProperties not patternProperties prefixItems "
    "propertyNames then unevaluatedItems unevaluatedProperties".split()
)


@dataclass(frozen=True, eq=False)
class Shape:
    """An object if it has `properties`, a list if it has `items`, and else one value."""

    name: str
    description: str = ""
    # Whether the caller's own schema lets it be null, and lets it be left out.
    allows_null: bool = False
    is_optional: bool = False
    properties: Mapping[str, "Shape"] = field(default_factory=dict)
    items: "Shape | None" = None
    # A list's or a value's own keywords. A value has them as alternatives under "anyOf".
    rules: Mapping[str, Any] = field(default_factory=dict)
    validator: Any = None

    @property
    def types(self) -> list[str]:
        """The JSON types that a value may have."""
        named = [_listed(option.get("type", _SCALAR_TYPES)) for option in self.rules["anyOf"]]
        return [name for name in _SCALAR_TYPES if any(name in some for some in named)]

    @property
    def options(self) -> list[Scalar]:
        """The values of its enum, if it has one."""
        listed = (rule.get("enum", [rule.get("const")]) for rule in self.rules["anyOf"])
        return [value for values in listed for value in values if value is not None]

    def accepts(self, value: Scalar) -> bool:
        return bool(self.validator.is_valid(value))

    def leaves(self, path: Path = ()) -> Iterator[tuple[Path, "Shape"]]:
        """Each single value, by a path in which every index is 0."""
        if self.items:
            yield from self.items.leaves((*path, 0))
        elif not self.properties:
            yield path, self
        for name, part in self.properties.items():
            yield from part.leaves((*path, name))


def pointer(path: Path) -> str:
    """The path as a JSON Pointer."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def steps_of(json_pointer: str) -> list[str]:
    return [step.replace("~1", "/").replace("~0", "~") for step in json_pointer.split("/")[1:]]


def for_callers_type(shape: Shape, value: Any, path: Path = ()) -> tuple[Any, list[str]]:
    """The value without the nulls that may be left out, and where it has nulls that may not be."""
    if value is None:
        return None, [] if shape.allows_null else [pointer(path)]
    if shape.items:
        items = [for_callers_type(shape.items, v, (*path, at)) for at, v in enumerate(value)]
        return [item for item, _ in items], [place for _, places in items for place in places]
    parts = {
        name: for_callers_type(part, value[name], (*path, name))
        for name, part in shape.properties.items()
        if value[name] is not None or part.allows_null or not part.is_optional
    }
    kept = {name: part for name, (part, _) in parts.items()} if shape.properties else value
    return kept, [place for _, places in parts.values() for place in places]


@lru_cache(maxsize=32)  # Validation, the gateway and each round ask for the same one.
def parse_schema(text: str) -> Shape:
    """Raises ValueError, naming the place in the schema."""
    try:
        root = json.loads(text.lstrip("\ufeff"), parse_constant=_refuse_constant)
        json.dumps(root, ensure_ascii=False, allow_nan=False).encode()
    except RecursionError:
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep") from None
    except ValueError as error:
        raise ValueError(f"it is not JSON: {error}") from None
    shape = _Parser(root).shape(root, "", "#", 0, ())
    # An example of the data, such as {"price": "number"}, is a valid schema that asks for nothing.
    if shape.rules.get("anyOf") == [{}]:
        raise _refusal("#", 'it names no type; write {"type": "object", "properties": {…}}')
    return shape


class _Parser:
    def __init__(self, root: Any) -> None:
        self._root = root
        self._fields = self._steps = self._patterns = 0

    def shape(self, node: Any, name: str, at: str, depth: int, within: tuple[str, ...]) -> Shape:
        """`within` holds the references that lead here."""
        if depth > MAX_DEPTH:
            raise _refusal(at, f"it is nested more than {MAX_DEPTH} deep")
        every = self._alternatives(node, at, within)
        choices = [choice for choice in every if _listed(choice[0].get("type")) != ["null"]]
        if not choices:
            raise _refusal(at, "it allows no value but null")
        rules, at, within = choices[0]
        description = one_line(str(rules.get("description", "")), _DESCRIPTION_CHARS)
        shape = Shape(name, description, any(_allows_null(choice[0]) for choice in every))
        if not any(_kind_of(choice[0]) for choice in choices):
            return self._scalar(shape, [choice[0] for choice in choices], at)
        if len(choices) > 1 or len(set(_listed(rules.get("type"))) - {"null"}) > 1:
            raise _refusal(
                at, "a choice between an object or a list and another type is unsupported"
            )
        if "enum" in rules or "const" in rules:
            raise _refusal(at, "an enum of objects or lists is unsupported")
        if _kind_of(rules) == "array":
            items = self.shape(rules.get("items", {}), name, f"{at}/items", depth + 1, within)
            items = replace(items, description=items.description or description)
            return replace(shape, items=items, rules=_list_rules(rules, at))
        parts = {}
        for key, part in _properties(rules, at).items():
            place = f"{at}/properties{pointer((key,))}"
            child = self.shape(part, key, place, depth + 1, within)
            parts[key] = replace(child, is_optional=key not in rules.get("required", ()))
        return replace(shape, properties=parts)

    def _alternatives(
        self, node: Any, at: str, within: tuple[str, ...]
    ) -> list[tuple[dict[str, Any], str, tuple[str, ...]]]:
        """The plain schemas that the node allows, each with its place and its references."""
        self._steps += 1
        if self._steps > _MAX_STEPS or len(within) + at.count("Of/") > 8 * MAX_DEPTH:
            raise _refusal(at, "the schema is too large once its references are written out")
        node = {} if node is True else node
        if not isinstance(node, dict):
            raise _refusal(at, "a schema must be an object")
        if unsupported := sorted(_UNSUPPORTED.intersection(node)):
            raise _refusal(at, f"{unsupported[0]} is unsupported")
        key = next((key for key in ("$ref", "allOf", "anyOf", "oneOf") if key in node), None)
        if not key:
            return [(node, at, within)]
        if key == "$ref":
            target = self._target(node[key], at, within)
            found = self._alternatives(target, node[key], (*within, node[key]))
        elif not isinstance(node[key], list) or (key == "allOf" and len(node[key]) != 1):
            raise _refusal(at, f"{key} must be a list" + " of one schema" * (key == "allOf"))
        else:
            parts = enumerate(node[key])
            found = [a for n, p in parts for a in self._alternatives(p, f"{at}/{key}/{n}", within)]
        beside = {name: value for name, value in node.items() if name != key}
        merged = [(_merged(rules, beside, at), place, refs) for rules, place, refs in found]
        return [(r | {"x-one": True} if key == "oneOf" else r, p, w) for r, p, w in merged]

    def _target(self, reference: Any, at: str, within: tuple[str, ...]) -> Any:
        if not isinstance(reference, str) or reference.partition("/")[0] != "#":
            raise _refusal(at, "a $ref must point into this schema; no other is ever fetched")
        if reference in within or reference == "#":
            raise _refusal(at, "a schema that contains itself is unsupported")
        target = self._root
        try:
            for step in steps_of(unquote(reference)):
                target = target[int(step) if isinstance(target, list) else step]
        except (LookupError, TypeError, ValueError):
            raise _refusal(at, f"$ref {reference[:80]} points at nothing") from None
        return target

    def _scalar(self, shape: Shape, choices: list[dict[str, Any]], at: str) -> Shape:
        import jsonschema_rs  # It takes a tenth of a second, and few calls need it.

        self._fields += 1
        self._patterns += sum("pattern" in choice for choice in choices)
        if self._fields > MAX_FIELDS or self._patterns > _MAX_PATTERNS:
            raise _refusal(at, f"the limit is {MAX_FIELDS} values, {_MAX_PATTERNS} with a pattern")
        options = [{key: c[key] for key in c if key in _SCALAR_RULES} for c in choices]
        # The limits keep a caller's pattern from taking the server's time or memory.
        limits = jsonschema_rs.FancyRegexOptions(backtrack_limit=2000, size_limit=200_000)
        try:
            validator = jsonschema_rs.Draft202012Validator(
                {"oneOf" if "x-one" in choices[0] else "anyOf": options},
                validate_formats=True,
                pattern_options=limits,
            )
        except ValueError as error:
            raise _refusal(at, getattr(error, "message", str(error))) from None
        shape = replace(shape, rules={"anyOf": options}, validator=validator)
        if any(isinstance(option, dict | list) for option in shape.options):
            raise _refusal(at, "an enum of objects or lists is unsupported")
        return shape


def _merged(rules: dict[str, Any], beside: dict[str, Any], at: str) -> dict[str, Any]:
    """A schema with the keywords that stand beside the `$ref` or `anyOf` that leads to it."""
    binding = _SCALAR_RULES | {"properties", "required", "items", "minItems", "maxItems"}
    clashes = [
        key for key in beside if key in binding and rules.get(key, beside[key]) != beside[key]
    ]
    if clashes := clashes or [key for key in ("allOf", "anyOf", "oneOf") if key in beside]:
        raise _refusal(
            at, f"{clashes[0]} is unsupported beside a $ref or a choice that has its own"
        )
    return rules | beside


def _properties(rules: dict[str, Any], at: str) -> dict[str, Any]:
    properties, required = rules.get("properties"), rules.get("required", [])
    if not isinstance(properties, dict) or not properties:
        raise _refusal(at, "an object needs properties; for open keys, use a list of objects")
    if any(len(name) > _NAME_CHARS for name in properties):
        raise _refusal(at, f"a property's name is longer than {_NAME_CHARS} characters")
    is_listed = isinstance(required, list) and all(isinstance(name, str) for name in required)
    if not is_listed or not properties.keys() >= set(required):
        raise _refusal(at, "required must list names that are among the properties")
    return properties


def _list_rules(rules: dict[str, Any], at: str) -> dict[str, Any]:
    sizes: dict[str, Any] = {key: rules[key] for key in ("minItems", "maxItems") if key in rules}
    if any(type(size) is not int or size < 0 for size in sizes.values()):
        raise _refusal(at, "minItems and maxItems must be whole numbers")
    return sizes


def _kind_of(rules: dict[str, Any]) -> str:
    """ "object", "array" or, for a single value, ""."""
    types = _listed(rules.get("type"))
    for kind, keyword in (("object", "properties"), ("array", "items")):
        if kind in types or (keyword in rules and not types):
            return kind
    return ""


def _allows_null(rules: dict[str, Any]) -> bool:
    types = _listed(rules.get("type"))
    is_open = not (types or _kind_of(rules) or "const" in rules)
    in_enum = "None" in _listed(rules.get("enum", [None]))
    return rules.get("nullable") is True or (("null" in types or is_open) and in_enum)


def _listed(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [] if value is None else [value]
    return [str(item) for item in values]


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is no number")


def _refusal(at: str, problem: str) -> ValueError:
    return ValueError(f"at {one_line(at, 200)}, {one_line(problem, 200)}")
