"""Studies of other rules and the other design, on the two-bus market of `tests.co_optimizing`."""

from datetime import timedelta

from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.studies.changes.kinds import SetRule
from ercotmis.studies.question import StudyMode, StudyQuestion
from tests import co_optimizing, settling
from tests.markets import NOON, telemetry

OWNERS = {"WEST_UNIT": "ALPHA", "EAST_UNIT": "BRAVO", "BATTERY": "ALPHA", "MILL": "BRAVO"}


def asking(*changes, start=NOON, minutes=15, chained=False, dam=False, **rules):
    """A question that sets each keyword's rule, before any other changes."""
    return StudyQuestion(
        start=start,
        end=start + timedelta(minutes=minutes),
        changes=(*(SetRule(name=name, value=value) for name, value in rules.items()), *changes),
        mode=StudyMode.CHAINED if chained else StudyMode.TELEMETRY,
        clears_dam=dam,
    )


def ordc_snapshot(*, battery=False, west=None, **changes):
    """As `co_optimizing.snapshot`, without the fields that an ORDC day refuses."""
    reading = co_optimizing.snapshot(west={"rrs_capability_mw": None} | (west or {}), **changes)
    if battery:
        reading.resources["BATTERY"] = telemetry(lsl_mw=-20.0, hsl_mw=20.0)
    return reading


def post_dam_services(*awards, hour=NOON):
    """Each award is (Resource, service, MW, MCPC)."""
    rows = [
        {"qseName": OWNERS[name], "resourceName": name, "ancillaryType": service}
        | {"MW": mw, "MCPC": mcpc, "amount": -mw * mcpc}
        for name, service, mw, mcpc in awards
    ]
    settling.post(certified.SERVICE_AWARDS, [hour], *rows)
    mcpcs = {service: mcpc for _, service, _, mcpc in awards}
    prices = ({"ancillaryType": service, "MCPC": mcpc} for service, mcpc in mcpcs.items())
    settling.post(public.MCPCS, [hour], *prices)
