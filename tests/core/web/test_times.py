from datetime import UTC, datetime

import pytest
from hypothesis import given, strategies

from firsthand.core.web.times import parse_time

PIECES = ["May", "3", "31", "2024", "0000", "99999", "10:00", "25:61", "+0300", "-9999", "GMT", ","]


@pytest.mark.parametrize(
    "text", ["2024-05-03", " 2024/5/3 ", "2024.05.03 morning", "May 3, 2024", "3 May 2024"]
)
def test_a_date_that_can_mean_only_one_day_is_read(text):
    assert parse_time(text) == datetime(2024, 5, 3, tzinfo=UTC)


@pytest.mark.parametrize(
    "text", ["", "03/05/2024", "May 2024", "May 3", "2 days ago", "1970-01-01", "2024-02-30"]
)
def test_a_vague_or_placeholder_date_is_not(text):
    assert parse_time(text) is None


@given(strategies.text() | strategies.lists(strategies.sampled_from(PIECES)).map(" ".join))
def test_any_text_gives_a_time_in_utc_or_nothing(text):
    time = parse_time(text)
    assert time is None or time.tzinfo == UTC
