"""`firsthand serve`."""

from contextlib import suppress
from functools import partial
from typing import Annotated

from typer import Argument, Option

from firsthand.cli import flags
from firsthand.runtime.errors import invalid


def serve(
    services: Annotated[
        list[str] | None,
        Argument(
            metavar="SERVICE...",
            help="all (default), or any of gateway, planning, keywords, selection, extraction "
            "and summary.",
        ),
    ] = None,
    listen: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Default 127.0.0.1:50051.")
    ] = None,
    http: Annotated[
        str | None,
        Option(
            metavar="HOST:PORT",
            help="Also serve HTTP here: JSON, Tavily's and OpenAI's APIs, and a page.",
        ),
    ] = None,
    allow_unauthenticated: Annotated[
        bool,
        Option(
            "--allow-unauthenticated",
            help="Listen beyond loopback with neither keys nor client certificates.",
        ),
    ] = False,
    metrics_listen: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Serve Prometheus metrics here.")
    ] = None,
    sample: flags.Sample = False,
    archive: flags.Archive = None,
    files: flags.Files = None,
    config: flags.Config = None,
) -> None:
    """Run gRPC services until SIGTERM."""
    import asyncio

    from firsthand.cli.connecting import settings_from
    from firsthand.cli.console import progress_bar
    from firsthand.runtime.rpc.server import SERVICES
    from firsthand.runtime.telemetry.logs import log_as_json, logger
    from firsthand.suite import process

    if unknown := [name for name in services or () if name not in ("all", *SERVICES)]:
        raise invalid("service", f"{unknown[0]!r} is not one of all, {', '.join(SERVICES)}")
    names = [name for name in SERVICES if not services or "all" in services or name in services]
    if http and "gateway" not in names:
        raise invalid("--http", "needs the gateway; serve 'gateway' or 'all'")
    log_as_json()
    settings = settings_from(
        config,
        sample,
        logger.warning,
        archive=archive,
        files=files,
        listen=listen,
        http_listen=http,
        allow_unauthenticated=allow_unauthenticated or None,
        metrics_listen=metrics_listen,
    )
    logger.setLevel(settings.log_level.upper())
    front = None
    if settings.http_listen and "gateway" in names:
        from firsthand.fronts.http.server import serving_http

        front = partial(serving_http, settings)
    with (
        progress_bar("Indexing", logger.info) as on_indexing,
        suppress(asyncio.CancelledError),
    ):
        asyncio.run(process.serve(settings, names, on_indexing, front))
