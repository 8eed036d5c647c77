"""Statements over REST, and their downloads. The amounts are `settling`'s, by hand."""

import csv
import io
from decimal import Decimal

import polars as pl
import pytest

from ercotmis.mis.postings import formats
from ercotmis.settlement.statements.estimates import post_estimate
from pricing.rules.market_time import HOUR
from tests import settling
from tests.markets import NOON
from tests.sites import body

ROUTE = "/api/v1/statements/"


def sheets_of(response):
    return pl.read_excel(body(response), sheet_id=0, has_header=False, drop_empty_rows=True)


def test_the_list_has_each_issued_version_and_only_the_estimate_that_stands(db, issue, client_for):
    settling.create_market()
    settling.post_hour()
    a = client_for("viewer", "A")

    def listed(**filters):
        results = a.get(ROUTE, filters).json()["results"]
        return [(each["run"], each["total"], each["change"]) for each in results]

    post_estimate(settling.DAY, NOON + HOUR)
    assert sorted(listed()) == [("estimate", -960, None), ("estimate", -280, None)]
    issue("2025-07-21T17:00")
    settling.post_meter_data(A=22, B=37)
    issue("2025-09-08T17:00")
    assert listed(kind="real-time") == [("final", -192, 88), ("initial", -280, None)]
    assert listed(latest="false") == listed(run="initial") == [("initial", -280, None)]
    assert listed(**{"from": "2025-07-16"}) == listed(to="2025-07-14") == []

    first = a.get(ROUTE, {"from": "2025-07-15", "to": "2025-07-15", "page_size": 1}).json()
    assert (first["count"], "page=2" in first["next"]) == (3, True)
    final = a.get(f"{ROUTE}{first['results'][0]['id']}/").json()
    owed = {charge: amount for charge, amount in final["by_charge"].items() if amount}
    assert owed == {"RTASIAMT": -56, "RTEIAMT": 664, "RTOBLAMT": -800}
    assert (final["version"], final["change_by_charge"]) == (2, {"RTEIAMT": 88})
    changed = a.get(final["lines"], {"only": "changed", "page_size": 3}).json()
    rest = a.get(changed["next"]).json()
    assert [line["change"] for line in changed["results"] + rest["results"]] == [22] * 4

    (day,) = a.get(f"{ROUTE}days/", {"from": "2025-07-01", "to": "2025-07-31"}).json()["results"]
    assert (day["status"], day["total"]) == ({"dam": "dam", "real-time": "final"}, -1152)
    assert [each["run"] for each in day["to_come"]] == ["true-up"]


@pytest.mark.parametrize(
    ("address", "parameter"),
    [
        ("?from=soon", "from"),
        ("?from=2025-07-16&to=2025-07-15", "from"),
        ("?run=first", "run"),
        ("?day=2025-07-15", "day"),
        ("lines/", "from"),
        ("lines/?from=2025-01-01&to=2025-12-31&format=csv", "from"),
        ("lines/?from=2025-07-01&to=2025-07-31", "to"),
        ("lines/?from=2025-07-15&format=csv&page=2", "page"),
        ("days/?from=2025-07-15&company=NOBODY", "company"),
    ],
)
def test_a_bad_parameter_is_named(client_for, address, parameter):
    response = client_for("monitor").get(ROUTE + address)
    assert (response.status_code, response.json()["parameter"]) == (400, parameter)


@pytest.mark.drill
def test_a_month_downloads_in_ercots_sign_with_real_numbers(db, issue, client_for, monkeypatch):
    settling.create_market()
    settling.post_hour()
    settling.post_hour(NOON + 24 * HOUR)
    issue("2025-07-22T17:00")
    a = client_for("viewer", "A")
    month = f"{ROUTE}lines/?from=2025-07-01&to=2025-07-31&format="

    def csv_rows(client):
        return list(csv.DictReader(io.StringIO(body(client.get(f"{month}csv")).decode())))

    rows = csv_rows(a)
    assert sum(Decimal(row["Amount"]) for row in rows) == -2480
    sales = {(r["Amount"], r["Direction"]) for r in rows if r["ChargeType"] == "DAESAMT"}
    assert sales == {("-1600.00", "participant receives")}
    assert sum(Decimal(row["Amount"]) for row in csv_rows(client_for("board"))) == 0

    workbook = a.get(f"{month}xlsx")
    assert "statements-a-2025-07-01-to-2025-07-31.xlsx" in workbook["Content-Disposition"]
    file = body(workbook)
    amounts = pl.read_excel(file, sheet_name="Lines")["Amount"]
    assert (amounts.dtype.is_numeric(), amounts.len(), amounts.sum()) == (True, len(rows), -2480)
    by_day = pl.read_excel(file, sheet_name="By day", read_options={"header_row": 3})
    assert by_day["Amount"].to_list() == [-960, -280, -960, -280, -2480]

    monkeypatch.setattr(formats, "MOST_XLSX_ROWS", 20)
    sheets = sheets_of(a.get(f"{month}xlsx"))
    notes = " ".join(sheets["Summary"].to_series())
    assert (list(sheets), sheets["Summary"].row(-1)[3]) == (["Summary", "By day"], "-2480")
    assert "a negative one is paid to the participant" in notes
    assert "lines are too many for this workbook" in notes
    assert "leaves out hours ending 1-12, 14-24" in notes
