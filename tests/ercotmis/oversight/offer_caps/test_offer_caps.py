from datetime import date, timedelta
from decimal import Decimal

import pytest

from ercotmis.markets.dayahead.gas_prices import post_gas_prices
from ercotmis.markets.dayahead.models import Day, Step, StepKind
from ercotmis.markets.realtime.reports.certified import BASE_POINTS
from ercotmis.markets.realtime.reports.public import (
    ADDERS_AND_RESERVES,
    POINT_LMPS,
    SETTLEMENT_POINT_PRICES,
)
from ercotmis.mis.notices.issuing import end, issue
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.rules.rulebook.in_force import rules_at, rules_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing.rules.market_time import HOUR, SCED_INTERVAL, SETTLEMENT_INTERVAL, at_hour
from tests import co_optimizing, sites
from tests.markets import NOON

AUGUST = {day: date(2025, 8, day) for day in range(1, 15)}
SCARCE_FROM = at_hour(AUGUST[5], 1)


def post_hub_prices(start, *prices, origin=Origin.COMPUTED):
    times = [start + n * SETTLEMENT_INTERVAL for n in range(len(prices))]
    values = {
        "settlementPoint": ["HB_HUBAVG"] * len(prices),
        "settlementPointType": ["AH"] * len(prices),
        "settlementPointPrice": [float(price) for price in prices],
    }
    rows = table(SETTLEMENT_POINT_PRICES, times, values)
    publish(draft(SETTLEMENT_POINT_PRICES, rows, origin), times[-1])


def turn(day, hour):
    sites.take("offer-caps", at_hour(day, hour))


def co_optimize():
    RuleChange.objects.create(
        name="market_design", since=AUGUST[1], value="co-optimized", made_at=sites.LONG_AGO
    )


def posted(client, report):
    return sites.csv_lines(client, report, **{"from": "2025-08-01", "to": "2026-01-02"})


@pytest.fixture
def example_15(market):
    """157 intervals at $8,000 over the fuel make $314,000. 10 August adds $1,275."""
    post_gas_prices(None, at_hour(AUGUST[1], 0), {AUGUST[1]: Decimal(5), AUGUST[10]: Decimal(3)})
    post_hub_prices(at_hour(AUGUST[1], 0), *[8050] * 157)
    post_hub_prices(at_hour(AUGUST[10], 15) + 2 * SETTLEMENT_INTERVAL, 25, 130, 30, 5030)


@pytest.mark.parametrize("design", ["ordc", "co-optimized"])
def test_example_15_gives_notice_on_the_second_day_and_the_low_cap_on_the_third(
    example_15, client, design
):
    if design != "ordc":
        co_optimize()
    for hour in (0, 15, 16, 17):
        turn(AUGUST[10], hour)
    assert not Notice.objects.exists()

    for day, hour in ((11, 0), (11, 1), (11, 16), (12, 0), (13, 0)):
        turn(AUGUST[day], hour)
    notice = Notice.objects.get()
    assert notice.issued_at == at_hour(AUGUST[11], 0)
    assert "August 12, 2025" in notice.short_description
    assert "$315,275.00" in notice.long_description
    days = (AUGUST[11], AUGUST[12], date(2025, 12, 31), date(2026, 1, 1))
    assert [rules_on(day).offer_cap for day in days] == [5000, 2000, 2000, 5000]
    assert posted(client, "np4-790-cd") == [
        "AsOfDate,PeakerNetMargin",
        "08/10/2025 16:00:00,314025.00",
        "08/11/2025 16:00:00,315275.00",
    ]
    caps = sites.csv_lines(client, "np4-791-cd", **{"from": "2025-08-12", "to": "2025-08-12"})
    assert caps == (
        ["SWCAPType,SWCAP", "AS,2000.00", "ENERGY,2000.00"]
        if design == "ordc"
        else ["SWCAPType,DASWCAP,RTSWCAP", "AS,2000.00,2000.00", "ENERGY,2000.00,2000.00"]
    )


def test_a_later_correction_changes_the_margin_but_not_the_cap(example_15, client):
    turn(AUGUST[11], 0)
    post_hub_prices(at_hour(AUGUST[10], 16) + SETTLEMENT_INTERVAL, 430, origin=Origin.CORRECTION)
    turn(AUGUST[11], 16)
    assert posted(client, "np4-790-cd")[-1] == "08/11/2025 16:00:00,314125.00"
    assert rules_on(AUGUST[12]).offer_cap == 2000


def test_a_late_turn_gives_a_days_notice_all_the_same(example_15):
    sites.JOBS["offer-caps"].prepare(at_hour(AUGUST[11], 0))(at_hour(AUGUST[12], 3))
    assert [rules_on(AUGUST[day]).offer_cap for day in (12, 13)] == [5000, 2000]


def test_a_notice_that_misses_a_dam_leaves_that_day_at_the_cap_it_was_cleared_under(example_15):
    day = Day.objects.create(date=AUGUST[12])
    Step.objects.create(day=day, kind=StepKind.TEST, due_at=at_hour(AUGUST[11], 10))
    turn(AUGUST[11], 11)
    assert [rules_on(AUGUST[day]).offer_cap for day in (12, 13)] == [5000, 2000]


def test_under_the_ordc_an_offer_that_stands_over_the_low_cap_is_taken_at_it(market, client_for):
    """Of the 100 MW that EAST_UNIT cannot give, only 40 are cheaper to go without."""
    sites.offer("WEST", 5000)
    co_optimizing.set_rule("low_offer_cap_in_force", True)
    sites.submit_telemetry(sites.snapshot((100, 1000)), NOON)
    sites.take("sced", NOON)
    sites.take("plan-check", NOON)
    assert co_optimizing.posted(BASE_POINTS, "basePoint", resourceName="WEST_UNIT") == [60]
    assert co_optimizing.posted(POINT_LMPS, "LMP", settlementPoint="WEST_RN") == [2000]
    (row,) = sites.json_rows(client_for("viewer", "ALPHA"), "plan-discrepancies")
    assert (row["submitted"], row["telemetered"]) == ("$5,000.00", "$2,000.00")


def test_neither_last_years_prices_nor_imported_ones_count(market, client):
    post_hub_prices(at_hour(date(2024, 12, 31), 12), 9000)
    post_hub_prices(at_hour(AUGUST[1], 12), 9000, origin=Origin.IMPORTED)
    post_hub_prices(at_hour(AUGUST[1], 12), 8000, origin=Origin.CORRECTION)  # ERCOT's own
    turn(AUGUST[2], 16)
    assert posted(client, "np4-790-cd") == ["AsOfDate,PeakerNetMargin"]

    post_hub_prices(at_hour(AUGUST[3], 12), "30.02")  # half a cent over the default gas price's
    turn(AUGUST[3], 18)
    assert posted(client, "np4-790-cd")[1:] == ["08/03/2025 16:00:00,0.01"]


@pytest.fixture
def scarcity(market):
    """From 01:00 to 13:15, but for one run that spoils the interval from 05:00."""
    post_scarce_runs(range(147))


def post_scarce_runs(numbers):
    co_optimize()
    times = [SCARCE_FROM + n * SCED_INTERVAL for n in numbers]
    values = {column.name: [0.0] * len(times) for column in ADDERS_AND_RESERVES.eras[-1].stored}
    values["systemLambda"] = [4000.0] * len(times)
    values["RTRDPA"] = [999.0 if n == 49 else 1000.0 for n in numbers]
    publish(draft(ADDERS_AND_RESERVES, table(ADDERS_AND_RESERVES, times, values)), times[-1])


def hours_under_the_cap_after(*turns):
    for moment in turns:
        sites.take("emergency-cap", moment)
    hours = (SCARCE_FROM + n * HOUR for n in range(60))
    return [n for n, hour in enumerate(hours) if rules_at(hour).voll == 2000]


def test_the_emergency_cap_starts_at_the_next_hour_and_lasts_a_day(scarcity, client):
    assert hours_under_the_cap_after(SCARCE_FROM + 12 * HOUR) == []
    reached = SCARCE_FROM + timedelta(hours=12, minutes=15)
    later = [reached + n * HOUR for n in (0, 1, 23, 24, 25)]
    assert hours_under_the_cap_after(*later) == list(range(13, 37))
    assert [each.short_description for each in Notice.objects.order_by("pk")] == [
        "The emergency offer cap starts at 14:00 CDT on August 5, 2025",
        "The emergency offer cap ends at 14:00 CDT on August 6, 2025",
    ]
    for hour in (0, 13, 14, 15):
        turn(AUGUST[5], hour)
    assert sites.column(client, "np4-791-cd", "DASWCAP", location="AS") == [5000, 2000]


def test_the_emergency_cap_lasts_a_day_past_an_emergency(scarcity):
    reached = SCARCE_FROM + timedelta(hours=12, minutes=15)
    emergency = issue(NoticeKind.EMERGENCY_NOTICE, None, reached, short_description="EEA2")
    assert hours_under_the_cap_after(reached, reached + 24 * HOUR)[-1] == 59
    end(emergency, reached + 25 * HOUR, "Reserves are back")
    assert hours_under_the_cap_after(reached + 48 * HOUR, reached + 49 * HOUR) == list(
        range(13, 60)
    )
    assert rules_at(SCARCE_FROM + 61 * HOUR).voll == 2000
    assert rules_at(SCARCE_FROM + 62 * HOUR).voll == 5000


def test_an_emergency_in_the_caps_last_hour_keeps_it_in_force(scarcity):
    reached = SCARCE_FROM + timedelta(hours=12, minutes=15)
    last_hour = SCARCE_FROM + 36 * HOUR
    assert hours_under_the_cap_after(reached, last_hour)[-1] == 36
    issue(NoticeKind.EMERGENCY_NOTICE, None, last_hour + SCED_INTERVAL, short_description="EEA2")
    assert hours_under_the_cap_after(last_hour + SETTLEMENT_INTERVAL)[-1] == 59
    assert Notice.objects.latest("pk").short_description == "The emergency offer cap goes on"


def test_hours_in_which_the_market_had_stopped_do_not_count_toward_the_emergency_cap(market):
    post_scarce_runs([0, 1, 2, 150, 151, 152])
    assert hours_under_the_cap_after(SCARCE_FROM + 153 * SCED_INTERVAL) == []


def test_scarcity_that_is_filled_in_long_afterwards_lowers_no_cap(scarcity):
    today = SCARCE_FROM + 48 * HOUR
    sites.JOBS["sced"].prepare(today)(today)
    assert hours_under_the_cap_after(SCARCE_FROM + timedelta(hours=12, minutes=15)) == []
