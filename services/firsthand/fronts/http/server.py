"""The HTTP server: its routes, and who may use them."""

import asyncio
import ipaddress
import logging
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import NamedTuple

from aiohttp import web
from pydantic import SecretStr

from firsthand import v1
from firsthand.fronts.http import connect, openai, page, tavily
from firsthand.fronts.http.exchange import JSON, Exchange
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.rpc.channels import open_channel
from firsthand.runtime.rpc.interceptor import REQUEST_ID_HEADER, as_failure, request_id_in
from firsthand.runtime.rpc.security import RequireKey, bad_key, server_ssl_context
from firsthand.runtime.rpc.server import cannot_listen
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics
from firsthand.runtime.telemetry.logs import logger

Refuse = Callable[[Exchange, FirsthandError], Awaitable[web.StreamResponse]]


class Route(NamedTuple):
    method: str
    handle: Callable[[Exchange], Awaitable[web.StreamResponse]]
    content_types: tuple[str, ...] = (JSON,)
    is_public: bool = False


_GATEWAY = "/firsthand.v1.GatewayService"
ROUTES = {
    f"{_GATEWAY}/Research": Route("POST", connect.unary, connect.UNARY_TYPES),
    f"{_GATEWAY}/StreamResearch": Route("POST", connect.stream, connect.STREAM_TYPES),
    f"{_GATEWAY}/CheckClaims": Route("POST", connect.unary, connect.UNARY_TYPES),
    f"{_GATEWAY}/Extract": Route("POST", connect.unary, connect.UNARY_TYPES),
    "/search": Route("POST", tavily.search),
    "/extract": Route("POST", tavily.extract),
    "/v1/chat/completions": Route("POST", openai.complete),
    "/v1/models": Route("GET", openai.list_models),
    "/page/ask": Route("POST", page.ask),
    **dict.fromkeys(page.FILES, Route("GET", page.send_file, is_public=True)),
}
# Each API has its own shape of error. The start of the path says which one applies.
_REFUSALS: dict[str, Refuse] = {
    "/firsthand.": connect.refuse,
    "/v1/": openai.refuse,
    "/page/": page.refuse,
    "": tavily.refuse,
}
# Nobody can register these names, so a stranger's page cannot use one to rebind DNS to this server.
_PRIVATE_NAMES = (".internal", ".local", ".svc")
_REQUEST_ID = web.RequestKey("request_id", str)
# aiohttp logs a malformed request with its bytes, which can hold a key.
_NO_LOG = logging.Logger("aiohttp", logging.CRITICAL)


@asynccontextmanager
async def serving_http(settings: Settings, gateway: str, key: SecretStr) -> AsyncIterator[str]:
    """Serve at `settings.http_listen`, and yield the URL. The gateway must drain first."""
    host, _, port = settings.http_listen.rpartition(":")
    tls = server_ssl_context(settings)
    async with open_channel(gateway, None) as channel:
        app = web.Application()
        app.router.add_route(
            "*", "/{path:(?s:.*)}", _Front(settings, v1.GatewayServiceStub(channel), key).serve
        )
        app.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(
            app,
            handler_cancellation=True,
            access_log=None,
            logger=_NO_LOG,
            keepalive_timeout=75,
            shutdown_timeout=0.5,  # For the last replies to leave.
        )
        await runner.setup()
        try:
            try:
                await web.TCPSite(runner, host.strip("[]"), int(port), ssl_context=tls).start()
            except OSError as error:
                raise cannot_listen(settings.http_listen, error) from None
            url = f"{'https' if tls else 'http'}://{host}:{runner.addresses[0][1]}"
            logger.info("serving HTTP", extra={"url": url})
            yield url
        finally:
            await runner.cleanup()


class _Front:
    def __init__(self, settings: Settings, gateway: object, key: SecretStr) -> None:
        self._settings, self._gateway = settings, gateway
        self._authorization = f"Bearer {key.get_secret_value()}"
        self._keys = RequireKey(settings.api_keys) if settings.api_keys else None
        self._in_flight = 0

    async def serve(self, request: web.Request) -> web.StreamResponse:
        request_id = request[_REQUEST_ID] = request_id_in(request.headers)
        exchange = Exchange(request, request_id, self._settings, self._gateway, self._authorization)
        code = "CANCELLED"
        try:
            reply = await self._admit(exchange, self._route(request))
            code = "OK"
            return reply
        except ConnectionError:
            raise
        except Exception as error:
            failure = as_failure(error, request_id)
            code = failure.code
            refuse = next(_REFUSALS[start] for start in _REFUSALS if request.path.startswith(start))
            async with asyncio.timeout(self._settings.step_timeout):
                return await refuse(exchange, failure)
        finally:
            metrics.HTTP_REQUESTS.labels(request.path if request.path in ROUTES else "", code).inc()

    def _route(self, request: web.Request) -> Route:
        """The request's route, if it may use it. The body has not been read yet."""
        if not (self._keys or self._settings.tls_cert):
            _check_host(request, self._settings)
        if not (route := ROUTES.get(request.path)):
            paths = ", ".join(path for path in ROUTES if not path.startswith("/page/"))
            raise FirsthandError("UNIMPLEMENTED", "NO_SUCH_ROUTE", f"the routes are {paths}")
        if not route.is_public:
            _check_origin(request)
            if self._keys and not self._keys.accepts(request.headers.get("Authorization", "")):
                raise bad_key()
        if request.method.replace("HEAD", "GET") != route.method:
            problem = f"{request.path} takes {route.method}"
            raise FirsthandError("UNIMPLEMENTED", "METHOD_NOT_ALLOWED", problem)
        # A browser sends none of these types to another site without asking it first.
        if route.method == "POST" and request.content_type not in route.content_types:
            problem = f"send the header 'Content-Type: {route.content_types[0]}'"
            raise FirsthandError("INVALID_ARGUMENT", "UNSUPPORTED_MEDIA_TYPE", problem)
        return route

    async def _admit(self, exchange: Exchange, route: Route) -> web.StreamResponse:
        """The gateway limits questions. This limits the bodies that are held in memory too."""
        if route.method == "GET":
            return await route.handle(exchange)
        if self._in_flight >= (limit := self._settings.max_research):
            problem = f"the server is serving its limit of {limit} requests; try again shortly"
            raise FirsthandError("RESOURCE_EXHAUSTED", "OVERLOADED", problem)
        self._in_flight += 1
        try:
            async with exchange.timeout:
                exchange.allow(self._settings.request_timeout)
                return await route.handle(exchange)
        finally:
            self._in_flight -= 1


def _check_host(request: web.Request, settings: Settings) -> None:
    """Stops DNS rebinding, in which another site's name is made to point at this server."""
    with suppress(ValueError):
        host = (request.url.host or "").rstrip(".")
        is_private = re.fullmatch(r"[\w-]+", host) or host.endswith(_PRIVATE_NAMES)
        if host == "localhost" or (is_private and settings.allow_unauthenticated):
            return
        ipaddress.ip_address(host)
        return
    problem = (
        "a server with no keys answers only at localhost or its IP address; "
        "set FIRSTHAND_API_KEYS to use another name"
    )
    raise FirsthandError("PERMISSION_DENIED", "BAD_HOST", problem)


def _check_origin(request: web.Request) -> None:
    """Only browsers send these headers. The first still holds behind a proxy that changes Host."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site == "same-origin" or not origin or origin.partition("://")[2] == request.host:
        return
    raise FirsthandError("PERMISSION_DENIED", "BAD_ORIGIN", "another site's page may not call")


async def _add_headers(request: web.Request, reply: web.StreamResponse) -> None:
    reply.headers[REQUEST_ID_HEADER] = request.get(_REQUEST_ID, "")
    reply.headers["X-Content-Type-Options"] = "nosniff"
    reply.headers["Cache-Control"] = "no-store"
    if reply.status == 405:
        reply.headers["Allow"] = ROUTES[request.path].method
