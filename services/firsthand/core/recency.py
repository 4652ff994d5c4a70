"""How new a page must be."""

from enum import StrEnum


class Recency(StrEnum):
    ANY = "any"
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    YEAR = "year"

    @property
    def days(self) -> int | None:
        """The greatest age in days that the recency allows, if it sets one."""
        return {"day": 1, "week": 7, "month": 31, "year": 366}.get(self.value)

    @property
    def cache_seconds(self) -> int:
        """How long a cached search or page is still good enough."""
        return {"day": 600, "week": 3600, "month": 6 * 3600}.get(self.value, 24 * 3600)
