"""Telemetry under co-optimization, and around the midnight at which a market switches."""

from datetime import date
from functools import partial
from math import inf

import pytest

from ercotmis.markets.inputs.as_of import network_model_at, sced_inputs
from ercotmis.markets.inputs.capacity import Capacity
from ercotmis.markets.inputs.charge import with_plausible_charge
from ercotmis.markets.inputs.design_fields import STATE_OF_CHARGE
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.overrides import override_load
from pricing import HourSoFar, InvalidInput
from pricing.rules.market_time import parse_moment
from tests import co_optimizing, sites

ON = {"status": "ON", "output_mw": 0, "hsl_mw": 100, "lsl_mw": 0}
ON |= {"ramp_up_mw_per_minute": 50, "ramp_down_mw_per_minute": 50}
OLD_FORM = {"west": {"status": "ONREG", "rrs_mw": 5}, "load_reserves": {"rrs_mw": 9}}
NEW_FORM = {"west": {"status": "ONSC", "rrs_capability_mw": 50}, "battery": {"soc_mwh": 20}}


@pytest.fixture
def send(db, act, clock):
    """The market is co-optimized from 16 July."""

    def post(time, status=None, west=(), battery=(), **more):
        clock.now = parse_moment(f"2025-07-{time}")
        resources = {
            "WEST_UNIT": ON | dict(west),
            "EAST_UNIT": ON | {"hsl_mw": 200},
            "BATTERY": ON | {"hsl_mw": 20, "lsl_mw": -20} | dict(battery),
        }
        batch = {"resources": resources, "load_mw": {"1": 70, "2": 50}, "prc_mw": 5000}
        return act("operator", "telemetry", status, **batch | more)

    co_optimizing.create_market(since=date(2025, 7, 16), battery=True)
    return post


def states_at(time):
    moment = parse_moment(f"2025-07-{time}")
    inputs = sced_inputs(moment, network_model_at(moment), HourSoFar())
    return {state.resource.name: state for state in inputs.resources}


def told(client, time):
    moment = parse_moment(f"2025-07-{time}")
    sites.take("plan-check", moment)
    rows = sites.json_rows(client, "plan-discrepancies", **{"from": moment.isoformat()})
    return {(row["resourceName"], row["submitted"], row["telemetered"]) for row in rows}


def test_the_other_form_is_refused_except_on_the_two_days_of_a_switch(send):
    detail = send("14T23:50", 400, **NEW_FORM)["detail"]
    assert (
        "BATTERY, soc_mwh: it belongs to the co-optimized design, and Operating Day 2025-07-14 has"
        " the ORDC design."
    ) in detail
    assert "notes" not in send("14T23:50", **OLD_FORM)
    assert "ONSC" not in send("14T23:50", 400, west={"status": "BUSY"})["detail"]

    assert "changes at midnight" in send("15T12:00", **NEW_FORM)["notes"][-1]
    assert states_at("15T12:00")["WEST_UNIT"].telemetry.status == "ONRR"
    assert "until midnight" in send("16T23:55", **OLD_FORM)["notes"][-1]

    detail = send("16T23:56", 400, **OLD_FORM)["detail"]
    for blamed in ("WEST_UNIT, status: the status ONREG", "rrs_mw: it", "load_reserves: it"):
        assert f"{blamed} belongs to the ORDC design, and Operating Day 2025-07-17 has" in detail
    assert "notes" not in send("16T23:56", west={"rrs_mw": 0})


def test_a_feed_in_the_old_form_gives_prices_at_midnight(send, client, client_for):
    send("15T23:57", **OLD_FORM)
    assert states_at("15T23:58")["WEST_UNIT"].telemetry.rrs_mw == 5  # an extra run, in the ORDC
    west = states_at("16T00:00")["WEST_UNIT"].telemetry
    assert (west.status, west.rrs_mw) == ("ON", 0)

    co_optimizing.run(None, start=parse_moment("2025-07-16T00:00"))
    assert sites.column(client, "np6-788-cd", "LMP")[0] == 50
    awards = sites.json_rows(client_for("viewer", "ALPHA"), "sced-as-awards")
    assert [(row["resourceName"], row["RRS"]) for row in awards] == [("WEST_UNIT", 20)]  # of HSL
    assert told(client_for("viewer", "ALPHA"), "16T00:00") == {
        ("WEST_UNIT", "ONREG", "ON"),
        ("WEST_UNIT", "5 MW", "Not used"),
        ("BATTERY", "No SOC", "No service is awarded"),
    }


def test_a_battery_reaches_sced_with_its_charge_and_its_registration(send, client_for):
    facts = {"round_trip_efficiency": 0.9, "qualified_mw": {"ECRS": 7}}
    Registration.objects.filter(name="BATTERY").update(**facts)
    send("18T12:00", battery={"soc_mwh": 12.344, "ecrs_ramp_mw_per_minute": 0.12344})
    states = states_at("18T12:00")
    reading, resource = states["BATTERY"].telemetry, states["BATTERY"].resource
    assert [getattr(reading, field) for field in STATE_OF_CHARGE] == [12.34, 0, 40]
    assert reading.ecrs_ramp_mw_per_minute == 0.1234
    assert (resource.qualified_mw, resource.round_trip_efficiency) == ((("ECRS", 7),), 0.9)
    assert states["WEST_UNIT"].resource.qualified_mw == (("RRS", inf),)

    absurd = {"status": "OFF", "soc_mwh": 4000, "rrs_capability_mw": -1}
    replaced = send("18T12:05", battery=absurd)["replacements"]
    assert {each["field"]: each["used"] for each in replaced} == {
        "soc_mwh": 12.34,
        "rrs_capability_mw": None,
    }
    assert told(client_for("viewer", "ALPHA"), "18T12:05") == {
        ("BATTERY", "4000", "12.34"),
        ("BATTERY", "-1", "Not used"),
        ("BATTERY", "OFF", "OUT"),
    }
    detail = send("18T12:10", 400, west={"soc_mwh": 5})["detail"]
    assert "WEST_UNIT, soc_mwh: only storage has a state of charge" in detail


@pytest.mark.parametrize(
    ("sent", "last", "used"),
    [
        ((20, 4, 36), None, (20, 4, 36)),
        ((38, 4, 36), (20, 4, 36), (36, 4, 36)),
        ((2, 4, 36), (20, 4, 36), (4, 4, 36)),
        ((-0.5, None, None), (20, 4, 36), (0, None, None)),
        ((43, None, None), None, (40, None, None)),
        ((400, 4, 36), (20, 0, 40), (20, 4, 36)),
        ((400, 4, 36), None, (None, 4, 36)),
        ((20, 36, 4), (9, 2, 38), (20, 2, 38)),
        ((20, 36, 4), None, (20, None, None)),
        ((20, 4, 3600), (9, 2, 38), (20, 4, 38)),
    ],
)
def test_a_state_of_charge_is_kept_within_what_40_mwh_can_hold(sent, last, used):
    def reading(figures):
        return figures and dict(zip(STATE_OF_CHARGE, figures, strict=True))

    capacity = Capacity(most_mw=20, least_mw=-20, is_registered=True)
    assert with_plausible_charge(reading(sent), reading(last), capacity, 40) == reading(used)


def test_an_override_takes_only_the_days_statuses(send):
    sites.add_loads()
    now = parse_moment("2025-07-18T12:00")
    override = partial(override_load, sites.user("operator"), now, resource="MINE", reason="Stuck")
    with pytest.raises(InvalidInput, match="ONCLR belongs to the ORDC design"):
        override(status="ONCLR")
    assert override(status="ONL").parameters == {"status": "ONL"}
