"""What the terminal and both reports say of a result, decided once."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from firsthand import v1
from firsthand.core.language.text import one_line
from firsthand.evidence.marks import code_inside, printable_code, split_code
from firsthand.reports.tables import Table, table_of
from firsthand.runtime.messages import KIND_NAMES


class Status(NamedTuple):
    heading: str
    explanation: str = ""


class Part(NamedTuple):
    """One line of prose, or a listing that keeps its lines."""

    text: str
    is_code: bool = False


@dataclass(frozen=True)
class View:
    request: v1.ResearchRequest
    result: v1.ResearchResponse

    @property
    def standalone_query(self) -> str:
        """The question that was researched, if that is not the one that was asked."""
        researched = one_line(self.result.standalone_query)
        return "" if researched == one_line(self.request.query) else researched

    @property
    def status(self) -> Status | None:
        """None if no answer was asked for."""
        answer = self.result.answer
        if self.request.effort == v1.EFFORT_SOURCES_ONLY:
            return None
        if answer.status == v1.ANSWER_STATUS_PARTIAL:
            return Status("Partial answer")
        if answer.claims:
            return Status("Answer")
        if answer.status != v1.ANSWER_STATUS_NOT_FOUND:
            return Status("No answer", "The search was cut short, so an answer may still exist.")
        if not self.result.sources:
            return Status("Not found", "No sources were found, so there is no answer.")
        return Status("Not found", "No source that could be read answers the question.")

    @property
    def gaps(self) -> list[str]:
        """With no claims, a gap that only repeats the question would add nothing to the status."""
        answer, question = self.result.answer, self.standalone_query or one_line(self.request.query)
        return [gap for gap in answer.gaps if answer.claims or one_line(gap) != question]

    @cached_property
    def table(self) -> Table | None:
        return table_of(self.request, self.result.answer)

    @cached_property
    def sources(self) -> dict[int, v1.Source]:
        return {source.number: source for source in self.result.sources}

    def context_of(self, citation: v1.Citation, claim: str = "") -> str:
        """What the quote stands under in its page, but for its title and what the claim has."""
        title = self.sources.get(citation.source_number, v1.Source()).title
        lines = (line for line in citation.context.splitlines() if line != title)
        lines = (line for line in lines if line not in claim)
        return " › ".join(filter(None, map(one_line, lines)))

    def round_of(self, source: v1.Source) -> str:
        """Empty if one round found every source."""
        has_several = any(other.round > 1 for other in self.result.sources)
        return f"round {source.round}" if has_several and source.round else ""


def kind_of(source: v1.Source) -> str:
    return KIND_NAMES.get(source.kind, "")


def marks(citations: Iterable[v1.Citation]) -> str:
    return "".join(f"[{n}]" for n in dict.fromkeys(c.source_number for c in citations))


def claim_parts(text: str) -> list[Part]:
    """Code within a line stays in its prose, with its backticks."""
    parts, prose = [], ""
    for at, span in enumerate(split_code(text)):
        if at % 2 and "\n" in span:
            parts += [Part(one_line(prose)), Part(printable_code(code_inside(span)), True)]
            prose = ""
        else:
            prose += span
    return [part for part in (*parts, Part(one_line(prose))) if part.text]


def quote_part(quote: str) -> Part:
    """Only a listing is quoted with several lines."""
    return Part(printable_code(quote), True) if "\n" in quote else Part(one_line(quote))


def is_own_quote(claim: v1.Claim, citation: v1.Citation) -> bool:
    """With no model a claim holds its first quote, which need not be shown twice."""
    return one_line(citation.quote) in one_line(claim.text)
