"""What `forked` loads once. Nothing here may start a thread or use gRPC, which forks would lack."""

import gc
from importlib import import_module

from firsthand.core.language.languages import detect_language
from firsthand.core.language.places import named_places
from firsthand.core.web.publishers import Publishers
from firsthand.runtime.rpc.server import SERVICES

for module in ("cli", "client.clients", "suite.assembly", *(f"{s}.service" for s in SERVICES)):
    import_module(f"firsthand.{module}")
detect_language("What does the ferry cost?")
named_places("What does the ferry cost?", "en")
Publishers().of("https://a.example/")
gc.freeze()
