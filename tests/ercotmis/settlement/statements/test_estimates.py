"""The running estimate, and the `settle` command."""

import pytest
from django.core.management import CommandError

from ercotmis.markets.dayahead.reports.certified import MAKE_WHOLE
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.statements import estimates
from ercotmis.settlement.statements.models import StatementRun
from ercotmis.settlement.statements.reading import lines_of_run
from pricing.rules.market_time import HOUR, parse_moment
from tests import settling
from tests.issued import (
    CORRECTED_TOTALS,
    FINAL,
    INITIAL,
    audit_mismatches,
    command,
    correct_west,
    issued_runs,
    last_run,
    newest_lines,
    newest_totals,
    take_jobs,
    totals_of,
)
from tests.markets import NOON

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _registered(db):
    settling.create_market()


def lines_posted_by(run):
    return sum(each.posting.row_count for each in run.statements.exclude(posting=None))


def test_a_dam_is_estimated_once_it_has_cleared():
    take_jobs("2025-07-14T10:00")
    assert not StatementRun.objects.exists()
    settling.post_dam()
    take_jobs("2025-07-14T13:00")
    assert totals_of(last_run("dam")).items() >= settling.DAM_TOTALS.items()
    marks = {(line["run"], line["version"], line["change"]) for line in newest_lines("dam")}
    assert marks == {("estimate", 0, None)}

    settling.post(BASE_POINTS, [NOON], settling.base_point("B", 148))
    take_jobs("2025-07-15T13:00")
    assert StatementRun.objects.count() == 1  # SCED runs alone wait for the day's end
    settling.post(MAKE_WHOLE, [NOON], settling.commitment(NOON, incrementalCost=4300))
    take_jobs("2025-07-15T14:00")
    assert last_run("dam").statements.get(recipient="B").by_charge["DAMWAMT"] == -540


@pytest.mark.drill
def test_each_hour_adds_its_own_lines_and_the_totals_are_the_days():
    settling.post_hour()
    settling.post_prices([NOON + HOUR])  # the next hour has begun
    take_jobs("2025-07-15T13:00")
    first = last_run()
    assert totals_of(first) == settling.REAL_TIME_TOTALS
    settling.post_hour(NOON + HOUR)
    take_jobs("2025-07-15T14:00")
    assert totals_of(last_run()) == newest_totals() == {"A": -560, "B": -2104, "C": 2664}
    assert lines_posted_by(last_run()) == lines_posted_by(first) == lines_of_run(first).height
    assert len(last_run().gaps) == 12  # the morning
    assert audit_mismatches() == []


def test_a_turn_of_history_leaves_alone_what_was_priced_after_its_time():
    settling.post_hour()  # its DAM is posted at noon on the 14th
    take_jobs("2025-07-14T11:00")
    assert not StatementRun.objects.exists()
    settling.post_prices([NOON - 3 * HOUR])
    take_jobs("2025-07-15T10:00")
    assert (last_run().settled_until, newest_lines()) == (NOON - 2 * HOUR, [])


def test_it_follows_corrections_meter_data_and_trades_with_only_the_lines_that_change():
    settling.post_hour()
    take_jobs("2025-07-16T00:00")
    correct_west()
    take_jobs("2025-07-16T01:00")
    assert totals_of(last_run()) == newest_totals() == CORRECTED_TOTALS

    # One more MWh at $62 in each interval, which load pays for in the ratio 1 to 3.
    settling.post_meter_data(B=38)
    take_jobs("2025-07-16T02:00")
    assert totals_of(last_run()) == {"A": -136, "B": -1068 - 248 + 62, "C": 1204 + 186}
    assert lines_posted_by(last_run()) == 4 * 3
    assert last_run().statements.get(recipient="A").posting is None

    settling.post_trade(mw=None)  # it was 20 MWh at $46
    take_jobs("2025-07-16T03:00")
    assert totals_of(last_run()) == newest_totals() == {"A": -1056, "B": -1254, "C": 2310}
    assert audit_mismatches() == []


def test_it_follows_a_change_of_registration_which_is_no_posting():
    settling.post_real_time()
    take_jobs("2025-07-16T00:00")
    assert totals_of(last_run())["Default QSE"] > 0
    shares = {"load_zone": settling.ZONE, "shares": {"C": 1}, "first_day": settling.DAY}
    register_zone_shares(None, NOON, **shares, reason="C serves it all")
    take_jobs("2025-07-16T01:00")
    assert totals_of(last_run())["Default QSE"] == newest_totals()["Default QSE"] == 0
    assert audit_mismatches() == []


@pytest.mark.drill
def test_it_ends_with_the_first_statement():
    settling.post_hour()
    take_jobs("2025-07-15T13:00")
    take_jobs(INITIAL)
    correct_west()
    take_jobs("2025-07-21T18:00")
    assert {line["run"] for line in newest_lines()} == {"initial"}
    assert newest_totals() == settling.REAL_TIME_TOTALS


@pytest.mark.drill
def test_an_estimate_that_another_overtook_is_dropped():
    settling.post_hour()
    commit = estimates.prepare_estimates(NOON + HOUR)
    correct_west()
    estimates.post_estimate(settling.DAY, NOON + HOUR)
    commit(NOON + HOUR)
    assert newest_totals() == CORRECTED_TOTALS


def test_settle_takes_in_hours_that_were_simulated_ahead_of_the_clock(clock):
    clock.now = parse_moment("2025-07-01T00:00")
    settling.post_real_time()
    assert "Real-Time: settled 1 hour" in command("settle")


def test_settle_says_what_it_posted_and_names_the_gaps(clock):
    clock.now = parse_moment("2025-07-15T15:10")
    settling.post_real_time()
    said = command("settle").splitlines()
    assert said[0] == "DAM: 2025-07-15 has no such prices."
    assert said[1].startswith("Real-Time: settled 1 hour in 36 lines, 20 of them from estimated")
    assert [line.partition(". ")[0] for line in said[2:]] == [
        "  Left out: 00:00 CDT to 12:00 CDT",
        "  Left out: 13:00 CDT to 15:00 CDT",
    ]
    count = Posting.objects.count()
    assert "None differs from what stands" in command("settle")
    assert Posting.objects.count() == count
    clock.now = parse_moment("2025-07-16T09:00")
    assert "Left out: 13:00 CDT to the day's end. " in command("settle")


@pytest.mark.drill
def test_settle_after_a_statement_posts_only_what_differs_and_leaves_it_whole(clock):
    clock.now = parse_moment("2030-01-01T00:00")  # far ahead of the market's clock
    settling.post_hour()
    take_jobs(INITIAL)
    initial = last_run()
    assert command("settle").count("nothing was posted") == 2

    correct_west()
    assert "The Real-Time Initial Statement stays as it was issued." in command("settle")
    assert totals_of(last_run()) == newest_totals() == CORRECTED_TOTALS
    (ptp,) = newest_lines(chargeType="RTOBLAMT")
    assert (ptp["run"], ptp["version"], ptp["change"]) == ("estimate", 0, 160)
    assert {line["run"] for line in newest_lines(chargeType="RTASIAMT")} == {"initial"}
    assert lines_of_run(last_run()).filter(chargeType="RTASIAMT")["change"].to_list() == [0] * 8
    assert lines_of_run(initial).filter(qseName="A")["amount"].sum() == -280
    assert audit_mismatches() == []

    take_jobs(FINAL)
    assert issued_runs(kind="real-time")[-1] == ("final", 2, FINAL)
    assert {line["run"] for line in newest_lines()} == {"final"}
    assert last_run().statements.get(recipient="A").change == 144


@pytest.mark.parametrize(
    ("day", "problem"),
    [
        ("15 July", "is not a date such as 2025-07-15"),
        ("2025-07-16", "has no DAM prices and no 15-minute prices"),
        ("2025-07-15", "holds ERCOT's imported prices"),
    ],
)
def test_settle_refuses_what_it_cannot_settle(day, problem):
    settling.post_prices(settling.intervals(NOON), origin=Origin.IMPORTED)
    with pytest.raises(CommandError, match=problem):
        command("settle", day)
