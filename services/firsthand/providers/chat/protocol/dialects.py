"""How each server wants to be asked, and what to try when it refuses."""

import json
import re
import time
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeAlias
from urllib.parse import urlsplit

from cachetools import TTLCache

from firsthand.providers.chat.prompts import Messages
from firsthand.providers.chat.protocol.completions import Refusal
from firsthand.providers.chat.schema import Schema, without_bounds

Format = Literal["json_schema", "json_object", "text"]
# New values for some of a dialect's fields.
Changes: TypeAlias = dict[str, Any]

_HOSTS = {
    "api.openai.com": "openai",
    "openrouter.ai": "openrouter",
    "generativelanguage.googleapis.com": "gemini",
    "api.deepseek.com": "deepseek",
}
# The ways to ask each vendor for little or no reasoning, best first: a step has seconds to run.
_LESS_REASONING: dict[str, tuple[dict[str, object], ...]] = {
    "openai": ({"reasoning_effort": "none"}, {"reasoning_effort": "low"}),
    "gemini": ({"reasoning_effort": "none"}, {"reasoning_effort": "low"}),
    "openrouter": ({"reasoning": {"effort": "none"}}, {"reasoning": {"effort": "low"}}),
    "deepseek": ({"thinking": {"type": "disabled"}},),
    "ollama": ({"reasoning_effort": "none"},),
    "llama.cpp": ({"chat_template_kwargs": {"enable_thinking": False}},),
    "vllm": ({"chat_template_kwargs": {"enable_thinking": False, "thinking": False}},),
}
_NEXT_FORMAT: dict[Format, Format] = {"json_schema": "json_object", "json_object": "text"}
_ABOUT_FORMAT = re.compile(r"response.?format|schema|json.?(object|mode)|structured|grammar|guided")
_ABOUT_BOUNDS = re.compile(r"propert(y|ies)\W+(m(in|ax)(imum|items))|'m(in|ax)(imum|items)'")
# OpenRouter's words when no host of the model takes every field. They do not say which is at fault.
_ABOUT_ROUTING = re.compile(r"no endpoints found that|routing requirements")
_ABOUT_REASONING = re.compile(r"reasoning|think|chat_template_kwargs")
_ABOUT_SYSTEM = re.compile(r"system (role|message|prompt)|'system'|developer instruction")
_ABOUT_USAGE = re.compile(r"stream_options|include_usage")
_ABOUT_STREAMING = re.compile(r"\bstream(ing)?\b")
# Groq's code for a reply that does not fit the schema, mostly because reasoning used its tokens.
_FAILED_TO_WRITE = "json_validate_failed"
_TEMPERATURE = 0.2
_REMEMBERED_SECONDS = 1800


@dataclass(frozen=True)
class Dialect:
    vendor: str = ""
    format: Format = "json_schema"
    limit_field: str = "max_tokens"
    limit_renamed: bool = False
    temperature: bool = True
    system_role: bool = True
    # Whether the schema may limit numbers and lists. Anthropic refuses that.
    bounds: bool = True
    streams: bool = True
    # Whether to ask for the token counts, which most servers leave out of a stream otherwise.
    stream_usage: bool = True
    # How many of the vendor's ways to ask for less reasoning were refused.
    refused_switches: int = 0
    # With a schema, OpenRouter must find a host that takes every field, and a model that cannot
    # reason takes no field about reasoning.
    switch_with_schema: bool = True
    # Whether the model reasons even when asked not to. Its reasoning uses up the reply's token
    # limit.
    reasons: bool = False

    @classmethod
    def at(cls, base_url: str) -> Self:
        """What to try first at this address."""
        parts = urlsplit(base_url)
        vendor = _HOSTS.get(parts.hostname or "", "ollama" if parts.port == 11434 else "")
        return cls(
            vendor,
            format="json_object" if vendor == "deepseek" else "json_schema",
            limit_field="max_completion_tokens" if vendor == "openai" else "max_tokens",
            temperature=vendor != "gemini",  # Google advises against setting Gemini's temperature.
        )

    def body(self, messages: Messages, name: str, schema: Schema, limit: int) -> dict[str, object]:
        if not self.system_role:
            messages = [{"role": "user", "content": "\n\n".join(m["content"] for m in messages)}]
        body = {"messages": messages, self.limit_field: limit} | self._switch
        if self.temperature:
            body["temperature"] = _TEMPERATURE
        if self.streams:
            body["stream"] = True
            if self.stream_usage:
                body["stream_options"] = {"include_usage": True}
        if self.format == "json_object":
            body["response_format"] = {"type": "json_object"}
        elif self.format == "json_schema":
            schema = schema if self.bounds else without_bounds(schema)
            described = {"name": name, "strict": True, "schema": schema}
            body["response_format"] = {"type": "json_schema", "json_schema": described}
            if self.vendor == "openrouter":
                body["provider"] = {"require_parameters": True}
        return body

    def lesson_of(self, refusal: Refusal) -> Changes:
        """What to change because the refusal names it; nothing if it names no field of ours."""
        # "No endpoint fits" comes as 404 or 503, and llama.cpp rejects a grammar with 500.
        if not refusal.status or refusal.cause not in ("request", "model", "outage"):
            return {}
        text = refusal.complaint.lower()
        if _FAILED_TO_WRITE in text:
            return {} if self.reasons else {"reasons": True}
        has_schema, is_unroutable = self.format == "json_schema", _ABOUT_ROUTING.search(text)
        renamed = "max_completion_tokens" if self.limit_field == "max_tokens" else "max_tokens"
        lessons: list[tuple[object, Changes]] = [
            (
                self.limit_field in text and not self.limit_renamed,
                {"limit_field": renamed, "limit_renamed": True},
            ),
            (self.temperature and "temperature" in text, {"temperature": False}),
            (self.stream_usage and _ABOUT_USAGE.search(text), {"stream_usage": False}),
            (
                self.streams and refusal.cause == "request" and _ABOUT_STREAMING.search(text),
                {"streams": False},
            ),
            (
                self._switch and _ABOUT_REASONING.search(text),
                {"refused_switches": self.refused_switches + 1},
            ),
            (self._switch and has_schema and is_unroutable, {"switch_with_schema": False}),
            (self.system_role and _ABOUT_SYSTEM.search(text), {"system_role": False}),
            (self.bounds and has_schema and _ABOUT_BOUNDS.search(text), {"bounds": False}),
            (is_unroutable or _ABOUT_FORMAT.search(text), self._plainer),
        ]
        return next((changes for applies, changes in lessons if applies), {})

    def guess_at(self, refusal: Refusal) -> Changes:
        """What to try after a refusal that names nothing. What costs least to lose goes first."""
        if refusal.cause != "request":
            return {}
        if self.streams and self.stream_usage and _FAILED_TO_WRITE not in refusal.complaint:
            return {"stream_usage": False}
        return self._plainer or ({"streams": False} if self.streams else {})

    @property
    def _plainer(self) -> Changes:
        """The next simpler way to ask for JSON: a schema, then JSON mode, then the prompt alone."""
        return {"format": _NEXT_FORMAT[self.format]} if self.format in _NEXT_FORMAT else {}

    @property
    def _switch(self) -> dict[str, object]:
        ways = _LESS_REASONING.get(self.vendor, ())[self.refused_switches :]
        is_allowed = self.switch_with_schema or self.format != "json_schema"
        return ways[0] if ways and is_allowed else {}


class Learnt:
    """What one model's refusals and replies have taught us. The stages that use it share this.

    It is forgotten after a while, since a server may be upgraded, or route to another host.
    """

    def __init__(self, base_url: str) -> None:
        self._first = Dialect.at(base_url)
        self._lessons: TTLCache[str, Changes] = TTLCache(256, _REMEMBERED_SECONDS, time.monotonic)

    def dialect_for(self, schema: Schema) -> Dialect:
        shared, own = self._lessons.get("", {}), self._lessons.get(json.dumps(schema), {})
        return replace(self._first, **shared, **own)

    def add(self, schema: Schema, lessons: Changes) -> None:
        # A server may refuse only this schema, which can be a caller's own, so others keep theirs.
        if "format" in lessons:
            self._lessons[json.dumps(schema)] = {"format": lessons["format"]}
        if shared := {name: value for name, value in lessons.items() if name != "format"}:
            self._lessons[""] = self._lessons.get("", {}) | shared
