"""Change files as people write and save them."""

import codecs
import json
from datetime import UTC, datetime

import pytest

from ercotmis.core.packing import pack, unpack
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.reading import (
    ChangeFile,
    change_file_bytes,
    changes_from_json,
    read_change_file,
    rule_setting,
)
from ercotmis.studies.changes.wording import describe, is_public
from ercotmis.studies.question import StudyMode
from pricing import InvalidInput

NEW = {"name": "NEW", "qse": "ALPHA", "node": "EAST_RN"}
WINDOW = {"start": "2025-07-15 17:00", "end": "2025-07-15 17:10"}
# Each with its words, and whether anyone may read them.
EVERY_KIND = [
    ({"kind": "rule", "name": "voll", "value": 7000}, "(VOLL): 7,000 $/MWh", True),
    (
        {"kind": "service_plan", "factor": 0.8, "service": "rrs"},
        "The Ancillary Service Plan for RRS is 20% lower",
        True,
    ),
    (
        {"kind": "offer", "resource": "A", "curve": [[-5, -10], [5, 1200]]},
        "A offers -5 MW at -$10.00, 5 MW at $1,200.00",
        False,
    ),
    ({"kind": "offer", "resource": "A", "add_price": -3}, "offers are $3.00 lower", False),
    (
        {"kind": "limits", "resource": "A", "hsl_mw": "1,200", "lsl_mw": 0},
        "A has an HSL of 1,200 MW and an LSL of 0 MW",
        False,
    ),
    ({"kind": "outage", "resource": "A"}, "A is out of service", False),
    (
        {"kind": "new_resource", **NEW, "hsl_mw": 9, "curve": [[9, 1]], "technology": "wind"},
        "ALPHA adds NEW at EAST_RN: 9 MW",
        False,
    ),
    (
        {"kind": "new_battery", **NEW, "power_mw": 5, "energy_mwh": 10}
        | {"buys_below": 0, "sells_above": 40},
        "5 MW and 10 MWh, buying below $0.00 and selling above $40.00",
        False,
    ),
    ({"kind": "branch_out", "branch": "TIE"}, "TIE is open", True),
    ({"kind": "branch_rating", "branch": "TIE", "normal_mw": 50}, "limited to 50 MW", True),
    ({"kind": "load", "factor": 1.05}, "Load in the whole system is 5% higher", True),
    ({"kind": "add_deployment", "category": "ers", "name": "X", "mw": 9}, "9 MW deployed", True),
    ({"kind": "add_deployment", "category": "ruc", "name": "A"}, "(A): deployed", False),
    ({"kind": "remove_deployment", "category": "ruc"}, "RUC commitment: not deployed", True),
    ({"kind": "remove_deployment", "category": "load_resources", "name": "A"}, "(A)", False),
    (
        {"kind": "sced_failure", **WINDOW, "watch_ends": "2025-07-15 18:00"},
        "SCED fails, from 17:00 CDT until 17:10 CDT on July 15, 2025, and its Watch lasts until 18",
        True,
    ),
]
LOAD = '[\n{"kind": "load", "factor": 1.05, "zone": "CAÑON"}\n]\n'


def test_every_kind_is_written_and_stored_as_it_was_read():
    changes = changes_from_json([fields for fields, _, _ in EVERY_KIND])
    assert set(map(type, changes)) == set(kinds.KINDS.values())
    file = ChangeFile(changes=changes, title="T", about="A\n\nB", mode=StudyMode.CHAINED, dam=True)
    assert read_change_file(change_file_bytes(file), "a.json") == file
    assert unpack(pack(changes), tuple[kinds.Change, ...]) == changes


@pytest.mark.parametrize(("fields", "words", "public"), EVERY_KIND)
def test_a_change_in_words(fields, words, public):
    (change,) = changes_from_json([fields])
    assert words in describe(change)
    assert is_public(change) is public


@pytest.mark.parametrize(
    "data",
    [
        LOAD.encode(),
        codecs.BOM_UTF8 + LOAD.replace("\n", "\r\n").encode(),
        LOAD.encode("utf-16"),
        LOAD.encode("utf-16-be"),
        LOAD.encode("cp1252"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(data):
    assert read_change_file(data, "a.json").changes == (kinds.ScaleLoad(factor=1.05, zone="CAÑON"),)


def test_a_title_is_one_line():
    text = '{"title": " Two\\u00a0big\\nunits ", "changes": []}'
    assert read_change_file(text.encode(), "a.json").title == "Two big units"


def test_a_time_is_central_unless_it_says_otherwise():
    fields = {"kind": "sced_failure", "start": "2025-11-02 00:30", "end": "2025-11-02T01:30-06:00"}
    (change,) = changes_from_json([fields])
    assert change.start == datetime(2025, 11, 2, 5, 30, tzinfo=UTC)
    assert change.end == datetime(2025, 11, 2, 7, 30, tzinfo=UTC)
    written = json.loads(change_file_bytes(ChangeFile(changes=(change,))))
    assert written["changes"][0]["end"] == "2025-11-02T01:30:00-06:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("kind,factor\nload,1", "it is not valid JSON at line 1, column 1"),
        ('[{"kind": "load",\n"factor": 1,}]', "not valid JSON at line 2"),
        ("[" * 100_000, "nested too deeply"),
        ('{"kind": "load"}', 'an object with one as "changes"'),
        ('{"changes": [], "titel": ""}', "Did you mean title?"),
        ('{"changes": [], "mode": "fast"}', "mode: it must be one of telemetry, chained"),
        ('{"changes": [], "about": "\\ud800"}', "about: it must be text"),
        ('{"changes": {}}', "changes must be a list"),
        ("[3]", "Change 1: it must be an object"),
        ('[{"kind": "outag"}]', "Did you mean outage?"),
        ('[{"kind": "load"}]', "Change 1 (load), factor: it is required."),
        ('[{"kind": "load", "factr": 1}]', '"factr" is not one of its fields. Did you mean factor'),
        ('[{"kind": "load", "factor": 1, "factor": 2}]', '"factor" is used 2 times'),
        ('[{"kind": "load", "factor": NaN}]', "factor: it must be a finite number"),
        ('[{"kind": "load", "factor": 1e999}]', "factor: it must be a finite number"),
        ('[{"kind": "load", "factor": true}]', "factor: it must be a number"),
        ('[{"kind": "rule", "name": "voll", "value": [NaN]}]', "value: it must be plain JSON"),
        ('[{"kind": "sced_failure", "end": "2025-11-02 01:30"}]', "happens twice in Central"),
        ('[{"kind": "sced_failure", "end": "2025-03-09 02:30"}]', "the clocks skip that hour"),
        ('[{"kind": "offer", "resource": "A", "curve": [1, 2]}]', "curve: write a MW and a price"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, cause):
    with pytest.raises(InvalidInput, match=r"^a\.json: ") as refusal:
        read_change_file(text.encode(), "a.json")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1.5", 1.5),
        (".5", 0.5),
        ("$9,000", 9000),
        ("true", True),
        ("True", True),
        ("null", None),
        ("co-optimized", "co-optimized"),
        ("[[2500, 10]]", [[2500, 10]]),
    ],
)
def test_a_rule_on_the_command_line(written, value):
    setting = rule_setting(f"voll = {written}")
    assert setting == kinds.SetRule(name="voll", value=value)
    assert read_change_file(change_file_bytes(ChangeFile(changes=(setting,))), "").changes == (
        setting,
    )


@pytest.mark.parametrize("setting", ["voll", "voll=", "=3", "voll=[1,", "voll=1e999", "voll=1,5"])
def test_a_bad_rule_on_the_command_line(setting):
    with pytest.raises(InvalidInput, match=r"RULE=VALUE|^voll: "):
        rule_setting(setting)
