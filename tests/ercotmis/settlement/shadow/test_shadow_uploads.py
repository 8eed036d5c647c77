"""Uploading a company's own files, and taking them back."""

import pytest

from ercotmis.settlement.shadow.models import ShadowFile
from tests.shadowing import (
    DAM_PRICES,
    DAY,
    HEADERS,
    HOUR,
    REAL_TIME_PRICES,
    ROUTE,
    day_of,
    file_of,
    import_files,
    lines_of,
    send_rows,
)
from tests.sites import json_rows, upload


@pytest.fixture
def acme(client_for):
    import_files(DAM_PRICES, REAL_TIME_PRICES)
    return client_for("trader", "ACME")


def read(client, mwh, interval=1):
    return send_rows(client, "meter-data", f"{HOUR},{interval},WIND_RN,,{mwh}")["file"]["id"]


def take_back(client, id):
    return client.post(f"{ROUTE}/files/{id}/take-back/").status_code


def readings(client):
    return [line["quantity"] for line in lines_of(client)]


def test_a_later_file_replaces_rows_and_taking_files_back_in_any_order_undoes_that(acme):
    first, second, third = (read(acme, mwh) for mwh in (1, 2, 3))
    apart = read(acme, 9, interval=2)
    assert readings(acme) == [3, 9]
    assert (take_back(acme, second), readings(acme)) == (200, [3, 9])
    assert (take_back(acme, third), readings(acme)) == (200, [1, 9])
    assert (take_back(acme, first), readings(acme)) == (200, [9])
    assert (take_back(acme, apart), day_of(acme)) == (200, None)
    assert take_back(acme, apart) == 409

    history = acme.get("/api/v1/reports/shadow-meter-data/history/").json()["results"]
    assert [row["MWh"] for row in history] == [1, 2, 3, 1, None, 9, None]


def test_the_same_file_is_stored_again_only_if_it_changes_something(acme):
    assert read(acme, 1) == read(acme, 1)
    read(acme, 2)
    receipt = send_rows(acme, "meter-data", f"{HOUR},1,WIND_RN,,1")
    assert (receipt["is_repeat"], receipt["replaced"], readings(acme)) == (False, 1, [1])


def test_two_meters_and_two_deals_at_one_point_add_up(acme):
    send_rows(acme, "meter-data", f"{HOUR},1,wind_rn,A,4", f"{HOUR},1,WIND_RN,B,6")
    receipt = send_rows(acme, "trades", *[f"{HOUR},HB_NORTH,Buy,2"] * 2)
    assert receipt["warnings"] == ["Rows added to another with the same time and names: 1."]
    first = {line["location"]: line["amount"] for line in lines_of(acme)[:2]}
    assert first == {"WIND_RN": -220, "HB_NORTH": -42}


def test_a_point_with_no_price_is_stored_with_a_warning_that_suggests_another(acme):
    receipt = send_rows(acme, "trades", f"{HOUR},HB_NROTH,sold,2")
    assert receipt["warnings"] == [
        "HB_NROTH has no price here on 2025-07-15. Did you mean HB_NORTH?"
    ]


@pytest.mark.parametrize(
    ("kind", "rows", "problem"),
    [
        ("meter-data", [f"{HOUR},1,HB_NORTH,,1"], "Row 2: HB_NORTH is a Hub"),
        ("meter-data", [f"{HOUR},1,LZ_NORTH,,-15"], "Give it as positive"),
        ("meter-data", [f"{HOUR},1,WIND_RN,,90000"], "head its column kWh"),
        (
            "meter-data",
            [f"{HOUR},1,WIND_RN,,1", f"{HOUR},1,WIND_RN,,2"],
            "Row 3: row 2 has another",
        ),
        ("meter-data", ["07/15/2205,13,1,WIND_RN,,1"], "2205-07-15 is later than tomorrow"),
        ("meter-data", [f"{HOUR},1,WIND_RN,,1", "07/15/2015,1,1,A,,1"], "366 days at most"),
        ("dam-awards", [f"{HOUR},WIND_RN,sold,-80"], "Say sold or bought under Side"),
        ("dam-awards", [f"{HOUR},WIND_RN,long,80"], "long is not a side: write sold or bought"),
        ("ptp-awards", [f"{HOUR},WIND_RN,wind_rn,5"], "WIND_RN is both Source and Sink"),
    ],
)
def test_a_faulty_file_is_refused_whole_with_its_row_and_reason(client_for, kind, rows, problem):
    answer = send_rows(client_for("trader", "ACME"), kind, *rows, status=400)
    assert problem in answer["detail"]
    assert not ShadowFile.objects.exists()


@pytest.mark.parametrize(
    ("kind", "cells", "count"),
    [
        ("meter-data", "WIND_RN,,1", 100),
        ("dam-awards", "WIND_RN,sold,,1", 25),
        ("ptp-awards", "WIND_RN,HB_NORTH,,1", 25),
        ("trades", "WIND_RN,bought,,1", 100),
    ],
)
def test_a_starter_file_for_the_long_day_comes_back_filled_in(client_for, kind, cells, count):
    acme = client_for("trader", "ACME")
    starter = acme.get(f"/statements/shadow/{kind}-template/", {"day": "2025-11-02"})
    header, *rows = starter.content.decode("utf-8-sig").splitlines()
    filled = (f"{row.rstrip(',')},{cells}" for row in rows)
    assert send_rows(acme, kind, *filled, header=header)["file"]["row_count"] == count


def test_a_file_of_another_kind_is_not_guessed_at(acme):
    awards = upload(f"{HEADERS['trades'].replace('MW', 'AwardedMW')}\n{HOUR},WIND_RN,sold,80")
    assert "no column TradedMW" in acme.post(f"{ROUTE}/trades/", {"file": awards}).json()["detail"]


def test_only_a_companys_own_trader_changes_its_files_and_no_other_company_sees_them(
    acme, client_for
):
    file = read(acme, 23)
    rival = client_for("trader", "RIVAL")
    assert (take_back(rival, file), day_of(rival)) == (404, None)
    assert rival.get(f"{ROUTE}/files/").json()["results"] == []
    assert json_rows(rival, "shadow-meter-data") == []
    assert rival.get(f"{ROUTE}/days/", {"from": DAY, "company": "ACME"}).status_code == 400
    read(rival, 5)
    assert (readings(acme), readings(rival)) == ([23], [5])

    for other in (client_for("viewer", "ACME"), client_for("operator")):
        assert take_back(other, file) == 403
        assert other.post(f"{ROUTE}/trades/", {"file": file_of("trades")}).status_code == 403
