"""Which page fills each place, given what is known of the pages so far.

The roster is worked out afresh whenever a page arrives. It depends on what the pages hold and
never on the order of their arrival, so the cap holds to the end and a replay ends the same way.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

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
    """Fill each place with its choice or with the first alternate that will do.

    With `fills_places`, the places that are still empty are then filled again without the cap.
    """
    settling = _Settling(outcomes, rules)
    shared = [spare for c in choices for spare in c.alternates] if rules.shares_alternates else []
    options = {place: [c.source, *c.alternates, *shared] for place, c in enumerate(choices)}
    empty = settling.fill(options)
    if rules.fills_places:
        empty = settling.fill_beyond_cap({place: options[place] for place in empty})
    settling.keep_unread(empty)
    return settling.roster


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
        self._used: Counter[str] = Counter(rules.used_publishers)
        self._failed: dict[int, list[v1.Source]] = {}
        # Pages that only the cap kept out, and that may yet fill an empty place.
        self._held_back: set[str] = set()
        self._is_cap_lifted = False

    def fill(self, options: Mapping[int, Sequence[v1.Source]]) -> list[int]:
        """Offer each place its options, one in each round. Returns the places left empty."""
        queues = {place: iter(sources) for place, sources in options.items()}
        for _ in range(1 + self._rules.alternates):
            drawn = {place: page for place, queue in queues.items() if (page := self._draw(queue))}
            for place in sorted(drawn, key=lambda place: self._precedence(drawn[place])):
                if self._offer(place, drawn[place]):
                    del queues[place]
        return list(queues)

    def fill_beyond_cap(self, options: Mapping[int, Sequence[v1.Source]]) -> list[int]:
        """As `fill`, but a publisher at the cap may have further pages, after any new one's."""
        self._drawn -= self._held_back
        self._is_cap_lifted = True
        return self.fill(
            {place: sorted(some, key=self._is_full) for place, some in options.items()}
        )

    def _draw(self, queue: Iterator[v1.Source]) -> v1.Source | None:
        source = next((s for s in queue if s.url not in self._drawn and self._has_room(s)), None)
        if source:
            self._drawn.add(source.url)
        return source

    def _precedence(self, source: v1.Source) -> tuple[bool, bool]:
        """A sort key. Of two pages that cannot both stay, the one that sorts first is kept."""
        page = self._outcomes.get(source.url)
        points_away = isinstance(page, ReadPage) and page.points_away
        return points_away, source.kind != v1.SOURCE_KIND_FIRST_PARTY

    def _offer(self, place: int, source: v1.Source) -> bool:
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
        page = outcome.among(self._pages())
        # The cap is lifted only for a page that was chosen as its publisher's, not for a redirect.
        may_exceed_cap = self._rules.fills_places and page.own_publisher == source.publisher
        if may_exceed_cap and not self._has_room(page.source):
            self._held_back.add(source.url)
            return False
        if objection := self._objection(page, may_exceed_cap=may_exceed_cap):
            code, why = objection
            self.roster.passed_over.append((code, f"Left out {source.url}: {why}."))
            return False
        self.roster.pages[place] = page
        self.roster.awaited.pop(place, None)
        self._used[page.source.publisher] += 1
        return True

    def keep_unread(self, places: Iterable[int]) -> None:
        """A place where nothing could be read still shows a source, if the cap has room for it."""
        taken = {page.url_key for page in self._pages()}
        for place in places:
            for source in self._failed.get(place, ()):
                if self._has_room(source) and self._rules.identity.url_key(source.url) not in taken:
                    self.roster.unread[place] = source
                    self._used[source.publisher] += 1
                    break

    def _objection(self, page: ReadPage, *, may_exceed_cap: bool) -> tuple[str, str] | None:
        if not self._rules.domains.allows(page.source.url):
            return "FILTERED", "it leads to a domain that the filters do not allow"
        if self._is_full(page.source) and not may_exceed_cap:
            return "PUBLISHER_CAP", f"its publisher is {page.source.publisher}, which is at the cap"
        for other in self._pages():
            if page.repeats(other) if self._rules.is_capped else page.url_key == other.url_key:
                return "COPY", f"it repeats {other.source.url}"
        return None

    def _has_room(self, source: v1.Source) -> bool:
        return self._is_cap_lifted or not self._is_full(source)

    def _is_full(self, source: v1.Source) -> bool:
        return self._rules.is_capped and self._used[source.publisher] >= self._rules.cap

    def _pages(self) -> list[ReadPage]:
        return [*self._rules.earlier, *self.roster.pages.values()]
