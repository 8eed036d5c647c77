"""West's $20 is a System Lambda of $50, less the whole of the full line's Shadow Price of $30."""

import re
from datetime import timedelta

import pytest

from ercotmis.markets.dayahead.reports.public import PRICES, SYSTEM_LAMBDA
from ercotmis.markets.dayahead.reports.secure import SHIFT_FACTORS
from ercotmis.mis.postings.models import Origin
from tests import settling
from tests.crawling import visit
from tests.markets import NOON

ASKED = "why/?price_kind=dam&point=w_rn&time=2025-07-15T12:40"
EVE = NOON - timedelta(days=1)


def post_price(price, **posting):
    row = {"settlementPoint": "W_RN", "settlementPointPrice": price}
    settling.post(PRICES, [NOON], row, **posting)


@pytest.fixture
def priced(db):
    post_price(20, posted_at=EVE)
    settling.post(SYSTEM_LAMBDA, [NOON], {"systemLambda": 50}, posted_at=EVE)
    tie = {"constraintID": 1, "constraintName": "TIE", "contingencyName": "BASE CASE"}
    at_west = {"settlementPoint": "W_RN", "shadowPrice": 30, "shiftFactor": 1}
    settling.post(SHIFT_FACTORS, [NOON], tie | at_west, posted_at=EVE)


def amounts(parts):
    return {part["name"]: part["amount"] for part in parts}


def test_anyone_gets_the_parts_and_only_a_user_each_constraint(priced, client_for):
    visitor, viewer = client_for(), client_for("viewer", "A")
    public = visitor.get(f"/api/v1/{ASKED}").json()
    assert amounts(public["parts"]) == {"System Lambda": 50, "Congestion": -30}
    assert public["constraints"] is None
    assert "TIE" not in visit(visitor, f"/{ASKED}").text
    assert amounts(viewer.get(f"/api/v1/{ASKED}").json()["constraints"]) == {"TIE": -30}
    page = visit(viewer, f"/{ASKED}")
    assert "Congestion -30.00 TIE -30.00 Posted price 20.00" in page.text
    assert page.way("Day-ahead").query["price_kind"] == "dam"
    assert re.search(r"aria-current[^>]*>\s*Day ahead", viewer.get(f"/{ASKED}").text)


def test_a_correction_is_a_version_and_is_not_laid_on_a_constraint(priced, client_for):
    post_price(23, posted_at=NOON, origin=Origin.CORRECTION)
    viewer = client_for("viewer", "A")
    now = viewer.get(f"/api/v1/{ASKED}").json()
    assert [version["price"] for version in now["versions"]] == [20, 23]
    assert amounts(now["constraints"]) == {"TIE": -30, "Rounding and corrections": 3}
    assert viewer.get(f"/api/v1/{ASKED}&as_of=2025-07-15T08:00").json()["price"] == 20


def test_a_missing_price_or_lambda_is_said_and_real_times_choices_are_refused(db, client_for):
    visitor = client_for()
    assert visitor.get(f"/api/v1/{ASKED}").status_code == 404
    assert "No such price has been posted" in visit(visitor, f"/{ASKED}").text
    post_price(20)
    assert "Its System Lambda is not here" in visit(visitor, f"/{ASKED}").text
    for wrong in (f"{ASKED}&type=LZEW", "why/?price_kind=sasm"):
        assert visitor.get(f"/api/v1/{wrong}").status_code == 400
        assert visitor.get(f"/{wrong}").status_code == 400
