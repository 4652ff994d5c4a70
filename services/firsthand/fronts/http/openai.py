"""OpenAI's chat completions and list of models."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from aiohttp import web
from google.protobuf.json_format import MessageToDict
from pydantic import BaseModel, BeforeValidator, Field
from pydantic_core import to_json

from firsthand import v1
from firsthand.client.requests import ResearchOptions, research_request
from firsthand.core import limits
from firsthand.core.schemas import for_callers_type, parse_schema
from firsthand.fronts.http.exchange import (
    HEAVY_BYTES,
    Exchange,
    error_reply,
    json_reply,
    parsed,
    unsupported,
)
from firsthand.fronts.http.markdown import inert
from firsthand.runtime.answers import defused, marked_text
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.tasks import compute

MODELS = {"firsthand": "full", "firsthand-quick": "quick", "firsthand-deep": "deep"}
NOT_FOUND = "Not found: no source that could be read answers this question."
CUT_SHORT = "No answer: the search or the reading failed, or ran out of time. Try again."
_EVENTS = "text/event-stream"
_ERROR_TYPES = {
    "UNAUTHENTICATED": "authentication_error",
    "PERMISSION_DENIED": "permission_error",
    "OVERLOADED": "rate_limit_error",
}
# Open WebUI asks the chat's model for titles and tags with prompts that start so.
_HOUSEKEEPING = "### Task:"


class _Part(BaseModel):
    type: str
    text: str = ""


class _Message(BaseModel):
    role: str
    content: Annotated[
        list[_Part],
        BeforeValidator(lambda c: [{"type": "text", "text": c}] if isinstance(c, str) else c or []),
    ] = []

    @property
    def text(self) -> str:
        return "\n".join(part.text for part in self.content).strip()


class _Schema(BaseModel):
    schema_: dict[str, Any] = Field(alias="schema")


class _Format(BaseModel):
    type: Literal["text", "json_schema"] = "text"
    json_schema: _Schema | None = None


class _Place(BaseModel):
    country: str | None = None


class _Location(_Place):
    approximate: _Place | None = None


class _WebSearch(BaseModel):
    user_location: _Location | None = None


class _StreamOptions(BaseModel):
    include_usage: bool | None = None


class _Chat(BaseModel, extra="allow"):
    model: str
    messages: Annotated[list[_Message], Field(min_length=1)]
    stream: bool = False
    stream_options: _StreamOptions = _StreamOptions()
    response_format: _Format = _Format()
    n: Literal[1] = 1
    tool_choice: Literal["auto", "none"] = "auto"
    web_search_options: _WebSearch = _WebSearch()
    search_domain_filter: list[str] = []
    search_recency_filter: Literal["day", "week", "month", "year"] | None = None


@dataclass
class _Content:
    """A message's text as it grows. Each addition returns the delta that says the same."""

    sources: dict[int, v1.Source] = field(default_factory=dict)
    text: str = ""
    annotations: list[dict[str, Any]] = field(default_factory=list)
    _space: str = ""

    def add_claim(self, claim: v1.Claim) -> dict[str, Any]:
        marked = marked_text(v1.Claim(text=inert(claim.text), citations=claim.citations))
        piece = (self._space + marked if self.text else marked.lstrip()).rstrip()
        added = []
        for number in sorted({citation.source_number for citation in claim.citations}):
            source, mark = self.sources[number], f"[{number}]"
            start = len(self.text) + piece.rindex(mark)
            span = {"start_index": start, "end_index": start + len(mark)}
            citation = {"url": source.url, "title": source.title} | span
            added.append({"type": "url_citation", "url_citation": citation})
        # OpenAI's SDK merges the lists of a stream by `index`, and fails without it.
        indexed = [one | {"index": at} for at, one in enumerate(added, len(self.annotations))]
        self.text, self._space = self.text + piece, marked[-1]
        self.annotations += added
        return {"content": piece, "annotations": indexed}

    def end(self, answer: v1.Answer, schema: str) -> dict[str, Any]:
        """The typed answer or a refusal; else words for what was not found."""
        if schema:
            value, missing = for_callers_type(parse_schema(schema), json.loads(answer.json))
            # The search was cut short, and a null would wrongly say "not found".
            if not (answer.status or answer.fields):
                return {"refusal": CUT_SHORT}
            if missing:
                places = ", ".join(place or "value" for place in missing[:10])
                return {"refusal": f"Not found: the sources give no {places}."}
            piece = json.dumps(value, ensure_ascii=False)
        elif not answer.claims:
            piece = NOT_FOUND if answer.status else CUT_SHORT
        else:
            gaps = "".join(f"\n- {defused(inert(gap))}" for gap in answer.gaps)
            piece = gaps and f"\n\nNot found in the sources:{gaps}"
        self.text += piece
        return {"content": piece}

    def listed_sources(self) -> dict[str, Any]:
        """Perplexity's fields, in which the source of `[n]` is the nth."""
        numbers = range(1, max(self.sources, default=0) + 1)
        sources = [self.sources.get(number, v1.Source()) for number in numbers]
        return {
            "citations": [source.url for source in sources],
            "search_results": [
                {"title": one.title, "url": one.url, "snippet": one.snippet, "date": _date(one)}
                for one in sources
            ],
        }


async def list_models(_: Exchange) -> web.Response:
    about = {"object": "model", "created": 0, "owned_by": "firsthand"}
    return json_reply({"object": "list", "data": [{"id": name} | about for name in MODELS]})


async def complete(exchange: Exchange) -> web.StreamResponse:
    chat, request = await exchange.read(_chat_request)
    head = {
        "id": f"chatcmpl-{exchange.request_id}",
        "object": "chat.completion.chunk" if chat.stream else "chat.completion",
        "created": int(time.time()),
        "model": chat.model,
    }
    if chat.stream:
        async with exchange.kept_alive(_EVENTS, b":\n\n"):
            return await _stream(exchange, chat, request, head)
    result = await exchange.call("Research", request)
    content = _Content({source.number: source for source in result.sources})
    for claim in () if request.output_schema else result.answer.claims:
        content.add_claim(claim)
    refusal = content.end(result.answer, request.output_schema).get("refusal")
    message = {
        "role": "assistant",
        "content": None if refusal else content.text,
        "refusal": refusal,
        "annotations": content.annotations,
    }
    choice = {"index": 0, "message": message, "finish_reason": "stop"}
    rest = {"choices": [choice], "usage": _usage(result), "firsthand": await _whole(result)}
    return json_reply(head | rest | content.listed_sources())


async def refuse(exchange: Exchange, error: FirsthandError) -> web.StreamResponse:
    about = {"message": error.message, "param": error.field or None, "code": error.reason.lower()}
    kind = _ERROR_TYPES.get(error.reason) or _ERROR_TYPES.get(error.code)
    is_ours = error.code in ("INTERNAL", "UNKNOWN", "UNAVAILABLE", "DEADLINE_EXCEEDED")
    body = {
        "error": about | {"type": kind or ("server_error" if is_ours else "invalid_request_error")}
    }
    if exchange.stream is not None:
        return await exchange.send(_EVENTS, _event(body))
    reply = error_reply(body, error)
    # Unless told not to, OpenAI's SDK repeats a failed call twice, and the research with it.
    reply.headers["X-Should-Retry"] = "true" if "Retry-After" in reply.headers else "false"
    return reply


async def _stream(
    exchange: Exchange, chat: _Chat, request: v1.ResearchRequest, head: dict[str, Any]
) -> web.StreamResponse:
    content, role = _Content(), {"role": "assistant"}

    async def send(delta: dict[str, Any], finish: str | None = None, **more: Any) -> None:
        # The role has no chunk of its own, since some clients take the sources from the first.
        choice = {"index": 0, "delta": role | delta, "finish_reason": finish}
        role.clear()
        chunk = head | {"choices": [choice]} | content.listed_sources() | more
        await exchange.send(_EVENTS, _event(chunk))

    async for event in exchange.events(request):
        match event.WhichOneof("event"):
            case "source" | "cited_source" as name:
                source = getattr(event, name)
                content.sources[source.number] = source
            case "claim" if not request.output_schema:
                await send(content.add_claim(event.claim))
            case "result":
                await send(content.end(event.result.answer, request.output_schema))
                await send({}, "stop", firsthand=await _whole(event.result))
                if chat.stream_options.include_usage:
                    counts = {"choices": [], "usage": _usage(event.result)}
                    await exchange.send(_EVENTS, _event(head | counts))
    return await exchange.send(_EVENTS, b"data: [DONE]\n\n")


def _chat_request(body: bytes) -> tuple[_Chat, v1.ResearchRequest]:
    chat = parsed(body, _Chat)
    if chat.model not in MODELS:
        problem = f"model: {chat.model[:40]!r} is not one of {', '.join(MODELS)}"
        raise FirsthandError("NOT_FOUND", "MODEL_NOT_FOUND", problem, "model")
    others = chat.model_extra or {}
    for name in others:  # Perplexity's other filters. Sampling options change nothing here.
        if name.startswith(("search_", "last_updated_")) or (
            name == "disable_search" and others[name]
        ):
            raise unsupported(name)
    wanted, domains = chat.response_format, chat.search_domain_filter
    if wanted.type == "json_schema" and not wanted.json_schema:
        raise invalid("response_format.json_schema", "is required")
    question, history = _conversation(chat.messages)
    options: dict[str, Any] = {
        "effort": MODELS[chat.model],
        "history": history,
        "output_schema": wanted.json_schema.schema_ if wanted.json_schema else None,
        "skip_summaries": True,
        "recency": chat.search_recency_filter,
        "include_domains": [domain for domain in domains if not domain.startswith("-")],
        "exclude_domains": [domain[1:] for domain in domains if domain.startswith("-")],
    }
    own = {name: others[name] for name in ResearchOptions.__annotations__ if name in others}
    request = research_request(question, **options | own)
    if request.effort == v1.EFFORT_SOURCES_ONLY:
        raise invalid("effort", "a chat needs an answer; for sources alone, use /search")
    if (location := chat.web_search_options.user_location) and "user_locale" not in own:
        request.user_locale.country = (location.approximate or location).country or ""
    return chat, request


def _conversation(messages: Sequence[_Message]) -> tuple[str, list[v1.Turn]]:
    """The last question and the turns before it. Instructions and tool results are left out."""
    *earlier, last = [one for one in messages if one.role in ("user", "assistant")] or messages
    if last.role != "user":
        raise invalid("messages", "must end with the user's question")
    if kind := next((part.type for part in last.content if part.type != "text"), ""):
        raise invalid("messages", f"a part of the type {kind[:40]!r} is not supported; send text")
    if last.text.startswith(_HOUSEKEEPING):
        raise invalid("messages", "this is a chat program's own task, and needs another model")
    turns: list[v1.Turn] = []
    for message in earlier:
        if message.role == "user" and message.text:
            turns.append(v1.Turn(query=message.text[: limits.MAX_QUERY_CHARS]))
        elif turns and message.text:
            turns[-1].answer = message.text
    return last.text, turns[-limits.MAX_TURNS :]


def _usage(result: v1.ResearchResponse) -> dict[str, int]:
    read, written = result.usage.input_tokens, result.usage.output_tokens
    return {"prompt_tokens": read, "completion_tokens": written, "total_tokens": read + written}


async def _whole(result: v1.ResearchResponse) -> dict[str, Any]:
    return await compute(lambda: MessageToDict(result), heavy=result.ByteSize() > HEAVY_BYTES)


def _date(source: v1.Source) -> str | None:
    return source.publish_time.ToJsonString()[:10] if source.HasField("publish_time") else None


def _event(value: dict[str, Any]) -> bytes:
    return b"data: " + to_json(value) + b"\n\n"
