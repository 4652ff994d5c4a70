"""One stage's requests to its server: finding the dialect, retrying, and counting what is spent."""

import asyncio
import random
from collections.abc import Callable
from dataclasses import replace
from urllib.parse import urlsplit

import httpx
from pydantic_core import to_json

from firsthand.providers.chat.prompts import Messages, tokens_in
from firsthand.providers.chat.protocol.completions import Cause, Completion, Refusal, Usage
from firsthand.providers.chat.protocol.dialects import Changes, Dialect, Learnt
from firsthand.providers.chat.protocol.silence import SilenceLimit
from firsthand.providers.chat.protocol.streams import exchange
from firsthand.providers.chat.protocol.watching import Watcher
from firsthand.providers.chat.schema import Schema
from firsthand.providers.credentials import Credentials
from firsthand.providers.http import why_unreachable
from firsthand.runtime import calls
from firsthand.runtime.errors import Code, FirsthandError
from firsthand.runtime.settings import ModelSettings
from firsthand.runtime.telemetry import metrics

CONTEXT_OVERFLOW = "CONTEXT_OVERFLOW"

_QUOTED_CHARS = 240
_REASONING_TOKENS = 4096
_BACKOFF_SECONDS = (0.1, 0.4)
_MAX_WAIT_SECONDS = 30
# The status, the reason, and what to do.
_FAILURES: dict[Cause, tuple[Code, str, str]] = {
    "overflow": ("OUT_OF_RANGE", CONTEXT_OVERFLOW, "has too small a context; lower {}"),
    "key": ("FAILED_PRECONDITION", "MODEL_KEY_REFUSED", "refused the key; check {}"),
    "credit": ("RESOURCE_EXHAUSTED", "MODEL_CREDIT_SPENT", "has no credit left for this key"),
    "model": ("FAILED_PRECONDITION", "MODEL_NOT_FOUND", "was not found; check {}"),
    "declined": ("UNAVAILABLE", "MODEL_DECLINED", "declined to answer"),
    "rate": ("RESOURCE_EXHAUSTED", "MODEL_RATE_LIMITED", "is limiting calls; set {}"),
    "outage": ("UNAVAILABLE", "MODEL_UNAVAILABLE", "is not answering"),
    "request": ("FAILED_PRECONDITION", "MODEL_REQUEST_REFUSED", "refused the request"),
}
_SETTINGS_TO_CHANGE: dict[Cause, tuple[str, ...]] = {
    "overflow": ("context_tokens",),
    "key": ("api_key",),
    "model": ("model", "base_url"),
    "rate": ("concurrency",),
}


class Endpoint:
    def __init__(
        self,
        stage: str,
        settings: ModelSettings,
        client: httpx.AsyncClient,
        silence: SilenceLimit,
        learnt: Learnt,
    ) -> None:
        self._stage, self._settings, self._client = stage, settings, client
        self._silence, self._learnt = silence, learnt
        parts = urlsplit(settings.base_url)
        self._host = parts.netloc.rpartition("@")[2]
        path = parts.path.rstrip("/").removesuffix("/chat/completions")
        # Without a password or a query, either of which may be a key.
        self.address = f"{parts.scheme}://{self._host}{path}"
        self._url = f"{self.address}/chat/completions{'?' if parts.query else ''}{parts.query}"
        key = settings.api_key.get_secret_value() if settings.api_key else ""
        self._credentials = Credentials(settings.base_url, key)
        login = {"Authorization": f"Bearer {key}"} if key else self._credentials.login
        self._headers = {"Content-Type": "application/json"} | login

    async def complete(
        self, messages: Messages, schema: Schema, reply_tokens: int, watcher: Watcher
    ) -> Completion:
        """Send the request, retrying where that can help. Raises FirsthandError."""
        dialect, backoffs = self._learnt.dialect_for(schema), list(_BACKOFF_SECONDS)
        # Other callers get a change only if the server named its cause, and a reply followed.
        lessons: Changes = {}
        while True:  # The loop ends, because each pass uses up either a retry or a simpler dialect.
            limit = self._limit(dialect, messages, reply_tokens)
            outcome = await self._send(dialect.body(messages, self._stage, schema, limit), watcher)
            if isinstance(outcome, Completion):
                is_news = outcome.reasoned and not dialect.reasons
                if is_news:
                    lessons |= {"reasons": True, "vendor": dialect.vendor or outcome.vendor}
                self._learnt.add(schema, lessons)
                if not (is_news and outcome.cut_off):
                    return outcome
                dialect = replace(dialect, **lessons)
            elif watcher.has_seen_text:
                # The stage may have passed on part of this reply, and another would differ.
                raise self._refused(outcome)
            elif lesson := dialect.lesson_of(outcome):
                dialect, lessons = replace(dialect, **lesson), lessons | lesson
            elif guess := dialect.guess_at(outcome):
                dialect = replace(dialect, **guess)
            elif backoffs and (wait := _wait(outcome, backoffs.pop(0))) is not None:
                await asyncio.sleep(wait)
            else:
                raise self._refused(outcome)

    def failure(self, code: Code, reason: str, problem: str) -> FirsthandError:
        message = f"{self._settings.model} at {self._host} {problem}"
        return FirsthandError(code, reason, message, provider="model")

    def where_to_set(self, *names: str) -> str:
        """Where the user can change these settings: for all stages, or for this one."""
        shared = " and ".join(f"FIRSTHAND_LLM_{name.upper()}" for name in names)
        return f"{shared}, or {' and '.join(names)} in [models.{self._stage}]"

    def _refused(self, refusal: Refusal) -> FirsthandError:
        code, reason, advice = _FAILURES[refusal.cause]
        status = f"HTTP {refusal.status}: " if refusal.status else ""
        complaint = self._credentials.quoted(refusal.complaint, _QUOTED_CHARS)
        # A complaint about a key tends to quote it, or its two ends.
        words = "not authorised" if refusal.cause == "key" else complaint
        advice = advice.format(self.where_to_set(*_SETTINGS_TO_CHANGE.get(refusal.cause, ())))
        if refusal.cause == "outage" and not refusal.status:
            advice += f"; start it, or check {self.where_to_set('base_url')}"
        return self.failure(code, reason, f"{advice} ({status}{words})")

    def _limit(self, dialect: Dialect, messages: Messages, reply_tokens: int) -> int:
        if not dialect.reasons:
            return reply_tokens
        free = self._settings.context_tokens - tokens_in(messages)
        return max(min(reply_tokens + _REASONING_TOKENS, free), reply_tokens)

    async def _send(self, body: dict[str, object], watcher: Watcher) -> Completion | Refusal:
        content = to_json({"model": self._settings.model} | body)
        outcome: Completion | Refusal
        usage, label = Usage(), "CANCELLED"
        try:
            async with self._silence.watch(len(content)) as heard:
                outcome = await self._exchange(content, heard, watcher)
                if isinstance(outcome, Completion):
                    heard()
            usage = outcome.usage
            label = _FAILURES[outcome.cause][1] if isinstance(outcome, Refusal) else "ok"
            return outcome
        except TimeoutError:
            label = "MODEL_TIMEOUT"
            problem = f"wrote nothing for {self._silence.seconds:g} s; raise FIRSTHAND_STEP_TIMEOUT"
            raise self.failure("DEADLINE_EXCEEDED", label, problem) from None
        finally:
            metrics.PROVIDER_CALLS.labels("model", label).inc()
            calls.current().spend(
                self._stage, 1, usage.input_tokens, usage.output_tokens, self._cost(usage)
            )

    async def _exchange(
        self, content: bytes, heard: Callable[[], None], watcher: Watcher
    ) -> Completion | Refusal:
        def on_growth(text: str) -> None:
            heard()
            watcher.show_start(text)

        try:
            request = self._client.build_request(
                "POST", self._url, content=content, headers=self._headers
            )
            return await exchange(self._client, request, on_growth)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            return Refusal("outage", why_unreachable(error))

    def _cost(self, usage: Usage) -> float | None:
        prices = self._settings.input_price, self._settings.output_price
        if usage.cost_usd is not None or prices == (None, None):
            return usage.cost_usd
        return (
            usage.input_tokens * (prices[0] or 0) + usage.output_tokens * (prices[1] or 0)
        ) / 1e6


def _wait(refusal: Refusal, backoff: float) -> float | None:
    """The seconds before another try, or None if it would not help or come too late."""
    if refusal.cause not in ("rate", "outage"):
        return None
    wait = refusal.retry_after
    if wait is None:
        wait = backoff * random.uniform(0.5, 1) * (5 if refusal.cause == "rate" else 1)
    # Half of the time stays for the reply and the stages that follow.
    return wait if wait <= min(calls.current().remaining() / 2, _MAX_WAIT_SECONDS) else None
