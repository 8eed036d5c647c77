from datetime import UTC, date, datetime

import pytest

from pricing import InvalidInput
from pricing.rules.market_time import (
    SETTLEMENT_INTERVAL,
    day_end,
    day_start,
    hour_ending,
    marks,
    operating_day,
    parse_moment,
)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        (date(2025, 3, 9), [1, 2, *range(4, 25)]),
        (date(2025, 7, 15), list(range(1, 25))),
        (date(2025, 11, 2), [1, 2, 2, *range(3, 25)]),
    ],
)
def test_a_day_has_four_intervals_in_each_of_its_hours(day, hours):
    starts = marks(day_start(day), day_end(day), SETTLEMENT_INTERVAL)[:-1]
    assert [hour_ending(start) for start in starts] == [hour for hour in hours for _ in range(4)]
    assert {operating_day(start) for start in starts} == {day}


def test_a_time_with_no_offset_is_central():
    assert parse_moment("2025-07-15T12:00") == datetime(2025, 7, 15, 17, tzinfo=UTC)
    assert parse_moment("2025-11-02T01:30-06:00") == datetime(2025, 11, 2, 7, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2025-11-02T01:30", "happens twice"),
        ("2025-03-09T02:30", "does not exist"),
        ("noon", "not an ISO time"),
        ("0001-01-01T00:00", "outside the years"),
    ],
)
def test_a_time_that_names_no_single_moment_is_refused(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        parse_moment(text)
