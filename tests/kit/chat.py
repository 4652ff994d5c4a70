"""A chat server's side of OpenAI's protocol."""

import inspect
import json

from aiohttp import web


def event(delta=None, finish=None, **more):
    """One server-sent event of a streamed reply."""
    choices = [] if delta is None else [{"index": 0, "delta": delta, "finish_reason": finish}]
    return f"data: {json.dumps({'choices': choices} | more)}\n\n".encode()


async def respond(request, body, reply, usage):
    """Send JSON, text, or an async generator's pieces of text; as a stream if `body` asks."""
    pieces = reply if inspect.isasyncgen(reply) else _at_once(reply)
    if not body.get("stream"):
        message = {"content": "".join([piece async for piece in pieces])}
        choice = {"message": message, "finish_reason": "stop"}
        return web.json_response({"choices": [choice], "usage": usage})
    response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
    await response.prepare(request)
    async for piece in pieces:
        await response.write(event({"content": piece}))
    counts = event(usage=usage) if body.get("stream_options") else b""
    await response.write_eof(event({}, "stop") + counts + b"data: [DONE]\n\n")
    return response


async def _at_once(reply):
    yield reply if isinstance(reply, str) else json.dumps(reply)
