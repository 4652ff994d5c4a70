"""The life of a server process: logs, metrics and traces, until a signal ends it."""

import asyncio
import gc
import signal
from collections.abc import Collection
from contextlib import AsyncExitStack

from prometheus_client import start_http_server

from firsthand.runtime.errors import invalid
from firsthand.runtime.settings import Settings
from firsthand.runtime.telemetry import metrics, tracing
from firsthand.runtime.telemetry.logs import logger
from firsthand.suite.assembly import Front, Progress, open_suite
from firsthand.suite.dependencies import open_dependencies


async def serve(
    settings: Settings, names: Collection[str], progress: Progress | None, front: Front | None
) -> None:
    """Serve until SIGTERM or SIGINT, then finish the calls in flight. A second signal cuts them."""
    stop, serving = asyncio.Event(), asyncio.Event()
    _stop_on_signals(stop, serving)
    async with AsyncExitStack() as stack:
        if settings.otlp_endpoint:
            service = f"firsthand-{next(iter(names))}" if len(names) == 1 else "firsthand"
            stack.enter_context(tracing.export_traces(settings.otlp_endpoint, service))
        if settings.metrics_listen:
            _serve_metrics(settings.metrics_listen)
        dependencies = await stack.enter_async_context(open_dependencies(settings))
        address = await stack.enter_async_context(open_suite(dependencies, names, progress, front))
        if "selection" in names and not settings.search_order:
            logger.warning("no search provider is configured: Search and Research will be refused")
        # Objects made at start-up live as long as the process, so the garbage collector can skip
        # them.
        gc.freeze()
        # Collect less often: a question makes thousands of objects, which are freed when it ends
        # anyway.
        gc.set_threshold(20_000)
        logger.info("serving", extra={"address": address, "services": list(names)})
        serving.set()
        await stop.wait()
        logger.info("stopping")


def _stop_on_signals(stop: asyncio.Event, serving: asyncio.Event) -> None:
    loop, task = asyncio.get_running_loop(), asyncio.current_task()

    def on_signal() -> None:
        if task and (stop.is_set() or not serving.is_set()):
            task.cancel()
        stop.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        try:
            loop.add_signal_handler(number, on_signal)
        except NotImplementedError:  # Windows has no signal handlers on the event loop.
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(on_signal))


def _serve_metrics(address: str) -> None:
    host, _, port = address.rpartition(":")
    try:
        start_http_server(int(port), host.strip("[]"), metrics.REGISTRY)
    except OSError as error:
        raise invalid("FIRSTHAND_METRICS_LISTEN", f"{address}: {error.strerror}") from None
