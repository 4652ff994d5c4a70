"""One search through a cache whose entries are in a dict, so that they can be kept in a file."""

import httpx

from firsthand.core.language.locales import parse_locale
from firsthand.providers.cache.caching import Cache
from firsthand.providers.search.base import Query
from firsthand.providers.search.chain import open_search
from firsthand.runtime import calls
from firsthand.runtime.settings import Settings

FOUND = {"url": "https://lumora.example/fares", "title": "Fähre", "content": "21 €"}


class _Store:
    def __init__(self, entries):
        self._entries = entries

    async def get(self, key):
        return self._entries.get(key, "").encode()

    def put(self, key, data, lifetime):
        self._entries[key] = data.decode()


async def search_through_cache(entries, *, online):
    # A key holds the provider's address, which a loopback server would change with every run.
    transport = httpx.MockTransport(
        lambda _: httpx.Response(200 if online else 404, json={"results": [FOUND]})
    )
    calls.begin(calls.Call())
    async with httpx.AsyncClient(transport=transport) as client:
        settings = Settings(searxng_url="http://searxng.example")
        search = open_search(settings, client, Cache(_Store(entries)))
        return await search(Query("Lumora Fähre", parse_locale("de-DE")))
