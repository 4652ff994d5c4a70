"""What the MCP tools return. Agents read the descriptions here."""

import json
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from firsthand import v1
from firsthand.runtime.messages import KIND_NAMES

Status = Literal["answered", "partial", "not_found", "cut_short", "sources_only"]
_STATUSES: dict[int, Status] = {
    v1.ANSWER_STATUS_ANSWERED: "answered",
    v1.ANSWER_STATUS_PARTIAL: "partial",
    v1.ANSWER_STATUS_NOT_FOUND: "not_found",
}


class Source(BaseModel):
    number: int = Field(description="The n of the answer's [n] marks.")
    url: str
    title: str
    country: str = Field(description="The publisher's ISO 3166-1 code; empty if unknown.")
    kind: str = Field(description="first-party, third-party or aggregator; empty if not judged.")
    round: int = Field(description="The round of searching that found it, from 1.")
    read: bool = Field(description="An unread source has no summary and is never cited.")
    summary: str
    quotes: list[str] = Field(description="Words of the page that back the answer. Code is exact.")
    contexts: list[str] = Field(
        description="For each quote, what it stands under: headings, a lead-in, a table's header."
    )

    @classmethod
    def of(cls, source: v1.Source, citations: Iterable[v1.Citation]) -> Self:
        own = {(c.quote, c.context): None for c in citations if c.source_number == source.number}
        return cls(
            number=source.number,
            url=source.url,
            title=source.title,
            country=source.country,
            kind=KIND_NAMES.get(source.kind, ""),
            round=source.round or 1,
            read=source.read,
            summary=source.summary,
            quotes=[quote for quote, _ in own],
            contexts=[context for _, context in own],
        )


class Rival(BaseModel):
    value: Any
    sources: list[int]


class Evidence(BaseModel):
    path: str = Field(description="Where the value is in json, as a JSON Pointer.")
    sources: list[int] = Field(description="The numbers of the sources whose quotes give it.")
    publishers: int = Field(description="How many independent publishers give it.")
    rivals: list[Rival] = Field(description="The other values that sources give.")

    @classmethod
    def of(cls, field: v1.FieldEvidence) -> Self:
        return cls(
            path=field.path,
            sources=_numbers(field.citations),
            publishers=field.publishers,
            rivals=[
                Rival(value=json.loads(rival.json), sources=_numbers(rival.citations))
                for rival in field.rivals
            ],
        )


class Findings(BaseModel, serialize_by_alias=True):
    status: Status = Field(
        description="partial has gaps. not_found: we looked, and no source answers. cut_short: an "
        "outage or the deadline stopped the search, so an answer may still exist."
    )
    answer: str = Field(description="Empty if no source answers the question.")
    gaps: list[str] = Field(description="Questions that the sources leave open. None is a fact.")
    standalone_query: str = Field(description="The question as it was researched, after history.")
    typed: Any = Field(
        alias="json", description="With output_schema, the typed answer. Null means not found."
    )
    fields: list[Evidence] = Field(description="What backs each value of json.")
    sources: list[Source]
    warnings: list[str] = Field(description="What fell back or was left out.")

    @classmethod
    def of(cls, result: v1.ResearchResponse, *, sources_only: bool) -> Self:
        answer = result.answer
        rivals = [rival for field in answer.fields for rival in field.rivals]
        cited = [part.citations for some in (answer.claims, answer.fields, rivals) for part in some]
        citations = [citation for some in cited for citation in some]
        # A server of an older release gives claims with no status.
        status = _STATUSES.get(answer.status, "answered" if answer.claims else "cut_short")
        return cls(
            status="sources_only" if sources_only else status,
            answer=answer.text,
            gaps=list(answer.gaps),
            standalone_query=result.standalone_query,
            json=json.loads(answer.json or "null"),
            fields=[Evidence.of(field) for field in answer.fields],
            sources=[Source.of(source, citations) for source in result.sources],
            warnings=[warning.message for warning in result.warnings],
        )


class Passage(BaseModel):
    source: int
    quote: str
    context: str = Field(description="What the quote stands under in its source.")


class Verdict(BaseModel):
    supported: bool = Field(description="Whether it passed every check that ran.")
    reason: str = Field(description="Why it is not supported.")
    verified: bool = Field(description="Whether a model checked it too. Code alone misses more.")
    passages: list[Passage] = Field(description="What it was checked against.")


class Verdicts(BaseModel):
    verdicts: list[Verdict] = Field(description="One for each claim, in order.")
    warnings: list[str] = Field(description="What fell back or was left out.")

    @classmethod
    def of(cls, checked: v1.CheckClaimsResponse) -> Self:
        verdicts = [
            Verdict(
                supported=verdict.supported,
                reason=verdict.reason,
                verified=verdict.verified,
                passages=[
                    Passage(source=c.source_number, quote=c.quote, context=c.context)
                    for c in verdict.citations
                ],
            )
            for verdict in checked.verdicts
        ]
        return cls(verdicts=verdicts, warnings=[warning.message for warning in checked.warnings])


def _numbers(citations: Iterable[v1.Citation]) -> list[int]:
    return list(dict.fromkeys(citation.source_number for citation in citations))
