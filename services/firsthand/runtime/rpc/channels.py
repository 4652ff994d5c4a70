"""Calling other services: balanced channels, and calls that pass on a deadline and an id."""

import asyncio
import re
import time
from typing import TypeVar

import grpc
from pydantic import SecretStr

from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.rpc.interceptor import REQUEST_ID_HEADER
from firsthand.runtime.rpc.status import from_rpc_error
from firsthand.runtime.telemetry import tracing

Request = TypeVar("Request")
Response = TypeVar("Response", bound=calls.Reporting)

CHANNEL_OPTIONS = (
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.enable_http_proxy", 0),  # HTTP_PROXY is meant for the web, not for our own services.
    # A replica that comes back is used again within seconds.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    ("grpc.dns_min_time_between_resolutions_ms", 5_000),
    # A replica whose machine vanishes sends no reset.
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 10_000),
)
_RETRY_PAUSES = (0.02, 0.1, 0.3)


def grpc_target(address: str) -> str:
    """The gRPC target for an address, which may also be a list such as `10.0.0.1:1,10.0.0.2:1`."""
    address = address.strip()
    if not address or address.lower().startswith(("http://", "https://", "grpc://", "grpcs://")):
        raise invalid("address", f"{address!r} must be host:port, such as 127.0.0.1:50051")
    is_list = re.fullmatch(r"[\d.:]+(,\s*[\d.:]+)+", address)
    return f"ipv4:{address.replace(' ', '')}" if is_list else address


def open_channel(address: str, credentials: grpc.ChannelCredentials | None) -> grpc.aio.Channel:
    if credentials:
        return grpc.aio.secure_channel(grpc_target(address), credentials, CHANNEL_OPTIONS)
    return grpc.aio.insecure_channel(grpc_target(address), CHANNEL_OPTIONS)


class Caller:
    """Makes calls on behalf of one being served, and adds their warnings and usage to it."""

    def __init__(self, key: SecretStr) -> None:
        self._authorization = ("authorization", f"Bearer {key.get_secret_value()}")

    async def __call__(
        self,
        call: calls.Call,
        method: "grpc.aio.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        seconds: float,
    ) -> Response:
        """Raises FirsthandError. A call that its replica never answered is tried on another."""
        deadline = time.monotonic() + seconds
        headers = (
            self._authorization,
            (REQUEST_ID_HEADER, call.request_id),
            *tracing.outgoing_headers().items(),
        )
        pauses = list(_RETRY_PAUSES)
        while (sent := time.monotonic()) < deadline:
            try:
                response = await method(request, timeout=deadline - sent, metadata=headers)
            except grpc.RpcError as error:
                failure = from_rpc_error(error)
                if not (pauses and _another_replica_may_do(failure)):
                    raise failure from None
                await asyncio.sleep(pauses.pop(0))
            else:
                call.absorb(response, sent)
                return response
        raise FirsthandError("DEADLINE_EXCEEDED", "", "no time was left")


def _another_replica_may_do(failure: FirsthandError) -> bool:
    # We retry here because gRPC's own policy looks only at the status code, and would repeat a
    # search that every provider refused. A failure with no reason comes from the transport, and
    # proxies give it various codes.
    if failure.reason:
        return failure.reason in ("SHUTTING_DOWN", "OVERLOADED")
    return failure.code in ("UNAVAILABLE", "CANCELLED", "INTERNAL", "UNKNOWN")
