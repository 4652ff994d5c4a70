"""A report for people to read: the paper's two tables, with the counts behind them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.console import Console
from rich.table import Table

from firsthand.core.language.text import one_line
from firsthand.evaluation.figures.report import GroupFigures, Report

_MAIN = {
    "first_party_ratio": "First-party ↑",
    "domain_duplication_ratio": "Duplication ↓",
    "locale_coverage": "Locale coverage ↑",
    "relevance": "Relevance ↑",
}
_ABLATION = {
    "first_party_ratio": "First-party ↑",
    "domain_duplication_ratio": "Duplication ↓",
    "unseen_aggregator_ratio": "Unseen aggregators ↓",
    "relevance": "Relevance ↑",
}
_LABELLED = {
    "first_party_ratio": "First-party",
    "unseen_aggregator_ratio": "Aggregator",
    "relevance": "Relevance",
}
_FAILURES_SHOWN = 10


def print_report(report: Report) -> None:
    # So wide that no figure is ever cut or wrapped.
    out = Console(markup=False, highlight=False, emoji=False, width=1000)
    overall = [row for row in report.rows if row.group_by == "all"]
    main = [row for row in report.rows if row.configuration != "paper-explicit"]
    compared = ("paper-explicit", "paper-full", "default")
    ablation = [row for row in report.rows if row.configuration in compared]
    tables = {
        "Main results": _measures(main, _MAIN),
        "Ablation: explicit constraint against induction": _measures(ablation, _ABLATION),
        "Runs, and the sources that have each label": _runs(overall),
    }
    for title, table in tables.items():
        if table.row_count:
            out.print(title, style="bold")
            out.print(table)
            out.print()
    for line in _notes(report, overall):
        out.print(one_line(line), soft_wrap=True)


def _measures(rows: Sequence[GroupFigures], headings: dict[str, str]) -> Table:
    table = Table("Configuration", "n", *headings.values(), box=None, pad_edge=False)
    for (group_by, group), members in groupby(rows, lambda row: (row.group_by, row.group)):
        if group_by != "all":
            table.add_row()
            table.add_row(f"{group_by}: {one_line(group, 30)}", style="italic")
        for row in members:
            table.add_row(row.configuration, str(row.finished), *(_cell(row, m) for m in headings))
    return table


def _cell(row: GroupFigures, measure: str) -> str:
    estimate = row.measures[measure]
    if estimate.mean is None:
        return "not measured"
    bounds = "" if estimate.low is None else f" ({estimate.low:.2f}–{estimate.high:.2f})"
    return f"{estimate.mean:.2f}{bounds}{'*' if estimate.measured_sources < row.sources else ''}"


def _runs(rows: Sequence[GroupFigures]) -> Table:
    counts = ("Finished", "Empty", "Failed", "Not run", "Sources")
    table = Table("Configuration", *counts, *_LABELLED.values(), box=None, pad_edge=False)
    for row in rows:
        not_run = row.queries - row.finished - row.failed
        labelled = (row.measures[measure].measured_sources for measure in _LABELLED)
        figures = (row.finished, row.empty, row.failed, not_run, row.sources, *labelled)
        table.add_row(row.configuration, *map(str, figures))
    return table


def _notes(report: Report, overall: Sequence[GroupFigures]) -> Iterator[str]:
    yield f"Figures are means over queries, with 95% bootstrap intervals (seed {report.seed})."
    if any(_cell(row, measure).endswith("*") for row in overall for measure in _LABELLED):
        yield "* Only some sources have this label; the others are left out."
    sources = [report.labels_file, report.judge_model and f"model-labelled by {report.judge_model}"]
    named = ", then ".join(filter(None, sources))
    yield f"Labels: {named or 'none; give --labels or --judge-model'}."
    yield f"Set-up: {'; '.join(f'{name}: {value}' for name, value in report.setup.items())}."
    if "search" in report.setup and "ranking model" not in report.setup:
        yield "No model ranked the results, so no prompt had an effect: the ablation shows nothing."
    if warnings := sum((Counter(row.warnings) for row in overall), Counter[str]()):
        yield f"Runs with warnings: {', '.join(f'{c} {n}' for c, n in warnings.most_common())}."
    for failure in report.failures[:_FAILURES_SHOWN]:
        yield f'Failed: {failure.configuration}, "{one_line(failure.query, 60)}": {failure.message}'
    if len(report.failures) > _FAILURES_SHOWN:
        yield f"{len(report.failures) - _FAILURES_SHOWN} more failed; --json lists them all."
