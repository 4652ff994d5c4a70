"""The whole suite inside another program, on a thread of its own."""

import asyncio
import atexit
import threading
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, AsyncExitStack, suppress
from dataclasses import replace
from functools import cache

from firsthand.runtime.rpc.server import SERVICES
from firsthand.runtime.tasks import LastingPool
from firsthand.runtime.telemetry import tracing
from firsthand.suite.assembly import Progress, new_key, on_private_port, open_suite
from firsthand.suite.dependencies import Dependencies

_lock = threading.Lock()


class EmbeddedSuite:
    """Runs from its creation until `close`. Only a caller with its `key` can use its `address`."""

    def __init__(
        self,
        dependencies: AbstractAsyncContextManager[Dependencies],
        progress: Progress | None = None,
    ) -> None:
        self.key = new_key()
        self._started: Future[str] = Future()
        self._stopped: Future[None] = Future()
        with _lock:
            self._running = asyncio.run_coroutine_threadsafe(
                self._run(dependencies, progress), _loop()
            )
        atexit.register(self._close_at_exit)
        try:
            self.address = self._started.result()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        atexit.unregister(self._close_at_exit)
        self._running.cancel()
        self._stopped.result(timeout=30)

    def _close_at_exit(self) -> None:
        # Some Python versions refuse to start a thread at exit. By then they have already let a
        # recorder finish writing.
        with suppress(RuntimeError):
            self.close()

    async def _run(
        self, opening: AbstractAsyncContextManager[Dependencies], progress: Progress | None
    ) -> None:
        try:
            async with AsyncExitStack() as stack:
                dependencies = await stack.enter_async_context(opening)
                if endpoint := dependencies.settings.otlp_endpoint:
                    stack.enter_context(tracing.export_traces(endpoint, "firsthand"))
                dependencies = replace(
                    dependencies, settings=on_private_port(dependencies.settings, self.key)
                )
                suite = open_suite(dependencies, SERVICES, progress)
                self._started.set_result(await stack.enter_async_context(suite))
                await asyncio.Future()  # Until cancelled.
        except Exception as error:
            (self._stopped if self._started.done() else self._started).set_exception(error)
        finally:
            if not self._stopped.done():
                self._stopped.set_result(None)


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """One loop for every embedded suite: gRPC's poller is shared by all loops in a process."""
    loop = asyncio.new_event_loop()
    loop.set_default_executor(LastingPool())
    threading.Thread(target=loop.run_forever, name="firsthand", daemon=True).start()
    return loop
