"""Building any set of services from settings, and serving them.

Each builder imports its own service, so that a process loads only what it runs.
"""

import secrets
from collections.abc import AsyncIterator, Callable, Collection, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, aclosing, asynccontextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, cast

from pydantic import SecretStr

from firsthand.providers.memo import Memo
from firsthand.runtime.errors import invalid
from firsthand.runtime.rpc.channels import Caller, PeerChannel, open_channel
from firsthand.runtime.rpc.interceptor import CallInterceptor
from firsthand.runtime.rpc.security import check_exposure, peer_credentials
from firsthand.runtime.rpc.server import serving
from firsthand.runtime.settings import Settings
from firsthand.suite.dependencies import Dependencies

if TYPE_CHECKING:
    import grpc
    import httpx

    from firsthand.providers.chat.stage import Model
    from firsthand.suite.library import Library

Progress = Callable[[int, int], None]
# Serves another protocol while it is open, given the address and the key of a gateway to call.
Front = Callable[[str, SecretStr], AbstractAsyncContextManager[object]]
# Extraction is built first, so that its parser process starts while the rest are imported.
_INNER = ("extraction", "planning", "keywords", "selection", "summary")


@asynccontextmanager
async def open_suite(
    dependencies: Dependencies,
    names: Collection[str],
    progress: Progress | None = None,
    front: Front | None = None,
) -> AsyncIterator[str]:
    """Serve the named services at `settings.listen`, and yield the address."""
    settings = dependencies.settings
    check_exposure(settings)
    if "gateway" in names:
        _check_addresses(settings, names)
    async with AsyncExitStack() as stack:
        builder = _Builder(dependencies, stack, progress)
        servicers = {name: await getattr(builder, name)() for name in _INNER if name in names}
        if "gateway" in names:
            servicers["gateway"] = await builder.gateway(dict(servicers))
        interceptor = CallInterceptor(settings)
        if front:
            # It calls a private port, since the public one may want a client certificate.
            key, gateway = new_key(), {"gateway": servicers["gateway"]}
            private = serving(gateway, on_private_port(settings, key), interceptor)
            await stack.enter_async_context(front(await stack.enter_async_context(private), key))
        async with serving(servicers, settings, interceptor) as address:
            yield address


def on_private_port(settings: Settings, key: SecretStr) -> Settings:
    """Settings for a server that only this process is meant to call."""
    plain = dict.fromkeys(("tls_cert", "tls_key", "tls_client_ca"))
    return settings.model_copy(update={"listen": "127.0.0.1:0", "api_keys": (key,), **plain})


def new_key() -> SecretStr:
    return SecretStr(secrets.token_urlsafe())


def _check_addresses(settings: Settings, local: Collection[str]) -> None:
    if absent := [name for name in _INNER if name not in {*local, *settings.peer_addresses()}]:
        variables = ", ".join(f"FIRSTHAND_{name.upper()}_ADDRESS" for name in absent)
        raise invalid(variables, "not set; a gateway needs every service, or use 'serve all'")


@dataclass
class _Builder:
    dependencies: Dependencies
    stack: AsyncExitStack
    progress: Progress | None
    _library: "Library | None" = field(default=None, init=False)

    async def planning(self) -> object:
        from firsthand.planning.service import PlanningService
        from firsthand.providers.wikidata import open_entities

        entities = open_entities(self.dependencies.settings, self._client, self.dependencies.memo)
        return PlanningService(
            self._models, entities, lambda: self.dependencies.today or date.today()
        )

    async def keywords(self) -> object:
        from firsthand.keywords.service import KeywordService

        return KeywordService(self._models)

    async def selection(self) -> object:
        from firsthand.providers.search.chain import open_search
        from firsthand.selection.service import SelectionService

        settings, library = self.dependencies.settings, await self._open_library()
        search = open_search(
            settings, self._client, self._memo, library.search if library else None
        )
        return SelectionService(settings, self._models, search)

    async def extraction(self) -> object:
        from firsthand.extraction.service import open_service

        library = await self._open_library()
        service = open_service(
            self.dependencies.settings, self._memo, library.page if library else None
        )
        return await self.stack.enter_async_context(service)

    async def summary(self) -> object:
        from firsthand.summary.service import SummaryService

        return SummaryService(self._models)

    async def gateway(self, local: Mapping[str, object]) -> object:
        """Local services get a private port too, which stays open while the public one drains."""
        from firsthand.gateway.peers import Stubs
        from firsthand.gateway.service import GatewayService

        settings, enter = self.dependencies.settings, self.stack.enter_async_context
        key = settings.outgoing_key or new_key()
        channels = {}
        if local:
            private = await enter(serving(local, on_private_port(settings, key)))
            channels = dict.fromkeys(local, await enter(open_channel(private, None)))
        for name, address in settings.peer_addresses().items():
            peer = await enter(aclosing(PeerChannel(address, peer_credentials(settings))))
            channels[name] = cast("grpc.aio.Channel", peer)
        return GatewayService(settings, Stubs.over(channels, Caller(key)), self.dependencies.memo)

    @cached_property
    def _client(self) -> "httpx.AsyncClient":
        from firsthand.providers.http import open_client

        client = open_client(self.dependencies.settings.contact)
        self.stack.push_async_callback(client.aclose)
        return client

    @cached_property
    def _models(self) -> "Mapping[str, Model]":
        settings = self.dependencies.settings
        if not (chosen := settings.all_models()):
            return {}
        from firsthand.providers.chat.models import open_models

        return open_models(
            chosen,
            self._client,
            step_timeout=settings.step_timeout,
            allows_reading=settings.allows_reading,
            today=self.dependencies.today,
            memo=self.dependencies.memo,
        )

    @property
    def _memo(self) -> Memo:
        memo = self.dependencies.memo
        return self._library.following_changes(memo) if self._library else memo

    async def _open_library(self) -> "Library | None":
        settings = self.dependencies.settings
        if (settings.archive or settings.files) and not self._library:
            from firsthand.suite.library import open_library

            opening = open_library(settings, self.progress)
            self._library = await self.stack.enter_async_context(opening)
        return self._library
