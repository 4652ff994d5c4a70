"""One HTTP request: its body, the gateway calls that it makes, and its reply or error."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import grpc
from aiohttp import web
from pydantic import BaseModel, ValidationError
from pydantic_core import from_json, to_json

from firsthand import v1
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.rpc.interceptor import REQUEST_ID_HEADER
from firsthand.runtime.rpc.server import MESSAGE_BYTES
from firsthand.runtime.rpc.status import from_rpc_error
from firsthand.runtime.settings import Settings
from firsthand.runtime.tasks import compute

T = TypeVar("T")
Body = TypeVar("Body", bound=BaseModel)

JSON = "application/json"
# Converting more than this would hold up the event loop.
HEAVY_BYTES = 32_000
# Proxies commonly close a response that has been silent for 60 s.
_HEARTBEAT_SECONDS = 15
# By reason where HTTP has a status of its own for it, else by code, as the Connect protocol has it.
_STATUSES = {
    "METHOD_NOT_ALLOWED": 405,
    "BODY_TIMEOUT": 408,
    "BODY_TOO_LARGE": 413,
    "UNSUPPORTED_MEDIA_TYPE": 415,
    "NO_SUCH_ROUTE": 404,
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "OUT_OF_RANGE": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "RESOURCE_EXHAUSTED": 429,
    "CANCELLED": 499,
    "UNIMPLEMENTED": 501,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 504,
}


@dataclass
class Exchange:
    request: web.Request
    request_id: str
    settings: Settings
    gateway: Any
    # What the gateway is sent as `authorization`.
    authorization: str
    # Ends the whole exchange, even if the client has stopped reading.
    timeout: asyncio.Timeout = field(default_factory=lambda: asyncio.timeout(None))
    # Set once a streamed reply has begun, after which an error can only be its last message.
    stream: web.StreamResponse | None = None
    _deadline: float = 0

    def allow(self, seconds: float) -> None:
        """Give the gateway this long from now."""
        self._deadline = asyncio.get_running_loop().time() + seconds
        self.timeout.reschedule(self._deadline + self.settings.step_timeout)

    async def read(self, convert: Callable[[bytes], T]) -> T:
        """What `convert` makes of the body."""
        if (self.request.content_length or 0) > MESSAGE_BYTES:
            raise too_large()
        body = bytearray()
        try:
            async with asyncio.timeout(self.settings.step_timeout):
                async for chunk in self.request.content.iter_any():
                    body += chunk
                    if len(body) > MESSAGE_BYTES:
                        raise too_large()
        except TimeoutError:
            problem = f"the body took more than {self.settings.step_timeout:g} s to arrive"
            raise FirsthandError("DEADLINE_EXCEEDED", "BODY_TIMEOUT", problem) from None
        except web.RequestPayloadError:
            raise invalid("body", "does not match its Content-Encoding or its length") from None
        return await compute(lambda: convert(bytes(body)), heavy=len(body) > HEAVY_BYTES)

    async def call(self, method: str, request: Any) -> Any:
        with _failures():
            return await getattr(self.gateway, method)(request, **self._call_options())

    async def events(self, request: v1.ResearchRequest) -> AsyncIterator[v1.StreamResearchResponse]:
        """The gateway's stream. Its call ends with the request's task, read to the end or not."""
        asked = v1.StreamResearchRequest(research=request)
        call = self.gateway.StreamResearch(asked, **self._call_options())
        if task := asyncio.current_task():
            task.add_done_callback(lambda _: call.cancel())
        with _failures():
            async for event in call:
                yield event

    async def send(self, content_type: str, data: bytes) -> web.StreamResponse:
        """Add to a streamed reply. It begins here, so an error before that has its own status."""
        if self.stream is None:
            self.stream = web.StreamResponse(
                headers={"Content-Type": content_type, "X-Accel-Buffering": "no"}
            )
            await self.stream.prepare(self.request)
        await self.stream.write(data)
        return self.stream

    @asynccontextmanager
    async def kept_alive(self, content_type: str, filler: bytes) -> AsyncIterator[None]:
        """Meanwhile, send `filler` now and then."""

        async def beat() -> None:
            with suppress(ConnectionError):
                while True:
                    await asyncio.sleep(_HEARTBEAT_SECONDS)
                    await self.send(content_type, filler)

        beating = asyncio.create_task(beat())
        try:
            yield
        finally:
            beating.cancel()

    def _call_options(self) -> dict[str, Any]:
        metadata = [("authorization", self.authorization), (REQUEST_ID_HEADER, self.request_id)]
        for name in ("traceparent", "tracestate"):
            value = self.request.headers.get(name, "")
            if 0 < len(value) <= 512 and value.isascii() and value.isprintable():
                metadata.append((name, value))
        seconds = self._deadline - asyncio.get_running_loop().time()
        return {"timeout": seconds, "metadata": metadata}


def json_object(body: bytes) -> dict[str, Any]:
    try:
        # A file that PowerShell saved is in UTF-16, or starts with a byte order mark.
        value = from_json(body.decode(json.detect_encoding(body)), allow_inf_nan=False)
    except ValueError as error:
        raise invalid("body", f"is not JSON in UTF-8: {error}") from None
    if not isinstance(value, dict):
        raise invalid("body", "must be a JSON object")
    return value


def parsed(body: bytes, shape: type[Body]) -> Body:
    """The JSON body as this model. A null is the same as a field that is left out."""
    given = {name: value for name, value in json_object(body).items() if value is not None}
    try:
        return shape.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in first["loc"])
        raise invalid(place[1:80], first["msg"]) from None


def json_reply(value: Mapping[str, Any], status: int = 200) -> web.Response:
    return web.Response(body=to_json(value), status=status, content_type=JSON)


def error_reply(body: Mapping[str, Any], error: FirsthandError) -> web.Response:
    reply = json_reply(body, _STATUSES.get(error.reason) or _STATUSES.get(error.code, 500))
    if error.reason in ("OVERLOADED", "SHUTTING_DOWN"):
        reply.headers["Retry-After"] = "1"
    if error.code == "UNAUTHENTICATED":
        reply.headers["WWW-Authenticate"] = "Bearer"
    return reply


def too_large() -> FirsthandError:
    problem = f"body: is larger than the limit of {MESSAGE_BYTES // 2**20} MiB"
    return FirsthandError("RESOURCE_EXHAUSTED", "BODY_TOO_LARGE", problem, "body")


def unsupported(option: str, advice: str = "") -> FirsthandError:
    return invalid(option[:80], f"is not supported; {advice}" if advice else "is not supported")


@contextmanager
def _failures() -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        raise from_rpc_error(error) from None
