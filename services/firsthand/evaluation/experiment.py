"""One evaluation from its files to its report. Every file is checked before the first search."""

import asyncio
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from firsthand import v1
from firsthand.evaluation.connection import Connection
from firsthand.evaluation.figures.report import Report, make_report
from firsthand.evaluation.labelling import Labelling
from firsthand.evaluation.labels import ASPECTS, LabelFile
from firsthand.evaluation.results import ResultsFile
from firsthand.evaluation.running import Runner, Schedule
from firsthand.runtime.errors import invalid
from firsthand.runtime.identity import load_identities
from firsthand.suite.assembly import Progress


@dataclass
class Experiment:
    plan: Schedule
    connection: Connection
    results: ResultsFile
    labels: LabelFile
    labels_name: str
    judge_failures: list[str] = field(default_factory=list)
    _judge: str = ""

    def __post_init__(self) -> None:
        identity = load_identities(self.connection.settings)[v1.SELECTION_METHOD_OPTIMAL]
        self._publisher_of: Callable[[str], str] = identity.publisher

    def doubts(self) -> Iterator[str]:
        """Warnings about input that is valid but looks like a mistake."""
        if lines := self.results.damaged_lines:
            where = f"{self.results.path}: line {lines[0]}"
            yield f"{where}: unreadable, so skipped ({len(lines)} such in all)"
        if lines := self.labels.stray_lines(self.plan.queries):
            where = f"{self.labels_name}: line {lines[0]}"
            yield f"{where}: its query is not being evaluated ({len(lines)} such in all)"
        settings = self.connection.settings
        judge, ranker = settings.model_for("judge"), settings.model_for("ranking")
        if judge and ranker and judge.model == ranker.model:
            yield f"{judge.model} is judging its own choices; another model would be fairer"

    def begin(self, *, search: bool) -> int:
        """Prepare the files, and return how many runs are missing. Raises if a file is unusable."""
        record, resumes = self.connection.record, self.results.has_finished_runs
        if not search and not self.results.setup:
            raise invalid(str(self.results.path), "holds no results; leave out --no-search")
        if search:
            self.results.begin(self.connection.setup())
        if record and resumes and not record.exists():
            raise invalid(str(record), "would lack the finished runs; give another --results")
        return self.plan.pending(self.results) if search else 0

    def complete(self, *, searches: bool, progress: Progress, on_indexing: Progress) -> None:
        """Make the missing runs and judgements."""

        def needs_label(query: str, url: str) -> bool:
            return len(self.labels.of(query, url)) < len(ASPECTS)

        async def run() -> None:
            resume = self.results.has_finished_runs
            opened = self.connection.open(searches=searches, resume=resume, on_indexing=on_indexing)
            async with opened as (gateway, judge):
                runner = Runner(self.plan, self.results, gateway, judge, needs_label)
                if gateway or judge:
                    await runner.run(progress)
                self._judge, self.judge_failures = (
                    judge.name if judge else "",
                    runner.judge_failures,
                )

        asyncio.run(run())

    def labelling(self) -> Labelling:
        """The labels to use.

        With no labels file and no judge, those in the results file are used.
        """
        judge = self._judge or ("" if self.labels_name else self.results.last_judge)
        return Labelling(self.results, self.labels, self.labels_name, judge)

    def report(self, seed: int) -> Report:
        return make_report(self.plan, self.labelling(), self._publisher_of, seed)
