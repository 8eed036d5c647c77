"""Another ORDC on ERCOT's own files.

On 10 July 2023 VOLL is $5,000, the minimum contingency level 3,000 MW, μ 845 MW and σ 1,282 MW.
At an RTOLCAP of 3,422.5 MW and an RTOFFCAP of 422.5, both half-hours lose load with a chance of a
half. With a lambda of $1,000, RTOFFPA is then $1,000 and RTORPA $2,000.
"""

import io
from decimal import Decimal

import pytest
from django.core.management import call_command

from ercotmis.core.rest import BadField
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.studies.changes import kinds
from ercotmis.studies.engine.pieces import run_study
from ercotmis.studies.imported.runs import studied_runs
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing.rules.market_time import parse_moment

pytestmark = pytest.mark.django_db

ADDERS = "SCEDTimestamp,RepeatedHourFlag,SystemLambda,RTORPA,RTOFFPA,RTOLCAP,RTOFFCAP,RTORDPA"
PRICES = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice,DSTFlag"
)
LMPS = "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP"
AMPLE_MW = 30_000


@pytest.fixture
def load(tmp_path):
    def run(header, *rows):
        path = tmp_path / "file.csv"
        path.write_text("\n".join([header, *rows]))
        call_command("import_reports", path, stdout=io.StringIO())

    return run


def scarce(time, rtorpa=2000, rtoffpa=1000, rtordpa=0, rtolcap_mw=3422.5):
    return f"07/10/2023 {time},N,1000,{rtorpa},{rtoffpa},{rtolcap_mw},422.5,{rtordpa}"


def calm(time, system_lambda=20):
    return f"07/10/2023 {time},N,{system_lambda},0,0,{AMPLE_MW},0,0"


def price(interval, dollars, point="HB_NORTH,HU"):
    return f"07/10/2023,1,{interval},{point},{dollars},N"


def ask(end="00:15", day="2023-07-10", start="00:00", **values):
    changes = tuple(kinds.SetRule(name=name, value=value) for name, value in values.items())
    start, end = (parse_moment(f"{day}T{time}") for time in (start, end))
    return StudyQuestion(start=start, end=end, changes=changes)


def study(*args, **values):
    return run_study(ask(*args, **values))


def studied_prices(findings):
    return findings.prices["studied"].to_list()


def adders(findings):
    return dict(findings.service_prices["name", "studied"].iter_rows())


def test_a_price_moves_by_the_change_in_the_adder_weighted_by_time(load):
    # ERCOT's RTORPA is $10 over the formula's. The scarce run lasts for 270 of the 900 seconds.
    load(ADDERS, calm("00:00:20"), scarce("00:05:30", rtorpa=2010), calm("00:10:00"))
    load(PRICES, price(1, 917.01), price(1, 916.5, "LZ_WEST,LZ"), price(1, 916.75, "LZ_WEST,LZEW"))
    unchanged = study()
    assert studied_prices(unchanged) == unchanged.prices["posted"].to_list()
    assert "ERCOT's RTORPA to within $10.0000 in 3 runs" in unchanged.remarks[0]

    # Each chance becomes 0.75, which adds $1,000 to RTORPA and $500 to RTOFFPA.
    findings = study(reliability_factor=1.5)
    assert studied_prices(findings) == [Decimal(each) for each in ("1217.01", "1216.5", "1216.75")]
    assert adders(findings) == {"RTRSVPOR": 903, "RTRSVPOFF": 450, "RTRDP": 0}
    assert findings.amounts.is_empty()
    assert "Dispatch is not solved again" in findings.cannot_know[0]

    # These are exact, whatever ERCOT's μ and σ were: no adder at all, and all that VOLL leaves.
    assert adders(study(minimum_contingency_mw=4000))["RTRSVPOR"] == 1200
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,RTRSVPOR,RTRSVPOFF,RTRDP,DSTFlag"
    load(header, "07/10/2023,1,1,603.01,300,0,N")
    without = study(ordc_in_force=False).service_prices.filter(name="RTRSVPOR")
    assert without["posted", "studied"].rows() == [(Decimal("603.01"), 0)]


def test_the_deployment_adder_keeps_within_what_voll_leaves(load):
    times = [f"00:{minute:02}:00" for minute in range(0, 30, 5)]
    load(ADDERS, *(scarce(time, rtordpa=1500 if time < "00:15" else 2000) for time in times))
    load(PRICES, price(1, 4500), price(2, 5000))
    assert studied_prices(study("00:30", reliability_factor=1.5)) == [5000, 5000]

    # The first pricing run's lambda was $2,500. The second's was $3,000 or more.
    findings = study("00:30", ordc_in_force=False)
    assert studied_prices(findings) == [2500, 5000]
    assert "RTORDPA was cut off at VOLL" in findings.remarks[1]


def test_a_floor_on_the_adder_is_exact(load):
    load(ADDERS, *(f"07/10/2023 00:{m:02}:00,N,2{m},0.3,0,9000,9000,0" for m in (0, 5, 10)))
    load(PRICES, price(1, 25.3))
    assert studied_prices(study(rtorpa_floors=[[9500, 20]])) == [45]


def test_a_held_run_takes_the_studied_adders_of_the_run_that_it_holds(load):
    held = scarce("00:05:00", rtolcap_mw=AMPLE_MW)
    load(ADDERS, scarce("00:00:00"), held, calm("00:20:00"), calm("00:25:00"))
    load(PRICES, price(1, 3000), price(2, 1013.33), price(3, 20))
    findings = study("00:45", reliability_factor=1.5)
    assert studied_prices(findings) == [4000, Decimal("1346.66")]
    assert "skips runs" in findings.remarks[1]
    assert "left out, since their runs are not here" in findings.remarks[2]
    assert studied_prices(study("00:45")) == [3000, Decimal("1013.33"), 20]


def test_a_price_at_the_floor_rises_only_as_its_lmps_allow(load):
    times = ("00:00:00", "00:05:00", "00:10:00")
    load(ADDERS, *map(scarce, times))
    load(PRICES, price(1, -251, "A_RN,RN"), price(1, -200, "B_RN,RN"))
    assert studied_prices(study(ordc_in_force=False)) == [-251, -251]

    findings = study(reliability_factor=1.5)
    assert studied_prices(findings) == [-251, 800]
    assert "1 price at the floor may have risen" in findings.remarks[-1]

    load(LMPS, *(f"07/10/2023 {time},N,A_RN,-2900" for time in times))
    assert studied_prices(study(reliability_factor=1.5)) == [100, 800]


def test_the_hour_that_repeats_keeps_its_two_passes_apart(load):
    def hour(flag, rtolcap_mw):
        return [
            f"11/05/2023 01:{m:02}:00,{flag},{m},0,0,{rtolcap_mw},30000,0" for m in range(0, 60, 5)
        ]

    load(ADDERS, *hour("N", 12_000), *hour("Y", AMPLE_MW))
    load(PRICES, *(f"11/05/2023,2,{n},HB_NORTH,HU,30,{flag}" for flag in "NY" for n in range(1, 5)))
    findings = study("02:00", "2023-11-05", "00:00", rtorpa_floors=[[15_000, 5]])
    assert studied_prices(findings) == [35] * 4 + [30] * 4


def test_the_yearly_adders_alone_give_reserve_prices_and_name_what_is_missing(load):
    header = "Batch ID," + ADDERS.replace("SystemLambda", "System Lamda")  # as ERCOT spells it
    load(header, *(f"{minute},{scarce(f'00:{minute:02}:10')}" for minute in (0, 5, 10)))
    findings = study(voll=9000)
    assert adders(findings) == {"RTRSVPOR": 4000, "RTRSVPOFF": 2000, "RTRDP": 0}
    assert "Import NP6-905-CD" in findings.remarks[-1]


def test_what_needs_more_than_the_files_is_refused_with_the_cause(load):
    load(PRICES, price(1, 20), "01/10/2026,1,1,HB_NORTH,HU,20,N", "01/10/2013,1,1,HB_NORTH,HU,20,N")
    assert studied_prices(study(day="2026-01-10")) == [20]
    span = vars(ask())
    refused = {
        "from: This span has no posted reserves. Import NP6-323-CD": ask(voll=9000),
        "from: This span has no 15-minute prices": ask("02:00", start="01:00"),
        "changes.0: offer_cap cannot be changed on imported days": ask(offer_cap=2000),
        "changes.0: .* only the ORDC's rules": span | {"changes": (kinds.ScaleLoad(factor=2),)},
        "mode: .* no run can be chained": span | {"mode": StudyMode.CHAINED},
        "dam: .* cannot be cleared again": span | {"clears_dam": True},
        "to: .* has no ORDC adders": ask(day="2026-01-10", voll=9000),
        "from: ERCOT had no ORDC": ask(day="2013-01-10", voll=5000),
    }
    for expected, question in refused.items():
        name, problem = expected.split(": ", 1)
        with pytest.raises(BadField, match=problem) as raised:
            run_study(StudyQuestion(**question) if isinstance(question, dict) else question)
        assert raised.value.name == name


def test_ercots_own_run_is_reproduced_by_the_unchanged_rules(samples):
    path = samples / "NP6-323-CD" / "np6-323-cd-history-samples.csv"
    call_command("import_reports", path, stdout=io.StringIO())
    rows = posted_rows(ADDERS_AND_RESERVES, parse_moment("2014-06-01T00:01:06")).to_dicts()
    (run,) = studied_runs(rows, {})
    assert run.studied == run.posted == (Decimal("0.0033"), Decimal("0.0005"), 0)
    assert run.misfit == 0
