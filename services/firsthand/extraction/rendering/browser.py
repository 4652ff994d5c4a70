"""The shared browser: started when first needed, replaced if it dies, and never left a context."""

import asyncio
import importlib
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import aclosing, suppress
from typing import TYPE_CHECKING, TypeVar

from firsthand.extraction.failures import unreadable
from firsthand.extraction.fetching.fetcher import Fetched, Moved
from firsthand.extraction.fetching.web import Web
from firsthand.extraction.parsing.document import Document
from firsthand.extraction.rendering.chromium import PROXY_EVERYTHING, Chromium, launch
from firsthand.extraction.rendering.proxy import BrowserProxy
from firsthand.providers.http import user_agent
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings

if TYPE_CHECKING:
    from playwright.async_api import BrowserContext

# A browser that takes longer to open or close a context is taken for dead.
_CONTEXT_SECONDS = 10
_RELAUNCH_SECONDS = 30

_T = TypeVar("_T")
_Opened = tuple[Chromium, "BrowserContext"]


async def check_browser(settings: Settings) -> str:
    """The browser's version. Raises FirsthandError, saying how to get one that works."""
    async with aclosing(await launch(settings.browser)) as chromium:
        return chromium.browser.version


class Browser:
    def __init__(self, settings: Settings, web: Web) -> None:
        self._settings = settings
        self._web = web
        self._turns = asyncio.Semaphore(settings.renders)
        self._changing = asyncio.Lock()
        self._chromium: Chromium | None = None
        self._no_browser, self._retry_at = "", 0.0
        self._chores: set[asyncio.Task[object]] = set()

    async def render(
        self, fetched: Fetched, parse: Callable[[RawPage], Awaitable[Document]]
    ) -> Document | Moved:
        """The page once its scripts have run, or where they send us."""
        proxy = BrowserProxy(self._web)
        await self._turns.acquire()
        opening = None
        try:
            async with proxy.listening() as address:
                # Cancelling a call to Playwright would not stop it, only lose what it creates.
                opening = self._start(self._open(address))
                _, context = await asyncio.shield(opening)
                from firsthand.extraction.rendering.visit import visit

                return await visit(context, proxy, fetched, parse, self._settings.step_timeout)
        finally:
            self._start(self._end_turn(opening))

    async def aclose(self) -> None:
        while self._chores:
            await asyncio.wait(self._chores)
        await self._discard(self._chromium)

    def _start(self, chore: Coroutine[object, object, _T]) -> asyncio.Task[_T]:
        task = asyncio.create_task(chore)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)
        return task

    async def _open(self, proxy: str) -> _Opened:
        for _ in range(2):
            chromium = await self._running()
            opening = chromium.browser.new_context(
                proxy={"server": proxy, "bypass": PROXY_EVERYTHING},
                user_agent=user_agent(self._settings.contact),
                accept_downloads=False,
                service_workers="block",
            )
            try:
                async with asyncio.timeout(_CONTEXT_SECONDS):
                    return chromium, await opening
            except Exception:
                await self._discard(chromium)
        raise unreadable("RENDER_FAILED", "the browser keeps failing to open a page")

    async def _end_turn(self, opening: asyncio.Task[_Opened] | None) -> None:
        try:
            if opening:
                with suppress(FirsthandError):
                    await self._close(*await opening)
        finally:
            self._turns.release()

    async def _close(self, chromium: Chromium, context: "BrowserContext") -> None:
        try:
            async with asyncio.timeout(_CONTEXT_SECONDS):
                await context.close()
        except Exception:
            await self._discard(chromium)

    async def _running(self) -> Chromium:
        async with self._changing:
            if not self._chromium and time.monotonic() >= self._retry_at:
                try:
                    self._chromium = await launch(self._settings.browser)
                except FirsthandError as error:
                    self._no_browser = error.message
                    self._retry_at = time.monotonic() + _RELAUNCH_SECONDS
                else:
                    await asyncio.to_thread(importlib.import_module, f"{__package__}.visit")
            if not self._chromium:
                raise unreadable("NO_BROWSER", self._no_browser)
            return self._chromium

    async def _discard(self, chromium: Chromium | None) -> None:
        async with self._changing:
            if chromium and chromium is self._chromium:
                self._chromium = None
                await chromium.aclose()
