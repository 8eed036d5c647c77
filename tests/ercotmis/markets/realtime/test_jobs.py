"""The two-bus market through the jobs, read back over HTTP."""

from collections import Counter
from datetime import date

import pytest

from ercotmis.markets.realtime.models import ScedRun
from pricing import LoadReserves
from pricing.rules.market_time import day_start
from tests import sites
from tests.sites import csv_lines, csv_rows, minutes, run, snapshot

pytestmark = pytest.mark.usefixtures("market")
AT_NOON = "07/15/2025 12:00:00,N"


def test_one_run_posts_prices_constraints_and_base_points(client, client_for):
    run(snapshot(load_mw=(100, 300)))
    assert csv_lines(client, "np6-322-cd")[1:] == [f"{AT_NOON},42.5000"]
    assert csv_lines(client, "np6-787-cd")[1:] == [
        f"{AT_NOON},EAST_BUS,50.00",
        f"{AT_NOON},WEST_BUS,20.00",
    ]
    assert {row["SettlementPoint"]: row["LMP"] for row in csv_rows(client, "np6-788-cd")} == {
        **dict.fromkeys(["WEST_RN", "HB_WEST"], "20.00"),
        **dict.fromkeys(["EAST_RN", "HB_EAST"], "50.00"),
        **dict.fromkeys(["HB_BUSAVG", "HB_HUBAVG"], "35.00"),
        "LZ_ALL": "42.50",
    }
    assert csv_lines(client, "np6-86-cd")[1:] == [
        f"{AT_NOON},1,TIE,BASE CASE,30.0000,5251.00,100.00,100.00,0.00,"
        "WEST,EAST,138.0,138.0,NONCOMP"
    ]
    bravo = client_for("trader", "BRAVO")
    factors = csv_rows(bravo, "sced-shift-factors", location="WEST_RN,EAST_RN")
    assert [row["ShiftFactor"] for row in factors] == ["-0.25000000", "0.75000000"]
    assert csv_lines(bravo, "sced-unscreened-contingencies")[1:] == [f"{AT_NOON},TIE"]
    (own,) = csv_rows(bravo, "sced-base-points")
    assert (own["ResourceName"], own["BasePoint"], own["Mitigated"]) == ("EAST_UNIT", "200.00", "Y")


def test_the_curves_used_are_posted_with_proxies_marked(client_for):
    longer = sites.snapshot()
    longer.resources["EAST_UNIT"] = sites.telemetry(hsl_mw=1100)
    run(longer)
    east, west = (
        client_for("monitor").get("/api/v1/reports/sced-offer-curves/rows/").json()["results"]
    )
    assert (east["proxy"], west["proxy"], east["referenceLMP"]) == (True, False, 20)
    assert east["SCED1Curve"] == [[0, 50], [1000, 50], [1001, 4999.99], [1100, 5000]]
    assert east["SCED2Curve"][-1] == [1100, 70]


def test_an_interval_is_settled_from_its_runs_when_it_ends(client, client_for):
    # East's LMP is 20, 50, 50, and the zone's 20, 35, 42.50. The last run's reserves are
    # 1,600 MW, under X, so its adder is 5,000 − 42.50 and the interval's a third of that.
    run(
        snapshot((50, 50)), snapshot((200, 200)), snapshot((100, 300), load_reserves=LoadReserves())
    )
    assert csv_rows(client, "np6-905-cd") == []
    run(snapshot(), start=minutes(15))
    assert csv_lines(client, "np6-324-cd")[1:] == ["07/15/2025,13,1,1652.5000,826.2500,0.0000,N"]
    assert csv_lines(client, "np6-905-cd", location="EAST_RN,HB_HUBAVG,LZ_ALL")[1:] == [
        "07/15/2025,13,1,EAST_RN,RN,1692.50,N",
        "07/15/2025,13,1,HB_HUBAVG,AH,1682.50,N",
        "07/15/2025,13,1,LZ_ALL,LZ,1685.00,N",
        "07/15/2025,13,1,LZ_ALL,LZEW,1689.17,N",  # (20 × 100 + 77.50 × 400) / 900 = 36.667
    ]
    (meter,) = csv_rows(client_for("viewer", "BRAVO"), "rt-metered-prices")
    assert meter["RTRMPR"] == "1702.50"  # it ran only at 50


def test_no_price_is_invented_for_a_time_before_any_run(client):
    run(None, snapshot(), snapshot(), snapshot())
    run(snapshot(), start=minutes(24 * 60))
    assert csv_rows(client, "np6-905-cd") == []


def test_mitigation_is_carried_to_the_end_of_the_hour_and_no_further(client_for):
    run(snapshot(), snapshot((50, 50)), snapshot((50, 50)), start=minutes(50))
    rows = csv_rows(client_for("trader", "BRAVO"), "sced-base-points")
    assert [row["Mitigated"] for row in rows] == ["Y", "Y", "N"]


def test_a_run_uses_the_last_offer_submitted_before_it(client):
    sites.offer("WEST", 25, now=minutes(1))
    run(snapshot(), snapshot())
    lmps = [row["LMP"] for row in csv_rows(client, "np6-788-cd", location="WEST_RN")]
    assert lmps == ["20.00", "25.00"]


def test_a_stored_run_can_be_solved_again_by_the_other_back_end():
    run(snapshot())
    sites.offer("EAST", 60)
    assert ScedRun.objects.get().replay(("cvxpy",)).congestion.bus_lmps == pytest.approx([20, 50])


@pytest.mark.drill
@pytest.mark.parametrize(
    ("day", "hours"),
    [
        (date(2025, 3, 9), ["1N", "2N", "4N", "5N"]),
        (date(2025, 11, 2), ["1N", "2N", "2Y", "3N"]),
    ],
)
def test_the_hours_around_a_clock_change(client, day, hours):
    run(*[snapshot()] * 49, start=day_start(day))
    rows = csv_rows(client, "np6-905-cd", location="EAST_RN", to=day, **{"from": day})
    found = [(row["DeliveryHour"] + row["DSTFlag"], int(row["DeliveryInterval"])) for row in rows]
    assert found == [(hour, quarter) for hour in hours for quarter in (1, 2, 3, 4)]
    stamps = Counter(
        (r["SCEDTimeStamp"], r["RepeatedHourFlag"]) for r in csv_rows(client, "np6-322-cd")
    )
    assert (len(stamps), sum(flag == "Y" for _, flag in stamps)) == (49, 12 * ("2Y" in hours))


def test_filling_a_gap_settles_the_interval_that_it_completes(client):
    run(snapshot(), start=minutes(15))
    run(snapshot(), snapshot(), snapshot())
    assert len(csv_rows(client, "np6-324-cd")) == 1
