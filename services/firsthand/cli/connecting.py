"""The settings and the client that a command's flags ask for."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from firsthand.cli.console import note, warning
from firsthand.client.clients import AsyncClient, Client
from firsthand.runtime.configuration import load_settings, unknown_variables
from firsthand.runtime.errors import invalid
from firsthand.runtime.settings import Settings

AnyClient = TypeVar("AnyClient", Client, AsyncClient)


def settings_from(
    config: Path | None,
    sample: bool = False,
    warn: Callable[[str], None] = warning,
    **flags: object,
) -> Settings:
    """The settings in force, after a warning for each variable that looks misspelt."""
    from firsthand.suite.dependencies import sample_flags

    for problem in unknown_variables():
        warn(problem)
    if flags.get("archive") or flags.get("files"):
        if sample:
            raise invalid("--sample", "cannot be combined with --archive or --files")
        flags["search"] = "archive"
    return load_settings(config, **flags | sample_flags(sample))


def tell_of_keyless_search(settings: Settings) -> None:
    if not settings.search_order:
        note("No search provider is set, so this query goes to Tavily, Wikipedia and Wikidata.")


def open_client(
    kind: type[AnyClient],
    *,
    config: Path | None,
    server: str | None,
    sample: bool,
    archive: Path | None,
    files: Path | None = None,
    record: Path | None = None,
    replay: Path | None = None,
    on_indexing: Callable[[int, int], None] | None = None,
) -> AnyClient:
    if server and (sample or archive or files or record or replay):
        raise invalid(
            "--server", "cannot be combined with --sample, --archive, --files, --record or --replay"
        )
    settings = settings_from(config, sample, archive=archive, files=files)
    if server:
        key = settings.outgoing_key
        return kind(
            server,
            api_key=key.get_secret_value() if key else None,
            tls_ca=settings.outgoing_ca,
            tls_cert=settings.tls_cert,
            tls_key=settings.tls_key,
            timeout=settings.request_timeout,
        )
    if not replay:
        tell_of_keyless_search(settings)
    return kind.embedded(
        config=config,
        sample=sample,
        record=record,
        replay=replay,
        on_indexing=on_indexing,
        archive=archive,
        files=files,
        search="archive" if archive or files else None,
    )
