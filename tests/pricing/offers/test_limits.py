from dataclasses import astuple

import pytest

from pricing import InvalidInput, Status
from pricing.offers.limits import resource_limits
from tests.markets import RULES, telemetry

UNIT = {
    "output_mw": 200,
    "hsl_mw": 300,
    "lsl_mw": 100,
    "ramp_up_mw_per_minute": 10,
    "ramp_down_mw_per_minute": 8,
}
SERVICES = {"reg_up_mw": 14, "reg_down_mw": 7, "rrs_mw": 20, "non_spin_mw": 6}


@pytest.mark.parametrize(
    ("changes", "hasl_lasl_hdl_ldl"),
    [
        ({}, (300, 100, 250, 160)),
        (SERVICES, (260, 107, 240, 165)),  # Regulation takes 2 and 1 MW a minute of the ramps
        (SERVICES | {"output_mw": 255}, (260, 107, 260, 220)),
        (SERVICES | {"non_frequency_responsive_mw": 30}, (230, 107, 230, 165)),
        ({"non_frequency_responsive_mw": 30}, (300, 100, 250, 160)),
        ({"output_mw": 110}, (300, 100, 160, 100)),
        ({"rrs_mw": 250}, (100, 100, 100, 100)),
        ({"output_mw": 20}, (300, 100, 70, 70)),
        ({"output_mw": 20, "status": Status.STARTUP}, (300, 100, 70, 70)),
        ({"output_mw": 110, "status": Status.SHUTDOWN}, (300, 100, 70, 70)),
        ({"output_mw": 30, "status": Status.SHUTDOWN}, (300, 100, 0, 0)),
        ({"status": Status.ONTEST}, (300, 100, 200, 200)),
        ({"output_mw": 0, "status": Status.OFFQS}, (300, 100, 50, 0)),
        ({"status": Status.OFF}, (300, 100, 0, 0)),
    ],
)
def test_limits(changes, hasl_lasl_hdl_ldl):
    assert astuple(resource_limits(telemetry(**UNIT | changes), RULES)) == hasl_lasl_hdl_ldl


def test_deployed_regulation_frees_the_ramp_in_the_other_direction():
    limits = resource_limits(telemetry(**UNIT, **SERVICES), RULES, reg_down_deployed=0.5)
    assert (limits.hdl_mw, limits.ldl_mw) == (245, 165)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lsl_mw": 101}, "LSL 101 MW is above HSL 100 MW"),
        ({"rrs_mw": -1}, "rrs_mw"),
        ({"output_mw": float("nan")}, "output_mw"),
    ],
)
def test_impossible_telemetry_is_refused(changes, cause):
    with pytest.raises(InvalidInput, match=cause):
        telemetry(**changes)
