"""What a server's response says, whichever vendor wrote it."""

import re
from dataclasses import dataclass
from typing import Any, Literal

import httpx

from firsthand.providers.chat.json_scan import has_thoughts
from firsthand.providers.http import retry_after

Cause = Literal["overflow", "key", "credit", "model", "declined", "rate", "outage", "request"]

_OVERFLOW = re.compile(
    r"context[ _](size|length|window|limit)|maximum context|(prompt|input) is too long"
    r"|too many tokens|input token count|maximum model length"
)
_KEY = re.compile(r"api[ _]key")
_CREDIT = re.compile(r"insufficient[ _](quota|balance|credits)")
_MODEL = re.compile(r"not a valid model|model.{0,80}(not.found|not exist)")
_MAX_COUNT = 10**9


@dataclass(frozen=True)
class Usage:
    input_tokens: int = 0
    output_tokens: int = 0
    cost_usd: float | None = None


@dataclass(frozen=True)
class Completion:
    text: str
    usage: Usage
    cut_off: bool
    reasoned: bool
    # The server's software, such as Ollama, if the response shows which it is.
    vendor: str


@dataclass(frozen=True)
class Refusal:
    cause: Cause
    # The server's error message. It may quote the API key, so redact it before showing it.
    complaint: str
    status: int = 0
    retry_after: float | None = None
    usage: Usage = Usage()


def read_body(body: object, response: httpx.Response, raw: str = "") -> Completion | Refusal:
    """What the response says. `body` is its JSON, if it had any, and `raw` its text."""
    body = first_object(body)  # Gemini wraps an error in a list.
    choice = first_object(body.get("choices"))
    message, usage = first_object(choice.get("message")), _usage(first_object(body.get("usage")))
    finish, status = choice.get("finish_reason"), response.status_code
    error = body.get("error") or choice.get("error")
    if error or finish == "error" or not choice or status != 200:
        # OpenRouter sends status 200 before the model runs, so a failure is only in the body.
        if status == 200:
            codes = (_count(first_object(error).get(name)) for name in ("code", "status_code"))
            status = max(codes) or 502
        complaint = _complaint(error or body) or _bare_complaint(response, raw)
        wait = retry_after(response.headers)
        return Refusal(_cause(status, complaint.lower()), complaint, status, wait, usage)
    text = text_of(message.get("content"))
    if not text and (message.get("refusal") or finish == "content_filter"):
        return Refusal("declined", text_of(message.get("refusal")) or "filtered", usage=usage)
    thoughts = text_of(message.get("reasoning") or message.get("reasoning_content"))
    if not text.strip() and finish == "stop" and thoughts.lstrip().startswith("{"):
        # LM Studio applies the schema to a model's reasoning, and then stops.
        text, thoughts = thoughts, ""
    reasoned = bool(
        thoughts
        or has_thoughts(text)
        or _counts_reasoning(first_object(body.get("usage")))
        or (finish == "length" and not text.strip())
    )
    return Completion(text, usage, finish == "length", reasoned, _vendor(body, choice))


def _counts_reasoning(usage: dict[str, Any]) -> bool:
    """Gemini's only sign of reasoning is a total that is more than the sum of its parts."""
    parts = _count(usage.get("prompt_tokens")), _count(usage.get("completion_tokens"))
    named = first_object(usage.get("completion_tokens_details")).get("reasoning_tokens")
    return bool(named) or 0 < sum(parts) < _count(usage.get("total_tokens"))


def _cause(status: int, complaint: str) -> Cause:
    if status == 402 or _CREDIT.search(complaint):
        return "credit"
    if status == 429:
        return "rate"
    if status == 413 or _OVERFLOW.search(complaint):
        return "overflow"
    if status == 401 or (status in (400, 403) and _KEY.search(complaint)):
        return "key"
    if status == 403:
        return "declined"
    if status in (408, 409) or status >= 500:
        return "outage"
    return "request" if status in (400, 422) and not _MODEL.search(complaint) else "model"


def _complaint(error: object) -> str:
    if not isinstance(error, dict):
        return text_of(error)
    # OpenRouter passes on the words of the provider behind it in `metadata`.
    metadata = first_object(error.get("metadata"))
    words = error.get("message") or error.get("detail")
    labels = [error.get("code"), error.get("type"), error.get("param")]
    labels += [metadata.get("error_type"), metadata.get("raw")]
    named = ", ".join(label for label in labels if label and isinstance(label, str))
    return f"{words or ''}{f' ({named})' if named else ''}".strip()


def _bare_complaint(response: httpx.Response, raw: str) -> str:
    if response.status_code == 200:
        return "the response holds no chat completion"
    plain = response.headers.get("content-type", "").startswith("text/plain")
    return (raw if plain else "") or response.reason_phrase


def _usage(usage: dict[str, Any]) -> Usage:
    cost = usage.get("cost")
    prompt = _count(usage.get("prompt_tokens"))
    # Reasoning is billed as output, also where only the total includes it.
    output = max(_count(usage.get("completion_tokens")), _count(usage.get("total_tokens")) - prompt)
    known = isinstance(cost, int | float) and 0 <= cost < _MAX_COUNT
    return Usage(prompt, output, cost if known else None)


def _vendor(body: dict[str, Any], choice: dict[str, Any]) -> str:
    if body.get("system_fingerprint") == "fp_ollama":
        return "ollama"
    if "predicted_n" in first_object(body.get("timings")):
        return "llama.cpp"
    is_vllm = "stop_reason" in choice and body.keys() & {"prompt_logprobs", "prompt_token_ids"}
    return "vllm" if is_vllm else ""


def first_object(value: object) -> dict[str, Any]:
    if isinstance(value, list) and value:
        value = value[0]
    return value if isinstance(value, dict) else {}


def text_of(content: object) -> str:
    if isinstance(content, list):
        parts = (first_object(part).get("text") for part in content)
        return "".join(part for part in parts if isinstance(part, str))
    return content if isinstance(content, str) else ""


def _count(value: object) -> int:
    return int(value) if isinstance(value, int | float) and 0 <= value < _MAX_COUNT else 0
