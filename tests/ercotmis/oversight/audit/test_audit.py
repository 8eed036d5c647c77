import hashlib
import io
from contextlib import nullcontext
from decimal import Decimal

import polars as pl
import pytest
from django.core.management import CommandError, call_command
from django.db.models import QuerySet

from ercotmis.core.jobs.models import Lane
from ercotmis.core.triggers import guards_lifted
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.postings.encoding import decode, encode
from ercotmis.mis.postings.models import Posting
from tests import quick_runs, sites

pytestmark = pytest.mark.drill


def audit(day="2025-07-15", *flags, fails=False):
    out = io.StringIO()
    with pytest.raises(CommandError, match="mismatch") if fails else nullcontext():
        call_command("audit", f"--day={day}", *flags, stdout=out)
    return out.getvalue()


def add_a_cent(report, price, *, hide, **which):
    posting = Posting.objects.filter(report=report, **which).earliest("sequence")
    rows = decode(posting.payload)
    cent = pl.when(pl.int_range(pl.len()) == 0).then(Decimal("0.01")).otherwise(0)
    payload = encode(rows.with_columns((pl.col(price) + cent).cast(rows.schema[price])))
    sha256 = hashlib.sha256(payload).hexdigest() if hide else posting.sha256
    with guards_lifted():
        QuerySet(Posting).filter(pk=posting.pk).update(payload=payload, sha256=sha256)


READINGS = [sites.snapshot((200 + n, 200), reserve_mw=4000) for n in range(4)]


@pytest.fixture
def day(market):
    sites.run(*READINGS)


@pytest.mark.parametrize(
    ("report", "price", "named"),
    [
        ("np6-788-cd", "LMP", "LMP EAST_RN at 2025-07-15 12:00:00 CDT is 50.01, but"),
        ("np6-787-cd", "LMP", "LMP EAST_BUS"),
        ("np6-905-cd", "settlementPointPrice", "SettlementPointPrice EAST_RN RN"),
        ("np6-322-cd", "systemLambda", "SystemLambda"),
        ("np6-323-cd", "RTORPA", "RTORPA"),
        ("np6-323-cd", "RTORDPA", "RTORDPA"),
        ("np6-324-cd", "RTRSVPOFF", "RTRSVPOFF"),
        ("np6-86-cd", "shadowPrice", "ShadowPrice TIE"),
    ],
)
def test_one_cent_fails_the_audit_and_is_named(market, report, price, named):
    sites.take("bus-mapping", sites.NOON)
    quick_runs.run(*READINGS)
    assert "has no mismatch" in audit()
    add_a_cent(report, price, hide=True)
    assert f"Mismatch: {report} {named}" in audit(fails=True)


def test_a_checksum_fails_too_and_the_price_is_still_named(day):
    add_a_cent("np6-788-cd", "LMP", hide=False)
    found = audit(fails=True)
    assert "fails its checksum" in found
    assert "LMP EAST_RN" in found


def named_in(found):
    """Each price that the audit blames on the stored inputs."""
    return [line for line in found.splitlines() if "but the stored inputs give" in line]


@pytest.mark.parametrize(
    ("report", "price", "named"),
    [
        ("np6-787-cd", "LMP", "LMP EAST_BUS at 2025-07-15 12:00:00 CDT is 50.01"),
        ("np6-970-cd", "LMP", "LMP EAST_RN 1 at 2025-07-15 12:00:00 CDT is 50.01"),
        ("np6-325-cd", "RTORDPA", "RTORDPA 1 at 2025-07-15 12:00:00 CDT is 0.0100"),
    ],
)
def test_a_damaged_posting_is_worked_out_again_to_name_the_price(day, report, price, named):
    add_a_cent(report, price, hide=False)
    (only,) = named_in(audit(fails=True))
    assert only.startswith(f"Mismatch: {report} {named}")


def test_damage_is_named_once_and_does_not_vouch_for_the_other_projections(day):
    add_a_cent("np6-787-cd", "LMP", hide=False)
    add_a_cent("np6-970-cd", "LMP", hide=False)
    found = audit("2025-07-15", "--resolve", fails=True)
    assert len(named_in(found)) == 2
    assert "Not checked: RTD Indicative LMPs" in found


def test_a_damaged_held_price_is_named_from_the_run_that_it_holds(market):
    sites.run_at_prices(30, None, 32, lanes=Lane.values)
    add_a_cent("np6-787-cd", "LMP", hide=False, span_start=sites.minutes(10))
    (only,) = named_in(audit(fails=True))
    assert only.endswith("12:10:00 CDT is 30.01, but the stored inputs give 30.00.")


def test_damage_is_still_found_once_the_inputs_are_gone(day):
    add_a_cent("np6-970-cd", "LMP", hide=False)
    QuerySet(ScedRun).update(inputs=b"")
    assert "which cannot be worked out again" in audit(fails=True)


def test_solving_again_checks_the_prices_against_the_inputs(day):
    assert "Checked 8 values of LMP in np6-787-cd, from the stored" in audit(
        "2025-07-15", "--resolve"
    )
    add_a_cent("np6-787-cd", "LMP", hide=True)
    assert "but the stored inputs give 50.00" in audit("2025-07-15", "--resolve", fails=True)


def test_held_and_corrected_prices_audit_clean(desk):
    sites.run_at_prices(30, 900, 31, None, 32, 33, 34, 35, 36, 37, lanes=Lane.values)
    desk.open("12:05", "12:10")
    desk.correct("set_failed")
    desk.open("12:40", "12:45")
    desk.correct(
        "upload", upload="SCEDTimestamp,SettlementPoint,LMP\n07/15/2025 12:40:00,WEST_RN,1"
    )
    assert "Not checked: 1 SCED prices at Settlement Points, which a correction set" in audit()


def test_a_day_ahead_price_is_audited(eve):
    eve.energy()
    eve.run("10:00")
    audit(eve.day)
    add_a_cent("np4-190-cd", "settlementPointPrice", hide=True)
    assert "np4-190-cd SettlementPointPrice EAST_RN" in audit(eve.day, fails=True)


def test_the_dams_lambda_is_named(eve):
    eve.energy()
    eve.run("10:00")
    add_a_cent("np4-523-cd", "systemLambda", hide=True)
    assert "Mismatch: np4-523-cd SystemLambda" in audit(eve.day, fails=True)


def test_a_damaged_day_ahead_bus_price_is_named(eve):
    eve.energy()
    eve.run("10:00")
    add_a_cent("np4-183-cd", "LMP", hide=False)
    (only,) = named_in(audit(eve.day, fails=True))
    assert "np4-183-cd LMP EAST_BUS at 2025-07-16 00:00:00 CDT is 50.01" in only


def test_an_mcpc_is_named_from_the_awards(eve):
    eve.plan(reg_down_mw=10)
    eve.energy()
    eve.service("EAST", 50, reg_down_price=7)
    eve.run("10:00")
    assert "Checked 24 MCPCs in np4-188-cd, from the awards" in audit(eve.day)
    add_a_cent("np4-188-cd", "MCPC", hide=True)
    named = "np4-188-cd MCPC REGDN at 2025-07-16 00:00:00 CDT is 7.01, but the awards give 7.00"
    assert named in audit(eve.day, fails=True)


def test_a_sasms_mcpc_is_named_and_a_corrected_one_is_not(eve, desk):
    eve.plan(rrs_mw=40)
    eve.energy()
    eve.run("10:00", "10:30")
    eve.service("WEST", 50, rrs_price=25)
    eve.run("11:05")
    eve.at("15:00", days=1)
    desk.open("05:00", "06:00", day=eve.day, price_kind="sasm")
    upload = "DeliveryDate,HourEnding,SASMID,ASType,MCPC\n7/16/2025,6:00,7/15/2025 11:05,RRS,20"
    desk.correct("upload", upload=upload)
    assert "Checked 24 MCPCs in np6-569-cd, from the awards" in audit(eve.day)
    add_a_cent("np6-569-cd", "MCPC", hide=True)
    assert "00:00:00 CDT is 25.01, but the awards give 25.00" in audit(eve.day, fails=True)


def test_prices_that_nothing_rebuilds_are_said_to_be_unchecked(db, tmp_path):
    path = tmp_path / "mcpcs.csv"
    path.write_text("DeliveryDate,HourEnding,AncillaryType,MCPC\n07/15/2025,1,RRS,5")
    call_command("import_reports", path, stdout=io.StringIO())
    assert "Not checked: 1 MCPCs in np4-188-cd, at which no award is posted" in audit()


def test_imported_runs_are_audited_as_far_as_they_go(db, tmp_path):
    times = ("11:57:55", "12:00:33", "12:05:22", "12:10:24")
    files = {
        "lmps": "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n"
        + "".join(
            f"07/15/2013 {t},N,A,{p}\n" for t, p in zip(times, (20, 30, 40, 100), strict=True)
        ),
        "prices": "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,"
        "SettlementPointType,SettlementPointPrice\n07/15/2013,13,1,A,RN,54.49\n07/15/2013,13,2,A,RN,9",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        call_command("import_reports", tmp_path / name, stdout=io.StringIO())
    found = audit("2013-07-15", fails=True)
    assert "is 54.49, but the SCED runs give 54.46" in found
    assert "Not checked: 1 15-minute prices, for want" in found
