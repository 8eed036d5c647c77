import csv
import io
import json
import zipfile

import pytest
import xlsxwriter
from django.core.management import CommandError

CURVE = ",".join(f"SCED1 Curve-MW{n},SCED1 Curve-Price{n}" for n in (1, 2, 3))
# Demand is 1,500 MW. NUKE is held at 1,200.5, and GAS makes the rest at 20 + 299.5 / 10.
ERCOT = f"""\
SCED Time Stamp,Repeated Hour Flag,Resource Name,{CURVE},HSL,HDL,LSL,LDL,Telemetered Resource Status,Base Point
06/10/2025 21:00:12,N,NUKE,0,-250,1200.5,-250,0,0,1200.5,1200.5,900,1200.5,ONOS,1200.5
06/10/2025 21:00:12,N,GAS,0,20,400,60,,,400,400,0,0,ON,289.5
06/10/2025 21:00:12,N,PEAKER,0,90,50,90,,,50,50,0,0,OFFQS,10
06/10/2025 21:00:12,N,IDLE,0,1,50,1,,,50,50,0,0,OFF,0
"""  # noqa: E501
ROWS = list(csv.reader(io.StringIO(ERCOT)))


def workbook():
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["60-day disclosure"], [], *ROWS]):
            sheet.write_row(number, 0, row)
    return data.getvalue()


def archive():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as file:
        file.writestr("60d_Load_Resource_Data.csv", "Resource Name,Telemetered Resource Status\n")
        file.writestr("60d_SCED_Gen_Resource_Data.csv", ERCOT)
    return data.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        ERCOT,
        "\n".join(",".join(f'"{cell}"' for cell in row) for row in ROWS),
        ERCOT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        ERCOT.replace(",", ";").replace("1200.5", "1.200,5").replace("289.5", "289,5"),
        ERCOT.replace("1200.5", '"1,200.5"').replace("-250", "($250)"),
        "Export\n\n" + ERCOT.lower().replace("06/10/2025 21:00:12", "6/10/25 9:00 PM") + ",,,\n",
        workbook(),
        archive(),
    ],
    ids=range(8),
)
def test_a_run_is_priced_the_same_however_it_is_saved(dispatch, saved):
    priced = dispatch(saved, "--json")
    assert priced["system_lambda"] == 49.95
    assert list(priced["base_points"].values()) == [1200.5, 299.5, 0, 0]


def test_a_file_of_many_runs_prices_the_first_or_the_one_asked_for(dispatch):
    later = ERCOT.replace("21:00:12", "21:15:09").replace("289.5", "90").split("\n", 1)[1]
    assert "holds 2 SCED runs" in dispatch(ERCOT + later)
    assert dispatch(ERCOT + later, "--json")["system_lambda"] == 49.95
    assert dispatch(ERCOT + later, "--json", "--at=2025-06-10T21:20")["system_lambda"] == 30


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("400,400,0,0", "400,400,500,0", "row 3, GAS: LSL 500 MW is above HSL 400 MW"),
        ("400,60", "400,10", r"row 3, GAS: the offer curve falls from \$20 to \$10"),
        ("400,60", "400,", "row 3, GAS: SCED1 Curve-Price2 is empty"),
        ("289.5", "lots", "row 3, GAS: Base Point: 'lots' is not a number"),
        ("289.5", "289,5", "row 3 has 16 cells under 15 columns"),
        ("PEAKER", "GAS", "row 4, GAS: each Resource must be named once"),
        (",50,50,0,0,OFF,0\n", "", "row 5, IDLE: .*cut short"),
        ("ONOS", "0N", "row 2, NUKE: it has a Base Point, and the unknown status '0N'"),
        ("OFF,0\n", 'OFF,"0', "row 5 ends inside quotes"),
        (",HDL,", ",HDX,", "the column HDL is missing"),
    ],
)
def test_a_broken_file_names_the_row_and_the_cause(dispatch, old, new, message):
    with pytest.raises(CommandError, match=message):
        dispatch(ERCOT.replace(old, new))


@pytest.mark.parametrize(
    ("data", "message"), [(b"", "empty"), (b"\x89PNG\0\1", "not a text"), (b"PK\3\4..", "zip")]
)
def test_a_file_that_is_no_table_is_refused(dispatch, data, message):
    with pytest.raises(CommandError, match=message):
        dispatch(data)


def test_a_real_run_lands_on_ercots_base_points_in_either_layout(dispatch, samples):
    (path,) = (samples / "NP3-965-ER").iterdir()
    with path.open() as file:
        rows = list(csv.DictReader(file))
    priced = dispatch(path, "--json")
    online = [r for r in rows if r["telemetered_resource_status"].startswith(("ON", "OFFQS"))]
    gaps_mw = [
        abs(priced["base_points"][r["resource_name"]] - float(r["base_point"])) for r in online
    ]
    assert len(online) == 1078
    assert sum(gap <= 1 for gap in gaps_mw) >= 0.97 * 1078
    assert priced["system_lambda"] == pytest.approx(40.92, abs=0.01)

    names = [
        "Resource Name",
        "Telemetered Resource Status",
        "HSL",
        "HDL",
        "LSL",
        "LDL",
        "Base Point",
    ]
    points = [f"SCED1 Curve-{part}{n}" for n in range(1, 36) for part in ("MW", "Price")]
    wide = io.StringIO()
    writer = csv.writer(wide, quoting=csv.QUOTE_ALL)
    writer.writerow(["SCED Time Stamp", *names, *points])
    for row in rows:
        cells = [row[name.lower().replace(" ", "_")] for name in names]
        curve = [value for point in json.loads(row["sced1_offer_curve"]) for value in point]
        writer.writerow(["06/10/2025 21:00:12", *cells, *curve, *[0] * (70 - len(curve))])
    assert dispatch(wide.getvalue(), "--json") == priced
