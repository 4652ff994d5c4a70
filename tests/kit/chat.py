"""A chat server's side of OpenAI's protocol."""

import asyncio
import inspect
import json
import re
import time
from contextlib import aclosing, nullcontext
from dataclasses import dataclass, field

from aiohttp import web

# Splits text about as a BPE tokeniser does: short words, a few digits or marks, other letters.
_TOKEN = re.compile(r" ?[A-Za-z]{1,8}|\d{1,3}| ?[^\w\s]{1,3}| ?\w{1,2}|.", re.DOTALL)


def tokens_of(text):
    return _TOKEN.findall(text)


@dataclass
class Pace:
    """A model that waits, reads the prompt, and then writes a token at a time."""

    delay: float
    # Tokens a second.
    writes: float
    reads: float = float("inf")
    one_at_a_time: bool = False
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock)

    async def write(self, prompt_tokens, tokens):
        async with self._turn if self.one_at_a_time else nullcontext():
            due = time.monotonic() + self.delay + prompt_tokens / self.reads
            for token in tokens:
                due += 1 / self.writes
                await asyncio.sleep(due - time.monotonic())
                yield token


def event(delta=None, finish=None, **more):
    """One server-sent event of a streamed reply."""
    choices = [] if delta is None else [{"index": 0, "delta": delta, "finish_reason": finish}]
    return f"data: {json.dumps({'choices': choices} | more)}\n\n".encode()


async def respond(request, body, reply, pace=None):
    """Send JSON, text, or an async generator's pieces of text; as a stream if `body` asks.

    With a pace, the usage is counted. Without one it is always 100 tokens in and 10 out.
    """
    usage = {"prompt_tokens": 100, "completion_tokens": 10}
    if inspect.isasyncgen(reply):
        pieces = reply
    elif pace:
        prompt = sum(len(tokens_of(message["content"])) for message in body["messages"])
        tokens = tokens_of(_as_text(reply))
        usage = {"prompt_tokens": prompt, "completion_tokens": len(tokens)}
        pieces = pace.write(prompt, tokens)
    else:
        pieces = _at_once(_as_text(reply))
    if not body.get("stream"):
        message = {"content": "".join([piece async for piece in pieces])}
        choice = {"message": message, "finish_reason": "stop"}
        return web.json_response({"choices": [choice], "usage": usage})
    response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
    await response.prepare(request)
    async with aclosing(pieces):
        async for piece in pieces:
            await response.write(event({"content": piece}))
    counts = event(usage=usage) if body.get("stream_options") else b""
    await response.write_eof(event({}, "stop") + counts + b"data: [DONE]\n\n")
    return response


def _as_text(reply):
    return reply if isinstance(reply, str) else json.dumps(reply, ensure_ascii=False)


async def _at_once(text):
    yield text
