"""The class that a search engine extends, whether it is built in or comes from a package."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar, Literal

import httpx

from firsthand.core.language.locales import country_name, language_name
from firsthand.providers.memo import digest
from firsthand.providers.search.base import Hit, Notice, Query, Results
from firsthand.providers.search.failures import EngineError
from firsthand.providers.search.json_api import HttpRefusal, JsonApi, Request
from firsthand.providers.search.pacing import Limits, Pace
from firsthand.runtime.settings import EngineSettings, Settings


class Engine(ABC):
    """A search provider. Extend it, write `search`, and name the class in an entry point.

    Firsthand paces, retries, caches and records its searches, and filters and cleans their hits.
    The public members are `settings`, `rate`, `ignores`, `search` and `fetch`.
    """

    # Its `[providers.NAME]` table. Annotate it with a subclass to take further settings.
    settings: EngineSettings
    # Requests a second, unless the user sets another rate. None is no limit.
    rate: ClassVar[float | None] = None
    # What it cannot search by. A search that asks for one of these gets a warning.
    ignores: ClassVar[Collection[Literal["country", "language", "recency"]]] = ()

    # How many requests may go at once after a quiet spell, and how many may be in flight.
    burst: ClassVar[int] = 1
    in_flight: ClassVar[int] = 512
    # The API's path, which the user's `url` may or may not include.
    path: ClassVar[str] = ""

    def __init__(
        self, name: str, settings: EngineSettings, suite: Settings, client: httpx.AsyncClient
    ) -> None:
        self.name, self.settings = name, settings
        # The start of the names of its environment variables.
        self.variable = suite.variable_for(name)
        self.api = JsonApi(
            client, self.variable, settings.url, self.path, settings.api_key, self.explain
        )
        self.when_busy = (
            "no turn was free before the deadline; ask for fewer keywords or, if its limits "
            f"allow, raise {self.variable}RATE"
        )
        self.pace = Pace(
            Limits(settings.rate or self.rate, 1 if settings.rate else self.burst, self.in_flight)
        )

    @abstractmethod
    async def search(self, query: Query) -> Iterable[Hit] | Results:
        """One attempt, which Firsthand gives a deadline. Any exception is a failure of it."""

    async def fetch(
        self,
        path: str = "",
        *,
        params: Mapping[str, str | int] | None = None,
        json: Mapping[str, object] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Any:
        """The JSON at `path` under the settings' `url`. With `json` it is a POST, else a GET.

        A failure raises an error that tells Firsthand whether to retry, wait or pause.
        """
        return await self.api.call(Request(params or {}, json, headers or {}, path=path))

    def explain(self, refusal: HttpRefusal) -> EngineError | None:
        """What a refusal means at this provider, if not what its status usually does."""
        return None

    def decline(self, query: Query) -> EngineError | None:
        """Why the query should not be sent at all, if there is a reason."""
        return None

    @property
    def identity(self) -> str:
        """Tells this installation's cached results from another's. It never holds a credential."""
        own = self.settings.model_dump(mode="json", exclude=set(EngineSettings.model_fields))
        return f"{self.api.identity} {digest(own)}" if own else self.api.identity


def country_ignored(provider: str, country: str) -> Notice:
    message = f"{provider} cannot search by country for {country_name(country)}"
    return Notice("COUNTRY_IGNORED", message)


def language_ignored(provider: str, language: str) -> Notice:
    message = f"{provider} cannot search by language for {language_name(language)}"
    return Notice("LANGUAGE_IGNORED", message)
