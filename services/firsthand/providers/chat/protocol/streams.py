"""Reading a response as it arrives, whether it is a stream of events or one JSON body."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any

import httpx

from firsthand.providers.chat.protocol.completions import (
    Completion,
    Refusal,
    first_object,
    read_body,
    text_of,
)
from firsthand.providers.http import opened

_BODY_BYTES = 2_000_000
# Each token comes in an event of a few hundred bytes.
_STREAM_BYTES = 16_000_000
_CLOSING_SECONDS = 0.1
_WRITTEN_FIELDS = ("content", "reasoning", "reasoning_content", "refusal")


async def exchange(
    client: httpx.AsyncClient, request: httpx.Request, on_growth: Callable[[str], None]
) -> Completion | Refusal:
    """Send the request and read its response. Raises httpx.HTTPError.

    `on_growth` gets the content so far whenever the model has written more, even if all that it
    wrote is reasoning. Blank lines and comments, which servers send while they wait, do not count.
    """
    events, plain, size = _Events(), bytearray(), 0
    async with opened(client, request) as response:
        chunks = response.aiter_bytes()
        async for chunk in chunks:
            if response.status_code == 200 and events.feed(chunk):
                on_growth(events.message["content"])
            if not events.began:
                plain += chunk
            size += len(chunk)
            if size > (limit := _STREAM_BYTES if events.began else _BODY_BYTES):
                raise httpx.DecodingError(f"the reply is over {limit:,} bytes")
            if events.done:
                await _let_close(chunks)
                break
    if not events.began:
        return read_body(_parse(plain), response, plain.decode(errors="replace"))
    events.feed(b"\n\n")
    return read_body(events.as_body(), response)


async def _let_close(chunks: AsyncIterator[bytes]) -> None:
    """Wait a moment for the response's end, without which its connection cannot be used again."""
    with suppress(TimeoutError, httpx.HTTPError):
        async with asyncio.timeout(_CLOSING_SECONDS):
            await anext(chunks, None)


class _Events:
    """Server-sent events, added up to the body that the server would have sent at once."""

    def __init__(self) -> None:
        self.began = self.done = False
        self.message = dict.fromkeys(_WRITTEN_FIELDS, "")
        self._body: dict[str, Any] = {}
        self._choice: dict[str, Any] = {}
        self._line = self._data = b""
        self._grew = False

    def feed(self, chunk: bytes) -> bool:
        """Read more of the stream. Returns whether the model wrote anything in it."""
        self._grew = False
        *lines, self._line = (self._line + chunk).split(b"\n")
        for line in lines:
            self._read(line.removeprefix(b"\xef\xbb\xbf").strip())
        return self._grew

    def as_body(self) -> dict[str, Any]:
        body = self._body | {"choices": [self._choice | {"message": self.message}]}
        if not (self.done or self._choice.get("finish_reason") or body.get("error")):
            body["error"] = "the reply broke off"
        return body

    def _read(self, line: bytes) -> None:
        field, _, value = line.partition(b":")
        if not line and self._data:
            # To skip the event could drop a word, such as "not", from the middle of the reply.
            self._body["error"], self.done = "a part of the reply was unreadable", True
        elif field in (b"data", b"error") and not self.done:
            self.began = True
            self._data += value.strip()
            if self._data == b"[DONE]":
                self.done, self._data = True, b""
            elif (event := _parse(self._data)) is not None:
                self._data = b""
                # Older llama.cpp servers name the field `error` instead of wrapping the error.
                self._add({"error": event} if field == b"error" else first_object(event))

    def _add(self, event: dict[str, Any]) -> None:
        choice = first_object(event.get("choices"))
        for whole, part in ((self._body, event), (self._choice, choice)):
            whole.update({key: value for key, value in part.items() if value or key not in whole})
        delta = first_object(choice.get("delta") or choice.get("message"))
        for field in _WRITTEN_FIELDS:
            if text := text_of(delta.get(field)):
                self.message[field] += text
                self._grew = self._grew or not text.isspace()


def _parse(data: bytes | bytearray) -> object:
    try:
        return json.loads(data.decode(errors="replace").removeprefix("\ufeff"))
    except (ValueError, RecursionError):
        return None
