"""The Python client, blocking or async, for a server or for a suite embedded in this process."""

import asyncio
import re
import threading
from collections.abc import AsyncGenerator, Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias, Unpack

import grpc
from pydantic import SecretStr

from firsthand import v1
from firsthand.client.requests import (
    CheckedSource,
    ResearchOptions,
    check_request,
    research_request,
)
from firsthand.runtime.errors import FirsthandError, invalid
from firsthand.runtime.rpc.channels import CHANNEL_OPTIONS, Request, Response, grpc_target
from firsthand.runtime.rpc.security import channel_credentials
from firsthand.runtime.rpc.status import from_rpc_error
from firsthand.runtime.settings import check_key
from firsthand.runtime.telemetry.logs import logger

if TYPE_CHECKING:
    from firsthand.suite.embedded import EmbeddedSuite

_Path: TypeAlias = str | PathLike[str] | None
_DEFAULT_TIMEOUT = 180.0


class _Connection:
    """One blocking channel, opened by the first call. It belongs to no thread or event loop."""

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        api_key: str | None = None,
        tls: bool = False,
        tls_ca: _Path = None,
        tls_cert: _Path = None,
        tls_key: _Path = None,
        timeout: float = _DEFAULT_TIMEOUT,
    ) -> None:
        """A client of the gateway at `address`. Nothing connects until the first call.

        `tls` trusts the public authorities and `tls_ca` your own; `tls_cert` and `tls_key` are for
        mutual TLS. `timeout` is the deadline of each call that gives none, in seconds.
        """
        self._address, self._timeout = grpc_target(address), timeout
        try:
            self._api_key = check_key(SecretStr(api_key or ""))
        except ValueError as error:
            raise invalid("api_key", error) from None
        files = [_path(path) for path in (tls_ca, tls_cert, tls_key)]
        self._credentials = channel_credentials(*files) if tls or any(files) else None
        self._start_suite: Callable[[], EmbeddedSuite] | None = None
        self._suite: EmbeddedSuite | None = None
        self._channel: grpc.Channel | None = None
        self._lock = threading.Lock()

    @classmethod
    def embedded(
        cls,
        *,
        config: _Path = None,
        sample: bool = False,
        record: _Path = None,
        replay: _Path = None,
        on_indexing: Callable[[int, int], None] | None = None,
        **settings: object,
    ) -> Self:
        """A client with its own suite, which the first call starts on a thread of this process.

        `settings` win over `FIRSTHAND_*` variables and the `config` file. With no search provider
        among them, queries go to Tavily and Wikipedia. `sample` uses the bundled archive instead.
        `on_indexing` is told the bytes done and their total while `archive` or `files` is indexed.
        """
        from firsthand.providers.search.registry import check_providers
        from firsthand.runtime.configuration import load_settings, unknown_variables
        from firsthand.suite.dependencies import open_dependencies, sample_flags
        from firsthand.suite.embedded import EmbeddedSuite

        for problem in unknown_variables():
            logger.warning(problem)
        chosen = load_settings(_path(config), **settings | sample_flags(sample)).or_keyless()
        check_providers(chosen)
        client = cls(timeout=chosen.request_timeout)
        client._start_suite = lambda: EmbeddedSuite(
            open_dependencies(chosen, _path(record), _path(replay)), on_indexing
        )
        return client

    def _stub(self) -> v1.GatewayServiceStub:
        with self._lock:
            if self._start_suite and not self._suite:
                self._suite = self._start_suite()
                self._address, self._api_key = self._suite.address, self._suite.key
            self._channel = channel = self._channel or (
                grpc.secure_channel(self._address, self._credentials, CHANNEL_OPTIONS)
                if self._credentials
                else grpc.insecure_channel(self._address, CHANNEL_OPTIONS)
            )
            return v1.GatewayServiceStub(channel)

    def _call_options(self, timeout: float | None) -> dict[str, Any]:
        key = self._api_key.get_secret_value()
        headers = (("authorization", f"Bearer {key}"),) if key else ()
        return {"timeout": self._timeout if timeout is None else timeout, "metadata": headers}

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            failure = self._explained(from_rpc_error(error))
            if failure.reason == "UNREACHABLE":
                # A new channel looks the name up at once. This one closes with its last call.
                self._channel = None
            raise failure from None

    def _explained(self, failure: FirsthandError) -> FirsthandError:
        """gRPC's own failures have no reason, and say little of what to do."""
        if failure.code == "UNAVAILABLE" and not failure.reason:
            # All that a caller sees of a server that wants TLS or a client certificate.
            hung_up = re.search("last error.*(closed|reset)", failure.message)
            hint = "; does it need TLS, or a certificate?" if hung_up else ""
            problem = f"cannot reach {self._address}: {failure}{hint}"
            return FirsthandError(failure.code, "UNREACHABLE", problem)
        if failure.code == "DEADLINE_EXCEEDED" and not failure.reason:
            problem = "the timeout passed before even a partial result came; raise it"
            return FirsthandError(failure.code, "TIMEOUT", problem)
        return failure

    def _close(self) -> None:
        with self._lock:
            channel, suite, self._channel, self._suite = self._channel, self._suite, None, None
            if channel:
                channel.close()
            if suite:
                suite.close()


class Client(_Connection):
    """A blocking client. Threads may share it. Every failure is a FirsthandError."""

    def research(
        self, query: str, *, timeout: float | None = None, **options: Unpack[ResearchOptions]
    ) -> v1.ResearchResponse:
        """Answer a question. Near `timeout`, what there is so far comes back with a warning."""
        request = research_request(query, **options)
        with self._errors():
            return self._stub().Research(request, **self._call_options(timeout))

    def stream_research(
        self, query: str, *, timeout: float | None = None, **options: Unpack[ResearchOptions]
    ) -> Generator[v1.StreamResearchResponse, None, None]:
        """The findings as they come, the result last. Closing it early cancels the research."""
        request = v1.StreamResearchRequest(research=research_request(query, **options))
        call = self._stub().StreamResearch(request, **self._call_options(timeout))
        try:
            with self._errors():
                yield from call
        finally:
            call.cancel()

    def check_claims(
        self,
        claims: Iterable[str | v1.Claim],
        sources: Iterable[CheckedSource],
        *,
        query: str = "",
        skip_model: bool = False,
        timeout: float | None = None,
    ) -> v1.CheckClaimsResponse:
        """A verdict on each claim. A source may be plain text, or one that came with its text."""
        request = check_request(claims, sources, query, skip_model)
        with self._errors():
            return self._stub().CheckClaims(request, **self._call_options(timeout))

    def extract(self, url: str, *, timeout: float | None = None) -> v1.ExtractResponse:
        """Read one page. One that cannot be read is an error, whose reason says why."""
        with self._errors():
            return self._stub().Extract(v1.ExtractRequest(url=url), **self._call_options(timeout))

    def close(self) -> None:
        """Close the connection, and stop an embedded suite."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_Connection):
    """Client's async twin. Event loops may share it, and cancelling a call stops its research."""

    async def research(
        self, query: str, *, timeout: float | None = None, **options: Unpack[ResearchOptions]
    ) -> v1.ResearchResponse:
        """Answer a question. Near `timeout`, what there is so far comes back with a warning."""
        request = research_request(query, **options)
        stub = await asyncio.to_thread(self._stub)
        return await self._result(stub.Research, request, timeout)

    async def check_claims(
        self,
        claims: Iterable[str | v1.Claim],
        sources: Iterable[CheckedSource],
        *,
        query: str = "",
        skip_model: bool = False,
        timeout: float | None = None,
    ) -> v1.CheckClaimsResponse:
        """A verdict on each claim. A source may be plain text, or one that came with its text."""
        request = check_request(claims, sources, query, skip_model)
        stub = await asyncio.to_thread(self._stub)
        return await self._result(stub.CheckClaims, request, timeout)

    async def extract(self, url: str, *, timeout: float | None = None) -> v1.ExtractResponse:
        """Read one page. One that cannot be read is an error, whose reason says why."""
        stub = await asyncio.to_thread(self._stub)
        return await self._result(stub.Extract, v1.ExtractRequest(url=url), timeout)

    async def _result(
        self,
        method: "grpc.UnaryUnaryMultiCallable[Request, Response]",
        request: Request,
        timeout: float | None,
    ) -> Response:
        call, done = method.future(request, **self._call_options(timeout)), asyncio.Event()
        call.add_done_callback(_on_this_loop(lambda _: done.set()))
        try:
            await done.wait()
            with self._errors():
                return call.result()
        finally:
            call.cancel()

    async def stream_research(
        self, query: str, *, timeout: float | None = None, **options: Unpack[ResearchOptions]
    ) -> AsyncGenerator[v1.StreamResearchResponse, None]:
        """The findings as they come, the result last. Closing it early cancels the research."""
        request = v1.StreamResearchRequest(research=research_request(query, **options))
        stub = await asyncio.to_thread(self._stub)
        call = stub.StreamResearch(request, **self._call_options(timeout))
        # The request's limits bound the number of events.
        events: asyncio.Queue[v1.StreamResearchResponse | grpc.RpcError | None] = asyncio.Queue()
        pump = threading.Thread(target=_pump, args=(call, _on_this_loop(events.put_nowait)))
        pump.daemon = True
        pump.start()
        try:
            with self._errors():
                while (event := await events.get()) is not None:
                    if isinstance(event, grpc.RpcError):
                        raise event
                    yield event
        finally:
            call.cancel()

    async def aclose(self) -> None:
        """Close the connection, and stop an embedded suite."""
        await asyncio.to_thread(self._close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()


def _pump(call: Iterator[object], deliver: Callable[[object], None]) -> None:
    try:
        for event in call:
            deliver(event)
    except grpc.RpcError as error:
        deliver(error)
    deliver(None)


def _on_this_loop(callback: Callable[[Any], None]) -> Callable[[Any], None]:
    loop = asyncio.get_running_loop()

    def from_any_thread(value: Any) -> None:
        with suppress(RuntimeError):  # The loop has closed, so no one is waiting.
            loop.call_soon_threadsafe(callback, value)

    return from_any_thread


def _path(path: _Path) -> Path | None:
    return Path(path) if path else None
