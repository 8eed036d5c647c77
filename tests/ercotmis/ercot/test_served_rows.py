"""Clients get each row that they ask for once and no other, and no request reads without limit."""

import csv
import io
import json
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.management import call_command

from ercotmis.ercot.serving import answers, data, listings, paging, public_api
from ercotmis.mis.postings import payloads
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.publish import draft, publish, table
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.sites import minutes, post_lmps

pytestmark = pytest.mark.django_db
FILES = Path(__file__).with_name("served")
API = "/api/public-reports"
DAM = f"{API}/np4-190-cd/dam_stlmnt_pnt_prices"
LMPS = f"{API}/np6-788-cd/lmp_node_zone_hub"
SPPS = f"{API}/np6-905-cd/spp_node_zone_hub"
RT_HEADER = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice,DSTFlag\n"
)


@pytest.fixture
def load(tmp_path):
    def run(name, text=None):
        path = FILES / name
        if text:
            (path := tmp_path / name).write_text(text)
        call_command("import_reports", str(path), stdout=io.StringIO())

    return run


def listing(client, type_id, **headers):
    answer = client.get(f"/misapp/servlets/IceDocListJsonWS?reportTypeId={type_id}", **headers)
    listed = [each["Document"] for each in answer.json()["ListDocsByRptTypeRes"]["DocumentList"]]
    return [each for each in listed if each["FriendlyName"].endswith("csv")]


def cells(zipped, column):
    archive = zipfile.ZipFile(io.BytesIO(zipped))
    text = archive.read(archive.namelist()[0]).decode()
    return [float(row[column]) for row in csv.DictReader(io.StringIO(text))]


def download(client, document, column="SettlementPointPrice"):
    answer = client.get(f"/misdownload/servlets/mirDownload?doclookupId={document['DocID']}")
    return cells(sites.body(answer), column)


def archived(client, report, since, until, column="SettlementPointPrice"):
    """As gridstatus reads the archive: list a range, then download it in bulk."""
    span = {"postDatetimeFrom": since, "postDatetimeTo": until}
    ids = [each["docId"] for each in client.get(f"{API}/archive/{report}", span).json()["archives"]]
    answer = client.post(f"{API}/archive/{report}/download", {"docIds": ids}, "application/json")
    outer = zipfile.ZipFile(io.BytesIO(sites.body(answer)))
    return sorted(cell for name in outer.namelist() for cell in cells(outer.read(name), column))


def column(client, address, place, **parameters):
    return [row[place] for row in client.get(address, parameters).json()["data"]]


def test_a_history_is_a_document_for_each_interval(client, load):
    load("rt_history.csv")
    listed = listing(client, 12301)
    assert [(each["FriendlyName"][13:26], download(client, each)) for each in listed[2:5]] == [
        ("20250618_0015", [18.01]),
        ("20250618_0000", [17.24]),
        ("20250617_1215", [17.13]),
    ]
    day = archived(client, "np6-905-cd", "2025-06-17T00:15:00", "2025-06-18T00:15:00")
    assert day == [17.01, 17.13, 17.24]


def test_a_days_load_does_not_bring_the_next(client, load):
    load("load_history.csv")
    day = archived(client, "np6-345-cd", "2025-06-18T00:00:00", "2025-06-19T00:00:00", "COAST")
    assert day == [1701, 1724]


@pytest.mark.parametrize("names", [("dam.csv", "dam_daily.csv"), ("dam_daily.csv", "dam.csv")])
def test_overlapping_files_make_one_document(client, load, names):
    load(names[0])
    (first,) = listing(client, 12331)
    as_first_served = download(client, first)
    load(names[1])
    (merged,) = listing(client, 12331)
    assert download(client, merged) == [29, 30, 31, 32, 33]
    assert merged["PublishDate"] == "2025-06-16T13:30:00-05:00"
    assert download(client, first) == as_first_served


def test_a_file_posted_again_replaces_the_historys_row_and_its_own_first(client, load):
    load("rt_history.csv")
    for posted, price in (("121702", 40), ("123000", 41)):
        name = f"cdr.00012301.0000000000000000.20250617.{posted}.SPPHLZNP6905_20250617_1215.csv"
        load(name, f"{RT_HEADER}06/17/2025,13,1,HB_NORTH,HU,{price},N\n")
    day = archived(client, "np6-905-cd", "2025-06-17T00:15:00", "2025-06-18T00:15:00")
    assert day == [17.01, 17.24, 41]
    assert listing(client, 12301)[4]["PublishDate"] == "2025-06-17T12:17:02-05:00"


def test_a_run_in_two_files_of_shadow_prices_is_served_once(client, load):
    header = ",".join(each.csv_name for each in CATALOGUE["np6-86-cd"].columns)
    for minutes_held in ((10, 15), (15, 20)):
        rows = (
            f"06/17/2025 12:{minute}:00,N,1,TIE,BASE CASE,{minute},3500,9,9,0,A,B,138,138,COMP"
            for minute in minutes_held
        )
        load(f"from_{minutes_held[0]}.csv", "\n".join([header, *rows]))
    served = archived(client, "np6-86-cd", "2025-06-17", "2025-06-18", "ShadowPrice")
    assert served == [10, 15, 20]


def test_a_file_that_crosses_midnight_is_served_whole(client, load):
    name = "cdr.00012301.0000000000000000.20250618.001702.SPPHLZNP6905_20250618_0015.csv"
    rows = "06/17/2025,24,4,HB_NORTH,HU,1,N\n06/18/2025,1,1,HB_NORTH,HU,2,N\n"
    load(name, RT_HEADER + rows)
    assert [download(client, each) for each in listing(client, 12301)] == [[2], [1]]
    assert archived(client, "np6-905-cd", "2025-06-18", "2025-06-18") == [1, 2]


def test_an_imported_correction_changes_the_data_and_not_the_documents(client, load):
    load("rt_history.csv")
    header = RT_HEADER.replace(
        "SettlementPointPrice", "SPPOriginal,SPPCorrected,PriceCorrectionTime"
    )
    load("correction.csv", f"{header}06/17/2025,13,1,HB_NORTH,HU,17.13,99,06/19/2025 10:00:00,N\n")
    day = archived(client, "np6-905-cd", "2025-06-17T00:15:00", "2025-06-20T00:00:00")
    assert day == [17.01, 17.13, 17.24, 18.01, 18.13, 18.24]
    assert column(client, SPPS, 5, deliveryHourFrom=13, deliveryHourTo=13) == [18.13, 99, 16.13]


def test_each_pass_of_the_repeated_hour_has_its_own_documents_and_rows(client, load):
    rows = "11/02/2025 01:30:10,N,A,1\n11/02/2025 01:30:10,Y,A,2\n"
    load("lmps.csv", f"SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n{rows}")
    listed = listing(client, 12300)
    assert [("xhr" in d["FriendlyName"], download(client, d, "LMP")) for d in listed] == [
        (True, [2]),
        (False, [1]),
    ]
    second_pass = "2025-11-02T01:00:00-06:00"
    assert archived(client, "np6-788-cd", second_pass, "2025-11-02", "LMP") == [2]
    assert column(client, LMPS, 3, SCEDTimestampFrom=second_pass) == [2]
    assert column(client, LMPS, 3, SCEDTimestampTo=second_pass) == [1]
    assert column(client, LMPS, 3, SCEDTimestampFrom="2025-11-02T01:00:00") == [2, 1]


def test_archive_pages_interleave_cut_days_and_posted_documents(client, load):
    rows = "".join(f"07/{day}/2025 12:0{n}:00,N,A,1\n" for day in (14, 16) for n in (0, 5))
    load("lmps.csv", f"SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n{rows}")
    for n in range(6):
        post_lmps(minutes(5 * n), A=1)
    pages = [client.get(f"{API}/archive/np6-788-cd?size=2&page={n}").json() for n in range(1, 7)]
    assert {page["_meta"]["totalRecords"] for page in pages} == {10}
    assert [each["postDatetime"][8:16] for page in pages for each in page["archives"]] == [
        *("16T12:05", "16T12:00", "15T12:25", "15T12:20", "15T12:15"),
        *("15T12:10", "15T12:05", "15T12:00", "14T12:05", "14T12:00"),
    ]


def test_a_listed_posting_time_finds_its_document(client):
    post_lmps(minutes(0), minutes(0) + timedelta(microseconds=123_456), A=7)
    posted = client.get(f"{API}/archive/np6-788-cd").json()["archives"][0]["postDatetime"]
    assert archived(client, "np6-788-cd", posted, posted, "LMP") == [7]


def test_a_mirror_gets_an_imported_day_in_one_piece(client, load):
    load("rt_history.csv")
    listed = listing(client, 12301, headers={"User-Agent": "ercotmis"})
    assert [download(client, each)[1] for each in listed] == [18.13, 17.13, 16.13]


@pytest.mark.parametrize(
    ("query", "prices"),
    [
        ("settlementPoint=HB_NORTH,HB_WEST", [30, 31, 32, 33]),
        ("settlementPoint=HB_WEST, NOWHERE", [31, 33]),
        ("hourEnding=2:00", [32, 33]),
        ("hourEnding=1,02:00&settlementPoint=HB_NORTH", [30, 32]),
        ("deliveryDateFrom=2025-06-18T01:00:00Z&hourEnding=1", [30, 31]),
    ],
)
def test_a_filter_is_read_as_it_was_meant(client, load, query, prices):
    load("dam.csv")
    assert [row[3] for row in client.get(f"{DAM}?{query}").json()["data"]] == prices


@pytest.mark.parametrize(
    "address",
    [
        f"{DAM}?settlementPoint=",
        f"{DAM}?hourEnding=noon",
        f"{DAM}?deliveryDateFrom=2025-06-18&deliveryDateTo=2025-06-17",
        f"{DAM}?page=1000000&size=500000",
        f"{API}/archive/np4-190-cd?postDatetimeFrom=2025-06-18&postDatetimeTo=2025-06-17",
    ],
)
def test_a_filter_that_could_match_nothing_is_refused(client, address):
    assert client.get(address).status_code == 400


def test_a_range_to_midnight_leaves_out_the_next_days_first_run(client):
    for day, price in (("15", 1), ("16", 2)):
        post_lmps(parse_moment(f"2025-07-{day}T00:00"), A=price)
    first, second = "2025-07-15T00:00:00", "2025-07-16T00:00:00"
    assert column(client, LMPS, 3, SCEDTimestampFrom=first, SCEDTimestampTo=second) == [1]
    assert column(client, LMPS, 3, SCEDTimestampFrom=second, SCEDTimestampTo=second) == [2]


def test_a_forecast_is_found_by_its_posting_time_after_another_replaces_it(client):
    report = CATALOGUE["np3-560-cd"]
    for posted, mw in ((minutes(0), 100.0), (minutes(60), 200.0)):
        values = {name: [mw] for name in list(report.schema)[1:]}
        publish(draft(report, table(report, minutes(600), values)), posted)
    address = f"{API}/np3-560-cd/7d_load_fcast_by_fzn"
    assert column(client, address, 3) == [200]
    assert column(client, address, 3, postedDatetimeTo="2025-07-15T12:30:00") == [100]


@pytest.fixture
def week(monkeypatch):
    """A run on each of seven days, with two points. It returns the days that have been read."""
    for day in range(7):
        post_lmps(minutes(1440 * day), A=day, B=10 - day)
    days_read, load = [], payloads.load
    monkeypatch.setattr(
        payloads, "load", lambda r, day, s: days_read.append(day) or load(r, day, s)
    )
    return days_read


def test_a_long_history_is_never_read_whole(client, week, monkeypatch):
    monkeypatch.setattr(data, "MOST_ROWS_SEARCHED", 8)
    page = client.get(LMPS).json()
    assert [row[3] for row in page["data"] if row[2] == "A"] == [6, 5, 4, 3]
    assert "from 2025-07-18 on" in page["_meta"]["note"]
    refused = client.get(LMPS, {"SCEDTimestampFrom": "2025-07-01"})
    assert "too long for one request" in refused.json()["message"]
    assert len(week) == 4
    assert column(client, LMPS, 3, SCEDTimestampTo="2025-07-15") == [0, 10]
    assert column(client, LMPS, 3, settlementPoint="A") == [6, 5, 4, 3, 2, 1, 0]


def test_a_large_page_is_gathered_in_parts_and_sent_from_disk(client, week, monkeypatch):
    monkeypatch.setattr(paging, "_GATHERED_AT_ONCE", 2)
    monkeypatch.setattr(answers, "_MOST_IN_MEMORY_BYTES", 100)
    answer = client.get(LMPS, {"sort": "LMP", "dir": "desc", "size": 5, "page": 2})
    assert answer.streaming
    rows = json.loads(sites.body(answer))["data"]
    # The first page has B at 10 to 6, since ties go to the earlier day.
    assert [f"{row[2]}{row[3]:g}" for row in rows] == ["A6", "A5", "B5", "A4", "B4"]


def test_a_bulk_download_is_refused_before_it_reads_too_much(client, week, monkeypatch):
    monkeypatch.setattr(public_api, "MOST_BULK_ROWS", 13)
    ids = [each["docId"] for each in client.get(f"{API}/archive/np6-788-cd").json()["archives"]]
    answer = client.post(f"{API}/archive/np6-788-cd/download", {"docIds": ids}, "application/json")
    assert (answer.status_code, week) == (400, [])


def test_only_the_newest_days_are_cut_unless_a_range_ends_in_them(client, load, monkeypatch):
    load("rt_history.csv")
    monkeypatch.setattr(listings, "MOST_ROWS_OPENED", 3)
    assert [len(download(client, each)) for each in listing(client, 12301)] == [1, 1, 1, 3, 3]
    hour = archived(client, "np6-905-cd", "2025-06-16T12:15:00", "2025-06-16T13:15:00")
    assert hour == [16.13]
