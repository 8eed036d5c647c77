"""The Texas market, through its jobs. Only the turns at which something happens are taken."""

from datetime import date
from io import StringIO
from statistics import median

import pytest
from django.core.management import CommandError, call_command

from ercotmis.core.jobs.models import Turn
from ercotmis.core.jobs.running import take_turn
from ercotmis.demo.setup import ensure_demo
from ercotmis.demo.simulation import plan_simulation
from ercotmis.markets.dayahead.models import Step
from ercotmis.markets.inputs.as_of import snapshot_at
from ercotmis.mis.notices.models import Notice
from pricing.rules.market_time import parse_moment
from scripts.survey_demo import HUBS, hourly_prices
from tests.promises.recordings import assert_postings_are_as_recorded
from tests.sites import column, json_rows

pytestmark = pytest.mark.django_db


def take_turns_at(moments, scenario=None):
    ensure_demo(moments[0])
    plan_simulation(moments[0], moments[-1], scenario)
    Turn.objects.exclude(due_at__in=moments).delete()
    for turn in Turn.objects.all():
        take_turn(turn)


def play(scenario, *times):
    take_turns_at([parse_moment(f"2025-07-15T{time}") for time in times], scenario)
    assert_postings_are_as_recorded(scenario)
    return [step.kind for step in Step.objects.exclude(done_at=None)]


@pytest.mark.drill
@pytest.mark.once
@pytest.mark.lengthy
def test_as_insufficiency_reaches_assignment_and_qses_follow_their_awards(client_for):
    steps = play("as-insufficiency", "10:00", "10:05", "10:30", "10:35", "11:05", "18:00")
    assert steps == ["test", "dam", "sasm", "hruc", "assignment"]
    client, evening = client_for("monitor"), {"from": "2025-07-16T19:00", "to": "2025-07-16T20:00"}
    (rrs,) = json_rows(client, "as-procurement", location="RRS", **evening)
    parts = [rrs[name] for name in ("selfArranged", "DAM", "SASM", "HRUC", "assigned")]
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(rrs["plan"])
    assert column(client, "dam-runs", "gap")[0] <= 0.5
    assert not Notice.objects.filter(ended_at=None).exists()

    moment = parse_moment("2025-07-16T19:05")
    for turn in plan_simulation(moment, moment):
        take_turn(turn)
    units = snapshot_at(moment).resources
    awards = json_rows(client, "dam-energy-awards", page_size=1000, **evening)
    sold = [row["name"] for row in awards if row["kind"] == "THREE_PART"]
    assert len(sold) > 200
    assert all(units[name].status.is_dispatched for name in sold)
    assert sum(t.rrs_mw for t in units.values()) == pytest.approx(rrs["plan"] - 1300, rel=0.01)
    assert column(client, "np6-323-cd", "RTRRUC")[-1] > 0
    call_command("audit", "--day=2025-07-16", "--resolve", stdout=StringIO())


@pytest.mark.drill
@pytest.mark.once
def test_a_december_dam_has_the_days_shape_and_its_awards_leave_no_seam_in_real_time(client):
    """A new demo prices its present hour before its DAM has run, and the hours around it after."""
    times = ("14T10:00", "15T02:30", "15T11:30", "15T18:30")
    take_turns_at([parse_moment(f"2026-12-{time}") for time in times])

    def prices(report, name, hub):
        return column(client, report, name, location=hub, **{"from": "2026-12-15"})

    dam = {hub: prices("np4-190-cd", "settlementPointPrice", hub) for hub in HUBS}
    north = dam["HB_NORTH"]
    assert max(dam["HB_WEST"][2], dam["HB_PAN"][2]) < 0 < north[2]
    assert sum(max(hour) - min(hour) > 2 for hour in zip(*dam.values(), strict=True)) >= 16
    assert max(north) == max(north[17:21]) > 1.5 * median(north)

    without_awards = hourly_prices(date(2026, 12, 15), hours=(2, 11, 18))
    for hub in HUBS:
        expected = without_awards[hub].to_list()
        assert prices("np6-788-cd", "LMP", hub) == pytest.approx(expected, rel=0.1, abs=2)


@pytest.mark.drill
def test_dam_abort_buys_the_plan_in_a_sasm(client_for):
    assert play("dam-abort", "10:00", "10:05", "11:35", "18:00") == ["test", "sasm", "hruc"]
    client = client_for("monitor")
    assert column(client, "np4-190-cd", "settlementPointPrice") == []
    rows = json_rows(client, "as-procurement")
    assert len(rows) == 96
    assert all(row["selfArranged"] + row["SASM"] == pytest.approx(row["plan"]) for row in rows)
    assert column(client, "hruc-cop-snapshot", "snapshotTime")[0].startswith("2025-07-15T18:00")


def test_a_day_ahead_scenario_needs_a_span_with_a_dam():
    with pytest.raises(CommandError, match="takes in a DAM's start"):
        call_command(
            "simulate", "--from=2025-07-15T11:00", "--to=2025-07-15T12:00", "--scenario=dam-abort"
        )
