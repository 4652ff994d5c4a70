"""A ResearchRequest from the plain values that people write: "tr-TR:2", "week", "paper-full"."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypedDict, TypeVar, Unpack

from pydantic import BaseModel, ValidationError

from firsthand import v1
from firsthand.core.language.locales import parse_locale
from firsthand.core.schemas import for_callers_type, parse_schema
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.messages import to_locale, to_source_document
from firsthand.runtime.rpc.validation import validate

Output = TypeVar("Output", bound=BaseModel)
CheckedSource: TypeAlias = str | v1.Source | v1.Document | v1.SourceDocument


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
    fill_places: bool | None
    history: Iterable[v1.Turn | tuple[str, str] | Mapping[str, str] | str] | None
    urls: str | Iterable[str] | None
    skip_search: bool | None
    skip_summaries: bool | None
    max_rounds: int | None
    output_schema: str | Mapping[str, Any] | type[BaseModel] | None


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


def check_request(
    claims: Iterable[str | v1.Claim],
    sources: Iterable[CheckedSource],
    query: str,
    skip_model: bool,
) -> v1.CheckClaimsRequest:
    """A valid request. Marks such as [2] in a plain claim are its citations."""
    request = v1.CheckClaimsRequest(
        query=query,
        claims=map(_claim, [claims] if isinstance(claims, str) else claims),
        sources=map(_source_document, [sources] if isinstance(sources, str) else sources),
        skip_model=skip_model,
    )
    validate(request)
    return request


def parse_answer(answer: v1.Answer, output_type: type[Output]) -> Output:
    """The typed answer as an instance of the class that was given as `output_schema`."""
    if not answer.json:
        raise invalid("answer", "has no json; give the class as output_schema")
    shape = parse_schema(_schema_text(output_type))
    value, missing = for_callers_type(shape, json.loads(answer.json))
    if missing:
        problem = (
            f"the sources give no {', '.join(missing[:10])}, which {output_type.__name__} "
            "requires; let such fields be None, or read answer.json"
        )
        raise FirsthandError("NOT_FOUND", "VALUE_NOT_FOUND", problem, missing[0])
    try:
        return output_type.model_validate_json(json.dumps(value))
    except ValidationError as error:
        problem = f"the answer fits the schema, but {output_type.__name__} refuses it: {error}"
        raise FirsthandError("FAILED_PRECONDITION", "VALUE_REFUSED", problem) from None


def _claim(claim: str | v1.Claim) -> v1.Claim:
    if isinstance(claim, v1.Claim):
        return claim
    marks = re.findall(r"(?<![A-Za-z_])\[(\d{1,3}(?:, ?\d{1,3})*)]", re.sub("`[^`]*`", "", claim))
    numbers = dict.fromkeys(int(number) for mark in marks for number in mark.split(","))
    return v1.Claim(text=claim, citations=[v1.Citation(source_number=n) for n in numbers])


def _source_document(source: CheckedSource) -> v1.SourceDocument:
    if isinstance(source, v1.SourceDocument):
        return source
    if isinstance(source, str):
        source = v1.Document(text=source)
    if isinstance(source, v1.Document):
        return v1.SourceDocument(document=source)
    if source.read and not source.text:
        raise invalid("sources", f"source {source.number} has no text; ask with include_text")
    return to_source_document(source, source)


def _schema_text(schema: Any) -> str:
    if isinstance(schema, type) and issubclass(schema, BaseModel):
        schema = schema.model_json_schema()
    return schema if isinstance(schema, str) else json.dumps(dict(schema), ensure_ascii=False)


def _turn(turn: Any) -> v1.Turn:
    if isinstance(turn, v1.Turn):
        return turn
    if isinstance(turn, Mapping):
        return v1.Turn(**turn)
    query, answer = (turn, "") if isinstance(turn, str) else turn
    return v1.Turn(query=query, answer=answer)


def _field_value(name: str, value: Any) -> Any:
    if name == "output_schema":
        return _schema_text(value)
    if name in ("history", "urls"):
        listed = [value] if isinstance(value, str) else value
        return list(map(_turn, listed)) if name == "history" else [url.strip() for url in listed]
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
