"""Trying each configured thing once, and saying how to fix what does not work."""

import asyncio
from collections.abc import Awaitable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple
from urllib.parse import urlsplit

import grpc
import httpx
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from firsthand.core.language.locales import Locale
from firsthand.extraction.rendering.browser import check_browser
from firsthand.providers.http import open_client
from firsthand.providers.search.base import Query
from firsthand.providers.search.chain import open_search
from firsthand.providers.search.registry import check_providers
from firsthand.providers.wikidata import open_entities
from firsthand.runtime import calls
from firsthand.runtime.configuration import load_settings, unknown_variables
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.identity import load_identities
from firsthand.runtime.rpc.channels import open_channel
from firsthand.runtime.rpc.security import check_exposure, peer_credentials, server_credentials
from firsthand.runtime.rpc.server import SERVICES
from firsthand.runtime.settings import ModelSettings, Settings
from firsthand.runtime.telemetry import tracing
from firsthand.suite.assembly import Progress
from firsthand.suite.library import open_library
from firsthand.suite.model_check import check_model

_CONNECT_SECONDS = 3
_OPTIONAL = "OPTIONAL"


class Diagnosis(NamedTuple):
    verdict: Literal["ok", "note", "problem"]
    subject: str
    detail: str


async def run_checks(
    config: Path | None, progress: Progress, files: Path | None = None
) -> list[Diagnosis]:
    """Run every check. Only configured services are contacted, never the keyless defaults."""
    diagnoses = [Diagnosis("problem", "settings", problem) for problem in unknown_variables()]
    try:
        settings = load_settings(config, files=files, search="archive" if files else None)
        load_identities(settings)
        check_providers(settings)
        check_exposure(settings)
        server_credentials(settings)
        peer_credentials(settings)
    except FirsthandError as error:
        return [*diagnoses, Diagnosis("problem", "settings", error.message)]
    async with open_client(settings.contact) as client:
        checks = _checks(settings, client, progress)
        tried = await asyncio.gather(*(_diagnose(*check) for check in checks))
    return [*(diagnoses or [Diagnosis("ok", "settings", "valid")]), *tried, *_notes(settings)]


def _checks(
    settings: Settings, client: httpx.AsyncClient, progress: Progress
) -> Iterator[tuple[str, Awaitable[str]]]:
    yield from _source_checks(settings, client, progress)
    if settings.wikidata_url:
        yield "wikidata", _wikidata(settings, client)
    roles: dict[ModelSettings, list[str]] = {}
    for role, model in settings.all_models().items():
        roles.setdefault(model, []).append(role)
    for model, its_roles in roles.items():
        yield f"model {model.model}", check_model(settings, model, its_roles, client)
    if settings.cache not in ("memory", "off"):
        yield "redis", _redis(settings.cache)
    for service, address in settings.peer_addresses().items():
        yield f"{service} service", _service(service, address, settings)
    if settings.fetch_proxy:
        yield "proxy", _listener("FIRSTHAND_FETCH_PROXY", settings.fetch_proxy)
    if settings.otlp_endpoint:
        yield "traces", _collector(settings.otlp_endpoint)
    if settings.browser != "off":
        yield "browser", _browser(settings)


def _source_checks(
    settings: Settings, client: httpx.AsyncClient, progress: Progress
) -> Iterator[tuple[str, Awaitable[str]]]:
    if settings.archive:
        yield "archive", _indexed(settings.model_copy(update={"files": None}), progress)
    if settings.files:
        yield "files", _indexed(settings.model_copy(update={"archive": None}), progress)
    for name in settings.search_order:
        if name != "archive":
            yield name, _search(settings.model_copy(update={"search": (name,)}), client)


def _notes(settings: Settings) -> Iterator[Diagnosis]:
    if not (settings.search_order or settings.selection_address):
        advice = (
            "none is set, so `research` uses Tavily's keyless mode and Wikipedia, and a server "
            "cannot search. Set FIRSTHAND_SEARXNG_URL, or a key such as FIRSTHAND_BRAVE_API_KEY"
        )
        yield Diagnosis("note", "search", advice)
    if not (settings.all_models() or settings.peer_addresses()):
        advice = "none is set, so the built-in stages run. Set FIRSTHAND_LLM_BASE_URL and _MODEL"
        yield Diagnosis("note", "model", advice)


async def _diagnose(subject: str, check: Awaitable[str]) -> Diagnosis:
    calls.begin(calls.Call(deadline=asyncio.get_running_loop().time() + 60))
    try:
        return Diagnosis("ok", subject, await check)
    except FirsthandError as error:
        detail = error.message.removeprefix(f"{subject}: ")
        return Diagnosis("note" if error.reason == _OPTIONAL else "problem", subject, detail)


async def _browser(settings: Settings) -> str:
    try:
        return f"Chromium {await check_browser(settings)} started"
    except FirsthandError as error:
        if settings.browser:
            raise
        # No browser was configured, and only pages built by scripts need one, so this is not a
        # failure.
        raise FirsthandError(error.code, _OPTIONAL, error.message) from None


async def _indexed(settings: Settings, progress: Progress) -> str:
    async with open_library(settings, progress) as library:
        opened = library.archive or library.folder
        if opened and opened.warnings:
            problem = " ".join(["indexed.", *opened.warnings])
            raise FirsthandError("FAILED_PRECONDITION", _OPTIONAL, problem)
        return "indexed"


async def _search(settings: Settings, client: httpx.AsyncClient) -> str:
    results = await open_search(settings, client)(Query("weather", Locale("US", "en")))
    if not results.hits:
        problem = 'a test search for "weather" found nothing; check which engines or sites it uses'
        raise FirsthandError("UNAVAILABLE", "NO_RESULTS", problem)
    return f"answered a test search with {len(results.hits)} results"


async def _wikidata(settings: Settings, client: httpx.AsyncClient) -> str:
    await open_entities(settings, client)("Berlin", "en")
    return "answered a test lookup"


async def _redis(url: str) -> str:
    from redis.asyncio import Redis
    from redis.exceptions import RedisError

    try:
        async with asyncio.timeout(_CONNECT_SECONDS), Redis.from_url(url, protocol=2) as redis:
            await redis.ping()
    except (RedisError, OSError, ValueError, TypeError) as error:
        # The error's text is not shown, because it may hold the password.
        problem = f"{type(error).__name__}; start Redis, or correct FIRSTHAND_CACHE"
        raise FirsthandError("UNAVAILABLE", "UNREACHABLE", problem) from None
    return "answered"


async def _service(name: str, address: str, settings: Settings) -> str:
    """Check a service through reflection, which needs the API key.

    A health check would not test it.
    """
    key, variable = settings.outgoing_key, f"FIRSTHAND_{name.upper()}_ADDRESS"
    async with open_channel(address, peer_credentials(settings)) as channel:
        stub: Any = reflection_pb2_grpc.ServerReflectionStub(channel)  # type: ignore[arg-type]
        replies = stub.ServerReflectionInfo(
            iter([reflection_pb2.ServerReflectionRequest(list_services="")]),
            metadata=[("authorization", f"Bearer {key.get_secret_value()}")] if key else [],
            timeout=_CONNECT_SECONDS,
        )
        try:
            offered = (await replies.read()).list_services_response.service
            if any(service.name.endswith(f".{SERVICES[name]}") for service in offered):
                return f"serving at {address}"
            problem = f"{address} serves something else; correct {variable}"
        except grpc.RpcError as error:
            problem = f"not serving at {address}; start it, or correct {variable} or TLS_CA"
            if error.code() == grpc.StatusCode.UNAUTHENTICATED:
                problem = f"{address} refused the key; set FIRSTHAND_API_KEY to one of its keys"
    raise FirsthandError("UNAVAILABLE", "UNREACHABLE", problem)


async def _collector(url: str) -> str:
    # This fails if the otel extra is not installed. It sends nothing.
    with tracing.export_traces(url, "firsthand"):
        pass
    return await _listener("FIRSTHAND_OTLP_ENDPOINT", url)


async def _listener(variable: str, url: str) -> str:
    parts = urlsplit(url)  # The URL itself may hold a password.
    host, port = parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
    try:
        async with asyncio.timeout(_CONNECT_SECONDS):
            _, writer = await asyncio.open_connection(host, port)
    except OSError:
        problem = f"nothing answers at {host}:{port}; start it, or correct {variable}"
        raise FirsthandError("UNAVAILABLE", "UNREACHABLE", problem) from None
    writer.close()
    return f"listening at {host}:{port}"
