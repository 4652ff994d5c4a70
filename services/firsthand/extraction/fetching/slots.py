"""A limit on concurrency for each of any number of keys."""

import asyncio
from weakref import WeakValueDictionary


class KeyedSemaphore:
    """`async with slots[key]` admits `size` holders at once. A key that is idle takes no memory."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._busy: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    def __getitem__(self, key: str) -> asyncio.Semaphore:
        return self._busy.setdefault(key, asyncio.Semaphore(self._size))
