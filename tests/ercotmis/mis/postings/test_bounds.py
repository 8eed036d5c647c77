"""No request reads more of a report than its answer needs, or for longer than its time."""

from datetime import timedelta

import pytest

from ercotmis.dashboard import reports
from ercotmis.markets.realtime.reports.public import POINT_LMPS
from ercotmis.mis.postings import payloads, time_limit
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.query import Filters, read
from tests import sites
from tests.markets import NOON

ROWS = "/api/v1/reports/np6-788-cd/rows/"
AT_NOON = int(NOON.timestamp()) * 10**6


@pytest.fixture
def days_read(db, monkeypatch):
    """Of four days that each have two rows at noon."""
    for day in range(4):
        sites.post_lmps(NOON + timedelta(day), A=day, B=10.0 + day)
    days, load = [], payloads.load

    def counted(report, day, sequences):
        days.append(day)
        return load(report, day, sequences)

    monkeypatch.setattr(payloads, "load", counted)
    return days


@pytest.mark.parametrize("route", [ROWS, "/api/v1/reports/np6-788-cd/history/"])
@pytest.mark.parametrize("cursor", ["0-999999999", "0-1", f"{AT_NOON}-3"])
def test_a_cursor_cannot_skip_past_its_own_time(client, days_read, route, cursor):
    answer = client.get(route, {"cursor": cursor})
    assert (answer.status_code, answer.json()["parameter"]) == (400, "cursor")
    assert len(days_read) == 1


def test_a_page_reads_only_its_own_days(client, days_read):
    page = client.get(ROWS, {"cursor": f"{AT_NOON}-1", "page_size": 2}).json()
    assert [row["LMP"] for row in page["results"]] == [10, 1]
    assert len(days_read) == 2


@pytest.mark.parametrize(
    "address",
    [
        f"{ROWS}?location=NOWHERE",
        f"{ROWS}?format=xlsx",
        f"{ROWS}?format=parquet",
        "/reports/np6-788-cd/?from=2025-01-01",
        "/map/?as_of=2025-08-01T00:00",
    ],
)
def test_a_read_that_runs_out_of_time_stops_and_says_so(client, days_read, monkeypatch, address):
    monkeypatch.setattr(time_limit, "MOST_SECONDS", -1)
    answer = client.get(address)
    assert (answer.status_code, days_read) == (400, [])
    assert "ask for fewer days" in answer.text


def test_a_page_that_expects_no_error_also_answers_400(client, days_read, monkeypatch):
    monkeypatch.setattr(time_limit, "MOST_SECONDS", -1)
    assert client.get("/reports/np6-788-cd/history/?time=2025-07-15T12:00").status_code == 400


def test_a_csv_and_the_markets_own_reads_have_no_time_limit(client, days_read, monkeypatch):
    monkeypatch.setattr(time_limit, "MOST_SECONDS", -1)
    assert len(sites.csv_rows(client, "np6-788-cd")) == 8
    with time_limit.limited():
        assert read(POINT_LMPS, MarketReader.JOBS, Filters()).height == 8


def test_a_report_page_stops_at_its_memory_but_shows_any_one_day(client, days_read, monkeypatch):
    monkeypatch.setattr(reports, "_MOST_BYTES", 1)
    assert "More than 3 rows match" in client.get("/reports/np6-788-cd/?from=2025-01-01").text
    assert len(days_read) == 2
    assert "13.00" in client.get("/reports/np6-788-cd/").text
