"""How each server wants to be asked, and what to try when it refuses."""

import re
from dataclasses import dataclass, replace
from typing import Literal, Self
from urllib.parse import urlsplit

from firsthand.providers.chat.prompts import Messages
from firsthand.providers.chat.schema import Schema

Format = Literal["json_schema", "json_object", "text"]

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
_ABOUT_FORMAT = re.compile(
    r"response.?format|schema|json.?(object|mode)|structured|grammar|guided"
    r"|no endpoints found that|routing requirements"
)
_ABOUT_REASONING = re.compile(r"reasoning|think|chat_template_kwargs")
_ABOUT_SYSTEM = re.compile(r"system (role|message|prompt)|'system'|developer instruction")
_ABOUT_USAGE = re.compile(r"stream_options|include_usage")
_ABOUT_STREAMING = re.compile(r"\bstream(ing)?\b")
_TEMPERATURE = 0.2


@dataclass(frozen=True)
class Dialect:
    vendor: str = ""
    format: Format = "json_schema"
    limit_field: str = "max_tokens"
    limit_renamed: bool = False
    temperature: bool = True
    system_role: bool = True
    streams: bool = True
    # Whether to ask for the token counts, which most servers leave out of a stream otherwise.
    stream_usage: bool = True
    # How many of the vendor's ways to ask for less reasoning were refused.
    refused_switches: int = 0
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
            described = {"name": name, "strict": True, "schema": schema}
            body["response_format"] = {"type": "json_schema", "json_schema": described}
            if self.vendor == "openrouter":
                body["provider"] = {"require_parameters": True}
        return body

    def without(self, complaint: str) -> Self | None:
        """This dialect without the field that the server complained of, if we sent such a field."""
        text = complaint.lower()
        if self.limit_field in text and not self.limit_renamed:
            other = "max_completion_tokens" if self.limit_field == "max_tokens" else "max_tokens"
            return replace(self, limit_field=other, limit_renamed=True)
        if self.temperature and "temperature" in text:
            return replace(self, temperature=False)
        if self.streams and self.stream_usage and _ABOUT_USAGE.search(text):
            return replace(self, stream_usage=False)
        if self.streams and _ABOUT_STREAMING.search(text):
            return replace(self, streams=False)
        if self._switch and _ABOUT_REASONING.search(text):
            return replace(self, refused_switches=self.refused_switches + 1)
        if self.system_role and _ABOUT_SYSTEM.search(text):
            return replace(self, system_role=False)
        return self.plainer() if _ABOUT_FORMAT.search(text) else None

    def plainer(self) -> Self | None:
        """The next simpler way to ask for JSON: a schema, then JSON mode, then the prompt alone."""
        following = _NEXT_FORMAT.get(self.format)
        return replace(self, format=following) if following else None

    @property
    def _switch(self) -> dict[str, object]:
        ways = _LESS_REASONING.get(self.vendor, ())[self.refused_switches :]
        return ways[0] if ways else {}
