"""What a request costs: the latest prices from memory, and pages in a fixed number of queries."""

import itertools

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ercotmis.dashboard import latest
from tests import sites
from tests.sites import minutes, run, snapshot

ROUTE = "/api/v1/prices/latest/"
PAGES = {
    ("trader", "ALPHA"): (
        "/ /map/ /why/ /explore/ /reserves/ /changes/ /company/ /day-ahead/ /notices/ /corrections/"
        " /public/ /reports/np6-905-cd/ /reports/sced-base-points/ /submissions/ /alerts/"
        " /status/?from=2025-07-15T12:00&to=2025-07-15T13:00"
    ),
    ("operator", None): "/staff/control-room/ /staff/cases/ /board/ /staff/audit/ /users/",
}


def test_the_latest_prices_have_an_etag_that_changes_with_them(market, client, monkeypatch):
    seconds = itertools.count(0, 10)
    monkeypatch.setattr(latest, "time", type("Clock", (), {"monotonic": seconds.__next__}))
    assert client.get(ROUTE).json() == {"prices": [], "lmps": [], "adders": []}
    run(*[snapshot()] * 4)
    first = client.get(ROUTE)
    assert {r["settlementPoint"]: r["LMP"] for r in first.json()["lmps"]}["HB_WEST"] == 20
    assert {r["time"][11:16] for r in first.json()["prices"]} == {"12:00"}
    assert "_RN" not in first.text
    assert client.get(ROUTE, headers={"If-None-Match": first["ETag"]}).status_code == 304

    sites.offer("WEST", 25, now=minutes(20))
    run(snapshot(), start=minutes(20))
    assert client.get(ROUTE, headers={"If-None-Match": first["ETag"]}).status_code == 200
    (row,) = client.get(ROUTE, {"location": "WEST_RN"}).json()["lmps"]
    assert (row["LMP"], row["time"][11:16]) == (25, "12:20")
    assert client.get(ROUTE, {"locations": "A"}).status_code == 400


@pytest.mark.drill
def test_pages_make_no_more_queries_as_the_data_grows(desk, act, client_for, clock):
    clients = {reader: client_for(*reader) for reader in PAGES}

    def grow(step):
        start = minutes(30 * step)
        run(*[snapshot()] * 6, start=start)
        clock.now = minutes(30 * step + 26)
        desk.open(span_start=start.isoformat(), span_end=minutes(30 * step + 15).isoformat())
        act("operator", "notices", kind="advisory", short_description="a", long_description="b")
        act("trader", "alerts", None, "ALPHA", topic="notices", address=f"a{step}@example.com")
        sites.user("security_admin", f"FIRM{step}")

    def counts():
        for reader, client in clients.items():
            for page in PAGES[reader].split():
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(page).status_code == 200, page
                yield page, len(queries)

    for step in range(3):
        grow(step)
    before = dict(counts())
    for step in range(3, 5):
        grow(step)
    assert {page: (before[page], n) for page, n in counts() if n > before[page]} == {}
