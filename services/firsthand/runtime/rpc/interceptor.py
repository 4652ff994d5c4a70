"""What happens around every handler: admission, validation, the report, errors and telemetry."""

import asyncio
import logging
import re
import time
import traceback
from collections import Counter
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from functools import partial
from typing import Any, TypeAlias
from weakref import WeakSet

import grpc

from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.rpc.status import to_status
from firsthand.runtime.rpc.validation import validate
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import task_scope
from firsthand.runtime.telemetry import metrics, tracing
from firsthand.runtime.telemetry.logs import logger

Context: TypeAlias = "grpc.aio.ServicerContext[Any, Any]"
Handler: TypeAlias = "grpc.RpcMethodHandler[Any, Any]"
Continuation: TypeAlias = Callable[[grpc.HandlerCallDetails], Awaitable["Handler | None"]]

REQUEST_ID_HEADER = "x-request-id"
_REQUEST_ID = re.compile(r"[\w.:=-]{1,128}", re.ASCII)
# These calls are not logged: they are so quick that a log line would cost more than the call.
_QUIET = ("AllocateLocales", "DescribeSources")
# Under `serve all`, a service has a public and a private server, and its gauge counts both.
_interceptors: WeakSet["CallInterceptor"] = WeakSet()


class CallInterceptor(grpc.aio.ServerInterceptor):
    """Wraps the `firsthand.v1` handlers. One that streams must use `stream`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._wrapped: dict[str, Handler] = {}
        self._in_flight: Counter[str] = Counter()
        self._draining = False
        _interceptors.add(self)

    async def intercept_service(
        self, continuation: Continuation, handler_call_details: grpc.HandlerCallDetails
    ) -> "Handler | None":
        path = handler_call_details.method
        if path not in self._wrapped:
            handler = await continuation(handler_call_details)
            if handler is None or not path.startswith("/firsthand."):
                return handler
            self._wrapped[path] = self._wrap(handler, *path.rpartition(".")[2].split("/"))
        return self._wrapped[path]

    async def drain(self) -> None:
        """Refuse new calls, and return when those in flight have ended."""
        self._draining = True
        while self._in_flight.total():  # noqa: ASYNC110 (once, at exit; keeps the hot path bare)
            await asyncio.sleep(0.05)

    def _wrap(self, handler: Handler, service: str, method: str) -> Handler:
        metrics.IN_FLIGHT.labels(service).set_function(
            lambda: sum(interceptor._in_flight[service] for interceptor in _interceptors)
        )
        codecs = handler.request_deserializer, handler.response_serializer
        serve = partial(self._serve, service, method, handler.unary_unary or handler.unary_stream)
        if handler.response_streaming:
            return grpc.unary_stream_rpc_method_handler(serve, *codecs)
        return grpc.unary_unary_rpc_method_handler(serve, *codecs)

    async def _serve(
        self, service: str, method: str, handle: Any, request: Any, context: Context
    ) -> Any:
        headers: dict[str, Any] = dict(context.invocation_metadata() or ())
        call = calls.begin(self._open_call(headers, context.time_remaining()))
        outcome: FirsthandError | None = FirsthandError("CANCELLED", "", "")
        try:
            with tracing.server_span(f"firsthand.v1.{service}/{method}", headers, call.request_id):
                response = await self._admit(service, handle, request, context)
            outcome = None
            return _with_report(response, call)
        except Exception as error:
            outcome = as_failure(error, call.request_id)
            await context.abort(*to_status(outcome))
        finally:
            self._observe(method, request, call, outcome)

    def _open_call(self, headers: Mapping[str, str], seconds_left: float | None) -> calls.Call:
        seconds = self._settings.request_timeout if seconds_left is None else seconds_left
        return calls.Call(request_id_in(headers), deadline=time.monotonic() + seconds)

    async def _admit(self, service: str, handle: Any, request: Any, context: Context) -> Any:
        is_gateway = service == "GatewayService"
        limit = self._settings.max_research if is_gateway else self._settings.max_calls
        if self._draining:
            raise FirsthandError("UNAVAILABLE", "SHUTTING_DOWN", "the server is shutting down")
        if self._in_flight[service] >= limit:
            problem = f"{service} is serving its limit of {limit} calls; try again shortly"
            raise FirsthandError("RESOURCE_EXHAUSTED", "OVERLOADED", problem)
        validate(request)
        self._in_flight[service] += 1
        try:
            if context.time_remaining() is not None:  # gRPC itself cancels the handler.
                return await handle(request, context)
            async with asyncio.timeout(self._settings.request_timeout):
                return await handle(request, context)
        finally:
            self._in_flight[service] -= 1

    def _observe(
        self, method: str, request: Any, call: calls.Call, failure: FirsthandError | None
    ) -> None:
        seconds, code = time.monotonic() - call.started, failure.code if failure else "OK"
        metrics.CALLS.labels(method, code).inc()
        metrics.CALL_SECONDS.labels(method).observe(seconds)
        level = logging.DEBUG if method in _QUIET and not failure else logging.INFO
        if logger.isEnabledFor(level):
            # Only codes and reasons are logged, because messages can quote a query or a URL.
            fields = {
                "request_id": call.request_id,
                "method": method,
                "code": code,
                "reason": failure.reason if failure else "",
                "seconds": round(seconds, 4),
                "warnings": [warning.code for warning in call.warnings],
            }
            if self._settings.log_queries:
                fields["query"] = getattr(getattr(request, "research", request), "query", "")
            logger.log(level, "call", extra=fields)


async def stream(
    context: Context, produce: Callable[[Callable[[Any], None]], Coroutine[Any, Any, None]]
) -> None:
    """Send each message that `produce` emits. A slow reader never stalls the work.

    The request's limits must bound the number of messages.
    """
    messages: asyncio.Queue[Any] = asyncio.Queue()
    async with task_scope() as group:
        work = group.create_task(produce(messages.put_nowait))
        work.add_done_callback(lambda _: messages.put_nowait(None))
        while (message := await messages.get()) is not None:
            await context.write(message)


def _with_report(response: Any, call: calls.Call) -> Any:
    """The response with its warnings and usage, unless its handler has added them itself."""
    has_report = response is not None and "usage" in response.DESCRIPTOR.fields_by_name
    if has_report and not response.HasField("usage"):
        call.report_in(response)
    return response


def request_id_in(headers: Mapping[str, str]) -> str:
    """The caller's id for the request if it is fit for a log, else a new one."""
    given = headers.get(REQUEST_ID_HEADER, "")
    return given if _REQUEST_ID.fullmatch(given) else calls.new_request_id()


def as_failure(error: Exception, request_id: str) -> FirsthandError:
    """What the caller is told of an error. A bug is logged, and its message is kept back."""
    if isinstance(error, FirsthandError):
        return error
    if isinstance(error, TimeoutError):
        return FirsthandError("DEADLINE_EXCEEDED", "TIMEOUT", "the call ran out of time")
    frames = "".join(traceback.format_tb(error.__traceback__))
    fields = {"request_id": request_id, "error": type(error).__name__, "traceback": frames}
    logger.error("unexpected error", extra=fields)
    problem = f"internal error ({type(error).__name__}); the log has request {request_id}"
    return FirsthandError("INTERNAL", "INTERNAL", problem)
