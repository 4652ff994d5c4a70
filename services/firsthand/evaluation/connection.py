"""Where an evaluation runs: the gateway that researches, and the judge."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from firsthand.client.clients import AsyncClient
from firsthand.evaluation.judge import Judge
from firsthand.providers.chat.models import open_models
from firsthand.providers.http import open_client
from firsthand.runtime.rpc.server import SERVICES
from firsthand.runtime.settings import Settings
from firsthand.suite.assembly import Progress, new_key, on_private_port, open_suite
from firsthand.suite.dependencies import Dependencies, open_dependencies


@dataclass(frozen=True)
class Connection:
    settings: Settings
    # Another gateway's address and client. Without them, the suite runs in this process.
    server: str | None = None
    client: AsyncClient | None = None
    record: Path | None = None
    replay: Path | None = None

    def setup(self) -> dict[str, str]:
        """The providers and models that decide the results, named without any key, URL or path."""
        if self.server:
            return {"server": self.server}
        if self.replay:
            return {"replay": self.replay.name}
        settings = self.settings.or_keyless()
        named = {
            "search": ", ".join(settings.search_order),
            "archive": settings.archive.resolve().name if settings.archive else "",
            "files": settings.files.resolve().name if settings.files else "",
            "record": self.record.name if self.record else "",
        }
        models = {
            f"{role} model": model.model
            for role, model in settings.all_models().items()
            if role not in ("judge", "verification")  # Neither has a part in choosing sources.
        }
        return {key: name for key, name in (named | models).items() if name}

    @asynccontextmanager
    async def open(
        self, *, searches: bool, resume: bool, on_indexing: Progress
    ) -> AsyncIterator[tuple[AsyncClient | None, Judge | None]]:
        """The gateway, if there are `searches` to make, and the judge, if there is one."""
        settings = self.settings.or_keyless()
        async with AsyncExitStack() as stack:
            enter = stack.enter_async_context
            dependencies = await enter(
                open_dependencies(settings, self.record, self.replay, resume=resume)
            )
            gateway = None
            if searches:
                gateway = await enter(self.client or _embedded(dependencies, on_indexing))
            yield gateway, await enter(_judge(dependencies))


@asynccontextmanager
async def _embedded(
    dependencies: Dependencies, on_indexing: Progress
) -> AsyncIterator[AsyncClient]:
    key, seconds = new_key(), dependencies.settings.request_timeout
    private = replace(dependencies, settings=on_private_port(dependencies.settings, key))
    async with (
        open_suite(private, SERVICES, on_indexing) as address,
        AsyncClient(address, api_key=key.get_secret_value(), timeout=seconds) as client,
    ):
        yield client


@asynccontextmanager
async def _judge(dependencies: Dependencies) -> AsyncIterator[Judge | None]:
    if not (chosen := dependencies.settings.model_for("judge")):
        yield None
        return
    async with open_client(dependencies.settings.contact) as client:
        models = open_models(
            {"judge": chosen},
            client,
            step_timeout=dependencies.settings.step_timeout,
            today=dependencies.today,
            memo=dependencies.memo,
        )
        yield Judge(chosen.model, models["judge"])
