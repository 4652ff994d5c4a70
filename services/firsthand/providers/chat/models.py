"""Each stage's model, at any server that speaks OpenAI's chat completions."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import httpx
from pydantic import BaseModel

from firsthand.providers.chat.prompts import messages_for, shrunk, tokens_in
from firsthand.providers.chat.protocol.completions import Completion
from firsthand.providers.chat.protocol.dialects import Learnt
from firsthand.providers.chat.protocol.endpoint import CONTEXT_OVERFLOW, Endpoint
from firsthand.providers.chat.protocol.silence import SilenceLimit
from firsthand.providers.chat.protocol.watching import Watcher
from firsthand.providers.chat.replies import InvalidReplyError, read_reply
from firsthand.providers.chat.schema import Form, form_of
from firsthand.providers.chat.slots import Slots
from firsthand.providers.chat.stage import Model, Prompt, Reply, estimate_tokens
from firsthand.providers.memo import Lookup, Memo, no_memo
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import ModelSettings

_DEFAULT_CONCURRENCY = 512
# The date is part of every prompt, so no reply is of use for longer.
_LIFETIME = 24 * 3600
_MAX_SHRINKS = 3


def open_models(
    models: Mapping[str, ModelSettings],
    client: httpx.AsyncClient,
    *,
    step_timeout: float,
    allows_reading: bool = False,
    today: date | None = None,
    memo: Memo = no_memo,
) -> dict[str, Model]:
    """A model for each stage. `today` fixes the date in prompts, which else follows the clock.

    A server may be silent for `step_timeout`. With `allows_reading`, it also gets the time that a
    laptop needs to read the prompt.
    """
    silence: dict[str, SilenceLimit] = {}
    slots: dict[tuple[str, int], Slots] = {}
    learnt: dict[tuple[str, str], Learnt] = {}
    opened: dict[str, Model] = {}
    for stage, settings in models.items():
        server, limit = settings.base_url, settings.concurrency or _DEFAULT_CONCURRENCY
        endpoint = Endpoint(
            stage,
            settings,
            client,
            silence.setdefault(server, SilenceLimit(step_timeout, allows_reading=allows_reading)),
            learnt.setdefault((server, settings.model), Learnt(server)),
        )
        shared = slots.setdefault((server, limit), Slots(limit))
        opened[stage] = _ChatModel(stage, settings, endpoint, shared, today, memo)
    return opened


@dataclass(frozen=True)
class _ChatModel:
    stage: str
    settings: ModelSettings
    endpoint: Endpoint
    slots: Slots
    today: date | None
    memo: Memo
    # While on trial: whether the stage could use the replies.
    accepted: asyncio.Future[bool] | None = None

    @contextmanager
    def on_trial(self) -> Iterator[Model]:
        accepted: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        try:
            yield replace(self, accepted=accepted)
        except BaseException:
            accepted.set_result(False)
            raise
        if self.accepted:  # This trial is part of another, which has the last word.
            self.accepted.add_done_callback(lambda outer: accepted.set_result(outer.result()))
        else:
            accepted.set_result(True)

    @property
    def is_serial(self) -> bool:
        return self.settings.concurrency == 1

    def room(self, prompt: Prompt, reply_type: type[BaseModel]) -> int:
        used = tokens_in(messages_for(prompt, form_of(reply_type), self._today()))
        return self.settings.context_tokens - used - prompt.max_reply_tokens

    async def ask(
        self,
        prompt: Prompt,
        reply_type: type[Reply],
        *,
        on_text: Callable[[str], None] | None = None,
    ) -> Reply:
        today, whole, watcher = self._today(), True, Watcher(on_text)

        async def fetch() -> Reply:
            nonlocal whole
            async with self.slots.one(self.stage):
                reply, whole = await self._converse(prompt, reply_type, today, watcher)
            return reply

        request = {
            "stage": self.stage,
            "instructions": prompt.instructions,
            "data": prompt.data,
            "max_reply_tokens": prompt.max_reply_tokens,
            "today": today,
        }
        scope = {
            "server": self.endpoint.address,
            "model": self.settings.model,
            "context_tokens": self.settings.context_tokens,
            "form": form_of(reply_type).sketch,
        }
        lookup = Lookup(
            "model", request, reply_type, _LIFETIME, scope, lambda _: whole, self.accepted
        )
        try:
            reply = await self.memo(lookup, fetch)
            if on_text and not watcher.has_seen_text:
                watcher.show(reply.model_dump_json(by_alias=True))
            return reply
        finally:
            watcher.stop()

    async def _converse(
        self, prompt: Prompt, reply_type: type[Reply], today: date, watcher: Watcher
    ) -> tuple[Reply, bool]:
        form, problem = form_of(reply_type), ""
        prompt = self._fitted(prompt, form, today)
        for _ in ("first try", "repair"):
            prompt, completion = await self._complete(prompt, form, today, problem, watcher)
            watcher.show(completion.text)
            try:
                return read_reply(completion.text, reply_type)
            except InvalidReplyError as error:
                problem = "it was too long, and was cut off" if completion.cut_off else str(error)
        raise self.endpoint.failure(
            "UNAVAILABLE", "UNUSABLE_REPLY", f"gave no usable reply: {problem}"
        )

    def _fitted(self, prompt: Prompt, form: Form, today: date) -> Prompt:
        """The prompt, cut to fit the context.

        Ollama would otherwise drop the instructions silently.
        """
        # Each pass shortens the longest strings, until the prompt fits or none is left to cut.
        while True:
            messages = messages_for(prompt, form, today)
            excess = tokens_in(messages) + prompt.max_reply_tokens - self.settings.context_tokens
            if excess <= 0:
                return prompt
            share = 0.9 * (1 - excess / estimate_tokens(messages[1]["content"]))
            if not (shorter := shrunk(prompt, share)):
                limit = self.endpoint.where_to_set("context_tokens")
                problem = f"was not asked: the prompt is over {limit}"
                raise self.endpoint.failure("OUT_OF_RANGE", CONTEXT_OVERFLOW, problem)
            prompt = shorter

    async def _complete(
        self, prompt: Prompt, form: Form, today: date, problem: str, watcher: Watcher
    ) -> tuple[Prompt, Completion]:
        """The prompt that the server took, which may be a shorter one, and its completion."""
        shrinks = 0
        while True:
            messages = messages_for(prompt, form, today, problem)
            try:
                limit = prompt.max_reply_tokens
                return prompt, await self.endpoint.complete(messages, form.schema, limit, watcher)
            except FirsthandError as error:
                retry = error.reason == CONTEXT_OVERFLOW and shrinks < _MAX_SHRINKS
                if not (retry and (shorter := shrunk(prompt, 0.5))):
                    raise
                prompt, shrinks = shorter, shrinks + 1

    def _today(self) -> date:
        return self.today or datetime.now(UTC).date()
