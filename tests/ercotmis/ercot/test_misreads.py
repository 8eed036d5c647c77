"""A file is loaded only as what it surely is, and the later of two postings wins."""

import io
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ercotmis.ercot.importing import storing
from ercotmis.ercot.importing.reading import read_reports
from ercotmis.mis.postings.catalogue import all_reports
from ercotmis.mis.postings.models import Posting
from pricing import InvalidInput
from tests import sites
from tests.ercotmis.core.files.bombs import zipped
from tests.sites import column, json_rows

pytestmark = pytest.mark.django_db
FAULTS = Path(__file__).parent / "faults"
DAM = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
DISCLOSURE = "SCED Time Stamp,Resource Name,HSL,Base Point\n02/02/2026 19:00:15,ALDER_G1,100,{}"


def run_import(*paths):
    call_command("import_reports", *paths, stdout=(out := io.StringIO()))
    return out.getvalue()


@pytest.fixture
def load(tmp_path):
    def run(data, name="file.csv"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return run_import(tmp_path / name)

    return run


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("rt_hourly.csv", "hourly real-time prices"),
        ("cop.csv", "The nearest is np4-179-cd, which has no QSE Name"),
        ("dam_awards.csv", "The nearest is np4-190-cd, which has no QSE Name"),
    ],
)
def test_a_file_that_only_holds_a_reports_columns_changes_nothing(client, name, cause):
    run_import(FAULTS / "dam.csv")
    with pytest.raises(CommandError, match=cause):
        run_import(FAULTS / name)
    assert column(client, "np4-190-cd", "settlementPointPrice", location="HB_NORTH") == [30, 32]
    assert Posting.objects.count() == 1


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("DeliveryDate,DeliveryHour,SettlementPoint,SettlementPointPrice", "hourly real-time"),
        ("DeliveryDate,HourEnding,SettlementPointName,SettlementPointPrice", "hourly real-time"),
        ("DeliveryDate,DeliveryHour,SystemLambda,DSTFlag", "hourly real-time"),
        ("DeliveryDate,DeliveryHour,AncillaryType,MCPC,DSTFlag", "hourly real-time"),
        (
            "DeliveryDate,DeliveryHour,SettlementPointName,SPPOriginal,SPPCorrected,"
            "PriceCorrectionTime",
            "hourly real-time",
        ),
        (f"{DAM},Market", "no Market"),
        (f"{DAM},Scenario name", "no Scenario name"),
        (f"{DAM},OfferID", "no OfferID"),
        (f"{DAM},a,b,c,d,e,f", r"no a, b, c, d \(and 2 more\)"),
        ("Delivery Date,Hour Ending,QSE Name,REGUP,REGDN,RRS,NSPIN", "no QSE Name"),
        ("DeliveryDate,HourEnding,SASM ID,AncillaryType,Quantity", "no SASM ID"),
        ("Name", "head it NAME"),
    ],
)
def test_the_relatives_are_refused(header, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_reports(header.encode(), None)


def test_no_report_that_is_not_public_can_be_imported():
    for report in (each for each in all_reports() if each.area != "public"):
        header = ",".join(column.csv_name for column in report.columns)
        for saved in (header, f"{header},Remarks"):
            with pytest.raises(InvalidInput, match=r"Only Public reports|not those of any Public"):
                read_reports(saved.encode(), None)


def test_columns_of_remarks_are_left_out(load, client):
    said = load(f"id,{DAM},Remarks,Month\n1,07/15/2025,1,A,7,N,checked,July")
    assert "The column Remarks is not part of np4-190-cd" in said
    assert column(client, "np4-190-cd", "settlementPointPrice") == [7]


def test_ercots_name_for_a_file_says_which_report_it_is(load, client):
    name = "cdr.{:08}.0000000000000000.20250714.123000.X.csv".format
    with pytest.raises(CommandError, match="type 12301, so it is not np4-190-cd"):
        load(f"{DAM}\n07/15/2025,1,A,9,N", name(12301))
    load(f"{DAM},UncappedPrice\n07/15/2025,1,A,7,N,8", name(12331))
    assert column(client, "np4-190-cd", "settlementPointPrice") == [7]


def test_a_wide_report_may_gain_columns(load, client):
    points = ",".join(f"SCED1 Curve-{part}{n}" for n in range(1, 8) for part in ("MW", "Price"))
    header, row = DISCLOSURE.format(20).splitlines()
    load(f"{header},{points},AS Awards NEW\n{row}{',' * 14},5")
    assert column(client, "np3-965-er", "basePoint") == [20]


@pytest.mark.parametrize(
    ("name", "in_use"),
    [("np3-565_one_model.csv", []), ("np3-565.csv", [("E", True, 48000), ("E", True, 48800)])],
)
def test_each_models_forecast_is_its_own_report(client, name, in_use):
    run_import(FAULTS / name)
    rows = [(r["model"], r["inUseFlag"], r["systemTotal"]) for r in json_rows(client, "np3-565-cd")]
    assert sorted(rows) == [("A3", False, 40000), ("A3", False, 40800), *in_use]
    assert json_rows(client, "np3-561-cd") == []


@pytest.mark.parametrize(
    ("place", "report"), [("ElectricalBus", "np6-787-cd"), ("SettlementPoint", "np6-788-cd")]
)
def test_a_correction_changes_the_uncapped_price_too(load, client, place, report):
    load((FAULTS / "bus_correction.csv").read_text().replace("ElectricalBus", place))
    for as_of, prices in (("2026-09-16T15:59", (5000, 5300)), ("2026-09-16T16:00", (4000, 4000))):
        (row,) = json_rows(client, report, as_of=as_of)
        assert (row["LMP"], row["uncappedLMP"]) == prices


def test_a_correction_that_changes_no_other_report_says_so(load):
    said = load(
        "SCEDTimestamp,ConstrID,ConstrName,ContingencyName,ShadowPriceOrig,ShadowPriceCorrected,"
        "LimitOrig,LimitCorrected,ValueOriginal,ValueCorrected,PriceCorrectionTime\n"
        "07/15/2025 12:00:12,1,A,B,9,8,1,1,1,1,07/16/2025 16:00:00"
    )
    assert "only a part of each row of np6-86-cd, which is left as it was" in said


@pytest.mark.parametrize(("first", "second"), [(100, 89), (89, 100)])
@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
def test_the_later_of_two_disclosures_wins(load, client, first, second, step):
    for day, mw in [("03", first), ("10", second)][::step]:
        load(DISCLOSURE.format(mw), f"60d_SCED_Gen_Resource_Data-{day}-APR-26.csv")
    moments = ("2026-04-03T04:59", "2026-04-03T05:00", "2026-04-10T05:00")
    seen = [column(client, "np3-965-er", "basePoint", as_of=at) for at in moments]
    assert seen == [[], [first], [second]]


@pytest.mark.parametrize(("first", "second"), [(100, 89), (89, 100)])
def test_a_repost_under_the_same_name_is_dated_by_its_zip(load, client, first, second):
    for day, mw in (("20260420", second), ("20260403", first)):
        data = zipped({"60d_SCED_Gen_Resource_Data-03-APR-26.csv": DISCLOSURE.format(mw)})
        load(data, f"ext.00013052.0000000000000000.{day}.055240368.60_Day_SCED_Disclosure.zip")
    assert column(client, "np3-965-er", "basePoint") == [second]


def test_a_renamed_disclosure_counts_as_posted_after_60_days(load, client):
    load(DISCLOSURE.format(89))
    assert column(client, "np3-965-er", "basePoint", as_of="2026-04-03T04:59") == []
    assert column(client, "np3-965-er", "basePoint", as_of="2026-04-03T05:00") == [89]


def daily_prices(count, last=date(2021, 12, 31)):
    days = (last - timedelta(days=n) for n in range(count))
    return "\n".join([DAM, *(f"{day:%m/%d/%Y},12,A,7,N" for day in days)])


def test_the_lock_is_held_for_a_few_queries_at_a_time(load, monkeypatch):
    pauses = []
    monkeypatch.setattr(storing, "sleep", pauses.append)
    holds, exclusive = [], storing.exclusive

    @contextmanager
    def counted():
        with exclusive(), CaptureQueriesContext(connection) as queries:
            before = Posting.objects.count()
            yield
            holds.append((Posting.objects.count() - before, len(queries)))

    monkeypatch.setattr(storing, "exclusive", counted)
    load(daily_prices(250))
    assert [postings for postings, _ in holds] == [100, 100, 50]
    assert max(queries for _, queries in holds) < 15
    assert len(pauses) == 2
    assert "with nothing new" in load(daily_prices(250))
    assert len(holds) == 3


def test_a_long_file_that_is_refused_stores_none_of_its_days(load, desk):
    sites.run(sites.snapshot())
    with pytest.raises(CommandError, match="computed 2025-07-15"):
        load(daily_prices(150, last=date(2025, 7, 15)))
    assert not Posting.objects.filter(origin="imported").exists()


def test_what_is_posted_during_an_import_is_heeded(load, monkeypatch):
    monkeypatch.setattr(storing, "sleep", lambda _: load(daily_prices(10), "other.csv"))
    assert "140 new rows, and 10 already there" in load(daily_prices(150))
    assert Posting.objects.count() == 150


def test_a_day_that_is_computed_during_an_import_is_not_mixed(load, market, monkeypatch):
    monkeypatch.setattr(storing, "sleep", lambda _: sites.run(sites.snapshot()))
    with pytest.raises(CommandError, match=r"computed 2025-07-15.* before 2025-07-15 were already"):
        load(daily_prices(101, last=date(2025, 7, 15)))
    assert Posting.objects.filter(origin="imported").count() == 100
