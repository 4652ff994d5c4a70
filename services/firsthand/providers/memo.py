"""Lookups: the one path by which outside calls are cached, recorded and replayed."""

import asyncio
import hashlib
import json
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import lru_cache
from types import UnionType
from typing import Any, Generic, Literal, Protocol, TypeVar

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

Reply = TypeVar("Reply")


@dataclass(frozen=True)
class Lookup(Generic[Reply]):
    """One question to the outside world. Pydantic must be able to serialise all of it."""

    # A "question" is a whole research call. Only recordings hold those.
    kind: Literal["search", "page", "model", "entity", "question"]
    # What is asked. It identifies the lookup in a recording; a page's has the key "url".
    request: Mapping[str, object]
    reply_type: type[Reply] | UnionType
    # Seconds for which the reply may be cached.
    lifetime: int
    # The settings that change the reply; never an API key. They are part of the cache key, but a
    # replay ignores them, since it may run under other settings.
    scope: Mapping[str, object] = field(default_factory=dict)
    # Whether a reply is good enough to cache. One that was made during an outage is not.
    is_complete: Callable[[Reply], bool] = lambda _: True
    # If given, the reply is cached only once this says that the caller could use it.
    accepted: asyncio.Future[bool] | None = None


class Memo(Protocol):
    async def __call__(self, lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]) -> Reply:
        """The reply to `lookup`, from `fetch` or from memory. Failures are FirsthandError."""


async def no_memo(lookup: Lookup[Reply], fetch: Callable[[], Awaitable[Reply]]) -> Reply:
    return await fetch()


_adapter: Callable[[Any], TypeAdapter[Any]] = lru_cache(maxsize=256)(TypeAdapter)


def digest(*parts: object) -> str:
    """A name for these values that is the same in every process, whatever the order of keys."""
    text = json.dumps(parts, sort_keys=True, separators=(",", ":"), default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()


def to_bytes(value: object) -> bytes:
    # The escape that Python writes for a lone surrogate is JSON's too.
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_plain)
    return text.encode(errors="backslashreplace")


def dump_reply(lookup: Lookup[Reply], reply: Reply) -> object:
    return _adapter(lookup.reply_type).dump_python(reply, mode="json", by_alias=True)


def load_reply(lookup: Lookup[Reply], dumped: object) -> Reply:
    """Raises ValueError if it is not of the lookup's type."""
    reply: Reply = _adapter(lookup.reply_type).validate_python(dumped)
    return reply


def _plain(value: object) -> object:
    # A set's order differs from one process to the next, so it is sorted.
    if isinstance(value, set | frozenset):
        return sorted(value, key=to_bytes)
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return to_jsonable_python(value)
