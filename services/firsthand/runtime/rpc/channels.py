"""Calling other services: balanced channels, and calls that pass on a deadline and an id."""

import asyncio
import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import grpc
from pydantic import SecretStr

from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.rpc.interceptor import REQUEST_ID_HEADER
from firsthand.runtime.rpc.status import from_rpc_error
from firsthand.runtime.telemetry import tracing

Request = TypeVar("Request")
Response = TypeVar("Response", bound=calls.Reporting)

# A machine that vanishes sends no reset, so during a call each side pings the other.
KEEPALIVE_OPTIONS = (
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    # gRPC's core applies this timeout to a ping, whatever the one above says. Its default is 60 s.
    ("grpc.http2.ping_timeout_ms", 10_000),
    # By default the pings slow to one a minute on a call that has nothing to send.
    ("grpc.http2.max_pings_without_data", 0),
)
CHANNEL_OPTIONS = (
    ("grpc.lb_policy_name", "round_robin"),
    ("grpc.enable_http_proxy", 0),  # HTTP_PROXY is meant for the web, not for our own services.
    # A replica that comes back is used again within seconds.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
    ("grpc.dns_min_time_between_resolutions_ms", 5_000),
    *KEEPALIVE_OPTIONS,
)
_REOPEN_SECONDS = 5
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


class PeerChannel:
    """A channel for stubs that is opened anew while it can reach no replica.

    After a name fails to resolve, gRPC waits longer and longer to look it up again, up to two
    minutes, and has no option for that. A new channel looks it up at once.
    """

    def __init__(self, address: str, credentials: grpc.ChannelCredentials | None) -> None:
        self._open = partial(open_channel, address, credentials)
        self._channel, self._opened_at = self._open(), time.monotonic()
        # The calls in flight on each open channel. A replica that is stopping still finishes them.
        self._in_flight = {self._channel: 0}
        self._closing: set[asyncio.Task[None]] = set()

    def unary_unary(self, *method: Any, **codecs: Any) -> Callable[..., grpc.aio.Call]:
        return partial(self._call, lambda channel: channel.unary_unary(*method, **codecs))

    def unary_stream(self, *method: Any, **codecs: Any) -> Callable[..., grpc.aio.Call]:
        return partial(self._call, lambda channel: channel.unary_stream(*method, **codecs))

    async def aclose(self) -> None:
        await asyncio.gather(*self._closing, *(channel.close() for channel in self._in_flight))

    def _call(self, method_on: Callable[..., Any], request: Any, **options: Any) -> grpc.aio.Call:
        is_failing = self._channel.get_state() == grpc.ChannelConnectivity.TRANSIENT_FAILURE
        if is_failing and time.monotonic() - self._opened_at > _REOPEN_SECONDS:
            replaced, self._channel, self._opened_at = self._channel, self._open(), time.monotonic()
            self._count(replaced, 0)
        channel = self._channel
        call: grpc.aio.Call = method_on(channel)(request, **options)
        self._count(channel, +1)
        call.add_done_callback(lambda _: self._count(channel, -1))
        return call

    def _count(self, channel: grpc.aio.Channel, change: int) -> None:
        """Count a channel's calls, and close it once it has been replaced and has none."""
        self._in_flight[channel] = self._in_flight.get(channel, 0) + change
        if channel is not self._channel and not self._in_flight[channel]:
            del self._in_flight[channel]
            self._closing.add(closing := asyncio.create_task(channel.close()))
            closing.add_done_callback(self._closing.discard)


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
