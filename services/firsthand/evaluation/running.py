"""Doing whatever the results file still lacks: each query's runs, then its judgements."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from firsthand import v1
from firsthand.client.clients import AsyncClient
from firsthand.core.language.text import one_line
from firsthand.evaluation.judge import Judge, evidence_of
from firsthand.evaluation.queries import EvalQuery
from firsthand.evaluation.records import ChosenPage, Configuration, Run, RunError
from firsthand.evaluation.results import ResultsFile
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.tasks import all_of

_EXCERPT_CHARS = 1500
# A run with one of these warnings and no sources was cut short, which says nothing about its
# configuration.
_CUT_SHORT = ("DEADLINE", "SEARCH_FAILED")


_HOPELESS = frozenset(
    "UNAUTHENTICATED PERMISSION_DENIED UNIMPLEMENTED NO_SEARCH_PROVIDER NOT_INSTALLED "
    "MODEL_KEY_REFUSED MODEL_NOT_FOUND MODEL_CREDIT_SPENT".split()
)
# These failures may be permanent, but a restart or a firewall that blocks one query also causes
# them.
_SUSPECT = frozenset(
    "UNREACHABLE SERVICE_UNAVAILABLE REFUSED WRONG_ADDRESS QUOTA_SPENT MODEL_UNAVAILABLE "
    "MODEL_REQUEST_REFUSED".split()
)
_QUERIES_IN_A_ROW = 3


class Outages:
    """Tracks the failures of the gateway or the judge, to stop an evaluation that cannot go on."""

    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._failing: set[str] = set()

    def succeeded(self) -> None:
        self._failing.clear()

    def failed(self, query: str, error: FirsthandError) -> None:
        """Raises FirsthandError if there is no use in going on."""
        if error.reason in _SUSPECT:
            self._failing.add(query)
        if {error.code, error.reason} & _HOPELESS or len(self._failing) >= _QUERIES_IN_A_ROW:
            problem = f"stopped, as the {self._subject} fails for every query: {error.message}"
            raise FirsthandError("FAILED_PRECONDITION", error.reason, problem)


@dataclass(frozen=True)
class Schedule:
    queries: Sequence[EvalQuery]
    configurations: Sequence[Configuration]
    concurrency: int

    def pending(self, results: ResultsFile) -> int:
        return sum(not results.is_finished(q, c) for q in self.queries for c in self.configurations)


@dataclass
class Runner:
    plan: Schedule
    results: ResultsFile
    # None when there is nothing to search for.
    gateway: AsyncClient | None
    judge: Judge | None
    # Says whether a label is still wanted for a query's URL.
    needs_label: Callable[[str, str], bool]
    judge_failures: list[str] = field(default_factory=list)
    _gateway_outages: Outages = field(default_factory=lambda: Outages("research"))
    _judge_outages: Outages = field(default_factory=lambda: Outages("judge"))

    async def run(self, progress: Callable[[int, int], None]) -> None:
        """Raises FirsthandError only for a fault that every query would meet."""
        waiting, judging = iter(self.plan.queries), asyncio.Semaphore(self.plan.concurrency)
        done, total = 0, len(self.plan.queries) * (len(self.plan.configurations) + 1)

        def advance() -> None:
            nonlocal done
            progress(done := done + 1, total)

        # One query's configurations go in turn, so that they share cached searches and pages.
        async def work() -> None:
            for query in waiting:
                for configuration in self.plan.configurations:
                    await self._research(query, configuration)
                    advance()
                pages = self.results.pages(query, self.plan.configurations)
                await all_of(self._label(query, page, judging) for page in pages)
                advance()

        progress(done, total)
        await all_of(work() for _ in range(self.plan.concurrency))

    async def _research(self, query: EvalQuery, configuration: Configuration) -> None:
        if not self.gateway or self.results.is_finished(query, configuration):
            return
        run = Run(query=query.text, locale=query.locale, configuration=configuration)
        try:
            response = await self.gateway.research(
                query.text,
                user_locale=query.locale,
                preset=None if configuration == "default" else configuration,
                include_text=True,
            )
        except FirsthandError as error:
            self._gateway_outages.failed(query.text, error)
            run.failure = RunError(reason=error.reason or error.code, message=error.message)
        else:
            self._gateway_outages.succeeded()
            run.sources = [_page(source) for source in response.sources]
            run.warnings = sorted({warning.code for warning in response.warnings})
            causes = [warning for warning in response.warnings if warning.code in _CUT_SHORT]
            if causes and not run.sources:
                run.failure = RunError(reason=causes[0].code, message=causes[0].message)
        await self.results.add(run)

    async def _label(self, query: EvalQuery, page: ChosenPage, judging: asyncio.Semaphore) -> None:
        if not self.judge or not self.needs_label(query.text, page.url):
            return
        earlier = self.results.judgement(self.judge.name, query, page.url)
        if earlier and earlier.evidence == evidence_of(page):
            return
        try:
            async with judging:
                # This call has no deadline, so the judge's own time limit applies.
                calls.begin(calls.Call())
                judgement = await self.judge.judge(query.text, page)
        except FirsthandError as error:
            self._judge_outages.failed(query.text, error)
            self.judge_failures.append(error.message)
        else:
            self._judge_outages.succeeded()
            await self.results.add(judgement)


def _page(source: v1.Source) -> ChosenPage:
    # The judge sees the page's text. A summary is shaped by the brief, so it would reveal the
    # configuration.
    excerpt = one_line(source.text[: 2 * _EXCERPT_CHARS] or source.snippet, _EXCERPT_CHARS)
    return ChosenPage(
        url=source.url,
        title=source.title,
        language=source.language,
        read=source.read,
        excerpt=excerpt,
    )
