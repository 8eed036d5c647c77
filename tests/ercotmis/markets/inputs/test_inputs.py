import pytest

from ercotmis.markets.inputs.models import Registration, TelemetryBatch
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.markets.inputs.telemetry import submit_telemetry
from pricing import InvalidInput
from tests import sites
from tests.markets import NOON, telemetry

pytestmark = pytest.mark.usefixtures("market")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"resources": {"WEST_UNIT": telemetry()}}, "EAST_UNIT is not in the telemetry"),
        ({"resources": {"GHOST": telemetry()}}, "GHOST is not a registered Resource"),
        ({"load_mw": (1, 2, 3)}, "3 is not a bus"),
        ({"load_mw": (1, float("nan"))}, "load at bus 2"),
        ({"open_branches": frozenset({"X"})}, "X is not a branch"),
        ({"reg_up_deployed": 2}, "from 0 to 1"),
    ],
)
def test_bad_telemetry_is_refused_whole(changes, cause):
    with pytest.raises(InvalidInput, match=cause):
        submit_telemetry(sites.snapshot(**changes), NOON)
    assert not TelemetryBatch.objects.exists()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"resource_node": "NOWHERE", "meter": "M"}, "NEW: NOWHERE is not a Resource Node"),
        ({"kind": "fusion"}, "NEW: fusion is not a kind"),
        ({"meter": "EAST_METER"}, "Meter EAST_METER is used 2 times"),
    ],
)
def test_a_bad_registration_is_refused(changes, cause):
    with pytest.raises(InvalidInput, match=cause):
        register_resources([sites.registration("WEST", name="NEW", **changes)], NOON)
    assert Registration.objects.count() == 2
