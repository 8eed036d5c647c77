"""Staff read the market's words, and never the names and notation of the program."""

import re

import pytest

from tests.ercotmis.dashboard.operating.reading import words
from tests.sites import minutes, run, snapshot

RAW = re.compile(
    r"""
    \b[a-z]+(?:_[a-z]+)+\b          # hsl_mw
    | \b[a-z]+(?:[A-Z][a-z]+)+\b    # systemLambda
    | \b(?:True|False)\b
    | [(\[{]['"(\[]                 # a tuple, list or dictionary that opens with text or another
    | [(\[]-?[\d.]+,[ ]-?[\d.]+[)\]]  # a pair of numbers
    """,
    re.VERBOSE,
)
PAGES = ["control-room", "deployments", "day-ahead", "outlook", "overrides", "entries", "audit"]


@pytest.mark.parametrize(
    "text", ["hsl_mw", "off line False", "(240.0, 18.5)", "[('2025-07-15', 5)]", '{"mw": 5}']
)
def test_the_search_finds_what_is_raw(text):
    assert RAW.search(text)


def test_no_staff_page_shows_a_raw_name_after_a_days_work(desk, act, clock, client_for):
    run(snapshot(), snapshot(), None)
    clock.now = minutes(11)
    act("operator", "measures/base-point", resource="WEST_UNIT", mw=150, minutes=10, reason="A")
    act("operator", "measures/relax-constraints", minutes=10, reason="A")
    order = act("operator", "deployments", category="load_shed", mw=50, reason="A")
    act("operator", f"deployments/{order['id']}/change", mw=60)
    act("operator", f"deployments/{order['id']}/void", reason="A slip")
    act("operator", "holidays", day="2025-07-21", is_holiday=False)
    case = desk.open()
    desk.propose("rerun", fixes="WEST_UNIT hsl_mw = 120\nprc_mw = 900")

    operator = client_for("operator")
    for page in (*PAGES, "cases", f"cases/{case['id']}", "calendar", "imports", "ordc"):
        response = operator.get(f"/staff/{page}/")
        assert response.status_code == 200
        read = words(response).replace("price_analyst", "")  # a user's name
        assert not RAW.findall(read), page
