from dataclasses import replace
from datetime import date, timedelta

import pytest

from pricing import ERCOT_RULEBOOK
from pricing.rules.business_days import holidays_by_rule
from pricing.rules.finality import CalendarEdit, PriceKind, board_notice_ends, final_at
from pricing.rules.market_time import parse_moment
from tests.markets import RULES


@pytest.mark.parametrize(
    ("kind", "day", "final"),
    [
        ("real_time", "2022-07-08", "2022-07-12T16:00"),  # these three are ERCOT's own
        ("real_time", "2024-02-25", "2024-02-27T16:00"),
        ("real_time", "2026-08-30", "2026-09-01T16:00"),
        ("real_time", "2025-11-26", "2025-12-02T16:00"),  # Thanksgiving and its Friday
        ("real_time", "2021-12-22", "2021-12-28T16:00"),  # Christmas on a Saturday
        ("real_time", "2021-12-30", "2022-01-04T16:00"),  # New Year's Day observed in the old year
        ("sasm", "2025-03-07", "2025-03-11T16:00-05:00"),
        ("dam", "2025-10-31", "2025-11-03T10:00-06:00"),
    ],
)
def test_prices_are_final_after_their_business_days(kind, day, final):
    day = date.fromisoformat(day)
    assert final_at(PriceKind(kind), day, ERCOT_RULEBOOK.on(day)) == parse_moment(final)


def test_the_holidays_of_a_year():
    days = [f"{day:%m-%d}" for day in holidays_by_rule(2023, RULES)]
    assert days == "01-02 01-16 05-29 07-04 09-04 11-23 11-24 12-25 12-26".split()  # noqa: SIM905


MONDAY, USUAL = date(2025, 7, 14), parse_moment("2025-07-16T16:00")


@pytest.mark.parametrize(("seconds", "days_later"), [(-1, 1), (0, 0)])
def test_a_new_holiday_moves_a_deadline_but_never_reopens_one(seconds, days_later):
    edit = CalendarEdit(USUAL + timedelta(seconds=seconds), date(2025, 7, 16), True)
    assert final_at(PriceKind.REAL_TIME, MONDAY, RULES, [edit]) == USUAL + timedelta(
        days=days_later
    )


def test_removing_a_holiday_never_makes_prices_final_in_the_past():
    evening = USUAL + timedelta(hours=3)
    edits = [CalendarEdit(USUAL - timedelta(days=9), date(2025, 7, 16), True)]
    edits.append(CalendarEdit(evening, date(2025, 7, 16), False))
    assert final_at(PriceKind.REAL_TIME, MONDAY, RULES, edits) == evening


def test_the_30_days_end_with_the_30th_and_the_dam_has_its_options():
    storm = date(2021, 2, 15)
    assert board_notice_ends(PriceKind.REAL_TIME, storm, RULES) == parse_moment("2021-03-18T00:00")
    assert board_notice_ends(PriceKind.DAM, storm, RULES) is None
    today = replace(RULES, dam_board_notice_days=30, dam_final=(2, 10))
    assert board_notice_ends(PriceKind.DAM, storm, today) == parse_moment("2021-03-18T00:00")
    assert final_at(PriceKind.DAM, MONDAY, today) == parse_moment("2025-07-16T10:00")
