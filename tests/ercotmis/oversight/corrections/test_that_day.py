"""A correction works from what was registered on its day, whatever has been registered since."""

import pytest
from django.db.models import QuerySet

from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registering import change_registration, register_resources
from ercotmis.markets.realtime.models import ScedRun
from tests import sites
from tests.ercotmis.oversight.corrections.test_repricing import PRICES
from tests.quick_runs import run
from tests.sites import column, minutes, snapshot


def test_a_meter_and_a_qse_that_came_later_get_nothing(desk, client_for):
    run(*[snapshot((50, 50))] * 4)
    newcomer = sites.registration("EAST", name="NEW", meter="NEW", qse=sites.company("CHARLIE"))
    register_resources([newcomer], minutes(30))
    desk.open()
    desk.correct("rerun", fixes="WEST_UNIT curve = [[0, 35], [1000, 35]]")
    monitor = client_for("monitor")
    assert column(monitor, "rt-metered-prices", "RTRMPR") == [25, 25]
    for report in ("sced-qse-reserves", "as-imbalance-amounts"):
        assert set(column(monitor, report, "qseName")) == {"ALPHA", "BRAVO"}


def test_an_interval_that_is_settled_late_has_only_its_own_meters(market, client_for):
    run(*[snapshot()] * 3)
    register_resources([sites.registration("EAST", name="NEW", meter="NEW")], minutes(15))
    sites.take("settlement", minutes(15))
    meters = column(client_for("monitor"), "rt-metered-prices", "meterName")
    assert meters == ["EAST_METER", "WEST_METER"]


@pytest.mark.parametrize("is_dated", [True, False])
def test_an_emergency_amount_uses_that_days_cap(desk, act, clock, client_for, is_dated):
    following = snapshot((50, 50))
    following.resources["EAST_UNIT"] = sites.telemetry(hsl_mw=1000, output_mw=120)
    run(snapshot((50, 50)), None, start=minutes(-10))
    clock.now = minutes(0)
    act("operator", "measures/base-point", resource="EAST_UNIT", mw=120, minutes=15)
    run(*[following] * 4)

    clock.now = minutes(60)
    if is_dated:
        change_registration("EAST_UNIT", clock.now, clock.now, mitigated_offer_cap=[[0, 25]])
        QuerySet(ScedRun).update(inputs=b"")  # past their retention
    else:  # as the first release imported a new cap
        Registration.objects.filter(name="EAST_UNIT").update(mitigated_offer_cap=[[0, 25]])
    desk.open("12:00", "12:15")
    desk.correct("upload", upload=f"{PRICES}EAST_RN,RN,21")
    # 30 MWh offered at $50, under that day's cap of $70.
    assert column(client_for("monitor"), "emergency-operations-amounts", "EMREAMT") == [-870]
