"""The outside world on one loopback port: a SearXNG, a chat model, and a proxy to a small web."""

import asyncio
import json
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field
from html import escape

from aiohttp import web

from tests.kit.chat import respond
from tests.kit.replies import REPLIES
from tests.kit.servers import http_server


@dataclass
class Chat:
    """One request to the model."""

    stage: str
    system: str
    user: str
    body: dict

    @property
    def data(self):
        return json.JSONDecoder().raw_decode(self.user, self.user.index("{"))[0]


@dataclass
class Page:
    body: str | bytes = ""
    status: int = 200
    headers: dict = field(default_factory=dict)
    delay: float = 0


def article(title, text, head=""):
    paragraphs = "".join(f"<p>{escape(line)}</p>" for line in text.splitlines())
    return (
        f"<!doctype html><html><head><meta charset=utf-8><title>{escape(title)}</title>{head}"
        f"</head><body><main><h1>{escape(title)}</h1>{paragraphs}</main></body></html>"
    )


class World:
    def __init__(self):
        # Pages by their http:// URL: a Page, or an aiohttp handler.
        self.pages = {}
        # What every search finds. Replace `search` to tell searches apart.
        self.results = []
        self.search = lambda parameters: self.results
        # By stage: the reply, or a function of the Chat. A reply is JSON, text, a web.Response,
        # or an async generator of pieces of text, each of which is streamed when it is yielded.
        self.replies = dict(REPLIES)
        # Seconds that "search", "page", "model" or one stage's model takes.
        self.delays = defaultdict(float)
        # A chat.Pace, for a model that writes a token at a time.
        self.pace = None
        self.searches, self.fetches, self.chats = [], [], []
        self.hang_ups = 0
        self._stack = ExitStack()

    def __enter__(self):
        self.url = f"http://{self._stack.enter_context(http_server(self._handle))}"
        return self

    def __exit__(self, *_):
        self._stack.close()

    def settings(self, model=False, **more):
        """Settings that send all searches, pages and, if asked, model calls here."""
        chosen = {
            "searxng_url": self.url,
            "fetch_proxy": self.url,
            "browser": "off",
            "cache": "off",
        }
        if model:
            chosen |= {"llm_base_url": f"{self.url}/v1", "llm_model": "stand-in"}
        return chosen | more

    def publish(self, url, title, text, head="", **page):
        """Put an article on the web and at the end of the search results."""
        self.pages[url] = Page(article(title, text, head), **page)
        self.results.append({"url": url, "title": title, "content": text[:200]})

    def chats_for(self, stage):
        return [chat for chat in self.chats if chat.stage == stage]

    async def _handle(self, request):
        try:
            if request.raw_path.startswith("http://"):
                return await self._page(request)
            if request.path == "/search":
                return await self._search(request)
            if request.path == "/v1/chat/completions":
                return await self._chat(request)
            return web.Response(status=404)
        except asyncio.CancelledError:
            self.hang_ups += 1
            raise

    async def _page(self, request):
        url = request.raw_path
        if url.endswith("/robots.txt") and url not in self.pages:
            return web.Response(status=404)
        self.fetches.append(url)
        page = self.pages.get(url, Page("Not found", 404))
        if callable(page):
            return await page(request)
        await asyncio.sleep(page.delay + self.delays["page"])
        body = page.body.encode() if isinstance(page.body, str) else page.body
        headers = {"Content-Type": "text/html"} | page.headers
        return web.Response(body=body, status=page.status, headers=headers)

    async def _search(self, request):
        parameters = {**request.query, **await request.post()}
        self.searches.append(parameters)
        await asyncio.sleep(self.delays["search"])
        found = await _value(self.search, parameters)
        if isinstance(found, web.Response):
            return found
        return web.json_response({"results": found, "unresponsive_engines": []})

    async def _chat(self, request):
        body = await request.json()
        stage = body["response_format"]["json_schema"]["name"]
        chat = Chat(stage, body["messages"][0]["content"], body["messages"][1]["content"], body)
        self.chats.append(chat)
        await asyncio.sleep(self.delays["model"] + self.delays[stage])
        reply = await _value(self.replies[stage], chat)
        if isinstance(reply, web.Response):
            return reply
        return await respond(request, body, reply, self.pace)


async def _value(source, argument):
    value = source(argument) if callable(source) else source
    return await value if asyncio.iscoroutine(value) else value
