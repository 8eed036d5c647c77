from datetime import UTC, datetime, timedelta

import pytest

from tests import sites
from tests.markets import NOON
from tests.sites import minutes, post_lmps

pytestmark = pytest.mark.django_db
PAGE = "/reports/np6-788-cd/"


def test_an_empty_site_says_so_and_does_not_call_its_data_synthetic(client):
    page = client.get("/").text
    assert "No prices have been posted yet" in page
    assert "not ERCOT's" in page
    assert "data here is synthetic" not in page
    assert "serve --demo" in page

    sites.create_market()  # beside which a demo would be refused
    page = client.get("/").text
    assert ("that has telemetry" in page, "serve --demo" in page) == (True, False)


def test_the_dashboard_opens_at_the_last_run_and_says_that_it_is_old(client, market):
    sites.run(*[sites.snapshot()] * 4)
    response = client.get("/", headers={"HX-Request": "true"})
    assert "<html" not in response.text
    assert "Not current: last SCED run 15 Jul 2025, 12:15 CDT" in response.text
    assert response.context["average"]["price"] == 35
    assert [each["constraintName"] for each in response.context["binding"]] == ["TIE"]
    hubs = response.context["charts"]["hubs"]["series"]
    assert [(line["name"], line["y"][0]) for line in hubs] == [("HB_EAST", 50), ("HB_WEST", 20)]


def test_a_report_page_opens_at_its_last_day_and_its_downloads_keep_its_filters(client):
    post_lmps(NOON - timedelta(days=1), A=1, B=2)
    post_lmps(NOON, A=3, B=4)
    response = client.get(PAGE, {"location": "B", "as_of": ""})
    assert [cells[-1][0] for cells, _ in response.context["table"]] == ["4.00"]
    download = sites.body(client.get(response.context["downloads"]["CSV"]))
    assert download.splitlines()[1:] == [b"07/15/2025 12:00:00,N,B,4.00"]


def test_a_bad_filter_is_explained_on_the_page(client):
    response = client.get(PAGE, {"from": "yesterday"})
    assert response.status_code == 400
    assert "is not a date such as" in response.text


def test_a_chart_shows_gaps_and_keeps_the_repeated_hour_apart(client):
    for hour in (6, 7):  # 01:30 twice
        post_lmps(datetime(2025, 11, 2, hour, 30, tzinfo=UTC), A=hour)
    (line,) = client.get(PAGE).context["chart"]["series"]
    assert line["y"] == [6, 6, None, 7, 7, None]
    assert line["x"][3] - line["x"][0] == 3_600_000


def test_names_stay_text_in_tables_and_chart_labels(client):
    post_lmps(minutes(0), **{"<b>X</b>": 1})
    response = client.get(PAGE)
    assert "<b>X" not in response.text
    assert response.context["chart"]["series"][0]["name"] == "&lt;b&gt;X&lt;/b&gt;"
