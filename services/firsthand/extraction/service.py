"""The gRPC handlers of extraction."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager

from firsthand import v1
from firsthand.extraction.extractor import Archived, Extraction, Extractor, Mode
from firsthand.extraction.fetching.fetcher import Fetcher
from firsthand.extraction.fetching.web import open_web
from firsthand.extraction.parsing.document import Document, size_limit
from firsthand.extraction.pool import ParserPool
from firsthand.extraction.rendering.browser import Browser
from firsthand.providers.memo import Lookup, Memo, no_memo
from firsthand.providers.pages import RawPage
from firsthand.runtime import calls
from firsthand.runtime.errors import invalid
from firsthand.runtime.messages import recency_from, to_blocks
from firsthand.runtime.rpc.interceptor import Context
from firsthand.runtime.settings import Settings

_STAGE = "extraction"
# Raise it when pages are read differently, so that a shared cache does not serve the old reading.
_PARSER_VERSION = 3
_MODES: dict[int, Mode] = {v1.RENDER_MODE_ALWAYS: "always", v1.RENDER_MODE_NEVER: "never"}


class ExtractionService(v1.ExtractionServiceServicer):
    def __init__(self, extractor: Extractor, memo: Memo, scope: dict[str, object]) -> None:
        self._extractor = extractor
        self._memo = memo
        self._scope = scope

    async def Extract(self, request: v1.ExtractRequest, context: Context) -> v1.ExtractResponse:
        call = calls.current()
        with call.stage(_STAGE):
            extraction = await self._read(request)
        call.pages += 1
        for code, message in extraction.warnings:
            call.warn(_STAGE, code, message)
        document = extraction.document
        for omission in document.omissions:
            call.warn(_STAGE, "CONTENT_OMITTED", f"In {document.url}, {omission}.")
        return v1.ExtractResponse(document=_to_document(document))

    async def _read(self, request: v1.ExtractRequest) -> Extraction:
        url, mode = request.url.strip(), _MODES.get(request.render_mode, "auto")
        if content := request.content:
            if len(content) > (limit := size_limit(content)):
                raise invalid("content", f"has {len(content):,} bytes; the limit is {limit:,}")
            return await self._extractor.read_given(
                RawPage(url, content, request.content_type), mode
            )
        recency = recency_from(request.recency)
        lookup = Lookup(
            "page",
            {"url": url, "render_mode": mode},
            Extraction,
            recency.cache_seconds,
            scope=self._scope | {"recency": recency},
            is_complete=lambda extraction: extraction.is_complete,
        )
        return await self._memo(lookup, lambda: self._extractor.read(url, mode))


def _to_document(document: Document) -> v1.Document:
    names = v1.Document.DESCRIPTOR.fields_by_name
    fields = {name: getattr(document, name) for name in names if name != "blocks"}
    return v1.Document(**fields, blocks=to_blocks(document.blocks))


@asynccontextmanager
async def open_service(
    settings: Settings, memo: Memo = no_memo, archived: Archived | None = None
) -> AsyncIterator[ExtractionService]:
    """The service. `archived` gives a page from the archive, which is asked before the web."""
    online = not archived or bool(set(settings.search_order) - {"archive"})
    async with (
        aclosing(ParserPool(settings)) as parsers,
        open_web(settings) as web,
        aclosing(Browser(settings, web)) as browser,
    ):
        extractor = Extractor(
            parsers, archived, Fetcher(settings, web) if online else None, browser
        )
        yield ExtractionService(extractor, memo, _scope(settings) | {"online": online})


def _scope(settings: Settings) -> dict[str, object]:
    """Replicas that share a cache must not pass each other pages that their own rules refuse."""
    return {
        "parser": _PARSER_VERSION,
        "archive": str(settings.archive or ""),
        "browser": settings.browser != "off",
        "fetch_allow": sorted(settings.fetch_allow),
        "fetch_proxy": settings.fetch_proxy.rpartition("@")[2],
        "obey_robots": settings.obey_robots,
    }
