"""Research as a person sees it in a terminal. Text from pages is printed as plain text only."""

from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Column
from rich.table import Table as Grid
from rich.text import Text

from firsthand import v1
from firsthand.cli.console import note, warning
from firsthand.core.language.text import one_line
from firsthand.reports.tables import Table, Value
from firsthand.reports.view import View, claim_parts, is_own_quote, kind_of, marks
from firsthand.runtime.errors import FirsthandError

_WIDTH = 100
_QUOTE_CHARS = 240
# In a pipe, each row of a table stays on one line for grep.
_UNLIMITED_WIDTH = 1_000_000


def follow(events: Iterable[v1.StreamResearchResponse], *, show: bool) -> v1.ResearchResponse:
    """Show the stream's progress on standard error, and return its result."""
    for event in events:
        if event.HasField("result"):
            return event.result
        if show and event.HasField("keyword"):
            locale = event.keyword.locale
            note(f"Searching {locale.language}-{locale.country}: {event.keyword.text}")
        elif show and event.HasField("source"):
            note(f"{'Read' if event.source.read else 'Could not read'} {event.source.publisher}")
        elif show and event.HasField("warning"):
            warning(event.warning.message)
    raise FirsthandError("INTERNAL", "NO_RESULT", "the server ended the stream with no result")


class Printer:
    """Prints one result on standard output."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._out = Console(markup=False, highlight=False, emoji=False)
        if not self._out.is_terminal:
            self._out.width = _UNLIMITED_WIDTH

    def print(self) -> None:
        view = self._view
        if view.standalone_query:
            self._paragraph(f"Researched as: {view.standalone_query}")
            self._out.print()
        if view.status:
            self._answer(*view.status)
        if view.sources:
            self._paragraph("Sources", style="bold")
        elif not view.status:
            self._paragraph("No sources were found.")
        for source in view.result.sources:
            self._source(source)

    def _answer(self, heading: str, explanation: str) -> None:
        view = self._view
        self._paragraph(heading, style="bold")
        self._paragraph(explanation, 2)
        if view.table:
            self._table(view.table)
        for claim in view.result.answer.claims:
            self._claim(claim)
        if view.result.answer.claims or not view.table:
            self._out.print()
        if view.gaps:
            self._paragraph("Still unanswered", style="bold yellow")
            for gap in view.gaps:
                self._paragraph(gap, 2, "yellow", bullet="? ")
            self._out.print()

    def _claim(self, claim: v1.Claim) -> None:
        parts, cited = claim_parts(claim.text), marks(claim.citations)
        for part in parts:
            if part.is_code:
                for line in part.text.split("\n"):
                    self._out.print(" " * 6 + line, soft_wrap=True)
            else:
                self._paragraph(f"{part.text} {cited}" if part is parts[-1] else part.text, 2)
        if parts and parts[-1].is_code:
            self._paragraph(cited, 2)
        for citation in claim.citations:
            context = self._view.context_of(citation, claim.text)
            quote = "" if is_own_quote(claim, citation) else one_line(citation.quote, _QUOTE_CHARS)
            shown = (quote and f"“{quote}”", context and f"under: {context}")
            if any(shown):
                self._paragraph(" ".join((marks([citation]), *shown)), 4, "dim")

    def _table(self, table: Table) -> None:
        if table.others:
            named = table.others.items()
            self._grid([], [[Text(one_line(name), "bold"), self._cell(v)] for name, v in named])
        if table.rows:
            rows = [[self._cell(row.get(n, [])) for n in table.columns] for row in table.rows]
            self._grid(table.columns, rows)

    def _grid(self, names: Sequence[str], rows: Sequence[Sequence[Text]]) -> None:
        headers = map(one_line, names or [""] * len(rows[0]))
        columns = (Column(Text(header), overflow="fold") for header in headers)
        grid = Grid(*columns, box=None, pad_edge=False, show_header=bool(names))
        for row in rows:
            grid.add_row(*row)
        self._out.print(Padding.indent(grid, 2))
        self._out.print()

    def _cell(self, values: Sequence[Value]) -> Text:
        def cited(value: Value) -> str:
            return one_line(f"{value.text} {marks(value.citations)}")

        return Text("; ").join(
            Text.assemble(
                (cited(value), "yellow" if value.data is None else ""),
                *((f" (rival: {cited(rival)})", "yellow") for rival in value.rivals),
            )
            for value in values
        )

    def _source(self, source: v1.Source) -> None:
        country = source.country or "country unknown"
        facts = (source.publisher, country, source.language, kind_of(source))
        self._paragraph(f"[{source.number}] {source.title}", style="bold")
        self._out.print(f"    {one_line(source.url)}", style="cyan", soft_wrap=True)
        self._paragraph(" · ".join(filter(None, (*facts, self._view.round_of(source)))), 4, "dim")
        self._paragraph(source.summary if source.read else "Unread, and not cited.", 4)
        self._out.print()

    def _paragraph(self, text: str, indent: int = 0, style: str = "", bullet: str = "") -> None:
        out, lines = self._out, [Text(one_line(text))] if text else []
        indent += len(bullet)
        if lines and out.is_terminal:  # In a pipe, each paragraph stays on one line for grep.
            lines = list(lines[0].wrap(out, min(out.width, _WIDTH) - indent))
        for at, line in enumerate(lines):
            margin = ("" if at else bullet).rjust(indent)
            out.print(margin + str(line).rstrip(), style=style, soft_wrap=True)
