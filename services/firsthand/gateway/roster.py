"""Which page fills each place, given what is known of the pages so far.

The roster is worked out afresh whenever a page arrives. It depends on what the pages hold and
never on the order of their arrival, so the cap holds to the end and a replay ends the same way.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import chain

from firsthand import v1
from firsthand.gateway.pages import ReadPage, Rules
from firsthand.runtime.errors import FirsthandError


class Pending(Enum):
    ON_TIME = auto()
    STRAGGLING = auto()


Outcome = ReadPage | FirsthandError | Pending


@dataclass
class Roster:
    # By the index of the choice whose place they fill.
    pages: dict[int, ReadPage] = field(default_factory=dict)
    unread: dict[int, v1.Source] = field(default_factory=dict)
    # By place, the pages that could still fill it. The reader requests any that it has not yet.
    awaited: dict[int, list[v1.Source]] = field(default_factory=dict)
    # Each page that was passed over, as a warning's code and message.
    passed_over: list[tuple[str, str]] = field(default_factory=list)


def settle(choices: Sequence[v1.Choice], outcomes: Mapping[str, Outcome], rules: Rules) -> Roster:
    """Fill each place with its choice or, round by round, with the first alternate that will do."""
    settling = _Settling(outcomes, rules)
    queues = {place: _queue(choice, choices, rules) for place, choice in enumerate(choices)}
    for _ in range(1 + rules.alternates):
        drawn = {place: page for place, queue in queues.items() if (page := settling.draw(queue))}
        for place in sorted(drawn, key=lambda place: settling.precedence(drawn[place])):
            if settling.offer(place, drawn[place]):
                del queues[place]
    settling.keep_unread(queues)
    return settling.roster


def _queue(choice: v1.Choice, choices: Sequence[v1.Choice], rules: Rules) -> Iterator[v1.Source]:
    others = (spare for other in choices for spare in other.alternates)
    return chain([choice.source], choice.alternates, others if rules.shares_alternates else ())


def _why_unread(source: v1.Source, failure: FirsthandError) -> tuple[str, str]:
    if failure.reason in ("DEADLINE", "SERVICE_UNAVAILABLE"):
        # The cause is not this page, so the message omits its URL and all pages share a warning.
        return failure.reason, failure.message
    code = "STRAGGLER" if failure.reason == "STRAGGLER" else "PAGE_UNREAD"
    return code, f"Could not read {source.url}: {failure}"


class _Settling:
    def __init__(self, outcomes: Mapping[str, Outcome], rules: Rules) -> None:
        self.roster = Roster()
        self._outcomes = outcomes
        self._rules = rules
        self._drawn: set[str] = set()
        self._used: Counter[str] = Counter()
        self._failed: dict[int, list[v1.Source]] = {}

    def draw(self, queue: Iterator[v1.Source]) -> v1.Source | None:
        source = next((s for s in queue if s.url not in self._drawn and self._has_room(s)), None)
        if source:
            self._drawn.add(source.url)
        return source

    def precedence(self, source: v1.Source) -> tuple[bool, bool]:
        """A sort key. Of two pages that cannot both stay, the one that sorts first is kept."""
        page = self._outcomes.get(source.url)
        points_away = isinstance(page, ReadPage) and page.points_away
        return points_away, source.kind != v1.SOURCE_KIND_FIRST_PARTY

    def offer(self, place: int, source: v1.Source) -> bool:
        """Whether the place is now taken, by a page that was read or is expected shortly."""
        outcome = self._outcomes.get(source.url, Pending.ON_TIME)
        if isinstance(outcome, Pending):
            self.roster.awaited.setdefault(place, []).append(source)
            self._used[source.publisher] += outcome is Pending.ON_TIME
            return outcome is Pending.ON_TIME
        if isinstance(outcome, FirsthandError):
            self._failed.setdefault(place, []).append(source)
            self.roster.passed_over.append(_why_unread(source, outcome))
            return False
        page = outcome.among(self.roster.pages.values())
        if objection := self._objection(page):
            code, why = objection
            self.roster.passed_over.append((code, f"Left out {source.url}: {why}."))
            return False
        self.roster.pages[place] = page
        self.roster.awaited.pop(place, None)
        self._used[page.source.publisher] += 1
        return True

    def keep_unread(self, places: Mapping[int, object]) -> None:
        """A place where nothing could be read still shows a source, if the cap has room for it."""
        taken = {page.url_key for page in self.roster.pages.values()}
        for place in places:
            for source in self._failed.get(place, ()):
                if self._has_room(source) and self._rules.identity.url_key(source.url) not in taken:
                    self.roster.unread[place] = source
                    self._used[source.publisher] += 1
                    break

    def _objection(self, page: ReadPage) -> tuple[str, str] | None:
        if not self._rules.domains.allows(page.source.url):
            return "FILTERED", "it leads to a domain that the filters do not allow"
        if not self._has_room(page.source):
            return "PUBLISHER_CAP", f"its publisher is {page.source.publisher}, which is at the cap"
        for other in self.roster.pages.values():
            if page.repeats(other):
                return "COPY", f"it repeats {other.source.url}"
        return None

    def _has_room(self, source: v1.Source) -> bool:
        return self._used[source.publisher] < self._rules.cap
