"""What a package needs to add a search provider. docs/providers.md has an example."""

from firsthand.providers.search.base import Hit, Query
from firsthand.providers.search.engine import Engine
from firsthand.runtime.settings import EngineSettings

__all__ = ["Engine", "EngineSettings", "Hit", "Query"]
