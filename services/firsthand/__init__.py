"""Answers a question from first-party sources in several countries and languages.

The public Python interface is these names, `firsthand.v1`, `firsthand.algorithms` and
`firsthand.engines`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from firsthand.client.clients import AsyncClient, Client
    from firsthand.client.requests import parse_answer
    from firsthand.runtime.errors import FirsthandError

__all__ = ["AsyncClient", "Client", "FirsthandError", "__version__", "parse_answer"]
__version__ = "0.2.0"

_HOMES = {
    "AsyncClient": "client.clients",
    "Client": "client.clients",
    "FirsthandError": "runtime.errors",
    "parse_answer": "client.requests",
}

if not TYPE_CHECKING:
    # Loaded on first use, so that `firsthand --help` and the parsing workers never import gRPC.
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'firsthand' has no attribute {name!r}")
        return getattr(import_module(f"firsthand.{_HOMES[name]}"), name)
