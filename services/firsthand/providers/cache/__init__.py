"""The cache of searches, pages and model replies."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from firsthand.providers.cache.caching import Cache, MemoryStore
from firsthand.providers.memo import Memo, no_memo
from firsthand.runtime.settings import Settings

__all__ = ["open_cache"]


@asynccontextmanager
async def open_cache(settings: Settings) -> AsyncIterator[Memo]:
    """The cache that the settings name. Opening it never waits for Redis."""
    if settings.cache == "off":
        yield no_memo
    elif settings.cache == "memory":
        yield Cache(MemoryStore(settings.cache_megabytes * 2**20))
    else:
        from firsthand.providers.cache.redis import open_redis  # Slow to import.

        async with open_redis(settings.cache) as store:
            yield Cache(store)
