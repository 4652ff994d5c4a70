"""The labels of an evaluation: the file's, and the judge's where the file is silent."""

from collections.abc import Iterator
from dataclasses import dataclass

from firsthand.core.language.text import one_line
from firsthand.evaluation.labels import ASPECTS, Label, LabelFile
from firsthand.evaluation.queries import EvalQuery
from firsthand.evaluation.results import ResultsFile
from firsthand.evaluation.running import Schedule


@dataclass(frozen=True)
class Labelling:
    results: ResultsFile
    file: LabelFile
    # The labels file's name and the judge's. Each is empty if there is none.
    file_name: str
    judge: str

    def of(self, query: EvalQuery, url: str) -> Label:
        label: Label = {}
        if judgement := self.results.judgement(self.judge, query, url):
            label = {aspect: float(getattr(judgement.verdict, aspect)) for aspect in ASPECTS}
        return label | self.file.of(query.text, url)

    def sheet(self, plan: Schedule) -> Iterator[tuple[str, ...]]:
        """A labels file to fill in, which shows neither the configurations nor any label."""
        yield ("query", "url", "title", *ASPECTS)
        for query in plan.queries:
            for page in self.results.pages(query, plan.configurations):
                yield (query.text, page.url, one_line(page.title), *("" for _ in ASPECTS))
