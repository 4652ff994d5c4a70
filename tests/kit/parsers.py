"""One real pool of parsers for many suites. Starting a parser costs more than most tests do."""

import asyncio
from contextlib import ExitStack, contextmanager
from unittest import mock

from firsthand.extraction.pool import ParserPool
from firsthand.runtime.settings import Settings
from tests.kit.servers import background_loop


@contextmanager
def shared_parsers():
    """Every suite that this process opens meanwhile parses its pages in the same pool."""
    with ExitStack() as stack:
        shared = _SharedPool(stack)
        with mock.patch("firsthand.extraction.service.ParserPool", shared.open):
            yield


class _SharedPool:
    """The pool has an event loop of its own, because each test's loop ends with the test."""

    def __init__(self, stack):
        self._stack, self._pool, self._submit = stack, None, None

    def open(self, _settings):
        async def start():
            return ParserPool(Settings())

        if not self._pool:
            self._submit = self._stack.enter_context(background_loop())
            self._pool = self._submit(start()).result()
            self._stack.callback(lambda: self._submit(self._pool.aclose()).result())
        return self

    async def parse(self, *arguments, **options):
        return await asyncio.wrap_future(self._submit(self._pool.parse(*arguments, **options)))

    async def aclose(self):
        """The pool outlives the suite."""
