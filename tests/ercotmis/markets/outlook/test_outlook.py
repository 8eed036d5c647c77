import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.telemetry import submit_telemetry
from pricing.rules.market_time import HOUR, day_end, day_start, marks, parse_day, parse_moment
from tests.markets import NOON, telemetry
from tests.sites import column, csv_lines, csv_rows, json_rows, minutes, run, snapshot, take

pytestmark = pytest.mark.usefixtures("market")


def test_the_projection_follows_the_trend_in_ercots_layouts(client, client_for):
    run(*(snapshot((50, east_mw)) for east_mw in (70, 76, 82, 88)))
    last = {"from": "2025-07-15T12:15"}
    assert column(client, "rtd-deployments", "loadForecast", **last) == [144, 150, 156]
    # The east's share of 88 / 138 reaches 99.5 MW, and the line is full at 100.
    assert csv_lines(client, "np6-970-cd", location="HB_EAST", **last) == [
        "RTDTimestamp,RepeatedHourFlag,IntervalId,IntervalEnding,IntervalRepeatedHourFlag,"
        "SettlementPoint,SettlementPointType,LMP",
        *(
            f"07/15/2025 12:15:00,N,{n},07/15/2025 12:{20 + 5 * n}:00,N,HB_EAST,HU,20.00"
            for n in (1, 2, 3)
        ),
    ]
    assert csv_lines(client, "np6-325-cd")[0] == (
        "BatchID,RTDTimestamp,RepeatedHourFlag,IntervalID,IntervalEnding,IERepeatedHourFlag,"
        "SystemLambda,RTORPA,RTOFFPA,RTOLCAP,RTOFFCAP,RTORDPA,RTRRUC,RTRRMR,RTDLRRRS,RTDERS,"
        "RTDCTIEIMPORT,RTDCTIEEXPORT,RTBLTIMPORT,RTBLTEXPORT,RTOLLASL,RTOLHASL"
    )
    own = csv_rows(client_for("viewer", "ALPHA"), "np6-971-cd", **last)
    assert [(r["ParticipantName"], r["BasePoint"]) for r in own] == [
        ("ALPHA", f"{mw}.00") for mw in (144, 150, 156)
    ]


def test_the_projection_flags_an_interval_that_ends_in_the_repeated_hour(client):
    run(snapshot(), start=parse_moment("2025-11-02T01:45-05:00"))
    flags = [
        (r["IntervalEnding"][11:16], r["IERepeatedHourFlag"])
        for r in csv_rows(client, "np6-325-cd")
    ]
    assert flags == [("01:55", "N"), ("01:00", "Y"), ("01:05", "Y")]


def test_an_operators_forecast_replaces_the_computed_one_until_withdrawn(act, client, clock):
    clock.now = NOON
    file = SimpleUploadedFile("load.csv", b"Time,MW\n07/15/2025 12:10,300\n07/15/2025 13:10,420")
    forecast = act("operator", "load-forecasts", file=file)
    run(snapshot((50, 50)))
    assert column(client, "rtd-deployments", "loadForecast") == [100, 300, 310]
    assert column(client, "rtd-deployments", "forecastSource") == ["TREND", "OPERATOR", "OPERATOR"]
    assert column(client, "np6-970-cd", "LMP", location="HB_EAST") == [20, 50, 50]
    assert [(r["west"], r["systemTotal"]) for r in json_rows(client, "np3-561-cd")[:2]] == [
        (170, 340),
        (50, 100),
    ]

    clock.now = minutes(1)
    act("operator", f"load-forecasts/{forecast['id']}/withdraw")
    run(snapshot((50, 50)), start=minutes(5))
    assert column(client, "rtd-deployments", "loadForecast")[3:] == [100] * 3
    gap = [{"time": f"2025-07-15T{hour}:00", "mw": 1} for hour in (13, 15)]
    assert "by an hour at most" in act("operator", "load-forecasts", 400, points=gap)["detail"]


def test_demand_and_rmr_energy_are_weighted_by_time(client):
    Registration.objects.filter(name="EAST_UNIT").update(is_rmr=True)
    for minute, mw in ((0, 100), (10, 160), (15, 200), (45, 40), (60, 80), (75, 80)):
        resources = snapshot().resources | {"EAST_UNIT": telemetry(output_mw=mw / 2)}
        submit_telemetry(snapshot((mw, 0), resources=resources), minutes(minute))
    for hour in (60, 120):
        take("hourly-load", minutes(hour))
        take("rmr-services", minutes(hour))
    assert csv_lines(client, "np6-235-cd")[:4] == [
        "DeliveryDate,TimeEnding,Demand,DSTFlag",
        "07/15/2025,12:15,120.00,N",
        "07/15/2025,12:30,200.00,N",
        "07/15/2025,13:00,40.00,N",  # no telemetry covers the interval before
    ]
    assert csv_lines(client, "np5-108-cd")[1:] == [
        "13:00,EAST_UNIT,60.000,N",
        "14:00,EAST_UNIT,40.000,N",
    ]


def test_actual_load_has_ercots_header(client, samples):
    real = next(samples.glob("NP6-345-CD/*.csv")).read_text().splitlines()
    assert csv_lines(client, "np6-345-cd") == real[:1]


def test_the_long_days_load_is_posted_by_0600_and_feeds_the_forecast(client):
    day = parse_day("2025-11-02")
    for n, hour in enumerate(marks(day_start(day), day_end(day) - HOUR, HOUR)):
        submit_telemetry(snapshot((100 + n, 300)), hour)
        take("hourly-load", hour + HOUR)
    take("actual-load", day_end(day) + 4 * HOUR)
    assert json_rows(client, "np6-345-cd") == []
    for hours in (5, 6):
        take("actual-load", day_end(day) + hours * HOUR)
    lines = csv_lines(client, "np6-345-cd")
    assert lines[2:4] == [
        "11/02/2025,02:00,,300.00,,,,,,101.00,401.00,N",
        "11/02/2025,02:00,,300.00,,,,,,102.00,402.00,Y",
    ]
    assert (len(lines), lines[-1][:16]) == (26, "11/02/2025,24:00")
    assert len(client.get("/api/v1/postings/?report=np6-345-cd").json()["results"]) == 1

    take("load-forecast", day_end(day))
    forecast = csv_lines(client, "np3-560-cd")
    assert forecast[:2] == [
        "DeliveryDate,HourEnding,North,South,West,Houston,SystemTotal,DSTFlag",
        "11/03/2025,1:00,300.00,,100.00,,400.00,N",
    ]
    assert len(forecast) == 1 + 8 * 24
    factors = csv_lines(client, "np4-159-cd", location="WEST_BUS")
    assert (len(factors), factors[1]) == (49, "11/03/2025,01:00,WEST,1.00000000,WEST_BUS,,WEST/1,N")


def test_outages_and_weather_are_posted_each_hour_through_tomorrow(act, client, client_for, clock):
    clock.now = NOON

    def enter(kind, name, first, last, status=None):
        span = {"starts_at": f"2025-07-{first}", "ends_at": f"2025-07-{last}"}
        return act(
            "operator", "conditions", status, kind=kind, name=name, description="=Why", **span
        )

    enter("outage", "TIE", "16T23:00", "17T05:00")
    enter("outage", "TIE", "17T00:00", "17T05:00")
    enter("outage", "NONE", "16T00:00", "17T05:00", status=400)
    storm = enter("weather", "Coast", "15T11:00", "15T20:00")
    run(snapshot(open_branches=frozenset({"TIE"})))
    assert column(client, "transmission-outages", "status") == ["UNSCHEDULED", "EXPECTED"]
    assert "Coast" in client_for("operator").get("/staff/outlook/").text
    clock.now = minutes(1)
    act("operator", f"conditions/{storm['id']}/withdraw")
    take("conditions", minutes(60))
    (row,) = csv_rows(client, "weather-conditions")
    assert (row["Area"], row["Status"], row["Description"]) == ("Coast", "IN EFFECT", "'=Why")
