"""Dividing search results among a ranking model's calls.

A model writes its verdicts one after another, so several short replies come sooner than one long,
unless it takes one call at a time.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import NamedTuple, TypeAlias

from firsthand.core.language.locales import Locale
from firsthand.core.web.urls import url_key
from firsthand.providers.chat.stage import estimate_tokens, unusable_reply
from firsthand.selection.ranking import RankingTask, Result

Item: TypeAlias = Mapping[str, object]

# More results than this are the tails of very long lists; the rules judge those.
_MAX_SHOWN = 240
_URL_CHARS, _TITLE_CHARS, _SNIPPET_CHARS = 160, 120, 160
_RESULTS_PER_BATCH, _VERDICTS_PER_BATCH, _MAX_VERDICTS = 20, 3, 24
_VERDICTS_PER_SOURCE, _PAPERS_VERDICTS_PER_SOURCE = 1.5, 3


class Batch(NamedTuple):
    items: Sequence[Item]
    # How many of them the model describes. It only lists the next best.
    verdicts: int


def number_pages(results: Sequence[Result]) -> dict[str, tuple[int, Result]]:
    """Each page's id and best-ranked result, by its URL's key. A page is shown only once."""
    pages: dict[str, tuple[int, Result]] = {}
    for result in sorted(results, key=lambda result: result.rank):
        if len(pages) < _MAX_SHOWN:
            pages.setdefault(url_key(result.url), (len(pages) + 1, result))
    return pages


def most_verdicts(task: RankingTask, *, is_serial: bool) -> int:
    """The most that any one batch of this task asks for."""
    if task.is_papers_method:
        return min(_PAPERS_VERDICTS_PER_SOURCE * task.max_sources, _MAX_VERDICTS)
    return min(max(task.max_sources, 2), _MAX_VERDICTS) if is_serial else _VERDICTS_PER_BATCH


def batches_of(
    task: RankingTask, pages: Sequence[tuple[int, Result]], room: int, *, is_serial: bool
) -> Iterator[Batch]:
    """Batches of at most `room` tokens.

    The paper's method, and a model that takes one call at a time, get as few as fit. Otherwise a
    batch holds one locale's results, since those compete for the same places.
    """
    if not (task.is_papers_method or is_serial):
        yield from _by_locale(task, pages, room)
        return
    items, verdicts = [_as_item(*page) for page in pages], most_verdicts(task, is_serial=is_serial)
    pooled = list(_fitted(items, room))
    if task.is_papers_method:
        yield from (Batch(part, verdicts) for part in pooled)
    else:
        yield from _dealt(items, len(pooled), verdicts, room)


def _by_locale(
    task: RankingTask, pages: Sequence[tuple[int, Result]], room: int
) -> Iterator[Batch]:
    by_locale: dict[Locale | None, list[Item]] = {}
    for number, result in pages:
        by_locale.setdefault(result.locale, []).append(_as_item(number, result))
    wanted = min(_VERDICTS_PER_SOURCE * task.max_sources, _MAX_VERDICTS)
    for items in by_locale.values():
        share = min(max(round(wanted * len(items) / len(pages)), 2), len(items))
        count = max(ceil(len(items) / _RESULTS_PER_BATCH), ceil(share / _VERDICTS_PER_BATCH))
        yield from _dealt(items, count, share, room)


def _dealt(items: Sequence[Item], count: int, verdicts: int, room: int) -> list[Batch]:
    """The items dealt like cards, so that each batch gets some of the engines' best."""
    parts = [part for start in range(count) for part in _fitted(items[start::count], room)]
    return [Batch(part, ceil(verdicts / len(parts))) for part in parts]


def _as_item(number: int, result: Result) -> Item:
    return {
        "id": number,
        "url": result.url[:_URL_CHARS],
        "title": result.title[:_TITLE_CHARS],
        "snippet": result.snippet[:_SNIPPET_CHARS],
    }


def _fitted(items: Sequence[Item], room: int) -> Iterator[list[Item]]:
    part: list[Item] = []
    used = 0
    for item in items:
        size = estimate_tokens(json.dumps(item, ensure_ascii=False)) + 1
        if size > room:
            raise unusable_reply("the model's context is too small to rank results in")
        if used + size > room:
            yield part
            part, used = [], 0
        part.append(item)
        used += size
    if part:
        yield part
