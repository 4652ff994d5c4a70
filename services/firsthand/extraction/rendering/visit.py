"""One page in the browser: what it may load, and when it is ready to be read.

The browser never fetches a document. It is handed the one that plain HTTP fetched, and where the
page navigates and what it frames are reported back, so robots.txt and the limits cover every
document alike.
"""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import httpx
from playwright.async_api import BrowserContext, Error, Request, Response, Route, WebSocket
from playwright.async_api import Page as Tab

from firsthand.core.web.decoding import decode_page
from firsthand.extraction.failures import SCRIPTS_MAY_CURE, timed_out, unreadable
from firsthand.extraction.fetching.fetcher import Fetched, Moved
from firsthand.extraction.fetching.links import request_url
from firsthand.extraction.parsing.document import MAX_HTML_BYTES, STAGE_ATTRIBUTE, Document
from firsthand.extraction.rendering.proxy import MAX_TRAFFIC_BYTES, BrowserProxy
from firsthand.providers.pages import UTF8_HTML, RawPage
from firsthand.runtime.errors import FirsthandError

_MAX_REQUESTS = 300
# Styles are loaded because applications wait for them.
_LOADED = ("script", "stylesheet", "xhr", "fetch", "eventsource")
_AWAITED = ("script", "stylesheet", "xhr", "fetch")
_FOR_SCRIPTS = ("script", "xhr", "fetch", "eventsource")
_POLL_SECONDS = 0.1
# A page is read when it has been still for a moment or, if it never is, every few seconds.
_STILL_SECONDS = 0.3
_RESTLESS_SECONDS = 3
# How long a still page with no content is given, in case it waits for a timer.
_PATIENCE_SECONDS = 3
# How long a page with content is given to fill its gaps, and how long if a reply or timer is due.
_GAP_SECONDS = 2
_REPLY_SECONDS = 6
_NO_PEERS = """
for (const name of ["RTCPeerConnection", "webkitRTCPeerConnection", "WebTransport"])
    delete globalThis[name];
"""
# Notes when the last of the page's short timers is due, since one may be about to fill a gap.
_WATCH_TIMERS = """
for (const name of ["setTimeout", "setInterval"])
    globalThis[name] = new Proxy(globalThis[name], {apply(start, _, given) {
        const due = given[1] <= 10000 ? performance.now() + Number(given[1]) : 0;
        globalThis.firsthandDue = Math.max(globalThis.firsthandDue ?? 0, due);
        return start(...given);
    }});
"""
# A hash of the text, shadow roots included. Its length would not tell "€0.00" from "€9.50".
_FINGERPRINT = """() => {
    const roots = [document];
    let text = document.body?.innerText ?? "", hash = 0;
    for (const root of roots)
        for (const {shadowRoot} of root.querySelectorAll("*"))
            if (shadowRoot) { roots.push(shadowRoot); text += shadowRoot.textContent; }
    for (let i = 0; i < text.length; i++) hash = (hash * 31 + text.charCodeAt(i)) | 0;
    return hash + document.querySelectorAll("iframe").length;
}"""
# Some gaps are filled only when they come into view.
_SCROLL = "() => scrollBy({top: innerHeight, behavior: 'instant'})"
_HAS_TIMER = "() => performance.now() < (globalThis.firsthandDue ?? 0)"
_SNAPSHOT = Path(__file__).with_name("snapshot.js").read_text("utf-8")

Parse = Callable[[RawPage], Awaitable[Document]]


async def visit(
    context: BrowserContext, proxy: BrowserProxy, fetched: Fetched, parse: Parse, seconds: float
) -> Document | Moved:
    page = _Visit(context, proxy, fetched, parse)
    try:
        async with asyncio.timeout(seconds):
            return await page.run()
    except TimeoutError:
        if page.draft:
            return page.draft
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
        # The last reading, if it had content but also gaps, and when the first such was made.
        self.draft: Document | None = None
        self._drafted_at = math.inf
        self._script_failed = False
        # A socket or an event stream can bring a value at any time.
        self._has_feed = False

    async def run(self) -> Document | Moved:
        page = self._fetched.page
        self._html = await asyncio.to_thread(decode_page, page.body, page.content_type)
        tab = await self._open_tab()
        await tab.goto(str(request_url(page.url)), wait_until="commit", timeout=0)
        text: int | None = None
        read_text, last_read = None, time.monotonic()
        while not self._moved_to:
            await asyncio.sleep(_POLL_SECONDS)
            previous, text = text, await tab.evaluate(_FINGERPRINT)
            now = time.monotonic()
            if text != previous or self._pending:
                self._last_change = now
            still = now - self._last_change
            self._check_traffic()
            document = None
            if text != read_text and (
                still >= _STILL_SECONDS or now - last_read >= _RESTLESS_SECONDS
            ):
                read_text, last_read = text, now
                document = await self._read_if_complete(tab)
            elif self.draft:
                document = await self._wait_for_gaps(tab, still)
            elif self.refusal and still >= _PATIENCE_SECONDS:
                raise self.refusal
            if document and not self._moved_to:
                return document
        return Moved(self._moved_to, await self._cookies())

    async def _read_if_complete(self, tab: Tab) -> Document | None:
        document = await self._read(tab, "running")
        if not document or not document.missing:
            self.draft = None
            return document
        self.draft, self._drafted_at = document, min(self._drafted_at, time.monotonic())
        return None

    async def _wait_for_gaps(self, tab: Tab, still: float) -> Document | None:
        """The final reading, once the page has had its time to fill its gaps."""
        is_waiting = bool(self._pending) or await tab.evaluate(_HAS_TIMER)
        patience = _REPLY_SECONDS if is_waiting or still < _STILL_SECONDS else _GAP_SECONDS
        if time.monotonic() - self._drafted_at < patience:
            await tab.evaluate(_SCROLL)
            return None
        # If every script ran and had its replies, a zero that is left is what the page says.
        stage = "running" if self._script_failed or self._has_feed or is_waiting else "settled"
        return await self._read(tab, stage) or self.draft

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
        await context.add_init_script(_NO_PEERS + _WATCH_TIMERS)
        tab = await context.new_page()
        await context.route("**/*", lambda route: self._route(tab, route))
        tab.on("request", self._began)
        tab.on("requestfinished", self._ended)
        tab.on("requestfailed", self._failed)
        tab.on("response", self._answered)
        tab.on("pageerror", self._threw)
        tab.on("websocket", self._connected)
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
                await route.fulfill(body=html, content_type=UTF8_HTML)
            else:
                # Frames are fetched over plain HTTP. Pop-ups and submitted forms are not the page.
                with suppress(Error):  # A pop-up's first request has no frame yet.
                    if request.frame == tab.main_frame and request.method == "GET":
                        self._moved_to = request.url
                await route.abort("aborted")  # Any other code would show an error page.

    def _began(self, request: Request) -> None:
        if request.resource_type in _LOADED and self._requests <= _MAX_REQUESTS:
            self._proxy.expect(request.url)
            self._has_feed |= request.resource_type == "eventsource"
            if request.resource_type in _AWAITED:
                self._pending.add(request)

    def _connected(self, socket: WebSocket) -> None:
        self._proxy.expect(socket.url)
        self._has_feed = True

    def _ended(self, request: Request) -> None:
        if request in self._pending:
            self._pending.remove(request)
            self._last_change = time.monotonic()

    def _failed(self, request: Request) -> None:
        self._script_failed |= request.resource_type in _FOR_SCRIPTS
        self._ended(request)

    def _answered(self, response: Response) -> None:
        if response.status >= 400:
            self._script_failed |= response.request.resource_type in _FOR_SCRIPTS

    def _threw(self, _: Error) -> None:
        self._script_failed = True

    def _check_traffic(self) -> None:
        if self._proxy.is_spent:
            raise unreadable("TOO_LARGE", f"the page loads more than {MAX_TRAFFIC_BYTES >> 20} MB")

    async def _read(self, tab: Tab, stage: str) -> Document | None:
        options = {"stageAttribute": STAGE_ATTRIBUTE, "stage": stage, "limit": MAX_HTML_BYTES}
        html = await tab.evaluate(_SNAPSHOT, options)
        if not isinstance(html, str):
            problem = f"the rendered page is larger than {MAX_HTML_BYTES >> 20} MB"
            raise unreadable("TOO_LARGE", problem)
        try:
            body = html.encode(errors="replace")
            page = replace(self._fetched.page, body=body, content_type=UTF8_HTML)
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
