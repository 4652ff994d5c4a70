"""The `firsthand` command's subcommands. The longer ones have files of their own."""

from importlib.util import find_spec
from typing import Annotated

import typer

from firsthand import __version__
from firsthand.cli import flags
from firsthand.cli.evaluate import evaluate
from firsthand.cli.mistakes import CheckedGroup
from firsthand.cli.research import research
from firsthand.cli.serve import serve
from firsthand.runtime.errors import invalid

# Plain help: the formatted kind takes longer to import than all the rest.
app = typer.Typer(
    add_completion=False,
    cls=CheckedGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(research)
app.command()(serve)
app.command("eval")(evaluate)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"firsthand {__version__}")
        raise typer.Exit


@app.callback()
def _firsthand(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Answer a question from first-party sources in several countries and languages."""


@app.command()
def doctor(files: flags.Files = None, config: flags.Config = None) -> None:
    """Check the settings, providers, models and browser. Each check makes a few small requests."""
    import asyncio

    from firsthand.cli.console import progress_bar, quiet_libraries
    from firsthand.core.language.text import one_line
    from firsthand.suite.diagnosis import run_checks

    quiet_libraries()
    with progress_bar("Indexing") as on_indexing:
        diagnoses = asyncio.run(run_checks(config, on_indexing, files))
    for diagnosis in diagnoses:
        print(f"{diagnosis.verdict:<7} {diagnosis.subject}: {one_line(diagnosis.detail)}")
    raise typer.Exit(any(diagnosis.verdict == "problem" for diagnosis in diagnoses))


@app.command()
def mcp(
    sample: flags.Sample = False,
    archive: flags.Archive = None,
    files: flags.Files = None,
    server: flags.Server = None,
    config: flags.Config = None,
) -> None:
    """Offer research to agents over the Model Context Protocol, on standard input and output."""
    if not find_spec("mcp"):
        raise invalid("mcp", "needs: pip install 'firsthand[mcp]'")
    import asyncio
    import signal

    from firsthand.cli.connecting import open_client
    from firsthand.cli.console import quiet_libraries
    from firsthand.client.clients import AsyncClient
    from firsthand.fronts.mcp import serve

    quiet_libraries()
    # After a KeyboardInterrupt, the SDK's reading thread would wait for one more line.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    client = open_client(
        AsyncClient, config=config, server=server, sample=sample, archive=archive, files=files
    )
    asyncio.run(serve(client))
