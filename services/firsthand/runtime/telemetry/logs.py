"""Structured logs: one JSON object to a line, on standard error."""

import logging
import sys

# A standard logger with no output of its own, so that an embedding program stays in charge.
logger = logging.getLogger("firsthand")
logger.addHandler(logging.NullHandler())


def log_as_json() -> None:
    """Write our records, with their `extra` fields, and libraries' warnings."""
    import structlog  # Slow to import, and only a server needs it.

    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[
                structlog.stdlib.add_log_level,
                structlog.stdlib.ExtraAdder(),
                structlog.processors.TimeStamper(fmt="iso"),
                structlog.processors.format_exc_info,
            ],
            processor=structlog.processors.JSONRenderer(),
        )
    )
    # Libraries stay at WARNING: at INFO, httpx logs each URL, and a search's URL holds the query.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
