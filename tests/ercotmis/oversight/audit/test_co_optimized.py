"""The audit and the monitor, on co-optimized days that are sound and that were tampered with."""

import hashlib
import io
from datetime import timedelta
from decimal import Decimal

import polars as pl
import pytest
from django.core.management import call_command
from django.db.models import QuerySet

from ercotmis.core.triggers import guards_lifted
from ercotmis.mis.postings.encoding import decode, encode
from ercotmis.mis.postings.models import Posting
from ercotmis.oversight.corrections.models import Flag
from ercotmis.oversight.corrections.monitor import prepare_monitor
from tests import co_optimizing as site
from tests.co_optimizing import DAY, run, snapshot
from tests.ercotmis.oversight.audit.test_audit import audit
from tests.markets import NOON
from tests.sites import minutes

RRS = pl.col("ASType") == "RRS"
WEST = pl.col("resourceName") == "WEST_UNIT"
EVERY_ROW = pl.lit(True)


def tamper(report, rows, start=NOON, **added):
    """Add to some values in a report's postings of one time, and mend their checksums."""
    for posting in Posting.objects.filter(report=report, span_start=start):
        table = decode(posting.payload)
        for name, by in added.items():
            more = pl.when(rows).then(Decimal(by)).otherwise(0)
            table = table.with_columns((pl.col(name) + more).cast(table.schema[name]))
        payload = encode(table)
        mended = {"payload": payload, "sha256": hashlib.sha256(payload).hexdigest()}
        with guards_lifted():
            QuerySet(Posting).filter(pk=posting.pk).update(**mended)


def flags():
    return {each.check_failed: each.detail for each in Flag.objects.all()}


@pytest.fixture
def day(db):
    """A battery holds ECRS with all its charge, a deployment sets adders, and a run fails."""
    site.create_market(battery=True)
    site.post_plan(ECRS=10)
    site.deploy_ers(60)
    run(*[snapshot((70, 50 + n / 10), soc_mwh=5) for n in range(2)], None, snapshot(soc_mwh=5))


def test_a_sound_day_passes_and_one_wrong_mcpc_or_award_does_not(day):
    assert flags() == {}
    found = audit()
    assert "Checked 5 15-minute MCPCs, from the SCED runs" in found
    assert "Checked 10 uncapped MCPCs, from the curves and offers that set them" in found
    assert "reserves" not in found
    assert "RTORPA" not in found

    tamper("np6-331-cd", RRS, MCPC="0.01")
    tamper("np6-332-cd", RRS, MCPC="0.01")
    tamper("np6-332-cd", RRS, minutes(10), uncappedMCPC="0.01")
    tamper("np6-323-cd", EVERY_ROW, RTRDPAECRS="0.01")
    tamper("np6-324-cd", EVERY_ROW, RTRDPRU="0.01")
    tamper("np6-788-cd", pl.col("settlementPoint") == "EAST_RN", uncappedLMP="0.01")
    tamper("sced-as-awards", WEST, RRS="0.05")
    found = audit(fails=True)
    for mismatch in (
        "np6-331-cd MCPC RRS at 2025-07-15 12:00:00 CDT is 32.01, but the SCED runs give 32.00",
        "np6-332-cd MCPC RRS at 2025-07-15 12:00:00 CDT is 32.01, but the uncapped values",
        "UncappedMCPC RRS at 2025-07-15 12:10:00 CDT is 32.01, but the runs that they hold",
        "np6-323-cd RTRDPAECRS at 2025-07-15 12:00:00",
        "np6-324-cd RTRDPRU at 2025-07-15 12:00:00",
        "np6-788-cd UncappedLMP EAST_RN",
        "30.00 MW of RRS are posted in all, but awards give 30.05",
        "WEST_UNIT has 30.05 MW of RRS, but its offer's blocks give 30.00",
    ):
        assert mismatch in found


def test_solving_again_finds_awards_that_were_changed_everywhere(db):
    site.create_market()
    run(snapshot())
    tamper("sced-as-awards", WEST, RRS="-1")
    tamper("sced-as-offers", WEST & (pl.col("block") == 1), RRSAward="-1")
    tamper("sced-as-totals", RRS, awarded="-1")
    found = audit(str(DAY), "--resolve", fails=True)
    assert (
        "RRS WEST_UNIT at 2025-07-15 12:00:00 CDT is 29.00, but the stored inputs give 30" in found
    )
    assert found.count("Mismatch") == 1


def test_the_monitor_flags_mcpcs_awards_and_charges_that_cannot_be(db):
    site.create_market(battery=True)
    site.post_plan(ECRS=2)
    run(snapshot(soc_mwh=5))
    tamper("np6-332-cd", RRS, MCPC="-22", uncappedMCPC="-22")
    tamper("sced-as-awards", pl.col("resourceName") == "BATTERY", ECRS="8")
    tamper("np6-788-cd", pl.col("settlementPoint") == "HB_EAST", LMP="1")
    prepare_monitor(NOON)(NOON)
    found = flags()
    assert "HB_EAST is at 51.00, but its uncapped LMP and the cap give 50.00" in found["parts"]
    assert (
        "RRS is 10.00 before its cap, but the curve or offer that set it gives 32.00"
        in found["parts"]
    )
    assert "30.0 MW of RRS at an MCPC of 10.00, which is less than it costs" in found["awards"]
    assert "BATTERY cannot keep up its awards" in found["awards"]

    Flag.objects.all().delete()
    run(snapshot((70, 51), soc_mwh=30, west={"rrs_capability_mw": 5.0}), start=minutes(5))
    found = flags()
    assert "The MCPC of RRS is at 5,000.00" in found["spike"]
    assert found["impossible_telemetry"] == "BATTERY went from 5.0 to 30.0 MWh in one run."


@pytest.mark.drill
@pytest.mark.once
def test_runs_that_hold_prices_across_a_change_of_design_pass(db):
    site.create_market()
    site.set_rule("market_design", "ordc", DAY + timedelta(days=1))
    short = snapshot((95, 200))  # so that the prices that are held were capped
    run(short, None, *[snapshot((70, 50 + n)) for n in range(2)], start=minutes(715))
    assert "held prices, from the runs that they hold" in audit(str(DAY + timedelta(days=1)))


def test_an_imported_day_is_audited_as_far_as_ercots_files_go(db, tmp_path):
    """Example 13 of the design: uneven runs, with an adder in the last."""
    times = [f"01/15/2026 {time},N" for time in ("11:57:55", "12:00:33", "12:05:22", "12:10:24")]
    adders = "RTRDPA,RTRDPARUS,RTRDPARDS,RTRDPARRS,RTRDPAECRS,RTRDPANSS"
    files = {
        "runs": ["SCEDTimestamp,RepeatedHourFlag,ASType,MCPC"]
        + [f"{time},RRS,{mcpc}" for time, mcpc in zip(times, (2, 4, 10, 40), strict=True)],
        "adders": [f"SCEDTimestamp,RepeatedHourFlag,SystemLambda,{adders}"]
        + [f"{time},20,0,0,0,{rrs},0,0" for time, rrs in zip(times, (0, 0, 0, 5), strict=True)],
        "means": [
            "DeliveryDate,DeliveryHour,DeliveryInterval,RTRDPA,RTRDPRU,RTRDPRD,RTRDPRRS,RTRDPECRS,"
            "RTRDPNS,RepeatedHourFlag",
            "01/15/2026,13,1,0,0,0,1.53,0,0,N",
        ],
        "prices": [
            "DeliveryDate,DeliveryHour,DeliveryInterval,RepeatedHourFlag,ASType,MCPC",
            "01/15/2026,13,1,N,RRS,18.53",
        ],
    }
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines))
        call_command("import_reports", tmp_path / name, stdout=io.StringIO())
    found = audit("2026-01-15", fails=True)
    assert "is 18.53, but the SCED runs give 18.51" in found
    assert "Checked 1 15-minute values of RTRDPRRS" in found
    assert found.count("Mismatch") == 1
    assert "reserves" not in found
