import pytest

from ercotmis.jobs.models import Turn
from ercotmis.market.models import TelemetryBatch
from tests.sites import minutes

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
        ({"west": {"hsl_mw": 1e99}}, "WEST_UNIT, hsl_mw: it must be a finite number"),
        ({"west": {"lsl_mw": 501}}, "WEST_UNIT, LSL 501 MW is above HSL"),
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
    ],
)
def test_a_major_change_starts_an_extra_run(send, changes, major):
    assert send()["extra_run"] is None
    assert send(**changes)["major_changes"] == major
    extra = Turn.objects.filter(job="sced").values_list("due_at", flat=True)
    assert list(extra) == [minutes(1 + 1 / 60)] * len(major)


def test_a_participant_cannot_send_it(market, act):
    act("trader", "telemetry", 403, "ALPHA", resources={}, load_mw={}, prc_mw=0)
