"""What an engine gives to the code that paces it, retries it and falls back from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from firsthand.core.language.locales import country_name, language_name
from firsthand.providers.search.base import Notice, Query, Search

Remedy = Literal["retry", "slow down", "pause", "skip"]
"""What helps: another attempt, fewer requests, only the operator, or only another query."""


class EngineError(Exception):
    """Why one provider gave no answer. The message says what to do, and holds no key."""

    def __init__(self, reason: str, message: str, remedy: Remedy, wait: float = 0) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.remedy = remedy
        # The seconds for which the provider asked to be left alone.
        self.wait = wait


@dataclass(frozen=True)
class Limits:
    # Requests a second in the long run, and how many may go at once after a quiet spell.
    rate: float | None = None
    burst: int = 1
    in_flight: int = 512


@dataclass(frozen=True)
class Engine:
    # One attempt, with no deadline of its own. Raises EngineError.
    ask: Search
    limits: Limits = Limits()
    # Tells this installation's cached results from another's. It never holds a credential.
    identity: str = ""
    # False if the query's domain filter rules out everything that the engine could find.
    can_serve: Callable[[Query], bool] = lambda _: True


def country_ignored(provider: str, country: str) -> Notice:
    message = f"{provider} cannot search by country for {country_name(country)}"
    return Notice("COUNTRY_IGNORED", message)


def language_ignored(provider: str, language: str) -> Notice:
    message = f"{provider} cannot search by language for {language_name(language)}"
    return Notice("LANGUAGE_IGNORED", message)
