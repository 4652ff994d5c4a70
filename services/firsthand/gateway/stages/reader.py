"""Stage 6: reading the chosen pages side by side, with alternates for those that fail or lag."""

import asyncio
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from firsthand import v1
from firsthand.core.language.locales import is_regional
from firsthand.gateway.pages import ReadPage, Rules
from firsthand.gateway.roster import Outcome, Pending, Roster, settle
from firsthand.gateway.state import State
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.identity import Identity
from firsthand.runtime.messages import filter_from
from firsthand.runtime.settings import Settings
from firsthand.runtime.stragglers import most_siblings_are_done
from firsthand.runtime.substitution import warn_of_substitutions
from firsthand.runtime.tasks import task_scope

_OUT_OF_TIME = FirsthandError(
    "DEADLINE_EXCEEDED", "DEADLINE", "The deadline left no time to read every source."
)
_LAGGED = FirsthandError("DEADLINE_EXCEEDED", "STRAGGLER", "it lagged behind the other pages")


class Reader:
    """Reads the sources of one question."""

    def __init__(
        self, state: State, settings: Settings, identity: Identity, slots: asyncio.Semaphore
    ) -> None:
        job, preset = state.job, state.job.preset
        self._state, self._job, self._slots = state, job, slots
        is_paper = preset.method == v1.SELECTION_METHOD_PAPER
        self.rules = Rules(
            identity,
            filter_from(job.request.constraints),
            state.mix,
            job.request.constraints.max_per_publisher,
            settings.alternates,
            preset.compares_pages,
            preset.shares_alternates,
            job.request.constraints.fill_places and not is_paper,
        )
        # The locales whose country matters. An ordinary question gets en-US just for its English.
        is_pinned = bool(job.request.locale_mix)
        self._wanted_locales = [
            locale for locale in state.mix if (is_pinned or is_regional(locale)) and not is_paper
        ]
        self._source_timeout = settings.source_timeout
        self._straggler_timeout = (
            math.inf if preset.waits_for_stragglers else settings.straggler_timeout
        )
        # Both are by the chosen URL.
        self._outcomes: dict[str, Outcome] = {}
        self._sent: dict[str, float] = {}

    async def read(
        self,
        choices: Sequence[v1.Choice],
        on_page: Callable[[ReadPage], object],
        *,
        is_capped: bool = True,
    ) -> Roster:
        """The final roster. `on_page` is called, maybe often, with each page likely to be in it."""
        state = self._state
        self._outcomes, self._sent = {}, {}
        self.rules = replace(
            self.rules,
            mix=state.mix,
            earlier=tuple(state.pages),
            used_publishers=tuple(state.used_publishers),
            is_capped=is_capped,
        )
        deadline = time.monotonic() + self._job.peers.seconds_for("extraction")
        async with task_scope() as group:
            running: set[asyncio.Task[None]] = set()
            while (seconds := deadline - time.monotonic()) > 0:
                patience = self._mark_stragglers(len(choices))
                roster = settle(choices, self._outcomes, self.rules)
                for page in roster.pages.values():
                    on_page(page)
                if not roster.awaited:
                    break
                for source in (s for awaited in roster.awaited.values() for s in awaited):
                    if source.url not in self._outcomes:
                        self._outcomes[source.url] = Pending.ON_TIME
                        running.add(group.create_task(self._read(source)))
                # A page that is sent only now can straggle no sooner than a whole timeout away.
                wake = min(seconds, patience, self._straggler_timeout)
                _, running = await asyncio.wait(
                    running, timeout=wake, return_when=asyncio.FIRST_COMPLETED
                )
            for task in running:
                task.cancel()
        return self._conclude(choices, _LAGGED if seconds > 0 else _OUT_OF_TIME)

    async def _read(self, source: v1.Source) -> None:
        peers, mode = self._job.peers, self._job.preset.render_mode
        request = v1.ExtractRequest(url=source.url, render_mode=mode, recency=self._state.recency)
        async with self._slots:
            self._sent[source.url] = time.monotonic()
            seconds = min(self._source_timeout, self._job.call.remaining())
            try:
                reply = await peers.call(peers.extraction.Extract, request, seconds)
            except FirsthandError as failure:
                self._outcomes[source.url] = _in_plain_words(failure)
            else:
                self._outcomes[source.url] = ReadPage.of(source, reply.document, self.rules)

    def _mark_stragglers(self, places: int) -> float:
        """Mark the pages that lag, and return the seconds until the next one would."""
        done = sum(not isinstance(outcome, Pending) for outcome in self._outcomes.values())
        patience = math.inf
        if most_siblings_are_done(done, places):
            for url, sent in self._sent.items():
                if self._outcomes[url] is Pending.ON_TIME:
                    left = sent + self._straggler_timeout - time.monotonic()
                    if left > 0:
                        patience = min(patience, left)
                    else:
                        self._outcomes[url] = Pending.STRAGGLING
        return patience

    def _conclude(self, choices: Sequence[v1.Choice], why_not: FirsthandError) -> Roster:
        known = {url: o for url, o in self._outcomes.items() if not isinstance(o, Pending)}
        every = (source for choice in choices for source in (choice.source, *choice.alternates))
        roster = settle(choices, {s.url: known.get(s.url, why_not) for s in every}, self.rules)
        for code, message in roster.passed_over:
            self._job.call.warn("extraction", code, message)
        pages = (*self._state.pages, *roster.pages.values())
        self._state.tried_urls += [
            *self._outcomes,
            *(page.source.url for page in roster.pages.values()),
        ]
        sources = [page.source for page in pages]
        warn_of_substitutions(self._job.call, self._wanted_locales, sources)
        return roster


def _in_plain_words(failure: FirsthandError) -> FirsthandError:
    if failure.reason:
        return failure
    if failure.code == "DEADLINE_EXCEEDED":
        return FirsthandError(failure.code, "TIMEOUT", "it took too long")
    problem = f"Went on without the service for the extraction stage: {failure.code}"
    return FirsthandError(failure.code, "SERVICE_UNAVAILABLE", problem)
