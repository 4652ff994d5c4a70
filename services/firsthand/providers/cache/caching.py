"""What is cached and under which key, and the store that keeps it in this process's memory."""

import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from cachetools import TLRUCache

from firsthand.providers.cache.flights import Flights
from firsthand.providers.memo import Lookup, Reply, digest, dump_reply, load_reply, to_bytes
from firsthand.runtime.telemetry import metrics

# Raise it when a stored reply changes its meaning: releases may share one Redis.
FORMAT_VERSION = 1


class Store(Protocol):
    async def get(self, key: str) -> bytes | None:
        """The entry, if there is one. Raises ConnectionError if the store cannot say."""

    def put(self, key: str, data: bytes, lifetime: int) -> None:
        """Keep the entry for `lifetime` seconds, if that can be done without waiting."""


@dataclass(frozen=True)
class _Answer:
    reply: Any
    data: bytes
    complete: bool = True


class Cache:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._flights: Flights[_Answer] = Flights()

    async def __call__(self, lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]) -> Reply:
        # The lifetime is part of the key, so a caller who needs fresh pages never gets an entry
        # that was stored for longer.
        name = digest(lookup.request, lookup.scope, lookup.lifetime)
        key = f"firsthand:{FORMAT_VERSION}:{lookup.kind}:{name}"
        # The loop repeats only if the shared work was started by a caller with under half our time
        # left, so it ends quickly.
        while True:
            flight, led = await self._flights.finish(key, lambda: self._answer(key, lookup, fetch))
            if led:
                reply: Reply = flight.task.result().reply
                return reply
            fell_short = flight.task.exception() or not flight.task.result().complete
            if not (fell_short and flight.was_hurried()):
                metrics.CACHE_LOOKUPS.labels(lookup.kind, "shared").inc()
                # Each caller gets its own copy of the reply, which it may change.
                return load_reply(lookup, json.loads(flight.task.result().data))

    async def _answer(
        self, key: str, lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]
    ) -> _Answer:
        outcome = "miss"
        try:
            data = await self._store.get(key)
        except ConnectionError:
            data, outcome = None, "error"
        if data:
            with suppress(ValueError, RecursionError):
                answer = _Answer(load_reply(lookup, json.loads(data)), data)
                metrics.CACHE_LOOKUPS.labels(lookup.kind, "hit").inc()
                return answer
        metrics.CACHE_LOOKUPS.labels(lookup.kind, outcome).inc()
        reply = await fetch()
        answer = _Answer(reply, to_bytes(dump_reply(lookup, reply)), lookup.is_complete(reply))
        if answer.complete and lookup.lifetime > 0:
            keep = partial(self._store.put, key, answer.data, lookup.lifetime)
            if lookup.accepted:
                lookup.accepted.add_done_callback(lambda verdict: verdict.result() and keep())
            else:
                keep()
        return answer


# An estimate of the memory that one entry's key and bookkeeping take.
_OVERHEAD_BYTES = 512


class MemoryStore:
    def __init__(self, max_bytes: int) -> None:
        self._entries: TLRUCache[str, tuple[bytes, int]] = TLRUCache(
            max_bytes,
            ttu=lambda _, entry, now: now + entry[1],
            getsizeof=lambda entry: len(entry[0]) + _OVERHEAD_BYTES,
        )

    async def get(self, key: str) -> bytes | None:
        entry = self._entries.get(key)
        return entry[0] if entry else None

    def put(self, key: str, data: bytes, lifetime: int) -> None:
        # One huge page must not push out everything else.
        if len(data) <= self._entries.maxsize // 4:
            self._entries[key] = (data, lifetime)
