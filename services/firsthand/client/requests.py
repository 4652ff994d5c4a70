"""A ResearchRequest from the plain values that people write: "tr-TR:2", "week", "paper-full"."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

from firsthand import v1
from firsthand.core.language.locales import parse_locale
from firsthand.runtime.errors import invalid
from firsthand.runtime.messages import to_locale
from firsthand.runtime.rpc.validation import validate


class ResearchOptions(TypedDict, total=False):
    """The fields of ResearchRequest and its Constraints. None means the default."""

    user_locale: str | None
    locale_mix: str | Iterable[str] | Mapping[str, int] | None
    max_locales: int | None
    keyword_budget: int | None
    max_sources: int | None
    max_per_publisher: int | None
    include_domains: str | Iterable[str] | None
    exclude_domains: str | Iterable[str] | None
    recency: str | int | None
    answer_language: str | None
    effort: str | int | None
    preset: str | int | None
    include_text: bool | None


def research_request(query: str, **options: Unpack[ResearchOptions]) -> v1.ResearchRequest:
    """A valid request. Raises INVALID_ARGUMENT as a server would, naming the option."""
    request = v1.ResearchRequest()
    for name, value in {"query": query, **options}.items():
        if name != "query" and name not in ResearchOptions.__annotations__:
            raise TypeError(f"unknown option {name!r}")
        holder = (
            request.constraints if name in v1.Constraints.DESCRIPTOR.fields_by_name else request
        )
        try:
            if value is not None:
                holder.MergeFrom(type(holder)(**{name: _field_value(name, value)}))  # type: ignore[arg-type]
        except ValueError as error:
            raise invalid(name, error) from None
        except (TypeError, AttributeError):
            raise invalid(name, f"{value!r:.60} is of the wrong type") from None
    validate(request)
    return request


def _field_value(name: str, value: Any) -> Any:
    if name == "user_locale":
        return to_locale(parse_locale(value)) if value else None
    if name == "locale_mix":
        is_mapping = isinstance(value, Mapping)
        entries = (
            [f"{tag}:{weight}" for tag, weight in value.items()] if is_mapping else _items(value)
        )
        return [_weighted_locale(entry) for entry in entries]
    if name.endswith("_domains"):
        return _items(value)
    if name in ("recency", "effort", "preset") and isinstance(value, str):
        return _enum_value(name, value)
    return value


def _items(value: str | Iterable[str]) -> list[str]:
    texts = [value] if isinstance(value, str) else value
    return [
        item for text in texts for item in re.findall(r"[^\s,;]+", re.sub(r"\s*:\s*", ":", text))
    ]


def _weighted_locale(entry: str) -> v1.WeightedLocale:
    tag, has_weight, weight = entry.partition(":")
    if has_weight and not (weight.isdecimal() and 0 < int(weight) < 2**31):
        raise ValueError(f"the weight in {entry[:40]!r} must be a whole number from 1")
    return v1.WeightedLocale(locale=to_locale(parse_locale(tag)), weight=int(weight or 1))


def _enum_value(field: str, text: str) -> int:
    enum = v1.ResearchRequest.DESCRIPTOR.fields_by_name[field].enum_type
    assert enum
    choices = {_short(field, value.name): value.number for value in enum.values if value.number}
    if (name := _short(field, text)) not in choices:
        raise ValueError(f"{text[:40]!r} is not one of {', '.join(choices)}")
    return int(choices[name])


def _short(field: str, name: str) -> str:
    return name.strip().lower().replace("_", "-").removeprefix(f"{field}-")
