"""A case's load, from files as people save them."""

from dataclasses import replace
from datetime import date, time

import pytest
import xlsxwriter

from ercotmis.demo.cases.load_files import read_load
from ercotmis.demo.cases.reading import read_case
from pricing import ERCOT_RULEBOOK, InvalidInput
from pricing.rules.market_time import parse_moment
from tests.simulating import EXAMPLES, edited_case, july


@pytest.fixture
def system_with(tmp_path):
    """Buses 1 and 2 have 30 and 10 MW, in area 1. Bus 3 has 300 MW, in area 2."""
    edits = ("1 3 0 0 0 0", "1 3 30 0 0 0"), ("2 2 0 0", "2 2 10 0"), ("300 0 0 0 1", "300 0 0 0 2")
    case = read_case(edited_case(tmp_path, *edits), None, ERCOT_RULEBOOK.on(date(2026, 7, 15)))

    def read(contents):
        path = tmp_path / "load.csv"
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        load, _ = read_load(path, case.market.network, case.system.case_load_mw)
        return replace(case.system, file_load=load)

    return read


@pytest.mark.parametrize(
    "contents",
    [
        "Time,Load\n12:00,580\n13:00,780",
        "Timestamp,Load (MW)\n2026-07-15T18:00Z,780\n2026-07-15T17:00Z,580",
        "Date,Time,MW\n7/15/2026,12:00 PM,580\n7/15/2026,1:00 PM,780",
        "Hour Ending,Demand\n12,1\n13,680\n14,2",
        "My load\n\nDelivery Date,Hour Ending,Total\n07/15/2026,13:00,680\n07/15/2026,14:00,2",
        "Hour Ending,System\n07/15/2026 13:00,680\n07/15/2026 14:00,2",
        "Time;Area 1;LZ_2;Total\r\n12:30;80,0;600,0;680,0\r\n".encode("utf-16"),
        "\ufeffTime,Bus 1,BUS_2,bus3\n12:30,60,20,600",
        "Time,Zone,MW\n12:30,1,80\n12:30,LZ_2,600",
        "Time,Load,Remarks\n12:30,680,hot day\n13:00,1,",
        "hour,load\n0,1\n6,1\n12,680\n13,2",
        "Date,Hour,MW\n2026-07-15,13,680\n2026-07-15,18,2\n2026-07-15,24,2",
        "HE,Bus,Load\n13,3,600\n13,1,60\n13,2,20",
    ],
)
def test_each_layout_gives_the_same_load(system_with, contents):
    assert system_with(contents).load_mw(july("15T12:30")) == pytest.approx([60, 20, 600])


def test_a_workbook_with_times_of_day_reads_like_its_text(system_with, tmp_path):
    example = EXAMPLES / "load.csv"
    with xlsxwriter.Workbook(tmp_path / "load.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "For the class")
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Time", "Load"])
        for number, line in enumerate(example.read_text().split()[1:], start=1):
            clock, mw = line.split(",")
            shown = book.add_format({"num_format": "hh:mm"})
            sheet.write_datetime(number, 0, time.fromisoformat(clock), shown)
            sheet.write(number, 1, int(mw))
    from_workbook = system_with((tmp_path / "load.xlsx").read_bytes())
    assert from_workbook == system_with(example.read_bytes())
    assert from_workbook.total_mw(july("15T22:30")) == pytest.approx(210)  # on its way to midnight


@pytest.mark.parametrize(("figure", "is_doubted"), [(0.8, True), (80, False)])
def test_figures_that_look_like_factors_get_a_note(tmp_path, figure, is_doubted):
    case = read_case(EXAMPLES / "three_buses.m", None, ERCOT_RULEBOOK.on(date(2026, 7, 15)))
    path = tmp_path / "load.csv"
    path.write_text(f"Time,Load\n12:00,{figure}")
    _, notes = read_load(path, case.market.network, case.system.case_load_mw)
    assert any("read as MW" in note for note in notes) == is_doubted


def test_buses_that_are_left_out_have_the_usual_day(system_with):
    system = system_with("Time,Bus 3\n00:00,-5")
    assert system.load_mw(july("15T17:00")) == pytest.approx([30, 10, -5])
    assert system.load_mw(july("15T03:00")) == pytest.approx([18, 6, -5])


def test_outside_its_days_a_file_repeats_by_the_clock(system_with):
    rows = [f"2026-07-{day},{hour},{100 * day + hour}" for day in (15, 16) for hour in range(1, 25)]
    system = system_with("\n".join(["Date,Hour Ending,Load", *rows]))
    days = ("07-14", "07-15", "07-16", "07-17", "12-01")  # 1 December is 139 days on
    totals = [system.total_mw(parse_moment(f"2026-{day}T09:30")) for day in days]
    assert totals == pytest.approx([1610, 1510, 1610, 1510, 1610])


@pytest.mark.parametrize(
    "contents",
    [
        "Date,Hour Ending,Load,DST Flag\n11/01/2026,2,100,N\n11/01/2026,2,200,Y",
        "Hour Ending,Load\n11/01/2026 02:00,100\n11/01/2026 02:00 DST,200",
        "Time,Load\n2026-11-01T01:30-05:00,100\n2026-11-01T01:30-06:00,200",
    ],
)
def test_the_repeated_hour_has_a_load_of_its_own(system_with, contents):
    system = system_with(contents)
    passes = [parse_moment(f"2026-11-01T01:30-0{offset}:00") for offset in (5, 6)]
    assert list(map(system.total_mw, passes)) == pytest.approx([100, 200])


@pytest.mark.parametrize("second_hour", ["02:00", "03:00"])
def test_the_hour_before_the_clocks_go_forward_has_two_names(system_with, second_hour):
    system = system_with(f"HE,Load\n03/08/2026 {second_hour},100\n03/08/2026 04:00,200")
    assert system.total_mw(parse_moment("2026-03-08T03:00")) == pytest.approx(150)


@pytest.mark.parametrize(
    ("contents", "refusal"),
    [
        ("Period,Load\n1,100", "no column named Time, Hour or Hour Ending"),
        ("Hour,Load\n1,100", "could be the start of each hour or the end"),
        ("Hour,Load\n0,100\n24,100", "could be the start of each hour or the end"),
        ("Hour,Load\n0,100\n0:30,100", "row 3: Hour: '0:30' is not an hour from 0 to 23"),
        ("Time,Hour Ending,Load\n01:00,1,100", "both Time and Hour Ending"),
        ("Time,Load\n", "no rows"),
        ("Time,1,2\n01:00,5,5", "could be a bus or an area"),
        ("Time,Load (kW)\n01:00,5", "is no part of the case"),
        ("Time,Bus,MW\n01:00,9,5", "row 2: the case has no bus '9'"),
        ("Time,Bus,MW\n01:00,1,5\n02:00,2,5", "Bus 2 has no load at 01:00"),
        ("Time,Area 1,Bus 2\n01:00,5,5", "Area 1 and Bus 2 overlap"),
        ("Time,Area 1,Total\n01:00,5,9", "the total is 9 MW"),
        ("Time,Load\n01:00,5\n01:00,6", "row 3: the system already has a load at 01:00"),
        ("Time,Load\n01:00,5\n02:00,", "row 3: Load is empty"),
        ("Time,Load\n01:00,-5", "only a bus can have a negative load"),
        ("Time,Load\n01:00,5\n09:00,5", "none for 8 hours"),
        ("Time,Load\n2026-11-01 01:30,5", "happens twice"),
        ("Time,Load\n7,5", "not a time of day"),
    ],
)
def test_what_is_unclear_is_refused(system_with, contents, refusal):
    with pytest.raises(InvalidInput, match=rf"load\.csv: .*{refusal}"):
        system_with(contents)
