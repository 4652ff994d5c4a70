"""The interface that a stage uses to ask a chat model, and its fallback to built-in rules."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from pydantic import BaseModel

from firsthand.core.language.text import one_line
from firsthand.core.limits import BRIEF_CHARS
from firsthand.runtime import calls
from firsthand.runtime.errors import FirsthandError
from firsthand.runtime.settings import ModelStage

Reply = TypeVar("Reply", bound=BaseModel)
Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Prompt:
    # The system message. The model adds today's date and the form of the reply.
    instructions: str
    # The user message, sent as JSON and marked as data: the query, snippets and page text.
    data: Mapping[str, object]
    max_reply_tokens: int


class Model(Protocol):
    """One stage's model."""

    @property
    def is_serial(self) -> bool:
        """Whether it takes one call at a time, so that more calls only take longer."""

    def room(self, prompt: Prompt, reply_type: type[BaseModel]) -> int:
        """How many more tokens of data would fit in the context; negative if it is overfull."""

    async def ask(
        self,
        prompt: Prompt,
        reply_type: type[Reply],
        *,
        on_text: Callable[[str], None] | None = None,
    ) -> Reply:
        """A validated reply, without any invalid items of its lists. Raises FirsthandError.

        `on_text` is called with the whole reply so far, without reasoning, each time it grows;
        `replies.complete_items` finds what is finished in it. A cached, shared or replayed reply
        comes in one call. If a reply is unusable, or reasoning used up its tokens, the model is
        asked again and the text starts over. `on_text` is never called once `ask` has ended.
        """

    def on_trial(self) -> AbstractContextManager["Model"]:
        """This model, with its replies cached only if the block ends without an error.

        `Stage.run` does this, so a reply that a stage's checks reject is asked for anew next time.
        """


def estimate_tokens(text: str) -> int:
    """A high estimate for any tokeniser. Small ones use a token for two bytes of most scripts."""
    if text.isascii():
        return len(text) // 3 + 1
    ascii_bytes = len(text.encode("ascii", "ignore"))
    other_bytes = len(text.encode(errors="replace")) - ascii_bytes
    return ascii_bytes // 3 + other_bytes // 2 + 1


def unusable_reply(problem: str) -> FirsthandError:
    """The failure to raise when a reply is well-formed but a stage can use none of it."""
    return FirsthandError("UNAVAILABLE", "UNUSABLE_REPLY", problem)


def brief_lines(**fields: str) -> str:
    """The brief's fields as part of a system message; nothing if all are empty."""
    lines = [
        f"- {name.replace('_', ' ').capitalize()}: {one_line(text, BRIEF_CHARS)}"
        for name, text in fields.items()
        if text.strip()
    ]
    return "\n\nResearch brief:\n" + "\n".join(lines) if lines else ""


@dataclass(frozen=True)
class Stage(Generic[Task, Result]):
    """A stage's two implementations. The built-in one is also the fallback for the other."""

    name: ModelStage
    built_in: Callable[[Task], Awaitable[Result]]
    with_model: Callable[[Model, Task], Awaitable[Result]]
    model: Model | None

    async def run(self, task: Task, *, skip_model: bool = False) -> Result:
        call = calls.current()
        with call.stage(self.name):
            if self.model and not skip_model:
                try:
                    async with asyncio.timeout(call.remaining()):
                        with self.model.on_trial() as model:
                            return await self.with_model(model, task)
                except FirsthandError as error:
                    problem = error.message
                except TimeoutError:
                    problem = "the deadline left no time for the model"
                call.warn(self.name, "MODEL_FALLBACK", f"Used the built-in stage: {problem}")
            return await self.built_in(task)
