"""An engine made dependable: paced, retried inside the deadline, and paused if it keeps failing."""

import asyncio
import random
import time
from dataclasses import replace

from firsthand.core.recency import Recency
from firsthand.providers.search.base import Notice, Query, Results
from firsthand.providers.search.engine import Engine
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.hits import typed
from firsthand.providers.search.json_api import MISSHAPEN
from firsthand.providers.search.pacing import NoTurn
from firsthand.providers.search.query_text import plain
from firsthand.runtime import calls, stragglers
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics

_ATTEMPTS = {"retry": 3, "slow down": 4}
_BACKOFF_SECONDS = 0.2
_SLOW_DOWN_SECONDS = 1
_FAILURES_BEFORE_PAUSE = 5
_FIRST_PAUSE_SECONDS = 5
_LONGEST_PAUSE_SECONDS = 60
# Kept back from the call's deadline, for the search itself or for the next provider.
_RESERVE_SECONDS = 1


class Provider:
    def __init__(self, engine: Engine, settings: Settings, *, is_last: bool) -> None:
        self._name, self._engine, self._pace = engine.name, engine, engine.pace
        self._settings, self._is_last = settings, is_last
        self._pause = _Pause()
        self._answers = 0
        # The failure that last made us hold back all requests to this provider.
        self._holder: EngineError | None = None

    async def __call__(self, query: Query) -> Results:
        """The engine's results. Raises EngineError."""
        if declined := self._engine.decline(query):
            raise declined
        query = replace(query, text=plain(query.text))
        if not query.text:
            return Results()
        try:
            results = await self._persist(query)
        except EngineError as failure:
            self._pause.count(failure, query)
            raise
        self._pause = _Pause()
        self._answers += 1
        calls.current().searches += 1
        return results

    async def _persist(self, query: Query) -> Results:
        deadline = time.monotonic() + min(
            calls.current().remaining(), self._settings.request_timeout
        )
        budget = self._settings.search_timeout
        failure, attempts, answers = None, 0, self._answers
        while True:
            try:
                async with self._pace.turn(_short_of(deadline), self._check):
                    sent = time.monotonic()
                    return await self._attempt(query, budget, deadline)
            except NoTurn:
                raise failure or self._why_no_turn() from None
            except EngineError as latest:
                failure = latest
            budget -= time.monotonic() - sent
            is_limited = failure.remedy == "slow down"
            if failure.wait or is_limited:
                self._pace.hold(failure.wait or _SLOW_DOWN_SECONDS)
                self._holder = failure
            # If other searches are being answered, a 429 only means "wait", so it does not count as
            # a failed attempt.
            attempts = 1 if is_limited and self._answers > answers else attempts + 1
            answers = self._answers
            backoff = _BACKOFF_SECONDS * 2 ** (attempts - 1) * random.uniform(0.5, 1)
            is_too_late = backoff >= min(budget, _short_of(deadline))
            if is_too_late or attempts >= _ATTEMPTS.get(failure.remedy, 1):
                raise failure
            with stragglers.waiting():
                await asyncio.sleep(backoff)

    async def _attempt(self, query: Query, budget: float, deadline: float) -> Results:
        left = deadline - time.monotonic() if self._is_last else _short_of(deadline)
        try:
            try:
                async with asyncio.timeout(min(budget, left)):
                    results = await self._ask(query)
            except TimeoutError:
                raise self._timeout(by_caller=left < budget) from None
        except EngineError as failure:
            metrics.PROVIDER_CALLS.labels(self._name, failure.reason).inc()
            raise
        metrics.PROVIDER_CALLS.labels(self._name, "ok").inc()
        return results

    async def _ask(self, query: Query) -> Results:
        """The engine's results. An engine may be another's code, so any exception is a failure."""
        try:
            found = await self._engine.search(query)
            results = found if isinstance(found, Results) else Results(typed(found))
        except EngineError:
            raise
        except Exception as error:
            failure = EngineError("ENGINE_FAILED", "it failed", "retry")
            if isinstance(error, MISSHAPEN):
                failure = self._engine.api.bad_reply()
            cause = f"{type(error).__name__}: {self._engine.api.quoted(str(error))}"
            raise EngineError(failure.reason, f"{failure.message} ({cause})", "retry") from None
        asked = {"country": query.locale, "language": query.locale}
        ignored = (
            Notice(f"{what.upper()}_IGNORED", f"{self._name} cannot search by {what}")
            for what in self._engine.ignores
            if asked.get(what, query.recency != Recency.ANY)
        )
        return replace(results, notices=(*results.notices, *ignored))

    def _check(self) -> None:
        # A long Retry-After is waited for only if there is no other provider to ask.
        is_held_long = self._pace.held_for() > self._settings.search_timeout
        if self._pause.cause() or (is_held_long and not self._is_last):
            raise NoTurn

    def _why_no_turn(self) -> EngineError:
        if cause := self._pause.cause():
            return EngineError(cause.reason, cause.message, "skip")
        if self._pace.held_for() and self._holder:
            return EngineError(self._holder.reason, self._holder.message, "skip")
        return EngineError("BUSY", self._engine.when_busy, "skip")

    def _timeout(self, *, by_caller: bool) -> EngineError:
        if by_caller:  # One caller's short deadline must not pause the provider for all.
            return EngineError(
                "TIMEOUT", "no reply before the call's deadline; allow longer", "skip"
            )
        message = f"no reply in {self._settings.search_timeout:g} s; check it, or raise "
        return EngineError("TIMEOUT", f"{message}FIRSTHAND_SEARCH_TIMEOUT", "retry")


class _Pause:
    """The failures since the last success. Each pause lasts twice as long as the one before."""

    def __init__(self) -> None:
        self._failures = 0
        self._seconds = _FIRST_PAUSE_SECONDS
        self._until = 0.0
        self._cause: EngineError | None = None
        # The call and the keyword that were refused first.
        self._refused: tuple[str, str] | None = None

    def cause(self) -> EngineError | None:
        """The failure for which the provider is paused, if it is."""
        return self._cause if time.monotonic() < self._until else None

    def count(self, failure: EngineError, query: Query) -> None:
        # A search that was already in flight when the pause began does not lengthen it.
        if failure.remedy == "skip" or self.cause():
            return
        if failure.remedy == "pause if repeated":
            # One question's keywords share their words, so they count as one query.
            latest = calls.current().request_id, query.text
            self._refused = self._refused or latest
            if set(latest) & set(self._refused):
                return
        self._failures += 1
        if failure.remedy.startswith("pause") or self._failures >= _FAILURES_BEFORE_PAUSE:
            self._cause, self._until = failure, time.monotonic() + self._seconds
            self._seconds = min(2 * self._seconds, _LONGEST_PAUSE_SECONDS)


def _short_of(deadline: float) -> float:
    left = max(deadline - time.monotonic(), 0)
    return left - min(_RESERVE_SECONDS, left / 4)
