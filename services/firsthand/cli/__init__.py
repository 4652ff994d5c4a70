"""The `firsthand` command. Each command imports what it runs, so that `--help` is instant."""

import io
import os
import sys

import typer

from firsthand.cli.app import app
from firsthand.runtime.errors import FirsthandError


def main() -> None:
    """Exits with 2 for bad input, 1 for any other failure, and 130 when interrupted."""
    # Otherwise gRPC's core prints a line of its own for every failed handshake.
    os.environ.setdefault("GRPC_VERBOSITY", "ERROR")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe gets UTF-8 whatever the locale; a terminal gets what it can show.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], prog_name="firsthand", standalone_mode=False))
    except FirsthandError as error:
        _fail(error.message, 2 if error.code == "INVALID_ARGUMENT" else 1)
    except (typer.Abort, KeyboardInterrupt):
        sys.exit(130)
    except typer.TyperException as error:
        _fail(error.format_message(), 2)
    except OSError as error:  # Such as a full disk behind standard output.
        _fail(str(error), 1)


def _fail(message: str, status: int) -> None:
    from firsthand.core.language.text import one_line

    print(f"error: {one_line(message)}", file=sys.stderr)
    sys.exit(status)
