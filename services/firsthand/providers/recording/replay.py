"""Answering lookups from a recording."""

import json
from collections import defaultdict
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, Self

from firsthand.providers.memo import Lookup, Reply, load_reply
from firsthand.providers.recording.contents import Contents
from firsthand.providers.recording.entries import Entry, Header, key_of, read_records
from firsthand.runtime.errors import FirsthandError, invalid


class Replay:
    """A Memo that never fetches. A repeated lookup gets its outcomes in order, then the last."""

    def __init__(self, path: Path, header: Header, entries: dict[str, list[Entry]]) -> None:
        self.header = header
        self._path = path
        # For each lookup, the next outcome is at the end.
        self._entries = entries
        self.contents = Contents(entry for outcomes in entries.values() for entry in outcomes)

    @classmethod
    def open(cls, path: Path) -> Self:
        """Read and check the whole file. This blocks: call it at start-up, or in a thread."""
        runs: list[dict[str, list[Entry]]] = []
        for record in read_records(path):
            if isinstance(record, Header):
                header = record
                runs.append(defaultdict(list))
            else:
                runs[-1][record.key].append(record)
        # If a run resumes an interrupted one, its outcomes replace the earlier run's for the same
        # lookup.
        latest = {key: entries for run in runs for key, entries in run.items()}
        for entries in latest.values():
            entries.sort(key=lambda entry: -entry.number)
        return cls(path, header, latest)

    def holds(self, lookup: Lookup[Any]) -> bool:
        return key_of(lookup) in self._entries

    def has_reply(self, lookup: Lookup[Any]) -> bool:
        """Whether the lookup was recorded, and ended in a reply every time."""
        entries = self._entries.get(key_of(lookup))
        return bool(entries and all(entry.reply for entry in entries))

    async def __call__(self, lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]) -> Reply:
        entries = self._entries.get(key_of(lookup))
        # The page may have been recorded under another render mode.
        if not entries and lookup.kind == "page":
            entries = self.contents.page(str(lookup.request["url"]))
        if not entries:
            message = f"the recording does not hold this {lookup.kind} lookup"
            raise FirsthandError("NOT_FOUND", "NOT_RECORDED", message)
        entry = entries.pop() if len(entries) > 1 else entries[0]
        if entry.failure:
            raise entry.failure.error()
        if entry.reply is None:
            message = f"this {lookup.kind} lookup ran out of time when it was recorded"
            raise FirsthandError("DEADLINE_EXCEEDED", "TIMEOUT", message)
        try:
            return load_reply(lookup, json.loads(entry.reply))
        except ValueError:
            problem = f"holds a {lookup.kind} reply that this release cannot read"
            raise invalid(str(self._path), problem) from None
