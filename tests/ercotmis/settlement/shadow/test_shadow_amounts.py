"""Shadow amounts, and what corrections did to them, against hand calculations."""

import pytest

from tests.shadowing import (
    BY_CHARGE,
    DAM_HEADER,
    DAM_PRICES,
    HOUR,
    REAL_TIME_HEADER,
    REAL_TIME_PRICES,
    ROWS,
    TOTAL,
    corrections_of,
    day_of,
    import_files,
    lines_of,
    real_time_correction,
    send_everything,
    send_rows,
)
from tests.sites import json_rows

FIRST = real_time_correction(22, 30, "07/17/2025 16:00:00")
SECOND = real_time_correction(30, 26, "07/18/2025 16:00:00")
OF_THE_DAM = (
    "DeliveryDate,DeliveryHour,SettlementPoint,SPPOriginal,SPPCorrected,PriceCorrectionTime,DSTFlag"
    f"\n{HOUR},LZ_NORTH,50,52,07/16/2025 10:00:00,N\n"
)


@pytest.fixture
def acme(client_for):
    return client_for("trader", "ACME")


def without(text, part):
    return "".join(line for line in text.splitlines(keepends=True) if part not in line)


def gaps_of(day):
    return [(gap["point"], gap["lacking"]) for gap in day["gaps"]]


def test_a_company_gets_its_energy_and_ptp_amounts_and_no_statement(acme):
    import_files(DAM_PRICES, REAL_TIME_PRICES)
    send_everything(acme)
    day = day_of(acme)
    assert (day["by_charge"], day["total"], day["gaps"]) == (BY_CHARGE, TOTAL, [])
    stand_ins = {
        line["location"]: line["estimatedFrom"] for line in lines_of(acme, charge="RTEIAMT")
    }
    assert stand_ins == {"WIND_RN": "RTSPP in place of RTRMPR", "LZ_NORTH": "", "HB_NORTH": ""}
    assert json_rows(acme, "statement-lines") == []
    assert acme.get("/api/v1/statements/").json()["results"] == []


def test_a_missing_price_leaves_out_only_the_lines_that_need_it_until_it_is_imported(acme):
    send_everything(acme)
    assert day_of(acme)["by_charge"] == {}

    import_files(without(DAM_PRICES, "LZ_NORTH"), without(REAL_TIME_PRICES, ",13,2,WIND_RN"))
    day = day_of(acme)
    # The zone's DAM position still settles in real time. The node loses one interval's −66.
    assert day["by_charge"] == {"DAESAMT": -1600, "RTEIAMT": 1256 + 66}
    assert gaps_of(day) == [("LZ_NORTH", "DAM price"), ("WIND_RN", "Real-Time price")]

    import_files(DAM_PRICES, REAL_TIME_PRICES)
    assert day_of(acme)["by_charge"] == BY_CHARGE


def test_load_takes_the_plain_price_where_there_is_no_lzew_and_says_so(acme):
    import_files(without(REAL_TIME_PRICES, "LZEW"))
    send_rows(acme, "meter-data", f"{HOUR},1,LZ_NORTH,,15")
    (line,) = lines_of(acme)
    assert (line["amount"], line["estimatedFrom"]) == (62 * 15, "RTSPP in place of RTSPPEW")


def test_a_missing_reading_is_a_gap_but_a_point_with_no_meter_is_a_financial_position(acme):
    import_files(DAM_PRICES, REAL_TIME_PRICES)
    send_rows(acme, "dam-awards", ROWS["dam-awards"][0])
    day = day_of(acme)
    assert (day["by_charge"]["RTEIAMT"], day["unmetered_points"]) == (22 * 80, ["WIND_RN"])

    send_rows(acme, "meter-data", f"{HOUR},1,WIND_RN,,23", f"{HOUR},2,WIND_RN,,0")
    day = day_of(acme)
    assert day["by_charge"]["RTEIAMT"] == -66 + 22 * 20  # zero is a reading
    assert (gaps_of(day), day["unmetered_points"]) == ([("WIND_RN", "meter reading")], [])


@pytest.mark.parametrize(
    "files",
    [
        (DAM_PRICES, REAL_TIME_PRICES, OF_THE_DAM, FIRST, SECOND),
        (SECOND, FIRST, OF_THE_DAM, REAL_TIME_PRICES, DAM_PRICES),
        # A day's file that was fetched late already has the corrected price.
        (
            SECOND,
            DAM_PRICES,
            REAL_TIME_PRICES.replace("1,WIND_RN,RN,22", "1,WIND_RN,RN,26"),
            FIRST,
            OF_THE_DAM,
        ),
    ],
    ids=["in order", "backwards", "fetched late"],
)
def test_each_correction_has_its_own_effect_in_whatever_order_the_files_came(acme, files):
    send_everything(acme)
    import_files(*files)
    effects = [
        (each["kind"], each["corrected_at"][:13], each["change"], each["days"][0]["by_charge"])
        for each in corrections_of(acme)
    ]
    # The node is long by 3 MWh, and the path is 20 MW for a quarter of an hour.
    assert effects == [
        ("real-time", "2025-07-18T16", -8, {"RTEIAMT": 4 * 3, "RTOBLAMT": -4 * 5}),
        ("real-time", "2025-07-17T16", 16, {"RTEIAMT": -8 * 3, "RTOBLAMT": 8 * 5}),
        ("dam", "2025-07-16T10", 140, {"DAEPAMT": 2 * 50, "DARTOBLAMT": 2 * 20}),
    ]
    assert day_of(acme)["total"] == TOTAL - 8 + 16 + 140
    (moved,) = lines_of(acme, correction="2025-07-17T16:00", charge="RTEIAMT")
    assert (moved["price"], moved["amount"], moved["change"]) == (30, -90, -24)


def test_a_correction_says_when_a_gap_hides_some_of_its_effect(acme):
    send_everything(acme)
    import_files(FIRST)  # so the path has no price at its sink
    ((effect,),) = (each["days"] for each in corrections_of(acme))
    assert (effect["by_charge"], effect["has_gaps"]) == ({"RTEIAMT": -24}, True)
    import_files(REAL_TIME_PRICES)
    assert corrections_of(acme)[0]["days"][0]["has_gaps"] is False


def test_the_two_passes_of_the_repeated_hour_take_their_own_prices(acme):
    import_files(
        DAM_HEADER + "11/02/2025,02:00,HB_NORTH,10,N\n11/02/2025,02:00,HB_NORTH,30,Y\n",
        REAL_TIME_HEADER + "11/02/2025,2,1,HB_NORTH,HU,12,N\n11/02/2025,2,1,HB_NORTH,HU,40,Y\n",
    )
    header = "DeliveryDate,DeliveryHour,DSTFlag,SettlementPoint,Side,MW"
    rows = "11/02/2025,2,N,HB_NORTH,bought,4", "11/02/2025,2,Y,HB_NORTH,bought,8"
    send_rows(acme, "dam-awards", *rows, header=header)
    amounts = [(line["DSTFlag"], line["amount"]) for line in lines_of(acme, "2025-11-02")]
    assert amounts == [(False, 40), (False, -12), (True, 240), (True, -80)]


def test_an_hour_of_winter_storm_uri(acme, samples):
    for path in ("NP4-180-ER/DAM-2021-02.csv", "NP6-785-ER/RTM-2021-02.csv"):
        header, *rows = (samples / path).read_text().splitlines(keepends=True)
        import_files(header + "".join(row for row in rows if row.startswith("02/15/2021")))
    send_rows(acme, "meter-data", "02/15/2021,2,,LZ_HOUSTON,,48")
    send_rows(acme, "dam-awards", "02/15/2021,2,LZ_HOUSTON,bought,40")
    send_rows(acme, "ptp-awards", "02/15/2021,2,HB_WEST,LZ_HOUSTON,10")
    assert day_of(acme, "2021-02-15")["by_charge"] == {
        "DAEPAMT": 132_782.80,  # 3,319.57 × 40
        "DARTOBLAMT": -29.40,  # (3,319.57 − 3,322.51) × 10
        # 12 × LZEW − 10 × LZ: 16,931.38 + 16,733.46 + 15,687.84 + 16,589.68
        "RTEIAMT": 65_942.36,
        "RTOBLAMT": 4904.50,  # (519.04 + 491.99 + 430.72 + 520.05) / 4 × 10
    }


def test_ercots_own_correction_files_are_enough_by_themselves(acme, samples):
    names = "NP4-196-M/np4-196-m-spp-samples.csv", "NP4-197-M/np4-197-m-spp-samples.csv"
    import_files(*((samples / name).read_text() for name in names))
    send_rows(acme, "dam-awards", *(f"07/31/2015,{hour},PENA_ALL,sold,100" for hour in (1, 2, 3)))
    send_rows(acme, "meter-data", "05/29/2014,19,1,CCEC_CC1,,50")
    assert [(each["kind"], each["change"]) for each in corrections_of(acme)] == [
        ("dam", -45),  # −(0.24 + 0.17 + 0.04) × 100
        ("real-time", -8898.50),  # −(225.33 − 47.36) × 50
    ]
    assert day_of(acme, "2014-05-29")["total"] == 2368  # 47.36 × 50
