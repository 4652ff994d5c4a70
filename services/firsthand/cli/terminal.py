"""Research as a person sees it in a terminal. Text from pages is printed as plain text only."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from firsthand import v1
from firsthand.cli.console import note, warning
from firsthand.core.language.text import one_line
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.messages import KIND_NAMES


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


def print_result(result: v1.ResearchResponse) -> None:
    out = Console(markup=False, highlight=False, emoji=False)
    out.width = min(out.width, 100)

    def paragraph(text: str, indent: int = 0, style: str = "") -> None:
        # In a pipe, each paragraph stays on one line for grep.
        lines = Text(one_line(text)).wrap(out, out.width - indent) if out.is_terminal else [text]
        for line in lines:
            out.print(" " * indent + one_line(str(line)), style=style, soft_wrap=True)

    if not result.sources:
        paragraph("No sources were found, so there is no answer.")
        return
    paragraph("Answer", style="bold")
    for claim in result.answer.claims:
        numbers = dict.fromkeys(citation.source_number for citation in claim.citations)
        paragraph(f"{claim.text} {''.join(f'[{number}]' for number in numbers)}", 2)
    if not result.answer.claims:
        paragraph("None: no source that could be read answers the question.", 2)
    out.print()
    paragraph("Sources", style="bold")
    for source in result.sources:
        facts = (source.publisher, source.country or "country unknown", source.language)
        paragraph(f"[{source.number}] {source.title}", style="bold")
        out.print(f"    {one_line(source.url)}", style="cyan", soft_wrap=True)
        paragraph(" · ".join(filter(None, (*facts, KIND_NAMES.get(source.kind)))), 4, "dim")
        paragraph(source.summary if source.read else "Unread, and not cited.", 4)
        out.print()
