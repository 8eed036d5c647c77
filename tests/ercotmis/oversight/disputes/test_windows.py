"""When a statement can be disputed. The dates are counted by hand on a calendar."""

from datetime import date, timedelta

import pytest

from ercotmis.oversight.disclosures.reports import GENERATION
from ercotmis.oversight.disputes.windows import dispute_window
from ercotmis.settlement.statements.estimates import post_estimate
from ercotmis.settlement.statements.issuing import issue_owed
from pricing.rules.market_time import parse_moment as at
from tests import settling
from tests.disputing import statement_of

SECOND = timedelta(seconds=1)


@pytest.mark.parametrize(
    ("day", "dam_day", "last_dam_day", "initial", "barred_from"),
    [
        ("2025-08-20", "2025-08-22", "2025-09-08", "2025-08-25", "2026-01-16"),
        ("2025-11-26", "2025-12-02", "2025-12-16", "2025-12-03", "2026-04-27"),
    ],
)
def test_deadlines_over_labor_day_and_thanksgiving(
    db, day, dam_day, last_dam_day, initial, barred_from
):
    settling.create_market()
    settling.post_hour(at(f"{day}T12:00"))
    day = date.fromisoformat(day)
    issue_owed(at(f"{dam_day}T17:00"))
    issue_owed(at(f"{initial}T17:00"))
    dam, real_time = statement_of(kind="dam", day=day), statement_of(day=day)

    last_moment = dispute_window(dam, at(f"{last_dam_day}T23:59:59"))
    assert (last_moment.is_open, str(last_moment.last_day)) == (True, last_dam_day)
    midnight = at(f"{last_dam_day}T23:59:59") + SECOND
    assert "The last day to dispute the DAM Statement" in dispute_window(dam, midnight).why_not
    assert dispute_window(real_time, at(f"{barred_from}T00:00") - SECOND).is_open
    assert "The True-Up is near" in dispute_window(real_time, at(f"{barred_from}T00:00")).why_not


@pytest.mark.drill
def test_an_estimate_or_a_replaced_statement_cannot_be_disputed(db, act, clock):
    settling.create_market()
    settling.post_hour()
    clock.now = at("2025-07-15T14:00")
    post_estimate(settling.DAY, clock.now)
    assert "An estimate cannot" in dispute_window(statement_of(), clock.now).why_not

    issue_owed(at("2025-07-21T17:00"))
    initial = statement_of()
    issue_owed(at("2025-09-08T17:00"))
    replaced = dispute_window(initial, at("2025-09-09T09:00"))
    assert "Final Statement of September 8, 2025 has replaced this one" in replaced.why_not
    assert not dispute_window(statement_of(), at("2025-09-09T09:00")).only_changes


@pytest.mark.drill
def test_after_the_true_up_only_what_changed_is_open_for_ten_business_days(us):
    us.run_jobs("2025-09-08T17:00")
    settling.post_meter_data(B=38)
    us.run_jobs("2026-01-12T17:00")
    # Martin Luther King Jr. Day, January 19, is not counted.
    assert dispute_window(statement_of(), us.clock.now).last_day == date(2026, 1, 27)

    assert "only what changed" in us.file(409)["detail"]
    filed = us.file(company="B", location=settling.EAST, amount=600)
    assert (filed["status"], filed["stated"]) == ("not_started", -496.0)  # 62 × (38 − 30)


def test_all_of_a_true_up_is_open_if_its_final_came_too_late_to_dispute(us):
    us.run_jobs("2026-03-02T09:00")
    window = dispute_window(statement_of(), us.clock.now)
    assert statement_of().run.run == "true-up"
    assert (window.only_changes, window.last_day) == (False, date(2026, 3, 16))
    assert us.file()["status"] == "not_started"


def test_released_data_opens_a_closed_statement_for_sixty_days(us):
    claim = {"kind": "dam", "charge": "DAESAMT", "amount": 1700, "dispute_type": "released_data"}
    assert "has not been released" in us.file(409, **claim)["detail"]
    unit = {"QSE": "A", "resourceName": "A_UNIT"}
    settling.post(GENERATION, [settling.NOON], unit, posted_at=at("2025-09-13T05:00"))

    us.wait_until("2025-11-12T23:59")
    window = dispute_window(statement_of(kind="dam"), us.clock.now)
    assert (window.is_open, window.released_data_until) == (False, date(2025, 11, 12))
    assert us.file(**claim)["status"] == "not_started"
    assert us.file(**claim | {"dispute_type": "price"})["status"] == "rejected"
    us.wait_until("2025-11-13T00:00")
    assert us.file(**claim | {"amount": 1800})["status"] == "rejected"
