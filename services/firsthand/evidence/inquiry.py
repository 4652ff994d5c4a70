"""One request for an answer: what it asks, and the response that any findings make."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Self

from firsthand import v1
from firsthand.core.language.locales import country_code
from firsthand.core.language.places import named_countries
from firsthand.core.language.text import one_line
from firsthand.core.limits import MAX_CLAIMS, MAX_GAPS, MAX_LOCALES, MAX_QUERY_CHARS
from firsthand.core.schemas import Shape, parse_schema, pointer
from firsthand.evidence.claims import Claim, Findings, Value, cited_bytes
from firsthand.evidence.messages import pages_from, question_from, to_citations, to_claim
from firsthand.evidence.quoting.statements import distinct_claims
from firsthand.evidence.retrieval.passages import Page
from firsthand.evidence.retrieval.questions import Question
from firsthand.evidence.typed.assembly import Typed, assemble
from firsthand.runtime import calls
from firsthand.runtime.answers import answer_of

# For the claims, and again for the values, so that a response with all its text fits 4 MiB.
_EVIDENCE_BYTES = 250_000
_CLAIMS_FOR_VALUES = 12
_GAPS_NAMED = 10


@dataclass(frozen=True)
class Inquiry:
    request: v1.ComposeAnswerRequest
    question: Question
    # Those that have any text.
    pages: Sequence[Page]
    shape: Shape | None
    countries: Sequence[str]

    @classmethod
    def of(cls, request: v1.ComposeAnswerRequest) -> Self:
        question = question_from(request, request.sources)
        shape = parse_schema(request.output_schema) if request.output_schema else None
        places = named_countries(question.text, question.language) if shape else ()
        named = [place.country for place in places][:MAX_LOCALES]
        countries = list(dict.fromkeys(map(country_code, request.countries))) or named
        pages = [
            page for page in pages_from(request.sources, question.language) if page.text.strip()
        ]
        return cls(request, question, pages, shape, countries)

    def admits(self, claim: Claim, kept: Sequence[Claim]) -> bool:
        """Whether the claim is new, and the answer has room for it after the `kept` ones."""
        earlier = self.request.earlier.claims
        if any(claim.text == other.text for some in (earlier, kept) for other in some):
            return False
        size = sum(2 * c.ByteSize() for c in earlier) + sum(cited_bytes(*c) for c in (*kept, claim))
        return len(earlier) + len(kept) < MAX_CLAIMS and size <= _EVIDENCE_BYTES

    def response(self, findings: Findings) -> v1.ComposeAnswerResponse:
        """The earlier claims and then the new ones, with the typed values if any were asked for."""
        earlier, claims, gaps = self.request.earlier, findings.claims, list(findings.gaps)
        typed = self._typed(self.shape, findings.values) if self.shape else None
        if typed and not claims:
            chosen = (given[0].passages[:1] for given in typed.evidence.values())
            passages = list(dict.fromkeys(passage for some in chosen for passage in some))
            claims = distinct_claims(passages[:_CLAIMS_FOR_VALUES])
        kept: list[Claim] = []
        for claim in claims:
            kept += [claim] if self.admits(claim, kept) else []
        fields = _fields(typed) if typed else []
        # A later round's values replace the earlier ones, unless it found fewer.
        if typed and earlier.json and _found(fields) < _found(earlier.fields):
            data, fields, gaps = earlier.json, list(earlier.fields), list(earlier.gaps)
        else:
            data = json.dumps(typed.data, ensure_ascii=False) if typed else ""
            gaps += self._gaps_of(typed) if typed else []
        every = [*earlier.claims, *map(to_claim, kept)]
        answer = answer_of(every, gaps[:MAX_GAPS] if gaps or every else [self.question.text])
        answer.json = data
        answer.fields.extend(fields)
        leads = findings.leads[:MAX_GAPS] if answer.gaps else ()
        return v1.ComposeAnswerResponse(answer=answer, leads=leads)

    def _typed(self, shape: Shape, values: Sequence[Value]) -> Typed:
        sizes = accumulate(cited_bytes(str(value.value), value.passages) for value in values)
        fitting = values[: sum(size <= _EVIDENCE_BYTES for size in sizes)]
        if len(fitting) < len(values):
            problem = f"The response had room for {len(fitting)} of {len(values)} values."
            calls.current().warn("answer", "VALUE_DROPPED", problem)
        return assemble(shape, fitting, self.countries, self.question.answer_language)

    def _gaps_of(self, typed: Typed) -> list[str]:
        """The question once for each row that lacks values, after their names."""
        rows: dict[str, list[str]] = {}
        for row, label in dict.fromkeys(typed.missing):
            rows.setdefault(row, []).append(label)
        names = [", ".join(filter(None, (*labels, row))) for row, labels in rows.items()]
        if rest := names[_GAPS_NAMED - 1 :]:
            names[_GAPS_NAMED - 1 :] = ["; ".join(rest)]
        asked = self.question.text
        return [one_line(f"{name}: {asked}" if name else asked, MAX_QUERY_CHARS) for name in names]


def _fields(typed: Typed) -> list[v1.FieldEvidence]:
    return [
        v1.FieldEvidence(
            path=pointer(path),
            citations=to_citations(chosen.passages),
            publishers=chosen.publishers,
            rivals=[
                v1.Rival(json=json.dumps(value, ensure_ascii=False), citations=to_citations(cited))
                for value, cited in rivals
            ],
        )
        for path, (chosen, *rivals) in typed.evidence.items()
    ]


def _found(fields: Sequence[v1.FieldEvidence]) -> int:
    return sum(bool(field.citations) for field in fields)
