"""The call being served: its deadline, and the warnings and usage that go into its response.

The server opens one for each RPC. The gateway passes it along in a question's state. Stages and
providers, which are shared by all calls, find it with `current()`.
"""

import math
import secrets
import time
from collections.abc import Callable, Iterator, MutableSequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Protocol

from firsthand import v1
from firsthand.core.language.text import one_line
from firsthand.runtime.telemetry import metrics, tracing

_MAX_WARNINGS = 100
_WARNING_CHARS = 500
# The time that a service keeps back from its deadline, so that it can still send a partial result.
_REPLY_SECONDS = 0.15


class Reporting(Protocol):
    """A response that has warnings and usage."""

    @property
    def warnings(self) -> MutableSequence[v1.StageWarning]: ...
    @property
    def usage(self) -> v1.Usage: ...


def new_request_id() -> str:
    return secrets.token_hex(8)


@dataclass
class _Spending:
    start: float = math.inf
    end: float = -math.inf
    model_calls: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    cost_usd: float | None = None


@dataclass
class Call:
    request_id: str = field(default_factory=new_request_id)
    deadline: float = math.inf
    started: float = field(default_factory=time.monotonic)
    warnings: list[v1.StageWarning] = field(default_factory=list)
    on_warning: Callable[[v1.StageWarning], None] | None = None
    searches: int = 0
    pages: int = 0
    _stages: dict[str, _Spending] = field(default_factory=dict)

    def remaining(self) -> float:
        """The seconds left for work, after which what there is must be returned."""
        return max(self.deadline - time.monotonic() - _REPLY_SECONDS, 0)

    def warn(self, stage: str, code: str, message: str) -> None:
        metrics.WARNINGS.labels(stage, code).inc()
        text = one_line(message, _WARNING_CHARS)
        self._keep(v1.StageWarning(stage=stage, code=code, message=text))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time the work of a stage, for the response, the metrics and the trace."""
        start = time.monotonic()
        try:
            with tracing.span(name):
                yield
        finally:
            end = time.monotonic()
            self._cover(name, start, end)
            metrics.STAGE_SECONDS.labels(name).observe(end - start)

    def spend(
        self,
        stage: str,
        model_calls: int = 0,
        input_tokens: int = 0,
        output_tokens: int = 0,
        cost_usd: float | None = None,
    ) -> None:
        spending = self._stages.setdefault(stage, _Spending())
        spending.model_calls += model_calls
        spending.input_tokens += input_tokens
        spending.output_tokens += output_tokens
        if cost_usd is not None:
            spending.cost_usd = (spending.cost_usd or 0) + cost_usd

    def absorb(self, response: Reporting, sent: float) -> None:
        """Add the report of another service, which was called at the time `sent`."""
        usage = response.usage
        for warning in response.warnings:
            self._keep(warning)
        self.searches += usage.searches
        self.pages += usage.pages
        for part in usage.stages:
            start = sent + part.start_offset.ToNanoseconds() / 1e9
            self._cover(part.stage, start, start + part.duration.ToNanoseconds() / 1e9)
            cost = part.cost_usd if part.HasField("cost_usd") else None
            self.spend(part.stage, part.model_calls, part.input_tokens, part.output_tokens, cost)

    def report_in(self, response: Reporting) -> None:
        """Fill in the response's warnings and usage."""
        response.warnings.extend(self.warnings)
        usage = response.usage
        usage.searches, usage.pages = self.searches, self.pages
        for name, spent in sorted(self._stages.items(), key=lambda item: item[1].start):
            part = usage.stages.add(
                stage=name,
                model_calls=spent.model_calls,
                input_tokens=spent.input_tokens,
                output_tokens=spent.output_tokens,
                cost_usd=spent.cost_usd,
            )
            if spent.start <= spent.end:
                part.start_offset.FromMicroseconds(round((spent.start - self.started) * 1e6))
                part.duration.FromMicroseconds(round((spent.end - spent.start) * 1e6))
            usage.model_calls += spent.model_calls
            usage.input_tokens += spent.input_tokens
            usage.output_tokens += spent.output_tokens
            if spent.cost_usd is not None:
                usage.cost_usd += spent.cost_usd

    def _keep(self, warning: v1.StageWarning) -> None:
        if len(self.warnings) < _MAX_WARNINGS and warning not in self.warnings:
            self.warnings.append(warning)
            if self.on_warning:
                self.on_warning(warning)

    def _cover(self, stage: str, start: float, end: float) -> None:
        spending = self._stages.setdefault(stage, _Spending())
        spending.start, spending.end = min(spending.start, start), max(spending.end, end)


_current: ContextVar[Call] = ContextVar("call")


def current() -> Call:
    """The call being served. Work outside an RPC must `begin` one of its own."""
    if call := _current.get(None):
        return call
    raise RuntimeError("no call is being served, so there is no deadline and nowhere to report")


def begin(call: Call) -> Call:
    """Make `call` current for this task and the tasks that it starts."""
    _current.set(call)
    return call
