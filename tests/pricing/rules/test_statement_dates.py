"""The dates of statements and the deadlines of disputes, against a calendar counted by hand."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from pricing.rules.finality import CalendarEdit
from pricing.rules.history import ERCOT_RULEBOOK
from pricing.rules.market_time import operating_day, parse_moment
from pricing.rules.statement_dates import (
    carrying_statement_time,
    disputes_barred_from,
    last_day_to_dispute,
    resettlement_time,
    statement_times,
)

WEDNESDAY = date(2025, 8, 20)
RULES = ERCOT_RULEBOOK.on(WEDNESDAY)


def holiday(day, *, made_at, is_holiday=True):
    return CalendarEdit(parse_moment(made_at), date.fromisoformat(day), is_holiday)


@pytest.mark.parametrize(
    "row",
    [
        # Day, DAM, last DAM dispute, Initial, Final, disputes barred from, True-Up
        "2025-08-20 2025-08-22 2025-09-08 2025-08-25 2025-10-14 2026-01-16 2026-02-16",
        "2025-11-26 2025-12-02 2025-12-16 2025-12-03 2026-01-20 2026-04-27 2026-05-26",
    ],
)
def test_the_dates_of_an_ordinary_day_and_of_thanksgiving_eve(row):
    day, *expected = map(date.fromisoformat, row.split())
    dam, initial, final, true_up = map(operating_day, statement_times(day, RULES))
    last_dam_dispute = last_day_to_dispute(dam, RULES)
    barred_from = disputes_barred_from(day, RULES)
    assert [dam, last_dam_dispute, initial, final, barred_from, true_up] == expected


def test_statements_are_issued_at_1700_central_in_summer_and_winter():
    times = statement_times(WEDNESDAY, RULES)
    assert times.dam == datetime(2025, 8, 22, 22, tzinfo=UTC)
    assert times.true_up == datetime(2026, 2, 16, 23, tzinfo=UTC)


def test_a_new_holiday_delays_the_dam_statement_and_through_finality_the_initial():
    edits = [holiday("2025-08-21", made_at="2025-08-20T09:00")]
    times = statement_times(WEDNESDAY, RULES, edits)
    assert times.dam == parse_moment("2025-08-25T17:00")
    assert times.initial == parse_moment("2025-08-26T17:00")  # prices are final on Monday


def test_a_holiday_declared_after_a_statement_was_due_does_not_move_it():
    edits = [holiday("2025-08-22", made_at="2025-08-22T18:00")]
    assert statement_times(WEDNESDAY, RULES, edits).dam == parse_moment("2025-08-22T17:00")


def test_the_latest_decision_about_a_day_sets_a_disputes_deadline():
    labor_day_removed = holiday("2025-09-01", made_at="2025-08-23T09:00", is_holiday=False)
    restored = holiday("2025-09-01", made_at="2025-08-24T09:00")
    issued_on = date(2025, 8, 22)
    assert last_day_to_dispute(issued_on, RULES, [labor_day_removed]) == date(2025, 9, 5)
    assert last_day_to_dispute(issued_on, RULES, [restored, labor_day_removed]) == date(2025, 9, 8)


def test_no_real_time_statement_comes_before_prices_are_final():
    hasty = replace(RULES, real_time_statement_days=(1, 2, 3))
    _, *real_time = statement_times(WEDNESDAY, hasty)
    assert real_time == [parse_moment("2025-08-25T17:00")] * 3


def test_a_resettlement_approved_before_a_long_weekend_is_issued_after_it():
    approved_at = parse_moment("2025-08-29T23:30")
    assert resettlement_time(approved_at, RULES) == parse_moment("2025-09-02T17:00")


@pytest.mark.parametrize(
    ("due", "carried_on"),
    [
        ("2025-09-24", None),  # exactly 20 days before the Final
        ("2025-09-25", "2025-10-14"),
        ("2025-10-14", "2025-10-14"),
        ("2025-10-15", None),
        ("2026-01-28", "2026-02-16"),
        ("2026-02-17", None),
    ],
)
def test_a_final_or_true_up_under_twenty_days_away_carries_the_change(due, carried_on):
    times = statement_times(WEDNESDAY, RULES)
    carried_at = carrying_statement_time(parse_moment(f"{due}T17:00"), times, RULES)
    assert carried_at == (carried_on and parse_moment(f"{carried_on}T17:00"))
