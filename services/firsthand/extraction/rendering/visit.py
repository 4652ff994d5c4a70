"""One page in the browser: what it may load, and when it is ready to be read.

The browser never fetches a document. It is handed the one that plain HTTP fetched, and where the
page navigates is reported back, so robots.txt and the limits cover every document alike.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

import httpx
from playwright.async_api import BrowserContext, Error, Request, Route
from playwright.async_api import Page as Tab

from firsthand.core.web.decoding import decode_page
from firsthand.extraction.failures import SCRIPTS_MAY_CURE, timed_out, unreadable
from firsthand.extraction.fetching.fetcher import Fetched, Moved
from firsthand.extraction.fetching.links import request_url
from firsthand.extraction.parsing.document import MAX_HTML_BYTES, Document
from firsthand.extraction.rendering.proxy import MAX_TRAFFIC_BYTES, BrowserProxy
from firsthand.providers.pages import RawPage
from firsthand.runtime.errors import FirsthandError

_MAX_REQUESTS = 300
# Styles are loaded because applications wait for them.
_LOADED = ("script", "stylesheet", "xhr", "fetch", "eventsource")
_AWAITED = ("script", "stylesheet", "xhr", "fetch")
_POLL_SECONDS = 0.1
# A page is read when it has been still for a moment or, if it never is, every few seconds.
_STILL_SECONDS = 0.3
_RESTLESS_SECONDS = 3
# How long a still page with no content is given, in case it waits for a timer.
_PATIENCE_SECONDS = 3
_HTML = "text/html; charset=utf-8"
_NO_PEERS = """
for (const name of ["RTCPeerConnection", "webkitRTCPeerConnection", "WebTransport"])
    delete globalThis[name];
"""
_TEXT_SIZE = "() => Number(document.body?.innerText.length ?? 0)"
# With scripts on, <noscript> is not part of the page.
_SNAPSHOT = """limit => {
    for (const node of document.querySelectorAll("noscript")) node.remove();
    const html = `<!doctype html>${document.documentElement?.outerHTML ?? ""}`;
    return html.length > limit ? null : html;
}"""

Parse = Callable[[RawPage], Awaitable[Document]]


async def visit(
    context: BrowserContext, proxy: BrowserProxy, fetched: Fetched, parse: Parse, seconds: float
) -> Document | Moved:
    page = _Visit(context, proxy, fetched, parse)
    try:
        async with asyncio.timeout(seconds):
            return await page.run()
    except TimeoutError:
        raise page.refusal or timed_out("rendering the page", seconds) from None
    except FirsthandError:
        raise
    except Exception as error:  # Playwright raises a bare Exception when its driver has died.
        if not isinstance(error, Error) and type(error) is not Exception:
            raise
        raise unreadable("RENDER_FAILED", "the browser or its tab crashed") from None


class _Visit:
    def __init__(
        self, context: BrowserContext, proxy: BrowserProxy, fetched: Fetched, parse: Parse
    ) -> None:
        self._context, self._proxy, self._fetched, self._parse = context, proxy, fetched, parse
        self._html: str | None = None
        self._moved_to = ""
        self._requests = 0
        self._pending: set[Request] = set()
        self._last_change = time.monotonic()
        # Why the page was not content when it was last read.
        self.refusal: FirsthandError | None = None

    async def run(self) -> Document | Moved:
        page = self._fetched.page
        self._html = await asyncio.to_thread(decode_page, page.body, page.content_type)
        tab = await self._open_tab()
        await tab.goto(str(request_url(page.url)), wait_until="commit", timeout=0)
        size, read_size, last_read = -1, -1, time.monotonic()
        while not self._moved_to:
            await asyncio.sleep(_POLL_SECONDS)
            previous, size = size, await tab.evaluate(_TEXT_SIZE)
            now = time.monotonic()
            if size != previous or self._pending:
                self._last_change = now
            still = now - self._last_change
            self._check_traffic()
            if size != read_size and (
                still >= _STILL_SECONDS or now - last_read >= _RESTLESS_SECONDS
            ):
                read_size, last_read = size, now
                if (document := await self._read(tab)) and not self._moved_to:
                    return document
            elif self.refusal and still >= _PATIENCE_SECONDS:
                raise self.refusal
        return Moved(self._moved_to, await self._cookies())

    async def _open_tab(self) -> Tab:
        context = self._context
        for cookie in self._fetched.cookies.jar:
            with suppress(Error):  # One that Chromium finds malformed.
                await context.add_cookies(
                    [
                        {
                            "name": cookie.name,
                            "value": cookie.value or "",
                            "domain": cookie.domain,
                            "path": cookie.path,
                            "secure": cookie.secure,
                        }
                    ]
                )
        await context.add_init_script(_NO_PEERS)
        tab = await context.new_page()
        await context.route("**/*", lambda route: self._route(tab, route))
        tab.on("request", self._began)
        tab.on("requestfinished", self._ended)
        tab.on("requestfailed", self._ended)
        tab.on("websocket", lambda socket: self._proxy.expect(socket.url))
        return tab

    async def _route(self, tab: Tab, route: Route) -> None:
        request = route.request
        self._requests += 1
        with suppress(Error):  # The context may have closed meanwhile.
            if not request.is_navigation_request():
                wanted = request.resource_type in _LOADED and self._requests <= _MAX_REQUESTS
                await (route.continue_() if wanted else route.abort())
            elif self._html is not None:
                html, self._html = self._html, None
                await route.fulfill(body=html, content_type=_HTML)
            else:
                # A frame or a pop-up is not the page, and we submit no forms.
                with suppress(Error):  # A pop-up's first request has no frame yet.
                    if request.frame == tab.main_frame and request.method == "GET":
                        self._moved_to = request.url
                await route.abort("aborted")  # Any other code would show an error page.

    def _began(self, request: Request) -> None:
        if request.resource_type in _LOADED and self._requests <= _MAX_REQUESTS:
            self._proxy.expect(request.url)
            if request.resource_type in _AWAITED:
                self._pending.add(request)

    def _ended(self, request: Request) -> None:
        if request in self._pending:
            self._pending.remove(request)
            self._last_change = time.monotonic()

    def _check_traffic(self) -> None:
        if self._proxy.is_spent:
            raise unreadable("TOO_LARGE", f"the page loads more than {MAX_TRAFFIC_BYTES >> 20} MB")

    async def _read(self, tab: Tab) -> Document | None:
        html = await tab.evaluate(_SNAPSHOT, MAX_HTML_BYTES)
        if not isinstance(html, str):
            problem = f"the rendered page is larger than {MAX_HTML_BYTES >> 20} MB"
            raise unreadable("TOO_LARGE", problem)
        try:
            body = html.encode(errors="replace")
            page = replace(self._fetched.page, body=body, content_type=_HTML)
            return replace(await self._parse(page), rendered=True)
        except FirsthandError as refusal:
            if refusal.reason not in (*SCRIPTS_MAY_CURE, "NO_TEXT"):
                raise
            self.refusal = refusal
            return None

    async def _cookies(self) -> httpx.Cookies:
        cookies = httpx.Cookies()
        for cookie in await self._context.cookies():
            cookies.set(cookie["name"], cookie["value"], cookie["domain"], cookie["path"])
        return cookies
