"""Loopback stand-ins that refuse what each provider's documentation says it refuses.

Their lists are written apart from the adapters' tables, and cover the locales that tests use.
"""

import asyncio
import re
import ssl
import time
from contextlib import asynccontextmanager, contextmanager
from html import escape
from types import SimpleNamespace
from unittest import mock

import pytest
from aiohttp import web
from pydantic import TypeAdapter

from firsthand.providers.http import open_client
from firsthand.providers.memo import no_memo
from firsthand.providers.search.base import Query
from firsthand.providers.search.chain import open_search
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import Settings
from tests.kit.servers import http_server

KEY = "key-7Hq2Zx9Lm4Vb8Rt1"
_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def new_client():
    """The real client, less the loading of certificates, which takes longer than most tests."""
    with mock.patch("httpx.create_ssl_context", return_value=_TLS):
        return open_client("")


@asynccontextmanager
async def searching(memo=no_memo, own_archive=None, **settings):
    async with new_client() as client:
        yield open_search(Settings(**settings), client, memo, own_archive)


class Notebook:
    """A memo that keeps each lookup, and the complete replies as JSON."""

    def __init__(self):
        self.lookups, self.kept = [], {}

    async def __call__(self, lookup, fetch):
        self.lookups.append(lookup)
        adapter, key = TypeAdapter(lookup.reply_type), TypeAdapter(dict).dump_json(lookup.request)
        if key in self.kept:
            return adapter.validate_json(self.kept[key])
        reply = await fetch()
        if lookup.is_complete(reply):
            self.kept[key] = adapter.dump_json(reply)
        return reply


def page(number, host="wikipedia.org"):
    """One that every provider could find, Wikipedia too."""
    return {
        "url": f"https://en.{host}/wiki/Page_{number}",
        "title": f"Page {number}",
        "text": f"About {number}",
    }


class StandIn:
    name = path = text_field = ""
    method = "GET"

    def __init__(self):
        self.pages = [page(1), page(2)]
        # Replies that come before any real one: each a function of nothing, or a status.
        self.script = []
        self.delay = 0
        # Requests a second above which it answers 429.
        self.rate = None
        self.requests, self.headers, self.times, self.refusals = [], [], [], 0
        self.in_flight = self.most_in_flight = 0
        self._served = float("-inf")

    @contextmanager
    def running(self):
        with http_server(self._handle) as address:
            self.url = f"http://{address}"
            yield self

    def settings(self, **more):
        own = {"search": self.name, f"{self.name}_url": self.url}
        if f"{self.name}_api_key" in Settings.model_fields:
            own[f"{self.name}_api_key"] = KEY
        return own | more

    @property
    def text(self):
        return self.requests[-1][self.text_field]

    async def _handle(self, request):
        if (request.method, request.path[-len(self.path) :]) != (self.method, self.path):
            return web.Response(status=404)
        asked = await request.json() if self.method == "POST" else dict(request.query)
        self.requests.append(asked | {"path": request.path})
        self.headers.append(request.headers)
        self.times.append(time.monotonic())
        self.in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self.in_flight)
        try:
            await asyncio.sleep(self.delay)
        finally:
            self.in_flight -= 1
        if self.script:
            step = self.script.pop(0)
            return step() if callable(step) else web.Response(status=step)
        if self.rate and self.times[-1] - self._served < 1 / self.rate:
            self.refusals += 1
            return web.Response(status=429, headers={"Retry-After": str(1 / self.rate)})
        self._served = self.times[-1]
        return self.answer(asked, request.headers)


def reply(body, status=200, **headers):
    """A step of a script."""
    headers = {name.replace("_", "-"): str(value) for name, value in headers.items()}
    return lambda: web.json_response(body, status=status, headers=headers)


def among(value, allowed):
    return value is None or value in allowed.split(",")


class Searxng(StandIn):
    name, path, text_field = "searxng", "/search", "q"

    def answer(self, asked, headers):
        if not (
            asked["q"]
            and asked["format"] == "json"
            and re.fullmatch(r"[a-z]{2,3}(-[A-Za-z]{2})?", asked["language"])
            and among(asked.get("time_range"), "day,week,month,year")
        ):
            return web.json_response({"error": "Invalid value"}, status=400)
        results = [{"url": p["url"], "title": p["title"], "content": p["text"]} for p in self.pages]
        return web.json_response({"results": results, "unresponsive_engines": []})


class Brave(StandIn):
    name, path, text_field = "brave", "/res/v1/web/search", "q"

    def answer(self, asked, headers):
        if headers.get("X-Subscription-Token") != KEY:
            return self._refuse("SUBSCRIPTION_TOKEN_INVALID")
        if not (
            0 < len(asked["q"]) <= 400
            and len(asked["q"].split()) <= 50
            and 1 <= int(asked["count"]) <= 20
            and among(asked.get("country"), "ALL,BR,DE,GB,GR,HK,JP,NO,TR,TW,US")
            and among(asked.get("search_lang"), "ar,de,el,en,en-gb,jp,nb,pt-br,tr,vi,zh-hant")
            and among(asked.get("freshness"), "pd,pw,pm,py")
        ):
            return self._refuse("VALIDATION")
        results = [
            {
                "url": p["url"],
                "title": p["title"] and escape(p["title"]),
                "description": p["text"] and f"<strong>{escape(p['text'])}</strong>",
            }
            for p in self.pages
        ]
        return web.json_response(
            {"type": "search"} | ({"web": {"results": results}} if results else {})
        )

    def _refuse(self, code):
        error = {"status": 422, "code": code, "detail": "Unable to validate request"}
        return web.json_response({"type": "ErrorResponse", "error": error}, status=422)


class Serper(StandIn):
    name, path, text_field, method = "serper", "/search", "q", "POST"

    def answer(self, asked, headers):
        if headers.get("X-API-KEY") != KEY:
            return web.json_response({"message": "Unauthorized.", "statusCode": 403}, status=403)
        if not (
            asked["q"]
            and re.fullmatch("[a-z]{2}", asked.get("gl", "us"))
            and among(asked.get("tbs"), "qdr:d,qdr:w,qdr:m,qdr:y")
        ):
            return web.json_response({"message": "Bad request", "statusCode": 400}, status=400)
        results = [
            {"link": p["url"], "title": p["title"], "snippet": p["text"]} for p in self.pages
        ]
        return web.json_response(
            {"searchParameters": {}} | ({"organic": results} if results else {})
        )


class Tavily(StandIn):
    name, path, text_field, method = "tavily", "/search", "query", "POST"
    countries = "brazil,egypt,germany,iran,japan,norway,taiwan,turkey,united kingdom,vietnam"

    def answer(self, asked, headers):
        access = headers.get("Authorization"), headers.get("X-Tavily-Access-Mode")
        if access not in ((f"Bearer {KEY}", None), (None, "keyless")):
            return web.json_response({"detail": {"error": "Unauthorized"}}, status=401)
        if not (
            0 < len(asked["query"]) <= 400
            and asked["max_results"] <= 20
            and among(asked.get("country"), self.countries)
            and among(asked.get("time_range"), "day,week,month,year")
            and asked.get("language") != "yo"
            and not {"gov", "gov.uk"} & {*asked.get("include_domains", ())}
            and len(asked.get("include_domains", ())) <= 300
            and len(asked.get("exclude_domains", ())) <= 150
        ):
            return web.json_response({"detail": {"error": "Invalid request"}}, status=400)
        results = [{"url": p["url"], "title": p["title"], "content": p["text"]} for p in self.pages]
        return web.json_response({"results": results})


class Wikipedia(StandIn):
    name, path, text_field = "wikipedia", "/w/api.php", "srsearch"

    def settings(self, **more):
        return super().settings(
            **{"wikipedia_url": f"{self.url}/{{language}}", "contact": "me@a.example"} | more
        )

    def answer(self, asked, headers):
        if not re.fullmatch(r"Firsthand/\S+ \(.+\)", headers.get("User-Agent", "")):
            return web.Response(status=403)
        if not 0 < len(asked["srsearch"]) <= 300:
            return web.json_response({"error": {"code": "request_too_long", "info": "Too long"}})
        match = '<span class="searchmatch">{}</span>'
        results = [
            {"title": p["title"], "snippet": p["text"] and match.format(escape(p["text"]))}
            for p in self.pages
        ]
        return web.json_response({"query": {"search": results}})


class Ddgs(StandIn):
    """Stands in for the HTTP client of the real library, and so for the engines that it scrapes."""

    name, text_field = "ddgs", "q"

    def __init__(self):
        super().__init__()
        self.blocked = {"www.startpage.com", "www.mojeek.com", "search.brave.com"}

    def settings(self, **more):
        return {"search": "ddgs"} | more

    def client(self, **_):
        return SimpleNamespace(request=self._request, client=mock.Mock())

    def _request(self, method, url, params=None, data=None):
        if (host := url.split("/")[2]) in self.blocked:
            return SimpleNamespace(status_code=403, text="<html></html>")
        asked = params or data
        self.requests.append(asked | {"host": host})
        time.sleep(self.delay)
        assert asked["q"] and among(asked.get("df"), "d,w,m,y")
        if self.script:
            raise RuntimeError(f"error {self.script.pop(0)} for {url}?q={asked['q']}")
        # One row that both DuckDuckGo's parser and Brave's can read.
        row = (
            '<div class="body" data-type="web"><h2>{title}</h2>'
            '<a href="{url}"><div class="title"></div>{text}</a></div>'
        )
        rows = (row.format(**{k: escape(v or "") for k, v in p.items()}) for p in self.pages)
        return SimpleNamespace(status_code=200, text=f"<html><body>{''.join(rows)}</body></html>")


HTTP = [Searxng, Brave, Serper, Tavily, Wikipedia]


async def ask(standin, query="tea", **settings):
    """One search at one stand-in, with no pacing to speak of."""
    async with searching(**standin.settings(**{f"{standin.name}_rate": 1000} | settings)) as search:
        return await search(Query(query) if isinstance(query, str) else query)


async def refusal(standin, query="tea", **settings):
    with pytest.raises(FirsthandError) as raised:
        await ask(standin, query, **settings)
    assert (raised.value.code, raised.value.provider) == ("UNAVAILABLE", standin.name)
    return raised.value


def codes(results):
    return [notice.code for notice in results.notices]
