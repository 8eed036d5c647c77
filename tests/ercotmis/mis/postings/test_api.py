import io
import json
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import polars as pl
import pytest
from django.core.management import call_command

from ercotmis.mis.postings import formats
from ercotmis.mis.postings.catalogue import CATALOGUE
from tests.markets import NOON
from tests.sites import body, csv_lines, csv_rows, minutes, post_lmps

pytestmark = pytest.mark.django_db
ROWS = "/api/v1/reports/np6-788-cd/rows/"


@pytest.mark.parametrize(
    ("report", "header"),
    {
        "np6-788-cd": "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP",
        "np6-787-cd": "SCEDTimestamp,RepeatedHourFlag,ElectricalBus,LMP",
        "np6-322-cd": "SCEDTimeStamp,RepeatedHourFlag,SystemLambda",
        "np6-323-cd": "BatchID,SCEDTimestamp,RepeatedHourFlag,SystemLambda,PRC,RTORPA,RTOFFPA,"
        "RTOLCAP,RTOFFCAP,RTOLHSL,RTBP,RTCLRCAP,RTCLRREG,RTCLRBP,RTCLRLSL,RTCLRNS,RTNCLRRRS,"
        "RTOLNSRS,RTCST30HSL,RTOFFNSHSL,RTRUCCST30HSL,RTORDPA,RTRRUC,RTRRMR,RTDNCLR,RTDERS,"
        "RTDCTIEIMPORT,RTDCTIEEXPORT,RTBLTIMPORT,RTBLTEXPORT,RTOLLASL,RTOLHASL,RTNCLRNSCAP,"
        "RTNCLRECRS",
        "np6-324-cd": "DeliveryDate,DeliveryHour,DeliveryInterval,RTRSVPOR,RTRSVPOFF,RTRDP,DSTFlag",
        "np4-197-m-eblmp": "SCEDTimestamp,ElectricBusName,LMPOriginal,LMPCorrected,"
        "PriceCorrectionTime,DSTFlag",
    }.items(),
)
def test_csv_has_ercots_header_even_with_no_rows(client, report, header):
    assert csv_lines(client, report) == [header]


@pytest.mark.parametrize("report", ["np6-86-cd", "np6-788-cd", "np6-905-cd"])
def test_csv_has_the_header_of_ercots_own_file(client, samples, report):
    real = min((samples / report.upper()).iterdir()).read_text().splitlines()
    assert csv_lines(client, report) == real[:1]


@pytest.fixture
def three_days():
    for day in (-1, 0, 1):
        for hour in (0, 23):  # either side of midnight, Central
            post_lmps(NOON + timedelta(days=day, hours=hour - 12), A=15 + day + hour / 100, B=0)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("from=2025-07-15&to=2025-07-15", [15, 15.23]),
        ("from=2025-07-16", [16, 16.23]),
        ("to=2025-07-14", [14, 14.23]),
        ("from=2025-07-14T23:00&to=2025-07-15T23:00", [14.23, 15]),
        ("from=2025-07-14T23:01&to=2025-07-15T23:01", [15, 15.23]),
        ("from=2025-07-15T05:00Z&to=2025-07-15T05:05+00:00", [15]),
        ("as_of=2025-07-15T00:00", [14, 14.23, 15]),
    ],
)
def test_dates_are_whole_operating_days_and_times_are_half_open(
    client, three_days, query, expected
):
    results = client.get(f"{ROWS}?location=A,NOWHERE&{query}").json()["results"]
    assert [row["LMP"] for row in results] == expected


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("form=2025-07-15", "form"),
        ("from=07/15/2025", "from"),
        ("from=", "from"),
        ("to=2025-02-30", "to"),
        ("to=9999-12-31", "to"),
        ("from=2025-07-16&to=2025-07-15", "from"),
        ("from=2025-07-15&from=2025-07-16", "from"),
        ("as_of=2025-07-15", "as_of"),
        ("as_of=2025-11-02T01:30", "as_of"),
        ("location=,", "location"),
        ("format=pdf", "format"),
        ("page_size=0", "page_size"),
        ("page_size=²", "page_size"),
        ("cursor=abc", "cursor"),
        ("format=csv&page_size=5", "page_size"),
    ],
)
def test_a_bad_filter_gets_a_400_that_names_it(client, query, name):
    response = client.get(f"{ROWS}?{query}")
    assert (response.status_code, response.json()["parameter"]) == (400, name)
    assert response.json()["detail"].startswith(f"{name}: ")


def test_a_system_wide_report_refuses_a_location_and_an_unknown_report_is_404(client):
    assert client.get("/api/v1/reports/np6-322-cd/rows/?location=A").status_code == 400
    assert client.get("/api/v1/reports/np0-000/rows/").status_code == 404


def follow(client, address):
    while address:
        page = client.get(address).json()
        yield from page["results"]
        address = page["next"]


@pytest.mark.parametrize("size", [1, 2, 3, 5, 12])
def test_pages_hold_every_row_once(client, three_days, size):
    found = [(r["time"], r["settlementPoint"]) for r in follow(client, f"{ROWS}?page_size={size}")]
    assert len(found) == 12
    assert found == sorted(set(found))


def test_every_format_gives_the_same_row(client):
    second_pass = datetime(2025, 11, 2, 7, 30, tzinfo=UTC)
    post_lmps(second_pass, HB=54.4)
    assert client.get(ROWS).json()["results"] == [
        {
            "time": "2025-11-02T01:30:00-06:00",
            "SCEDTimestamp": "2025-11-02T01:30:00",
            "repeatHourFlag": True,
            "settlementPoint": "HB",
            "LMP": 54.4,
            "postedAt": "2025-11-02T01:30:00-06:00",
            "status": "final",
            "held": False,
            "final": True,
            "finalAt": "2025-11-04T16:00:00-06:00",
            "notice": None,
        }
    ]
    assert csv_lines(client, "np6-788-cd")[1] == "11/02/2025 01:30:00,Y,HB,54.40"
    parquet = pl.read_parquet(body(client.get(ROWS, {"format": "parquet"})))
    assert parquet["time", "LMP"].row(0) == (second_pass, Decimal("54.40"))
    sheet = pl.read_excel(body(client.get(ROWS, {"format": "xlsx"})))
    assert sheet.rows() == [("11/02/2025 01:30:00", "Y", "HB", 54.4)]


def test_a_name_that_looks_like_a_formula_stays_text(client):
    post_lmps(NOON, **{"=1+1": -5, "{=2}": 0})
    assert csv_rows(client, "np6-788-cd")[0]["SettlementPoint"] == "'=1+1"
    workbook = zipfile.ZipFile(io.BytesIO(body(client.get(ROWS, {"format": "xlsx"}))))
    assert b"<f" not in workbook.read("xl/worksheets/sheet1.xml")


def test_a_workbook_that_would_be_too_long_is_refused_not_cut(client, three_days, monkeypatch):
    monkeypatch.setattr(formats, "MOST_XLSX_ROWS", 11)
    assert client.get(ROWS, {"format": "xlsx"}).json()["parameter"] == "format"


def test_the_feed_gives_each_posting_once_and_each_stays_readable_as_posted(client):
    first, second = post_lmps(NOON, A=1), post_lmps(NOON, minutes(1), A=2)
    feed = list(follow(client, "/api/v1/postings/?page_size=1"))
    assert [each["id"] for each in feed] == [str(first.id), str(second.id)]
    assert client.get(feed[0]["rows_url"]).json()["results"][0]["LMP"] == 1

    caught_up = client.get("/api/v1/postings/", {"after": second.id}).json()
    assert caught_up == {"cursor": str(second.id), "next": None, "results": []}
    backdated = post_lmps(minutes(-60), A=3)
    assert client.get("/api/v1/postings/", {"after": second.id}).json()["cursor"] == str(
        backdated.id
    )
    assert client.get("/api/v1/postings/", {"after": "17"}).json()["parameter"] == "after"


def test_the_openapi_schema_is_valid_and_describes_every_report():
    out = io.StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", "--format=openapi-json", stdout=out)
    paths = json.loads(out.getvalue())["paths"]
    assert all(f"/api/v1/reports/{id}/rows/" in paths for id in CATALOGUE)
    page = paths[ROWS]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
    assert page["properties"]["results"]["items"]["properties"]["LMP"]["type"] == "number"


@pytest.mark.parametrize(("report", "kind"), [("np4-197-m", "spp"), ("np4-197-m-splmp", "splmp")])
def test_correction_files_have_ercots_own_header(client, samples, report, kind):
    real = (samples / f"NP4-197-M/np4-197-m-{kind}-samples.csv").read_text().splitlines()
    assert csv_lines(client, report) == real[:1]
