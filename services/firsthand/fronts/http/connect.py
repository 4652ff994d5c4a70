"""The gateway's own RPCs in the Connect protocol, whose plain calls are a POST of JSON."""

import base64
import struct
import zlib
from typing import Any

from aiohttp import web
from google.protobuf import json_format
from google.protobuf.message import DecodeError, Message
from pydantic_core import to_json

from firsthand import v1
from firsthand.fronts.http.exchange import (
    HEAVY_BYTES,
    JSON,
    Exchange,
    error_reply,
    json_object,
    too_large,
)
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.rpc.server import MESSAGE_BYTES
from firsthand.runtime.rpc.status import status_of
from firsthand.runtime.tasks import compute

UNARY_TYPES = (JSON, "application/proto")
STREAM_TYPES = ("application/connect+json", "application/connect+proto")
# A stream's frame starts with its flags and its length.
_FRAME = struct.Struct(">BI")
_COMPRESSED, _LAST = 1, 2


async def unary(exchange: Exchange) -> web.Response:
    method, content_type = exchange.request.path.rpartition("/")[2], exchange.request.content_type
    _take_deadline(exchange)
    empty = getattr(v1, f"{method}Request")()
    request = await exchange.read(lambda body: _decoded(body, content_type, empty))
    body = await _encoded(await exchange.call(method, request), content_type)
    return web.Response(body=body, content_type=content_type)


async def stream(exchange: Exchange) -> web.StreamResponse:
    content_type = exchange.request.content_type
    _take_deadline(exchange)
    request = await exchange.read(
        lambda body: _decoded(_unframed(body), content_type, v1.StreamResearchRequest())
    )
    async for event in exchange.events(request.research):
        await exchange.send(content_type, _frame(0, await _encoded(event, content_type)))
    return await exchange.send(content_type, _frame(_LAST, b"{}"))


async def refuse(exchange: Exchange, error: FirsthandError) -> web.StreamResponse:
    status = status_of(error)
    body = {
        "code": error.code.lower().replace("cancelled", "canceled"),
        "message": status.message,
        "details": [
            {"type": part.TypeName(), "value": base64.b64encode(part.value).decode().rstrip("=")}
            for part in status.details
        ],
    }
    # A stream's status is always 200, and its error is in its last frame.
    content_type = exchange.request.content_type
    if content_type in STREAM_TYPES and exchange.request.path.endswith("/StreamResearch"):
        return await exchange.send(content_type, _frame(_LAST, to_json({"error": body})))
    return error_reply(body, error)


def _take_deadline(exchange: Exchange) -> None:
    if (text := exchange.request.headers.get("Connect-Timeout-Ms")) is not None:
        if not (text.isdecimal() and len(text) <= 10):
            raise invalid("Connect-Timeout-Ms", "must be a whole number of at most 10 digits")
        exchange.allow(int(text) / 1000)


def _decoded(body: bytes, content_type: str, message: Any) -> Any:
    try:
        if content_type.endswith("json"):
            return json_format.ParseDict(json_object(body), message)
        return message.FromString(body)
    except (json_format.ParseError, DecodeError) as error:
        raise invalid("body", error) from None


async def _encoded(message: Message, content_type: str) -> bytes:
    if not content_type.endswith("json"):
        return message.SerializeToString()
    is_heavy = message.ByteSize() > HEAVY_BYTES
    return await compute(lambda: to_json(json_format.MessageToDict(message)), heavy=is_heavy)


def _frame(flags: int, data: bytes) -> bytes:
    return _FRAME.pack(flags, len(data)) + data


def _unframed(body: bytes) -> bytes:
    data = body[_FRAME.size :]
    if body == _frame(0, data):
        return data
    if body != _frame(_COMPRESSED, data):
        raise invalid("body", "must be one frame: a flag byte, a four-byte length and the message")
    try:
        data = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(data, MESSAGE_BYTES + 1)
    except zlib.error:
        raise invalid("body", "a compressed frame must be gzip") from None
    if len(data) > MESSAGE_BYTES:
        raise too_large()
    return data
