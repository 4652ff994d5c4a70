"""Why a provider gave no answer, and what could help."""

from typing import Literal

Remedy = Literal["retry", "slow down", "pause", "pause if repeated", "skip"]
"""What helps: another attempt, fewer requests, only the operator, or only another query.

A 403 may be about the key or, from a firewall, about one query's words. It is "pause if repeated".
"""


class EngineError(Exception):
    """Why one provider gave no answer. The message says what to do, and holds no key."""

    def __init__(self, reason: str, message: str, remedy: Remedy, wait: float = 0) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.remedy = remedy
        # The seconds for which the provider asked to be left alone.
        self.wait = wait
