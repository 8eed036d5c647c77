from datetime import timedelta

import polars as pl
import pytest

from ercotmis.markets.realtime.reports.certified import METERED_PRICES
from ercotmis.markets.realtime.reports.public import RESERVE_PRICES
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.publish import posting
from ercotmis.oversight.corrections.models import Flag
from ercotmis.oversight.corrections.monitor import prepare_monitor
from tests.markets import telemetry
from tests.sites import minutes, post_lmps, run, run_at_prices, snapshot

pytestmark = pytest.mark.usefixtures("market")


def flags():
    return sorted(Flag.objects.values_list("timestamp", "check_failed"))


def test_ordinary_runs_raise_no_flag():
    run(*(snapshot((200 + n, 200)) for n in range(4)))
    assert flags() == []


def test_a_spike_is_flagged_and_the_return_from_it_is_not():
    run_at_prices(30, 30, 131, 30, 130)
    assert flags() == [(minutes(10), "spike")]


def test_frozen_telemetry_is_flagged():
    run(snapshot(), snapshot())
    assert flags() == [(minutes(5), "stale_telemetry")]


def test_impossible_telemetry_is_flagged():
    overfull = snapshot()
    overfull.resources["EAST_UNIT"] = telemetry(hsl_mw=150, output_mw=400)
    run(overfull, snapshot((300, 200)))
    details = [flag.detail for flag in Flag.objects.order_by("timestamp")]
    assert details == [
        "EAST_UNIT is making 400.0 MW with an HSL of 150.0 MW.",
        "The load went from 400 to 500 MW in one run.",
    ]


def test_a_price_that_does_not_follow_from_its_parts_is_flagged():
    run(*(snapshot((200 + n, 200)) for n in range(4)))
    post_lmps(minutes(10), minutes(10) + timedelta(seconds=1), EAST_RN=49.00)
    for at in (10, 15):
        prepare_monitor(minutes(at))(minutes(at))
    assert flags() == [(minutes(0), "parts"), (minutes(10), "base_points"), (minutes(10), "parts")]


@pytest.mark.parametrize(
    ("report", "price", "finding"),
    [
        (RESERVE_PRICES, "RTRSVPOR", "RTRSVPOR should be 0.0000"),
        (RESERVE_PRICES, "RTRSVPOFF", "RTRSVPOFF should be 0.0000"),
        (RESERVE_PRICES, "RTRDP", "RTRDP should be 0.0000"),
        (METERED_PRICES, "RTRMPR", "RTRMPR at EAST_METER should be 50.00"),
    ],
)
def test_so_is_a_reserve_price_or_a_meters(report, price, finding):
    run(*(snapshot((200 + n, 200)) for n in range(4)))
    rows = posted_rows(report, minutes(0))
    posting({report: rows.with_columns(pl.lit(7).cast(rows.schema[price]).alias(price))})(
        minutes(16)
    )
    prepare_monitor(minutes(15))(minutes(16))
    assert finding in Flag.objects.get(timestamp=minutes(0), check_failed="parts").detail


def test_a_dismissed_flag_leaves_the_queue(act, clock, client_for):
    run(snapshot(), snapshot())
    id = Flag.objects.get().pk
    act("operator", f"flags/{id}/dismiss")
    act("operator", f"flags/{id}/investigate", 409)
    assert client_for("monitor").get("/api/v1/flags/").json()["count"] == 0


def test_a_true_price_is_no_spike_once_the_false_ones_before_it_are_corrected(desk):
    run_at_prices(150, 20, 20, 150)
    assert flags() == [(minutes(15), "spike")]
    desk.open("12:05", "12:15")
    desk.correct("set_failed")
    assert Flag.objects.get().case_id == desk.id
