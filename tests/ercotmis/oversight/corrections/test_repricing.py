"""Each way to new prices, and everything downstream of it."""

import pytest

from ercotmis.markets.realtime.models import ScedRun
from ercotmis.oversight.corrections.proposals import work_out_waiting
from pricing import LoadReserves
from tests import sites
from tests.correcting import gains, post_meters
from tests.quick_runs import run
from tests.sites import csv_lines, csv_rows, json_rows, minutes, run_at_prices, snapshot

pytestmark = pytest.mark.drill

AT = "07/15/2025 12:05:00,N"
PRICES = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
PRICES += "SettlementPointPrice\n07/15/2025,13,1,"
LMPS = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n"
CONGESTED = [snapshot((100, 300))] * 4  # LMPs of 20 and 50; lambda 42.50


def column(client, report, name, **filters):
    return [row[name] for row in json_rows(client, report, **filters)]


def lmps(client, point="EAST_RN", **filters):
    return column(client, "np6-788-cd", "LMP", location=point, **filters)


def prices(client, point="EAST_RN", **filters):
    return column(client, "np6-905-cd", "settlementPointPrice", location=point, **filters)


def test_a_fixed_offer_that_moves_no_base_point_is_paragraph_a(desk, client, client_for):
    run_at_prices(30, 210, 30, 30)
    post_meters(WEST=25)
    desk.open()
    impact = desk.propose("rerun", fixes="WEST_UNIT curve = [[0, 60], [1000, 60]]")["impact"]
    assert (impact["paragraphs"], prices(client)) == (["a"], [90])
    # ALPHA made 25 MWh, and its price falls by 50.
    assert gains(impact) == {"ALPHA": -1250}
    assert [each["exceeded"] for each in impact["thresholds"]] == [True, True, False, True]

    desk.approve()
    assert (lmps(client), prices(client)) == ([30, 60, 30, 30], [40])
    assert column(client, "np6-787-cd", "LMP", location="EAST_BUS") == [30, 60, 30, 30]
    assert column(client, "np6-322-cd", "systemLambda") == [30, 60, 30, 30]
    assert column(client_for("viewer", "ALPHA"), "rt-metered-prices", "RTRMPR") == [40]
    assert csv_lines(client, "np4-197-m", location="EAST_RN")[1:] == [
        "07/15/2025,13,1,EAST_RN,RN,90.00,40.00,07/15/2025 13:00:00,N"
    ]
    assert prices(client, as_of=minutes(59)) == [90]
    history = client.get("/api/v1/reports/np6-905-cd/history/?location=EAST_RN").json()["results"]
    assert [(each["settlementPointPrice"], each["notice"]) for each in history] == [
        (90, None),
        (40, "M-A071525-01"),
    ]
    page = client.get("/reports/np6-905-cd/history/?time=2025-07-15T12:00&location=EAST_RN").text
    assert "<s>90.00</s>" in page
    assert ScedRun.objects.current()[1].replay().congestion.system_lambda == pytest.approx(60)


def test_fixed_reserves_change_the_adders_and_the_reserve_prices(desk, client):
    run(snapshot(), snapshot(load_reserves=LoadReserves()), snapshot(), snapshot())
    desk.open()
    assert prices(client) == [1705]  # 50 + (5,000 − 35) / 3
    assert desk.correct("rerun", fixes="rrs_mw = 20000")["paragraphs"] == ["a"]
    assert (prices(client), column(client, "np6-324-cd", "RTRSVPOR")) == ([50], [0])
    (row,) = csv_rows(client, "rt-adder-corrections")
    assert (row["RTORPAOriginal"], row["RTORPACorrected"]) == ("4965.0000", "0.0000")


def test_a_fix_that_moves_base_points_is_paragraph_b_and_takes_the_last_good_prices(
    desk, client, client_for
):
    run(snapshot((50, 50)), snapshot((100, 300)), snapshot((51, 50)), snapshot((50, 50)))
    desk.open()
    assert desk.correct("rerun", fixes="EAST_BUS load_mw = 250")["paragraphs"] == ["b"]
    assert (lmps(client), prices(client)) == ([20] * 4, [20])
    assert column(client, "np6-788-cd", "held", location="EAST_RN") == [False, True, False, False]
    assert column(client, "np6-86-cd", "shadowPrice") == [0]
    assert column(client, "np4-197-m-shadow", "shadowPriceOriginal") == [30]
    assert column(client, "sced-failures", "outcome") == ["SET AS FAILED"]
    assert column(client_for("viewer", "BRAVO"), "sced-base-points", "basePoint") == [0, 200, 0, 0]


@pytest.mark.parametrize(
    ("method", "fields", "price"),
    [("set_failed", {}, 30), ("rerun", {"fixes": "WEST_UNIT curve = [[0, 60], [1000, 60]]"}, 60)],
)
def test_later_intervals_that_held_the_corrected_price_follow_it(
    desk, client, method, fields, price
):
    run_at_prices(30, 210, None, 40, 40, 40, 45)
    desk.open()
    assert prices(client) == [150, 210]
    desk.correct(method, **fields)
    assert lmps(client) == [30, *[price] * 5, 45]
    assert prices(client) == [(30 + 2 * price) / 3, price]


def test_a_failure_after_a_correction_holds_the_corrected_price(desk, client, clock):
    run_at_prices(30, 210)
    clock.now = minutes(6)
    desk.open()
    desk.correct("set_failed")
    run(None, start=minutes(10))
    assert lmps(client) == [30, 30, 30]


def test_the_first_run_cannot_be_set_as_failed(desk):
    run_at_prices(30, 40)
    desk.open("12:00")
    assert "no prices to take" in desk.propose("set_failed", 400)["detail"]


@pytest.mark.parametrize(
    ("upload", "west", "east", "zone"),
    [
        (f"SCEDTimestamp,RepeatedHourFlag,ElectricalBus,LMP\n{AT},EAST_BUS,80", 20, 80, 65),
        (f"{LMPS}{AT},EAST_RN,80\n{AT},WEST_RN,", 20, 80, 42.5),
        (f"SCEDTimeStamp,RepeatedHourFlag,SystemLambda\n{AT},52.5", 30, 60, 52.5),
        (
            f"SCEDTimeStamp,RepeatedHourFlag,ConstraintName,ContingencyName,ShadowPrice\n"
            f"{AT},TIE,BASE CASE,10",
            35,
            45,
            42.5,
        ),
    ],
)
def test_what_is_computed_from_an_uploaded_value_follows_it(desk, client, upload, west, east, zone):
    run(*CONGESTED)
    desk.open()
    desk.correct("upload", upload=upload)
    assert [lmps(client, point)[1] for point in ("WEST_RN", "EAST_RN", "LZ_ALL")] == [
        west,
        east,
        zone,
    ]
    assert prices(client) == [round((100 + east) / 3, 2)]


def test_a_reports_own_download_can_be_edited_and_sent_back(desk, client):
    run(*CONGESTED)
    desk.open("12:00", "12:15")
    edited = "\n".join(csv_lines(client, "np6-905-cd")).replace(
        "HB_EAST,HU,50.00", "HB_EAST,HU,49.99"
    )
    impact = desk.correct("upload", upload=edited.replace(",", ";").replace(".", ","))
    assert (impact["count"], impact["paragraphs"], prices(client, "HB_EAST")) == (1, ["a"], [49.99])


@pytest.mark.parametrize(
    ("method", "fields", "cause"),
    [
        ("upload", {"upload": f"{LMPS}{AT},NOWHERE,5"}, "Row 2 of the file is not a posted price"),
        (
            "upload",
            {"upload": f"{LMPS}{AT},EAST_RN,5\n{AT},EAST_RN,6"},
            "Row 3 of the file repeats",
        ),
        ("upload", {"upload": f"{LMPS}{AT},EAST_RN,5.001"}, "at most 2 decimals"),
        ("upload", {"upload": f"{LMPS}07/15/2025 12:10:00,N,EAST_RN,5"}, "in this case's span"),
        ("upload", {"upload": f"{LMPS}{AT},EAST_RN,50"}, "would change no price"),
        ("upload", {"upload": f"{PRICES}HB_EAST,HU,-251.01"}, "under the floor"),
        ("upload", {"upload": "a,b\n1,2"}, "does not have the columns"),
        ("upload", {}, "needs one"),
        ("rerun", {"fixes": "GHOST hsl_mw = 5"}, "GHOST is not a Resource"),
        ("rerun", {"fixes": "WEST_UNIT lsl_mw = 5000"}, "WEST_UNIT: LSL 5000 MW is above HSL"),
        ("rerun", {"fixes": "WEST_UNIT curve = [[1]]"}, "a curve is written"),
        ("rerun", {"fixes": "2025-07-15T12:10 prc_mw = 1"}, "no solved run at that time"),
        ("rerun", {"fixes": "make it right"}, "is not a fix"),
    ],
)
def test_a_bad_proposal_names_its_cause(desk, method, fields, cause):
    run(*CONGESTED)
    desk.open()
    assert cause in desk.propose(method, 400, **fields)["detail"]


def test_an_emergency_base_point_above_the_price_is_paragraph_c_and_is_paid(
    desk, act, clock, client_for
):
    # EAST_UNIT offers at 50 and is held at 120 MW from 12:15 to 12:30, while the price is 20.
    quiet, later = snapshot((50, 50)), {"from": minutes(15)}
    run(quiet, quiet, None)
    clock.now = minutes(11)
    act(
        "operator",
        "measures/base-point",
        resource="EAST_UNIT",
        mw=120,
        minutes=15,
        starts_at="2025-07-15T12:15",
    )
    act("operator", "measures/relax-limits", resource="WEST_UNIT", minutes=15)
    following = snapshot((50, 50))
    following.resources["EAST_UNIT"] = sites.telemetry(hsl_mw=1000, output_mw=120)
    run(quiet, following, following, following, start=minutes(15), monitor=True)
    clock.now = minutes(60)
    flags = client_for("monitor").get("/api/v1/flags/").json()["results"]
    assert sum("EAST_UNIT was sent 120.0 MW" in flag["detail"] for flag in flags) == 3

    desk.open("12:15", "12:30")
    impact = desk.correct("rerun")
    assert (impact["paragraphs"], impact["participants"][0]["dollars"]) == (["c"], 900)
    assert csv_lines(client_for("viewer", "BRAVO"), "emergency-operations-amounts")[1:] == [
        "07/15/2025,13,2,BRAVO,EAST_UNIT,0.00,30.000,30.000,50.00,20.00,-900.00,N"
    ]
    assert csv_rows(client_for("viewer", "ALPHA"), "emergency-operations-amounts") == []

    desk.open("12:15", "12:30")
    assert "would change no" in desk.propose("rerun", 400)["detail"]
    # BRAVO's telemetry, 0 MW at 12:15 and then 120, gives 25 MWh. Each rise in price is paid on
    # those, and comes off what it is owed for the 30 MWh that it was told to make.
    for price, owed, dollars in ((45, -150, 25 * 25 - 750), (50, 0, 25 * 5 - 150)):
        desk.open("12:05", "12:10")  # the run whose prices that interval holds
        impact = desk.correct("upload", upload=f"{LMPS}{AT},EAST_RN,{price}")
        (row,) = json_rows(client_for("viewer", "BRAVO"), "emergency-operations-amounts", **later)
        assert (row["RTSPP"], row["EMREAMT"]) == (price, owed)
        assert gains(impact)["BRAVO"] == dollars


def test_a_long_case_is_worked_out_by_a_worker(desk, client_for, clock):
    run_at_prices(30, 210, 30, 30)
    desk.open("12:05", "14:00")
    assert desk.propose("set_failed")["prepared_at"] is None
    assert "no preview yet" in desk.approve(409)["detail"]
    work_out_waiting(clock.now)
    desk.approve()
    assert lmps(client_for()) == [30] * 4


def test_a_later_correction_keeps_what_an_earlier_one_uploaded(desk, client):
    def correct(method, **fields):
        desk.open()
        return desk.correct(method, **fields)["remarks"]

    run(*CONGESTED)
    correct("upload", upload=f"{PRICES}HB_EAST,HU,44")
    assert correct("upload", upload=f"{LMPS}{AT},HB_WEST,26") == []
    assert correct("rerun", fixes="prc_mw = 8999") == []
    assert (prices(client, "HB_EAST"), lmps(client, "HB_WEST")[1]) == ([44], 26)
    remarks = correct("upload", upload=f"SCEDTimeStamp,SystemLambda\n{AT[:-2]},45.5")
    assert (prices(client, "HB_EAST"), lmps(client, "HB_WEST")[1]) == ([51], 23)
    assert "an earlier correction uploaded" in remarks[0]


def test_a_case_takes_in_the_run_in_effect_when_it_starts(desk, client):
    run(*CONGESTED)
    desk.open("12:12", "12:20")
    desk.correct("upload", upload=f"{LMPS}07/15/2025 12:10:00,N,HB_EAST,80")
    assert prices(client, "HB_EAST") == [60]


@pytest.mark.parametrize(
    ("upload", "paragraph", "west", "dollars"),
    [
        (
            "DeliveryDate,DeliveryHour,DeliveryInterval,RTRSVPOR\n07/15/2025,13,1,9.995",
            "a",
            30,
            500 + 200 * 9.995,
        ),  # on 200 MWh of reserves too
        (f"{PRICES}EAST_RN,RN,60", "c", 20, 500),
    ],
)
def test_an_uploaded_15_minute_value_reaches_the_meters(
    desk, client_for, upload, paragraph, west, dollars
):
    run(*CONGESTED)
    post_meters(EAST=50)
    desk.open("12:00", "12:15")
    impact, bravo = desk.correct("upload", upload=upload), client_for("viewer", "BRAVO")
    assert (prices(bravo), column(bravo, "rt-metered-prices", "RTRMPR")) == ([60], [60])
    assert (impact["paragraphs"], prices(bravo, "WEST_RN")) == ([paragraph], [west])
    assert gains(impact)["BRAVO"] == pytest.approx(dollars)


def test_a_fixed_curve_is_posted_and_later_cases_are_judged_by_it(desk, client_for):
    run_at_prices(30, 65, 30, 30)
    desk.open()
    desk.correct("rerun", fixes="WEST_UNIT curve = [[0, 30], [1000, 30]]")
    curves = column(client_for("viewer", "ALPHA"), "sced-offer-curves", "SCED1Curve")
    assert curves[1] == [[0, 30], [1000, 30]]
    desk.open()
    assert desk.correct("upload", upload=f"{LMPS}{AT},HB_EAST,31")["paragraphs"] == ["a"]


def test_the_adders_follow_an_uploaded_lambda(desk, client):
    run(snapshot(), snapshot(load_reserves=LoadReserves()), snapshot(), snapshot())
    desk.open()
    desk.correct("upload", upload=f"SCEDTimeStamp,RepeatedHourFlag,SystemLambda\n{AT},100")
    row = json_rows(client, "np6-323-cd")[1]
    assert (row["systemLambda"], row["RTORPA"], row["RTOFFPA"]) == (100, 4900, 2450)
