from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command

from ercotmis.markets.inputs.models import TelemetryBatch
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.models import Posting
from pricing import InvalidInput
from tests import sites
from tests.markets import NOON

PROJECTIONS = {"np6-970-cd", "np6-971-cd", "np6-325-cd", "rtd-deployments"}


def reports_after(days, clock):
    clock.now = NOON + timedelta(days)
    sites.take("retention", clock.now)
    return set(Posting.objects.values_list("report", flat=True))


def test_only_projections_and_inputs_are_dropped_and_only_when_old(market, clock, settings):
    sites.run(*[sites.snapshot()] * 4)
    whole = reports_after(1000, clock)
    settings.KEEP_PROJECTIONS_DAYS, settings.KEEP_INPUTS_DAYS = 7, 90
    assert reports_after(7, clock) == whole > PROJECTIONS
    sites.take("retention", NOON + timedelta(1000))  # as `simulate` would, in the future
    assert reports_after(7, clock) == whole
    assert reports_after(8, clock) == reports_after(90, clock) == whole - PROJECTIONS
    assert ScedRun.objects.first().stored_inputs().load_mw == (200, 200)

    assert reports_after(91, clock) == whole - PROJECTIONS
    assert (TelemetryBatch.objects.count(), ScedRun.objects.count()) == (0, 4)
    with pytest.raises(InvalidInput, match="past their retention"):
        ScedRun.objects.first().replay()
    call_command("audit", "--day=2025-07-15", "--resolve", stdout=(said := StringIO()))
    assert "Not checked: Solving again" in said.getvalue()


def test_inputs_cannot_be_dropped_while_they_are_needed(site):
    site.env["ERCOTMIS_KEEP_INPUTS_DAYS"] = "30"
    assert "90 or more" in site.manage("check").stderr
