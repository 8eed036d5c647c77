"""The home page's charts of load and fuel, and the colours that all charts share."""

import re
from pathlib import Path

from ercotmis.dashboard.colours import site_colours
from ercotmis.markets.outlook.reports.hourly import FUEL_MIX, WEATHER_ZONE_FORECAST
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import draft, publish, records_table
from tests import sites
from tests.charted import lines_drawn, page_data
from tests.sites import minutes

STYLE_SHEET = Path(__file__).parents[3] / "static" / "ercotmis" / "colours.css"


def forecast(posted_at, *hourly_mw):
    report = WEATHER_ZONE_FORECAST
    zones = {column.name: 0.0 for column in report.columns if column.derived is None}
    rows = (
        zones | {TIME: minutes(60 * hour), "systemTotal": mw} for hour, mw in enumerate(hourly_mw)
    )
    publish(draft(report, records_table(report, rows)), posted_at)


def test_the_home_page_has_load_against_the_forecast_that_was_known(market, client, clock):
    sites.run(*(sites.snapshot((mw, 50)) for mw in (30, 40)), lanes=("realtime",))
    forecast(minutes(-30), 85.0, 95.0)
    forecast(minutes(8), 86.0, 99.0)
    clock.now = minutes(9)

    assert lines_drawn(client.get("/"), "load") == {"Load": [80, 90], "Forecast": [86, 99]}
    earlier = client.get("/?as_of=2025-07-15T12:03")
    assert lines_drawn(earlier, "load") == {"Load": [80], "Forecast": [85, 95]}


def test_the_home_page_stacks_each_fuels_mean_output(db, client, clock):
    sites.post_lmps(minutes(30), WEST_RN=20.0)
    assert "Output by fuel" not in client.get("/").text

    energy = [(0, "Wind", 25.0), (0, "Nuclear", 50.0), (15, "Nuclear", 50.0), (15, "WSL", -2.5)]
    rows = ({TIME: minutes(minute), "fuel": fuel, "MWh": mwh} for minute, fuel, mwh in energy)
    publish(draft(FUEL_MIX, records_table(FUEL_MIX, rows)), minutes(30))

    # MW is four times a quarter-hour's MWh. The steadiest fuel is at the bottom.
    assert list(lines_drawn(client.get("/"), "fuel").items()) == [
        ("Nuclear", [200, 200]),
        ("Wind", [100, 0]),
        ("WSL", [0, -10]),
    ]


def test_a_service_has_one_colour_under_all_its_names_and_no_two_points_share_one(market, client):
    colours = page_data(client.get("/explore/"), "site-colours")

    assert len({colours[name] for name in ("NSPIN", "Non-Spin", "ONNS", "OFFNS")}) == 1
    assert len({colours[name] for name in ("REGUP", "REGDN", "RRS", "NSPIN")}) == 4
    assert len({colours[name] for name in ("HB_WEST", "HB_EAST", "HB_HUBAVG", "LZ_ALL")}) == 4


def test_the_style_sheet_has_every_colour(market):
    assert set(site_colours().values()) <= set(re.findall(r"--([\w-]+):", STYLE_SHEET.read_text()))
