"""Choosing sources under the publisher cap: the paper's Algorithm 2, and alternates."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from firsthand.core.language.languages import same_language
from firsthand.core.language.locales import Locale
from firsthand.core.method.allocation import Mix


class Candidate(NamedTuple):
    """What the algorithms need to know of a search result."""

    url: str
    publisher: str
    locale: Locale | None = None
    score: int = 0
    # Which list it is in, and where.
    list_index: int = 0
    rank: int = 0


def select_greedily(
    lists: Sequence[Sequence[Candidate]], max_sources: int, cap: int, used: Sequence[str] = ()
) -> list[Candidate]:
    """From each list in turn, its first result with a new URL and a publisher under the cap.

    No URL is chosen twice, no publisher more than `cap` times, and no list more than once.
    Each entry of `used` is the publisher of an earlier source, and counts towards its cap.
    """
    chosen: dict[str, Candidate] = {}
    counts = Counter(used)
    for ranked in lists:
        if len(chosen) >= max_sources:
            break
        for candidate in ranked:
            if candidate.url not in chosen and counts[candidate.publisher] < cap:
                chosen[candidate.url] = candidate
                counts[candidate.publisher] += 1
                break
    return list(chosen.values())


def deal_alternates(
    chosen: Sequence[Candidate],
    spares_for: Callable[[Candidate], Sequence[Candidate]],
    cap: int,
    count: int,
    used: Sequence[str] = (),
) -> list[list[Candidate]]:
    """Up to `count` alternates for each choice, dealt one round at a time from its best spares.

    No URL appears twice, and the cap holds whichever choices are replaced by their alternates.
    """
    alternates: list[list[Candidate]] = [[] for _ in chosen]
    taken = {choice.url for choice in chosen}
    # The places that could end up with each publisher. A choice and its alternates share one
    # place, so they count once towards the cap.
    holders: dict[str, set[int]] = {}
    for place, publisher in enumerate([*(choice.publisher for choice in chosen), *used]):
        holders.setdefault(publisher, set()).add(place)
    queues = [iter(spares_for(choice)) for choice in chosen]
    for _ in range(count):
        for place, queue in enumerate(queues):
            for spare in queue:
                held = holders.setdefault(spare.publisher, set())
                if spare.url not in taken and (place in held or len(held) < cap):
                    alternates[place].append(spare)
                    taken.add(spare.url)
                    held.add(place)
                    break
    return alternates


def counted_locale(searched: Locale | None, language: str, mix: Mix) -> Locale | None:
    """The locale that was searched, unless the page is known to be in another language.

    Then it is the first locale of the mix with that language, if there is one.
    """
    if searched and (not language or same_language(language, searched.language)):
        return searched
    return next((locale for locale in mix if same_language(language, locale.language)), None)
