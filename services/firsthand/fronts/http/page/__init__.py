"""The page at `/`: its files, and the stream of JSON lines that it shows."""

import base64
import hashlib
from functools import partial
from typing import Any

from aiohttp import web
from pydantic import BaseModel
from pydantic_core import to_json

from firsthand import v1
from firsthand.client.requests import research_request
from firsthand.core.datafiles import data_text
from firsthand.fronts.http.exchange import Exchange, error_reply, parsed
from firsthand.reports import render
from firsthand.reports.escaping import direction, printable
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.tasks import compute

_REPORT_STYLE = data_text("firsthand.reports", "page.css")
FILES = {
    "/": ("text/html", data_text(__package__, "index.html")),
    "/page/ask.js": ("text/javascript", data_text(__package__, "ask.js")),
    "/page/ask.css": ("text/css", _REPORT_STYLE + data_text(__package__, "ask.css")),
}
# The hash is for the report's own copy of its style, which the browser meets as it parses it.
_STYLE_HASH = base64.b64encode(hashlib.sha256(_REPORT_STYLE.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{_STYLE_HASH}'; "
        "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-DNS-Prefetch-Control": "off",
}
_LINES = "application/x-ndjson"


class _Question(BaseModel):
    query: str
    effort: str | None = None


async def send_file(exchange: Exchange) -> web.Response:
    content_type, text = FILES[exchange.request.path]
    return web.Response(text=text, content_type=content_type, headers=_HEADERS)


async def ask(exchange: Exchange) -> web.StreamResponse:
    question = await exchange.read(lambda body: parsed(body, _Question))
    request = research_request(question.query, effort=question.effort)
    async with exchange.kept_alive(_LINES, b"\n"):
        async for event in exchange.events(request):
            if event.HasField("result"):
                write = partial(render, "html", request, event.result)
                report = await compute(write, heavy=True)
            elif shown := _shown(event):
                await _send(exchange, shown)
    return await _send(exchange, {"report": report})


async def refuse(exchange: Exchange, error: FirsthandError) -> web.StreamResponse:
    body = {"error": error.message}
    return error_reply(body, error) if exchange.stream is None else await _send(exchange, body)


def _shown(event: v1.StreamResearchResponse) -> dict[str, Any] | None:
    match event.WhichOneof("event"):
        case "keyword":
            return {"search": _text(event.keyword.text)}
        case "source" | "cited_source" as name:
            source = getattr(event, name)
            about = {"number": source.number, "publisher": source.publisher}
            return {"source": _text(source.title or source.url) | about}
        case "claim":
            numbers = sorted({citation.source_number for citation in event.claim.citations})
            return {"claim": _text(event.claim.text) | {"numbers": numbers}}
    return None


def _text(text: str) -> dict[str, Any]:
    return {"text": printable(text), "direction": direction(text)}


async def _send(exchange: Exchange, value: dict[str, Any]) -> web.StreamResponse:
    return await exchange.send(_LINES, to_json(value) + b"\n")
