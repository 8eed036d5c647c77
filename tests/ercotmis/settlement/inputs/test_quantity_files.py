"""The reader of quantities by interval or hour, which needs no site."""

import io
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
import xlsxwriter

from ercotmis.settlement.inputs.files.layouts import NameColumn, QuantityLayout
from ercotmis.settlement.inputs.files.quantities import read_json_quantities, read_quantities
from pricing import InvalidInput
from pricing.rules.market_time import HOUR

METER = NameColumn("meter", ("MeterName", "Meter"), "a meter", {"WEST_METER", "EAST_METER"})
ENERGY = QuantityLayout(names=[METER], headers=("MWh", "kWh"), is_energy=True)
POWER = QuantityLayout(names=[METER], headers=("MW",), is_energy=False)
ERCOTS = "DeliveryDate,DeliveryHour,DeliveryInterval,MeterName,MWh,DSTFlag\n"


def read(text, layout=ENERGY):
    """Each row as its UTC time of day and its quantity."""
    rows = read_quantities(text.encode(), layout).rows
    return [(f"{time:%H:%M}", str(quantity)) for time, quantity in rows["time", "quantity"].rows()]


def refusal(text, layout=ENERGY):
    with pytest.raises(InvalidInput) as refused:
        read(text, layout)
    return str(refused.value)


@pytest.mark.parametrize(
    "text",
    [
        ERCOTS + "07/15/2025,13,2,WEST_METER,31.25,N",
        "Readings\n\ndelivery date;hour ending;delivery interval;meter;mwh\n"
        "15.07.2025;13:00;2; west_meter ;31,25\n;;;;\n",
        "Time,Meter,MWh\n2025-07-15T12:15,WEST_METER,31.2495",
        "Interval Start,Meter,MWh\n2025-07-15T17:15:00Z,'WEST_METER,31.25",
        "Interval Ending,Meter,MWh\n7/15/2025 12:30 PM,WEST_METER,31.25",
        'Start,End,Meter,kWh\n2025-07-15 12:15,2025-07-15 12:30,WEST_METER,"31,250"',
        ERCOTS + "07/15/2025,13,2,WEST_METER,31.25,N\n" * 2,
    ],
)
def test_each_way_of_writing_a_reading_gives_the_same(text):
    assert read(text) == [("17:15", "31.250")]


def test_a_workbook_may_have_real_dates_and_a_sheet_for_each_meter():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "m/d/yyyy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Read on Wednesday")
        for meter, mwh in (("WEST_METER", 0.1 + 0.2), ("EAST_METER", -2)):
            sheet = book.add_worksheet(meter)
            sheet.write_row(1, 0, ERCOTS.strip().split(","))
            sheet.write_row(2, 0, [date(2025, 7, 15), 13, 1, meter, mwh, "N"])
    rows = read_quantities(file.getvalue(), ENERGY).rows
    noon = datetime(2025, 7, 15, 17, tzinfo=UTC)
    assert rows["time", "meter", "quantity"].rows() == [
        (noon, "WEST_METER", Decimal("0.3")),
        (noon, "EAST_METER", Decimal(-2)),
    ]


def test_the_repeated_hour_needs_its_flag_or_its_offset():
    flagged = ERCOTS + "11/02/2025,2,4,WEST_METER,1,N\n11/02/2025,2,4,WEST_METER,2,Y"
    offsets = "Time,Meter,MWh\n2025-11-02T01:45-05:00,WEST_METER,1\n"
    offsets += "2025-11-02T01:45-06:00,WEST_METER,2"
    assert read(flagged) == read(offsets) == [("06:45", "1.000"), ("07:45", "2.000")]
    assert "happens twice" in refusal("Time,Meter,MWh\n2025-11-02 01:45,WEST_METER,1")


def test_an_interval_that_ends_at_two_on_the_long_day_must_say_which():
    ending = "Interval Ending,Meter,MWh,DSTFlag\n2025-11-02 02:00{},WEST_METER,1,{}"
    assert "could end either pass" in refusal(ending.format("", "N"))
    assert read(ending.format("", "Y")) == read(ending.format("-06:00", "")) == [("07:45", "1.000")]
    assert read(ending.format("-05:00", "N")) == [("06:45", "1.000")]


def test_the_skipped_hour_does_not_exist():
    around = ERCOTS + "03/09/2025,2,4,WEST_METER,1,N\n03/09/2025,4,1,WEST_METER,2,N\n"
    assert read(around) == [("07:45", "1.000"), ("08:00", "2.000")]
    assert "Row 4: " in refusal(around + "03/09/2025,3,1,WEST_METER,2,N")


def test_a_blank_is_left_out_and_counted_but_zero_is_a_reading():
    text = ERCOTS + "07/15/2025,13,1,WEST_METER,,N\n07/15/2025,13,2,WEST_METER,0,N"
    assert read(text) == [("17:15", "0.000")]
    assert read_quantities(text.encode(), ENERGY).blanks == 1


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ("07/15/2025,13,1,WEST_METR,1,N", "Row 2: WEST_METR is not a meter. Did you mean WEST_M"),
        ("07/15/2025,13,1,,1,N", "Row 2: MeterName is empty."),
        ("07/15/2025,13,5,WEST_METER,1,N", "Row 2: Delivery Interval is 5: give 1, 2, 3 or 4."),
        ("07/15/2025,13,,WEST_METER,1,N", "covers 60 minutes: give a row for each 15-minute"),
        ("07/15/2025,13,1,WEST_METER,lots,N", "Row 2: MWh: 'lots' is not a number."),
        ("07/15/2025,13,1,WEST_METER,1e30,N", "MWh is 1e30, which is too large."),
        ("07/15/2025,13,1,WEST_METER,,N", "A blank is not zero"),
        (
            "07/15/2025,13,1,WEST_METER,1,N\n07/15/2025,13,1,west_meter,2,N",
            "Row 3: WEST_METER has 2.000 at 12:00 CDT on July 15, 2025, but row 2 already gives",
        ),
    ],
)
def test_a_refusal_names_the_row_and_the_value(rows, problem):
    assert problem in refusal(ERCOTS + rows)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Time,Meter,MW\n2025-07-15 12:00,WEST_METER,1", "no column MWh. Its columns are Time,"),
        ("Meter,MWh\nWEST_METER,1", "No column says when"),
        ("Start,Until,Meter,MWh\n2025-07-15,2025-07-16,WEST_METER,1", "Give both Start and End"),
        ("Dear Sir", "no header with the columns MeterName and MWh"),
        ("Time,Meter,MWh\n2025-07-15 12:05,WEST_METER,1", "not on a quarter hour"),
        (
            "Time,Meter,MWh\n" + "".join(f"2025-07-15 {n}:00,WEST_METER,1\n" for n in (1, 2, 3)),
            "the rows may be hourly",
        ),
    ],
)
def test_what_a_file_is_is_never_guessed(text, problem):
    assert problem in refusal(text)


def test_megawatts_hold_throughout_a_span_and_are_never_added_unasked():
    row = "2025-07-15 12:30,2025-07-15 13:00,WEST_METER,20\n"
    header = "Start,End,Meter,MW\n"
    assert read(header + row, POWER) == [("17:30", "20.00"), ("17:45", "20.00")]
    assert "Give their total in one row" in refusal(header + row * 2, POWER)
    assert len(read(header + row * 2, replace(POWER, adds_up=True))) == 4
    assert "must cover whole hours" in refusal(header + row, replace(POWER, period=HOUR))
    assert "Send them in parts" in refusal(header + "2025-01-01,2125-01-01,WEST_METER,1", POWER)


def test_an_hours_energy_can_be_spread_without_losing_any():
    hourly = "DeliveryDate,HourEnding,Meter,MWh,Price\n07/15/2025,13,WEST_METER,10.002,-3.5"
    layout = replace(ENERGY, splits_hours=True, other_numbers=("Price", "Fee"))
    assert [mwh for _, mwh in read(hourly, layout)] == ["2.500", "2.501", "2.500", "2.501"]
    assert read_quantities(hourly.encode(), layout).rows["Price", "Fee"].row(0) == (-3.5, None)


@pytest.mark.parametrize("second", [{}, {"MWh": None}, {"MWh": True}, {"MWh": "1,5"}])
def test_a_json_row_without_a_number_is_refused(second):
    first = {"time": "2025-07-15T12:00", "meterName": "WEST_METER"}
    with pytest.raises(InvalidInput, match="Row 2: MWh"):
        read_json_quantities([first | {"MWh": 1}, first | second], ENERGY)
