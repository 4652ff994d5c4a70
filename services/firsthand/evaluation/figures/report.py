"""The figures of an evaluation. `--json` prints a Report as it is."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import Literal

from pydantic import BaseModel

from firsthand.evaluation.figures.estimates import (
    MEASURES,
    RESAMPLES,
    Measurement,
    interval,
    measure,
)
from firsthand.evaluation.labelling import Labelling
from firsthand.evaluation.queries import EvalQuery
from firsthand.evaluation.running import Schedule

GroupBy = Literal["all", "category", "language"]


class Estimate(BaseModel):
    # Each is null if it was not measured.
    mean: float | None
    low: float | None
    high: float | None
    # How much data the mean was computed from.
    measured_queries: int
    measured_sources: int


class GroupFigures(BaseModel):
    group_by: GroupBy
    group: str
    configuration: str
    queries: int
    finished: int
    failed: int
    # Runs that finished with no source.
    empty: int
    sources: int
    # For each warning's code, the runs that had it.
    warnings: dict[str, int]
    measures: dict[str, Estimate]


class FailedRun(BaseModel):
    query: str
    configuration: str
    reason: str
    message: str


class Report(BaseModel):
    version: int = 1
    setup: dict[str, str]
    labels_file: str | None
    judge_model: str | None
    seed: int
    resamples: int = RESAMPLES
    rows: list[GroupFigures]
    failures: list[FailedRun]

    def table(self) -> Iterator[tuple[object, ...]]:
        """A header, then a line for each measure of each row."""
        about = [name for name in GroupFigures.model_fields if name not in ("warnings", "measures")]
        yield (*about, "measure", *Estimate.model_fields)
        for row in self.rows:
            for name, estimate in row.measures.items():
                yield (*(getattr(row, x) for x in about), name, *estimate.model_dump().values())


def make_report(
    plan: Schedule, labelling: Labelling, publisher_of: Callable[[str], str], seed: int
) -> Report:
    runs = {
        (query, name): run
        for query in plan.queries
        for name in plan.configurations
        if (run := labelling.results.run(query, name))
    }
    measurements = {
        key: measure(run.sources, [labelling.of(key[0], p.url) for p in run.sources], publisher_of)
        for key, run in runs.items()
        if not run.failure
    }
    rows = []
    for group_by, group, queries in _groups(plan.queries):
        for name in plan.configurations:
            keys = [(query, name) for query in queries if (query, name) in runs]
            finished = [runs[key] for key in keys if key in measurements]
            measured = [measurements[key] for key in keys if key in measurements]
            row = GroupFigures(
                group_by=group_by,
                group=group,
                configuration=name,
                queries=len(queries),
                finished=len(finished),
                failed=len(keys) - len(finished),
                empty=sum(not run.sources for run in finished),
                sources=sum(len(run.sources) for run in finished),
                warnings=Counter(sorted(code for run in finished for code in run.warnings)),
                measures={m: _estimate([one[m] for one in measured], seed) for m in MEASURES},
            )
            rows.append(row)
    return Report(
        setup=labelling.results.setup,
        labels_file=labelling.file_name or None,
        judge_model=labelling.judge or None,
        seed=seed,
        rows=rows,
        failures=[
            FailedRun(query=run.query, configuration=run.configuration, **run.failure.model_dump())
            for run in runs.values()
            if run.failure
        ],
    )


def _groups(queries: Sequence[EvalQuery]) -> Iterator[tuple[GroupBy, str, Sequence[EvalQuery]]]:
    yield "all", "all", queries
    facets: tuple[GroupBy, ...] = ("category", "language")
    for facet in facets:
        members: dict[str, list[EvalQuery]] = {}
        for query in queries:
            members.setdefault(getattr(query, facet), []).append(query)
        if any(members):
            yield from ((facet, name or "not given", members[name]) for name in sorted(members))


def _estimate(measurements: Sequence[Measurement], seed: int) -> Estimate:
    values = [measurement.value for measurement in measurements if measurement.value is not None]
    bounds = interval(values, seed)
    return Estimate(
        mean=round(fmean(values), 4) if values else None,
        low=round(bounds[0], 4) if bounds else None,
        high=round(bounds[1], 4) if bounds else None,
        measured_queries=len(values),
        measured_sources=sum(measurement.sources for measurement in measurements),
    )
