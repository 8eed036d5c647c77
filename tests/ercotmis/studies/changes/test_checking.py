"""Bad changes are refused with the change, the field and the cause."""

from dataclasses import replace
from math import nan

import pytest

from ercotmis.core.jobs.models import Lane
from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.models import Entry
from ercotmis.markets.inputs.registering import load_network, register_resources
from ercotmis.markets.realtime import deployments
from ercotmis.studies.changes.checking import check_changes, require_own
from ercotmis.studies.changes.kinds import ScaleLoad
from ercotmis.studies.changes.reading import changes_from_json
from ercotmis.studies.question import StudyQuestion
from pricing import GenericConstraint, Status
from tests import sites
from tests.markets import NOON, telemetry
from tests.sites import minutes

OUT = {"kind": "outage", "resource": "WEST_UNIT"}
OFFER = {"kind": "offer", "resource": "WEST_UNIT"}
LIMITS = {"kind": "limits", "resource": "WEST_UNIT"}
NEW = {"name": "NEW", "qse": "ALPHA", "node": "EAST_RN"}
PLANT = {"kind": "new_resource", **NEW, "hsl_mw": 100, "curve": [[0, 30], [100, 40]]}
BATTERY = {"kind": "new_battery", **NEW, "power_mw": 10, "energy_mwh": 20}
BATTERY |= {"buys_below": 20, "sells_above": 60}
RATING = {"kind": "branch_rating", "branch": "TIE", "normal_mw": 50}
OPEN = {"kind": "branch_out", "branch": "TIE"}
LOAD = {"kind": "load", "factor": 1.1}
ADD = {"kind": "add_deployment"}
RUC = ADD | {"category": "ruc", "name": "WEST_UNIT"}
REMOVE = {"kind": "remove_deployment"}
FAIL = {"kind": "sced_failure"}


def at(clock):
    return f"2025-07-15 {clock}"


def rule(name, value):
    return {"kind": "rule", "name": name, "value": value}


def check(*changes):
    read = changes_from_json(list(changes))
    check_changes(StudyQuestion(start=NOON, end=minutes(15), changes=read))


def refusal_of(step, *arguments):
    with pytest.raises(BadField) as refusal:
        step(*arguments)
    return refusal.value


@pytest.fixture
def two_runs(market):
    """An ERS group is deployed, EAST_UNIT shows ONRUC, and CELL, a battery, offers nothing."""
    interface = GenericConstraint(name="GTC", branch_weights=(("TIE", 1.0),), limit_mw=900)
    load_network("Later", replace(sites.NETWORK, generic_constraints=(interface,)), minutes(-60))
    sites.add_loads()
    cell = sites.registration("WEST", name="CELL", kind="storage", meter="CELL")
    register_resources([cell], sites.LONG_AGO)
    register_resources([sites.registration("WEST", name="LATE", meter="LATE")], minutes(2000))
    deployments.start(None, NOON, category="ers", name="GROUP_A", mw=10, reason="Test")
    readings = {"WEST_UNIT": telemetry(hsl_mw=900), "EAST_UNIT": telemetry(status=Status.ONRUC)}
    readings["CELL"] = telemetry()
    snapshot = sites.snapshot(resources=readings, load_resources=sites.load_readings())
    sites.run(snapshot, snapshot, lanes=[Lane.REALTIME])


GOOD = [
    [],
    [OFFER | {"add_price": 5}, LIMITS | {"hsl_mw": 50}, LIMITS | {"lsl_mw": 20}],
    [OFFER | {"add_price": 5}, OUT | {"end": at("12:05")}, OUT | {"start": at("12:05")}],
    [OFFER | {"resource": "MINE", "curve": [[0, 90], [50, 40]]}],
    [OFFER | {"resource": "CELL", "curve": [[-9, 5], [9, 80]]}],
    [LIMITS | {"resource": "CELL", "lsl_mw": -9}],
    [rule("offer_cap", 9000), rule("voll", 9000), OFFER | {"curve": [[100, 8000]]}],
    [PLANT, BATTERY | {"name": "LATE"}, RATING | {"branch": "GTC"}, OPEN],
    [LOAD, LOAD | {"zone": "WEST"}, LOAD | {"zone": "LZ_ALL", "start": at("09:00")}],
    [REMOVE | {"category": "ers", "name": "group_a"}, ADD | {"category": "ers", "mw": 5}],
    [REMOVE | {"category": "ruc", "name": "EAST_UNIT"}, RUC],
    [ADD | {"category": "load_resources", "name": "MILL", "mw": 5}],
    [FAIL | {"end": at("12:05"), "watch_ends": at("14:00")}],
]
# The last change is at fault.
BAD = [
    ([rule("vol", 1)], "name", "Did you mean voll?"),
    ([rule("voll", "high")], "value", "Expected `float`"),
    ([rule("reliability_factor", 0.5)], "value", "must be at least 1"),
    ([rule("voll", 6000), rule("voll", 7000)], "", "change 1 already sets this"),
    ([OUT | {"resource": "west_unit"}], "resource", "Did you mean WEST_UNIT"),
    ([OUT | {"resource": "LATE"}], "resource", "not a Resource that was registered then"),
    ([OUT | {"start": at("12:10"), "end": at("12:05")}], "end", "after the start"),
    ([OUT | {"start": at("12:15")}], "start", "before the study ends"),
    ([OUT | {"end": at("12:00")}], "end", "after the study starts"),
    ([OUT, OUT | {"start": at("12:05")}], "", "change 1 already sets this"),
    ([OUT, OFFER | {"add_price": 5}], "resource", "out of service all that time"),
    ([OUT | {"start": at("12:05")}, RUC], "name", "change 1 has WEST_UNIT out of service"),
    ([OFFER], "curve", "either a curve or add_price"),
    ([OFFER | {"curve": [[0, 9], [9, 1]]}], "curve", "falls from $9 to $1"),
    ([OFFER | {"curve": [[100, 8000]]}], "curve", "from $-250 to $5,000"),
    ([rule("offer_cap", 900), OFFER | {"curve": [[100, 950]]}], "curve", "to $900"),
    ([OFFER | {"resource": "MINE", "curve": [[0, 1], [9, 9]]}], "curve", "the bid rises"),
    ([OFFER | {"resource": "MILL", "add_price": 1}], "resource", "not controllable"),
    ([OFFER | {"resource": "CELL", "add_price": 1}], "add_price", "had no curve"),
    ([LIMITS], "hsl_mw", "give at least one"),
    ([LIMITS | {"hsl_mw": 5, "lsl_mw": 9}], "lsl_mw", "above the HSL"),
    ([LIMITS | {"hsl_mw": 5}, LIMITS | {"lsl_mw": 9}], "", "the LSL would be above the HSL"),
    ([LIMITS | {"lsl_mw": -9}], "lsl_mw", "only for storage"),
    ([LIMITS | {"ramp_mw_per_minute": -1}], "ramp_mw_per_minute", "cannot be negative"),
    ([PLANT | {"name": "west_unit"}], "name", "is taken"),
    ([PLANT | {"qse": "ALFA"}], "qse", "not a registered company"),
    ([PLANT | {"node": "EAST"}], "node", "Did you mean EAST_RN?"),
    ([PLANT | {"technology": "storage"}], "technology", "new_battery"),
    ([PLANT | {"service_price": 9000}], "service_price", "from $0 to $5,000"),
    ([PLANT, BATTERY], "name", "change 1 already adds NEW"),
    ([PLANT, OUT | {"resource": "NEW"}], "resource", "NEW is new"),
    ([BATTERY | {"sells_above": 10}], "sells_above", "above buys_below"),
    ([BATTERY | {"soc_mwh": 50}], "soc_mwh", "holds only 20 MWh"),
    ([BATTERY | {"efficiency": 85}], "efficiency", "0.85 is 85%"),
    ([BATTERY | {"power_mw": 0}], "power_mw", "above zero"),
    ([OPEN | {"branch": "TIES"}], "branch", "Did you mean TIE?"),
    ([OPEN | {"branch": "GTC"}], "branch", "generic constraint"),
    ([OPEN, RATING], "branch", "open all that time"),
    ([RATING | {"emergency_mw": 40}], "emergency_mw", "below normal_mw"),
    ([RATING | {"branch": "GTC", "emergency_mw": 60}], "emergency_mw", "only one limit"),
    ([LOAD | {"factor": 105}], "factor", "1.05 is 5% more"),
    ([LOAD | {"factor": 0}], "factor", "no load"),
    ([LOAD | {"zone": "LZ_AL"}], "zone", "Did you mean LZ_ALL?"),
    ([ADD | {"category": "ers"}], "mw", "required"),
    ([ADD | {"category": "ruc"}], "name", "name the Generation Resource"),
    ([RUC | {"mw": 5}], "mw", "leave it out"),
    ([RUC | {"name": "MILL"}], "name", "not a Generation Resource"),
    ([RUC, RUC | {"category": "rmr"}], "", "already sets this"),
    ([ADD | {"category": "load_resources", "name": "MINE", "mw": 5}], "name", "can deploy"),
    ([REMOVE | {"category": "load_shed"}], "category", "no deployment of this kind"),
    ([REMOVE | {"category": "ers", "name": "GROUP_B"}], "name", "Did you mean GROUP_A?"),
    ([FAIL | {"start": at("12:01"), "end": at("12:04")}], "start", "no SCED run"),
    ([FAIL | {"watch_ends": at("13:00")}], "watch_ends", "give the failure an end"),
]


def test_good_changes_pass_and_each_bad_one_is_refused_at_its_field(two_runs):
    """One test, since they share two runs."""
    entries = Entry.objects.count()
    for changes in GOOD:
        check(*changes)
    for changes, field, cause in BAD:
        refusal = refusal_of(check, *changes)
        assert refusal.name == f"changes.{len(changes) - 1}.{field}".rstrip("."), refusal
        assert str(refusal).startswith(f"Change {len(changes)} ({changes[-1]['kind']})")
        assert cause in refusal.reason
    assert Entry.objects.count() == entries

    uncommitted = refusal_of(check, REMOVE | {"category": "ruc", "name": "WEST_UNIT"})
    assert "had no deployment" in uncommitted.reason
    assert "EAST_UNIT" not in uncommitted.reason


def test_a_change_that_was_never_read_from_json_is_checked_too():
    question = StudyQuestion(start=NOON, end=minutes(15), changes=(ScaleLoad(factor=nan),))
    assert "finite" in refusal_of(check_changes, question).reason
    too_many = replace(question, changes=question.changes * 201)
    assert "at most 200" in str(refusal_of(check_changes, too_many))


def test_a_participant_changes_only_its_own_resources_and_public_things(market):
    def own(*changes):
        require_own(changes_from_json(list(changes)), "ALPHA")

    own(OUT, RUC, PLANT, OPEN, LOAD, FAIL, rule("voll", 1), REMOVE | {"category": "ruc"})
    for change, field in ((OUT, "resource"), (RUC, "name")):
        anothers, nobodys = (
            str(refusal_of(own, change | {field: name})) for name in ("EAST_UNIT", "EAST_UNIX")
        )
        assert anothers.replace("EAST_UNIT", "EAST_UNIX") == nobodys
        assert "EAST_UNIT" not in nobodys
    assert refusal_of(own, BATTERY | {"qse": "BRAVO"}).name == "changes.0.qse"
    assert refusal_of(own, BATTERY | {"dme": "BRAVO"}).name == "changes.0.dme"
