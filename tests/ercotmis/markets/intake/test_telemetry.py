import pytest

from ercotmis.core.jobs.models import Turn
from ercotmis.core.packing import pack
from ercotmis.markets.inputs.as_of import snapshot_at
from ercotmis.markets.inputs.models import LoadRegistration, Registration, TelemetryBatch
from tests import sites
from tests.markets import telemetry
from tests.sites import json_rows, minutes

ON = {"status": "ON", "output_mw": 150, "hsl_mw": 500, "lsl_mw": 0}
ON |= {"ramp_up_mw_per_minute": 9, "ramp_down_mw_per_minute": 9}


@pytest.fixture
def send(market, act, clock):
    def post(west=None, status=None, **changes):
        resources = {"WEST_UNIT": ON | (west or {}), "EAST_UNIT": ON}
        batch = {"resources": resources, "load_mw": {"1": 150, "2": 150}, "prc_mw": 5000}
        return act("operator", "telemetry", status, **batch | changes)

    clock.now = minutes(1)
    return post


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"west": {"status": "BUSY"}}, "WEST_UNIT, status: it must be one of"),
        ({"west": {"hsl_mw": None}}, "WEST_UNIT, hsl_mw: it is required"),
        ({"west": {"hsl_mw": 10**400}}, "WEST_UNIT, hsl_mw: it must be a finite number"),
        ({"load_mw": {"1": 5, "2": 1e6}}, "The largest is 1,000,000 MW, at bus 2"),
        ({"load_reserves": {"rrs_mw": 1e6}}, "rrs_mw: PRC and the Load Resource totals"),
        ({"prc_mw": 1e6}, "prc_mw: PRC and the Load Resource totals must be from 0 to 50,000"),
        ({"west": {"hls_mw": 5}}, "WEST_UNIT, hls_mw: telemetry has no such field"),
        ({"resources": {"WEST_UNIT": ON}}, "EAST_UNIT is not in the telemetry"),
        ({"resources": {"WEST_UNIT": 5}}, "WEST_UNIT, it must be an object"),
        ({"load_mw": {"one": 5}}, "bus one: it is not a bus number"),
        ({"load_mw": {"1": 5, "01": 6}}, "given twice"),
        ({"open_branches": ["NONE"]}, "NONE is not a branch"),
        ({"taken_at": "2025-07-15T11:50"}, "within the last five minutes"),
    ],
)
def test_a_bad_batch_is_refused_whole(send, changes, cause):
    assert cause in send(status=400, **changes)["detail"]
    assert not TelemetryBatch.objects.exists()


@pytest.mark.parametrize(
    ("changes", "major"),
    [
        ({"west": {"status": "ONREG", "output_mw": 10}}, []),
        ({"west": {"status": "OUT", "output_mw": 0}}, ["WEST_UNIT went from ON to OUT"]),
        ({"open_branches": ["TIE"]}, ["TIE opened"]),
        (
            {"open_branches": ["tie"], "resources": {"west_unit": ON, "East_Unit": ON}},
            ["TIE opened"],
        ),
    ],
)
def test_a_major_change_starts_an_extra_run(send, changes, major):
    assert send()["extra_run"] is None
    assert send(**changes)["major_changes"] == major
    extra = Turn.objects.filter(job="sced").values_list("due_at", flat=True)
    assert list(extra) == [minutes(1 + 1 / 60)] * len(major)


def test_a_participant_cannot_send_it(market, act):
    act("trader", "telemetry", 403, "ALPHA", resources={}, load_mw={}, prc_mw=0)


def replaced(answer):
    return {each["field"]: each["used"] for each in answer["replacements"]}


@pytest.mark.parametrize("capacity_mw", [500, None])
def test_an_hsl_of_a_million_moves_no_price(send, clock, client_for, capacity_mw):
    Registration.objects.update(capacity_mw=capacity_mw)
    for minute, hsl_mw in ((5, 500), (10, 1e6)):
        clock.now = minutes(minute)
        send({"hsl_mw": hsl_mw})
        sites.take("sced", clock.now)
    sites.take("plan-check", clock.now)

    # 1,000 MW less the load is under the minimum contingency level, so the adder is at its most.
    runs = json_rows(client_for(), "np6-323-cd")
    assert [(run["RTOLCAP"], run["systemLambda"] + run["RTORPA"]) for run in runs] == [
        (700, 5000)
    ] * 2
    (row,) = json_rows(client_for("viewer", "ALPHA"), "plan-discrepancies")
    shown = row["subject"], row["submitted"], row["telemetered"]
    assert shown == ("Implausible HSL", "1000000", "500")
    assert json_rows(client_for("viewer", "BRAVO"), "plan-discrepancies") == []


def test_each_implausible_figure_is_replaced_by_its_last_good_one(send):
    Registration.objects.update(capacity_mw=500, kind="coal")
    services = ("reg_up_mw", "reg_down_mw", "rrs_mw", "non_spin_mw", "non_frequency_responsive_mw")
    for sent, used in [
        ({"hsl_mw": 555, "output_mw": -4}, {}),  # 10% and 5 MW over, and station power
        ({"hsl_mw": 556}, {"hsl_mw": 500}),
        ({"hsl_mw": 1e99, "output_mw": 1500}, {"hsl_mw": 500, "output_mw": 150}),
        ({"hsl_mw": -400, "lsl_mw": -400}, {"hsl_mw": 500, "lsl_mw": 0}),
        ({"lsl_mw": 501}, {"lsl_mw": 0}),
        ({"hsl_mw": 5000, "lsl_mw": 501}, {"hsl_mw": 500, "lsl_mw": 0}),
        ({"ramp_up_mw_per_minute": -1}, {"ramp_up_mw_per_minute": 9}),
        (dict.fromkeys(services, 9999), dict.fromkeys(services, 0)),
    ]:
        send()
        assert replaced(send(sent)) == used, sent


def test_a_trip_counts_though_its_figures_do_not(send):
    send()
    answer = send({"status": "OUT", "hsl_mw": 1e6})
    assert answer["major_changes"] == ["WEST_UNIT went from ON to OUT"]


def test_with_no_good_reading_a_resource_has_no_more_than_it_uses(send):
    sites.add_loads()
    LoadRegistration.objects.update(capacity_mw=100)
    load = {"status": "ONRL", "consumption_mw": 80, "mpc_mw": 100, "lpc_mw": 0}
    loads = {"MINE": load, "MILL": load | {"mpc_mw": 1000, "rrs_mw": 800}}
    answer = send({"hsl_mw": 1e6}, load_resources=loads)
    assert replaced(answer) == {"hsl_mw": 150, "mpc_mw": 80, "rrs_mw": 0}


def test_a_load_metered_just_under_zero_is_off(send):
    sites.add_loads()
    load = {"status": "ONRL", "consumption_mw": 80, "mpc_mw": 100, "lpc_mw": 0}
    send(load_resources={"MINE": load, "MILL": load})
    answer = send(load_resources={"MINE": load, "MILL": load | {"consumption_mw": -0.2}})
    assert replaced(answer) == {"consumption_mw": 0}


def test_an_unregistered_capacity_follows_the_highest_hsl_that_was_ever_shown(send):
    for minute, hsl_mw in ((-15, 700), (-10, 1e6), (-5, 0)):  # as an earlier release stored them
        units = {"WEST_UNIT": telemetry(hsl_mw=hsl_mw), "EAST_UNIT": telemetry()}
        document = pack(sites.snapshot(resources=units))
        TelemetryBatch.objects.create(taken_at=minutes(minute), document=document)
    assert replaced(send({"hsl_mw": 7000})) == {"hsl_mw": 0}
    assert replaced(send({"hsl_mw": 3500})) == {}


def test_it_is_kept_in_hundredths_of_a_mw(send, clock):
    send({"output_mw": 208.26355, "lsl_mw": 1e-320, "rrs_mw": 0.3 - 0.1 - 0.2})
    kept = snapshot_at(clock.now).resources["WEST_UNIT"]
    assert (kept.output_mw, kept.lsl_mw, kept.rrs_mw) == (208.26, 0, 0)
