"""A gRPC server for any of the services, with health and reflection."""

import asyncio
import socket
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

import grpc
from google.protobuf import descriptor_pool
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from firsthand import v1
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.rpc.channels import KEEPALIVE_OPTIONS
from firsthand.runtime.rpc.interceptor import CallInterceptor
from firsthand.runtime.rpc.security import RequireKey, check_exposure, server_credentials
from firsthand.runtime.settings import Settings

SERVICES = {
    "gateway": "GatewayService",
    "planning": "PlanningService",
    "keywords": "KeywordService",
    "selection": "SelectionService",
    "extraction": "ExtractionService",
    "summary": "SummaryService",
}
_NOT_SERVING_SECONDS = 3
MESSAGE_BYTES = 4 * 2**20
# Fits the largest PDF, with room to spare so that a slightly larger one gets our own clear error.
_EXTRACT_MESSAGE_BYTES = 27 * 2**20


@asynccontextmanager
async def serving(
    servicers: Mapping[str, object], settings: Settings, interceptor: CallInterceptor | None = None
) -> AsyncIterator[str]:
    """Serve `servicers`, keyed as in SERVICES, at `settings.listen`, and yield the address.

    On the way out, health turns to NOT_SERVING and the calls in flight finish. Servers that are
    given one `interceptor` share their limits, and drain together.
    """
    check_exposure(settings)
    interceptor = interceptor or CallInterceptor(settings)
    keys = [RequireKey(settings.api_keys)] if settings.api_keys else []
    largest = _EXTRACT_MESSAGE_BYTES if "extraction" in servicers else MESSAGE_BYTES
    server = grpc.aio.server(
        interceptors=[*keys, interceptor],
        options=[
            ("grpc.max_receive_message_length", largest),
            # Fail if another server already has the port. gRPC's default is to share it silently.
            ("grpc.so_reuseport", 0),
            # Callers look for new replicas only when they reconnect, so connections have a maximum
            # age. Calls in flight are not cut.
            ("grpc.max_connection_age_ms", 300_000),
            ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
            *KEEPALIVE_OPTIONS,
        ],
    )
    checker = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checker, server)
    names = [f"firsthand.v1.{SERVICES[name]}" for name in servicers]
    for name, servicer in servicers.items():
        getattr(v1, f"add_{SERVICES[name]}Servicer_to_server")(servicer, server)
    for name in names:
        await checker.set(name, health_pb2.HealthCheckResponse.SERVING)
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME],
        server,
        _PoolWithMethods(),  # type: ignore[arg-type]
    )
    address = _bind(server, settings)
    await server.start()
    try:
        yield address
        await checker.enter_graceful_shutdown()
        await _drain(server, interceptor, settings.shutdown_timeout)
    finally:
        # The grace lets the last replies leave. It must be bounded, because health watches never
        # end.
        await server.stop(grace=0.5)


class _PoolWithMethods:
    """The default descriptor pool, extended to find a method's file, which ghz asks for."""

    def __getattr__(self, name: str) -> Any:
        return getattr(descriptor_pool.Default(), name)

    def FindFileContainingSymbol(self, symbol: str) -> Any:
        pool = descriptor_pool.Default()
        try:
            return pool.FindFileContainingSymbol(symbol)
        except KeyError:
            return pool.FindMethodByName(symbol).containing_service.file


async def _drain(server: grpc.aio.Server, interceptor: CallInterceptor, seconds: float) -> None:
    """Answer health checks for a moment, then send GOAWAY so that callers look for others."""
    waiting = [asyncio.ensure_future(interceptor.drain())]
    try:
        await asyncio.wait(waiting, timeout=min(_NOT_SERVING_SECONDS, seconds))
        if not waiting[0].done():
            rest = max(seconds - _NOT_SERVING_SECONDS, 0)
            waiting.append(asyncio.ensure_future(server.stop(grace=rest)))
            await asyncio.wait(waiting[:1], timeout=rest)
    finally:
        waiting[0].cancel()


def _bind(server: grpc.aio.Server, settings: Settings) -> str:
    host, _, port = settings.listen.rpartition(":")
    credentials = server_credentials(settings)
    try:
        # Try the port with a plain socket, whose error gives the cause. gRPC's only says that
        # binding failed.
        family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
        socket.create_server((host.strip("[]"), int(port)), family=family).close()
        if credentials:
            return f"{host}:{server.add_secure_port(settings.listen, credentials)}"
        return f"{host}:{server.add_insecure_port(settings.listen)}"
    except (OSError, RuntimeError) as error:
        raise cannot_listen(settings.listen, error) from None


def cannot_listen(address: str, error: Exception) -> FirsthandError:
    problem = f"cannot listen on {address}: {getattr(error, 'strerror', error)}"
    return FirsthandError("FAILED_PRECONDITION", "CANNOT_LISTEN", problem)
