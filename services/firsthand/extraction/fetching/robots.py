"""robots.txt, as RFC 9309 has it."""

import asyncio
import re
from dataclasses import dataclass

import httpx
from cachetools import TLRUCache
from protego import Protego

from firsthand.extraction.failures import timed_out, unreadable
from firsthand.extraction.fetching.bodies import Body, read_body
from firsthand.extraction.fetching.links import MAX_REDIRECTS, redirect_of, request_url
from firsthand.extraction.fetching.slots import KeyedSemaphore
from firsthand.extraction.fetching.web import Web
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.tasks import compute

_PRODUCT_TOKEN = "Firsthand"
_FILE_BYTES = 512 * 1024  # The RFC asks that at least 500 KiB be read.
_FETCH_SECONDS = 5
_RULES_SECONDS = 24 * 3600
_FAILURE_SECONDS = 30
# Counted in the files' own bytes; parsed, they take several times as much.
_CACHE_BYTES = 2 * 2**20
_ENTRY_BYTES = 200
_INLINE_BYTES = 4096
# As leniently as Protego reads them: with common misspellings, and with or without the colon.
_AGENT_LINE = re.compile(r"\s*user[- ]?agent[\s:]+(\*(?![\w-])|\*?[a-z_-]*)", re.I)
_RULE_LINE = re.compile(r"\s*(?:allow|di[as]{2,3}l{1,2}[ao]w)[\s:]", re.I)


@dataclass(frozen=True)
class _Entry:
    rules: Protego | None = None
    size: int = 0
    # The reason and the message, if the file could not be fetched.
    failure: tuple[str, str] | None = None

    @property
    def lifetime(self) -> int:
        return _FAILURE_SECONDS if self.failure else _RULES_SECONDS


class Robots:
    def __init__(self, web: Web, step_seconds: float) -> None:
        self._web = web
        # Under the page's own deadline, so that a stall is remembered and costs only one wait.
        self._seconds = min(_FETCH_SECONDS, step_seconds / 2)
        self._fetching = KeyedSemaphore(1)
        self._cache: TLRUCache[str, _Entry] = TLRUCache(
            _CACHE_BYTES,
            ttu=lambda _, entry, now: now + entry.lifetime,
            getsizeof=lambda entry: _ENTRY_BYTES + entry.size,
        )

    async def check(self, url: httpx.URL) -> None:
        """Raises unless the site lets us read `url`."""
        origin = f"{url.scheme}://{url.netloc.decode()}"
        async with self._fetching[origin]:
            if not (entry := self._cache.get(origin)):
                entry = self._cache[origin] = await self._load(origin)
        if entry.failure:
            raise unreadable(*entry.failure)
        rules, page = entry.rules, origin + url.raw_path.decode()
        heavy = entry.size > _INLINE_BYTES
        if rules and not await compute(lambda: rules.can_fetch(page, _PRODUCT_TOKEN), heavy=heavy):
            raise unreadable("ROBOTS_DISALLOWED", f"{origin}/robots.txt disallows this page")

    async def _load(self, origin: str) -> _Entry:
        url = f"{origin}/robots.txt"
        try:
            async with asyncio.timeout(self._seconds):
                body, truncated = await self._download(url)
        except TimeoutError:
            failure = timed_out(f"fetching {url}", self._seconds)
            return _Entry(failure=(failure.reason, failure.message))
        except FirsthandError as failure:
            return _Entry(failure=(failure.reason, failure.message))
        if truncated:  # A rule that is cut short would say something else.
            body = body[: max(body.rfind(end, 0, _FILE_BYTES) for end in (b"\n", b"\r")) + 1]
        if not body:
            return _Entry()
        text = body.decode("utf-8-sig", "replace")
        rules = await compute(lambda: _parse(text), heavy=len(body) > _INLINE_BYTES)
        return _Entry(rules, len(body))

    async def _download(self, url: str) -> Body:
        """The file; empty if the site has none, which allows everything."""
        cookies = httpx.Cookies()
        for _ in range(MAX_REDIRECTS + 1):
            async with self._web.get(request_url(url), cookies) as response:
                if response.is_success:
                    return await read_body(response, lambda _: _FILE_BYTES)
                if (status := response.status_code) >= 500:
                    problem = f"{url} answered with HTTP status {status}, which disallows the site"
                    raise unreadable("ROBOTS_DISALLOWED", problem)
                if not (url := redirect_of(url, response) or ""):
                    break
        return Body(b"", truncated=False)


def _parse(text: str) -> Protego:
    """The rules of the groups that name us or, if none does, of those for every crawler.

    Protego would end a group at any other line, such as Crawl-delay, which section 2.2.4 of the
    RFC forbids, and would not see our token in "Firsthand/0.1.0". So the groups are chosen here.
    """
    rules: dict[str, list[str]] = {}
    agents: set[str] = set()
    has_rules = False
    for line in text.splitlines():
        if agent := _AGENT_LINE.match(line):
            if has_rules:
                agents, has_rules = set(), False
            name = agent[1].lower()
            if (name := name.lstrip("*") or name) in ("*", _PRODUCT_TOKEN.lower()):
                agents.add(name)
                rules.setdefault(name, [])
        elif _RULE_LINE.match(line):
            has_rules = True
            for name in agents:
                rules[name].append(line)
    ours = rules.get(_PRODUCT_TOKEN.lower(), rules.get("*", []))
    return Protego.parse("\n".join(["User-agent: *", *ours]))
