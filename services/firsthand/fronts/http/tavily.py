"""Tavily's `/search` and `/extract`."""

import asyncio
import time
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from aiohttp import web
from pydantic import BaseModel, BeforeValidator, Field

from firsthand import v1
from firsthand.client.requests import ResearchOptions, research_request
from firsthand.core import limits
from firsthand.core.datafiles import table
from firsthand.core.language.locales import (
    LANGUAGES,
    country_code,
    language_code,
    language_name,
    make_locale,
)
from firsthand.core.language.sentences import sentence_spans
from firsthand.fronts.http.exchange import (
    HEAVY_BYTES,
    Exchange,
    error_reply,
    json_reply,
    parsed,
    unsupported,
)
from firsthand.fronts.http.markdown import as_markdown
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.messages import KIND_NAMES, locale_from
from firsthand.runtime.tasks import all_of, compute

_CHUNK_CHARS = 500
_SEARCHES = {"ultra-fast": 2, "fast": 4, "basic": None, "advanced": 16}
_RECENCY = {"d": "day", "w": "week", "m": "month", "y": "year"}
_RECENCY_BY_DAYS = {1: "day", 7: "week", 30: "month", 31: "month", 365: "year", 366: "year"}
# These do not change which pages are found, or their text.
_IGNORED = frozenset(
    "api_key auto_parameters cache_fallback fetch_timeout include_favicon "
    "include_image_descriptions include_images include_published_date include_usage".split()
)
# An SDK gives up after `timeout` seconds, so the gateway is asked for what it has a little sooner.
_SHARE_OF_TIMEOUT = 0.9

_Seconds = Annotated[float, Field(gt=0)]
_Chunks = Annotated[int, Field(ge=1)]
_Flag = BeforeValidator(
    lambda value: {True: "yes", False: "no"}[value] if type(value) is bool else value
)


class _Search(BaseModel, extra="allow"):
    query: str
    max_results: Annotated[int, Field(ge=0, le=limits.MAX_SOURCES)] = 5
    search_depth: Literal["basic", "advanced", "fast", "ultra-fast"] = "basic"
    topic: Literal["general", "news"] = "general"
    time_range: Literal["day", "week", "month", "year", "d", "w", "m", "y"] | None = None
    days: int | None = None
    include_domains_mode: Literal["restrict"] = "restrict"
    country: str = ""
    language: str = ""
    include_answer: Annotated[Literal["no", "yes", "basic", "advanced"], _Flag] = "no"
    include_raw_content: Annotated[Literal["no", "yes", "markdown", "text"], _Flag] = "no"
    chunks_per_source: _Chunks = 3
    timeout: _Seconds = 60


class _Extract(BaseModel, extra="allow"):
    urls: Annotated[
        list[str],
        Field(min_length=1, max_length=20),
        BeforeValidator(lambda urls: [urls] if isinstance(urls, str) else urls),
    ]
    extract_depth: Literal["basic", "advanced"] = "basic"
    format: Literal["markdown", "text"] = "markdown"
    query: str = ""
    chunks_per_source: _Chunks = 3
    timeout: _Seconds = 30


async def search(exchange: Exchange) -> web.Response:
    started = time.monotonic()
    asked, request = await exchange.read(_search_request)
    exchange.allow(min(asked.timeout * _SHARE_OF_TIMEOUT, exchange.settings.request_timeout))
    result = await exchange.call("Research", request)
    reply = await compute(lambda: _found(asked, result), heavy=result.ByteSize() > HEAVY_BYTES)
    return _finished(reply, exchange, started)


async def extract(exchange: Exchange) -> web.Response:
    started = time.monotonic()
    asked = await exchange.read(lambda body: parsed(body, _Extract))
    _refuse_others(asked.model_extra or {})
    exchange.allow(min(asked.timeout * _SHARE_OF_TIMEOUT, exchange.settings.request_timeout))
    # Each page is a call to the gateway, and one request must not take every place there.
    slots = asyncio.Semaphore(max(1, exchange.settings.max_research // 4))
    urls = list(dict.fromkeys(asked.urls))
    read = await all_of(_read(exchange, asked, url, slots) for url in urls)
    pages = {url: page for url, page in zip(urls, read, strict=True) if not isinstance(page, str)}
    passages = await _passages(exchange, asked, pages) if asked.query.strip() and pages else {}

    def result(url: str, page: v1.Document) -> dict[str, Any]:
        content = passages.get(page.url) or _raw_content(page, asked.format)
        return {"url": url, "title": page.title, "raw_content": content, "images": []}

    is_heavy = sum(page.ByteSize() for page in pages.values()) > HEAVY_BYTES
    results = await compute(lambda: [result(*pair) for pair in pages.items()], heavy=is_heavy)
    failed = [{"url": u, "error": e} for u, e in zip(urls, read, strict=True) if u not in pages]
    return _finished({"results": results, "failed_results": failed}, exchange, started)


async def refuse(_: Exchange, error: FirsthandError) -> web.Response:
    reply = error_reply({"detail": {"error": error.message}}, error)
    if reply.status == 413:  # tavily-python has no exception for it, and would drop the message.
        reply.set_status(400)
    return reply


def _search_request(body: bytes) -> tuple[_Search, v1.ResearchRequest]:
    asked = parsed(body, _Search)
    others = dict(asked.model_extra or {})
    own = {name: others.pop(name) for name in ResearchOptions.__annotations__ if name in others}
    _refuse_others(others)
    effort = {"no": "sources-only", "advanced": "deep"}.get(asked.include_answer, "full")
    options: dict[str, Any] = {
        "effort": effort,
        "max_sources": asked.max_results,
        # Callers expect `max_results` pages, even from the one domain that they include.
        "fill_places": "max_per_publisher" not in own,
        "recency": _recency(asked),
        "user_locale": _locale(asked),
        "include_text": asked.include_raw_content != "no",
    }
    request = research_request(asked.query, **options | own)
    if "skip_summaries" not in own:
        request.skip_summaries = request.effort != v1.EFFORT_SOURCES_ONLY
    if (searches := _SEARCHES[asked.search_depth]) and not request.keyword_budget:
        request.keyword_budget = max(searches, len(request.locale_mix))
    return asked, request


def _refuse_others(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if name not in _IGNORED and value is not False and value not in ("", []):
            is_date = name in ("start_date", "end_date")
            raise unsupported(name, "use time_range" if is_date else "")


def _recency(asked: _Search) -> str | None:
    if asked.time_range:
        return _RECENCY[asked.time_range[0]]
    if asked.days is None:
        return "week" if asked.topic == "news" else None
    if asked.days not in _RECENCY_BY_DAYS:
        raise invalid("days", "must be 1, 7, 30 or 365; or use time_range")
    return _RECENCY_BY_DAYS[asked.days]


def _locale(asked: _Search) -> str | None:
    countries = table("firsthand.providers.search.engines", "tavily.toml")["countries"]
    country = country_code(asked.country) or _code_named(asked.country, countries)
    if asked.country and not country:
        raise invalid("country", f"{asked.country[:40]!r} is not a name such as turkey, or a code")
    language = language_code(asked.language)
    if asked.language and not language:
        language = _code_named(asked.language, {code: language_name(code) for code in LANGUAGES})
        if not language:
            raise invalid("language", f"{asked.language[:40]!r} is not a code such as tr")
    return str(make_locale(country, language)) if country or language else None


def _code_named(text: str, names: Mapping[str, str]) -> str:
    wanted = text.strip().lower()
    return min((code for code, name in names.items() if name.lower() == wanted), default="")


def _found(asked: _Search, result: v1.ResearchResponse) -> dict[str, Any]:
    answer = result.answer
    status = v1.AnswerStatus.Name(answer.status).removeprefix("ANSWER_STATUS_").lower()
    return {
        "query": asked.query,
        "answer": answer.json or answer.text or None,
        "images": [],
        "results": [_result(asked, source, answer) for source in result.sources]
        if asked.max_results
        else [],
        "answer_status": status if answer.status else None,
        "gaps": list(answer.gaps),
        "locale_mix": {str(locale_from(one.locale)): one.weight for one in result.allocations},
        "warnings": [{"code": one.code, "message": one.message} for one in result.warnings],
    }


def _result(asked: _Search, source: v1.Source, answer: v1.Answer) -> dict[str, Any]:
    citations = (citation for claim in answer.claims for citation in claim.citations)
    cited = (c for c in citations if c.source_number == source.number)
    # A table's row means nothing without its header, which is in the context.
    quotes = dict.fromkeys(part for c in cited for part in (c.context, c.quote) if part)
    content = source.summary or "\n".join(quotes) or source.snippet
    has_date = source.HasField("publish_time")
    return {
        "title": source.title,
        "url": source.url,
        "content": _chunks(content, asked.chunks_per_source),
        "score": source.score,
        "raw_content": _raw_content(source, asked.include_raw_content) or None,
        "published_date": source.publish_time.ToJsonString() if has_date else None,
        "publisher": source.publisher,
        "country": source.country,
        "language": source.language,
        "kind": KIND_NAMES.get(source.kind, ""),
        "read": source.read,
    }


def _chunks(text: str, count: int) -> str:
    """The whole sentences that fit, and at least one: half a sentence can say the opposite."""
    if len(text) <= (room := count * _CHUNK_CHARS):
        return text
    ends = [end for _, end in sentence_spans(text)] or [0]
    return text[: max((end for end in ends if end <= room), default=ends[0])]


def _raw_content(page: v1.Source | v1.Document, form: str) -> str:
    return page.text if form == "text" else as_markdown(page.text, page.blocks)


async def _read(
    exchange: Exchange, asked: _Extract, url: str, slots: asyncio.Semaphore
) -> v1.Document | str:
    """The page, or why it cannot be read. A failure of the server itself is raised."""
    mode = v1.RENDER_MODE_ALWAYS if asked.extract_depth == "advanced" else v1.RENDER_MODE_AUTO
    request = v1.ExtractRequest(url=url.strip(), render_mode=mode)
    try:
        async with slots:
            reply: v1.ExtractResponse = await exchange.call("Extract", request)
    except FirsthandError as failure:
        if failure.code in ("UNAVAILABLE", "RESOURCE_EXHAUSTED"):
            raise
        return failure.message
    return reply.document


async def _passages(
    exchange: Exchange, asked: _Extract, pages: Mapping[str, v1.Document]
) -> dict[str, str]:
    """What each page says on the query, by its address after redirects."""
    urls = [page.url for page in pages.values()]
    request = research_request(asked.query, urls=urls, skip_search=True, effort="sources-only")
    try:
        result = await exchange.call("Research", request)
    except FirsthandError as failure:
        if failure.code != "DEADLINE_EXCEEDED":
            raise
        return {}  # One slow page took all the time. The others are sent whole.
    return {one.url: _chunks(one.summary, asked.chunks_per_source) for one in result.sources}


def _finished(reply: dict[str, Any], exchange: Exchange, started: float) -> web.Response:
    seconds = round(time.monotonic() - started, 2)
    return json_reply(reply | {"response_time": seconds, "request_id": exchange.request_id})
