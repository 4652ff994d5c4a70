"""Read the times that pages, search engines and archives state."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
# Outside these, a time is a placeholder such as year 1 or the Unix epoch.
_YEARS = range(1971, 2100)


def parse_time(text: str) -> datetime | None:
    """An ISO 8601, RFC 5322 or `May 3, 2024` time in UTC, which is assumed if no zone is given.

    "2 days ago" is not read, nor is 03/04/2024, whose order differs from country to country.
    """
    text = text.strip()[:64]
    for read in (datetime.fromisoformat, parsedate_to_datetime, _year_first, _month_by_name):
        with suppress(ValueError, OverflowError):
            time = read(text)
            if time.year in _YEARS:
                return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    return None


def _year_first(text: str) -> datetime:
    if not (match := _YEAR_FIRST.match(text)):
        raise ValueError(text)
    return datetime(int(match[1]), int(match[2]), int(match[3]))


def _month_by_name(text: str) -> datetime:
    # Not strptime, whose month names follow the process's locale.
    return parsedate_to_datetime(f"{text.replace(',', '')} 00:00 +0000")
