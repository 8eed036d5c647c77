"""Importing a whole 60-day SCED zip of March 2026. The headers are ERCOT's, the values ours."""

import zipfile

import pytest

from ercotmis.ercot.importing.reading import read_reports
from tests.ercotmis.ercot.test_co_optimized_reports import FAULTS, run_import
from tests.sites import csv_lines, csv_rows

RUN = "03/17/2026 19:00:15,N"
CODES = ("URS", "DRS", "RRSPF", "RRSUF", "RRSFF", "NS", "ECRS")
BID = ",".join(f"SCED Bid to Buy Curve-{p}{n}" for n in range(1, 11) for p in ("MW", "Price"))
LOAD_HEADER = (
    "SCED Time Stamp,Repeated Hour Flag,QSE,DME,Resource Name,Telemetered Resource Status,"
    "Max Power Consumption,Low Power Consumption,Real Power Consumption,AS Awards NSPIN,"
    "AS Awards RRSFFR,AS Awards RRSPFR,AS Awards RRSUFR,AS Awards ECRS,AS Awards REGUP,"
    f"AS Awards REGDN,{BID},Self Provided RRSFFR,Self Provided RRSUFR,Self Provided ECRS,"
    "Ramp Rate Up,Ramp Rate Down,AS Capability NSPIN,AS Capability ECRS,AS Capability REGUP,"
    "AS Capability REGDN,AS Capability RRSPF,AS Capability RRSFF,AS Capability RRSUF,HDL,LDL,"
    "Base Point"
)
LOAD = f"{RUN},QALDER,,MILL_LD1,ONL,24,0,13,,,,12.5{',' * 24}0,12.5,0,0,0,0,0,0,0,0,0,13,13,13,"
NOT_KEPT = (
    *("SCED_SMNE_GEN_RES", "SCED_QSE_Self_Arranged_AS", "SCED_EOC_Updates_in_OpHour"),
    *("SCED_AS_Offer_Updates_in_OpPeriod", "HDL_LDL_ManOverride", "AS_Capability_ManOverride"),
)


def offers(*rows, blank=""):
    """Each row is a Resource's name and its filled cells."""
    columns = []
    for block in range(1, 7):
        columns += [*(f"PRICE{block}_{code}" for code in CODES), f"QUANTITY_MW{block}"]
    lines = [",".join(["SCED Timestamp,Repeated Hour Flag,Resource Name", *columns])]
    for name, filled in rows:
        cells = (filled.get(each, 0 if "MW" in each else blank) for each in columns)
        lines.append(",".join([RUN, name, *map(str, cells)]))
    return "\n".join(lines)


def block(number, mw, **prices):
    return {f"QUANTITY_MW{number}": mw} | {f"PRICE{number}_{c}": p for c, p in prices.items()}


@pytest.mark.django_db
def test_a_whole_zip_loads_and_says_what_it_passed_over(client, tmp_path):
    path = tmp_path / "60_Day_SCED_Disclosure.zip"
    path.write_bytes((FAULTS / "sced_2026.zip").read_bytes())
    rows = [("G1", {}), ("G1", block(1, 30, URS=0, RRSPF=4.5)), ("G1", block(1, 20, DRS=3))]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("60d_SCED_Resource_AS_OFFERS-16-MAY-26.csv", offers(*rows))
        archive.writestr("60d_Load_Resource_Data_in_SCED-16-MAY-26.csv", f"{LOAD_HEADER}\n{LOAD}")
        for stem in NOT_KEPT:
            archive.writestr(f"60d_{stem}-16-MAY-26.csv", "SCED Time Stamp,Repeated Hour Flag,QSE")

    summary = run_import(path)
    assert "Files: 4 loaded, 6 with nothing new." in summary
    assert summary.count("which this site does not keep") == 6
    shown = ("Offer Type", "PRICE1_REGUP", "PRICE1_RRSPFR", "PRICE1_REGDN", "QUANTITY_MW1")
    served = csv_rows(client, "np3-965-er-as-offers")
    assert [tuple(map(row.get, shown)) for row in served] == [
        ("ONRES", "0.00", "4.50", "", "30.00"),
        ("REGDN", "", "", "3.00", "20.00"),
    ]
    assert next(iter(served[0])) == "SCED Timestamp"
    header = csv_lines(client, "np3-965-er-load")[0].split(",")
    ercots = LOAD_HEADER.split(",")
    assert [name for name in header if name in ercots] == ercots
    storage = client.get("/api/public-reports/np3-965-er/60d_sced_esr_data")
    assert storage.status_code == 200


@pytest.mark.parametrize("blank", ["", 0])
def test_the_type_of_an_offer_is_read_from_the_services_that_it_prices(blank):
    expected = [
        ("BOTH", "ONRES", block(1, 1, RRSPF=2, NS=1)),
        ("BOTH", "OFFNS", block(1, 2, NS=1, ECRS=1)),
        ("SLOW", "ONRES", block(6, 3, NS=9, ECRS=9)),
        ("SLOW", "OFFNS", block(6, 4, NS=9)),
        ("SLOW", "REGDN", block(6, 5, DRS=9)),
        ("TWIN", "OFFNS", block(6, 6, NS=9)),
        ("TWIN", "ONRES", block(6, 6, NS=9)),
        ("LOAD", "ONRES", block(6, 7, ECRS=9)),
        ("PEAKER", "OFFNS", block(1, 8, NS=1, ECRS=1) | block(6, 8, NS=9)),
        ("BARE", "UNKNOWN1", block(1, 9)),
        ("BARE", "UNKNOWN2", block(1, 10)),
    ]
    file = offers(("IDLE", {}), *((name, cells) for name, _, cells in expected), blank=blank)
    contents = read_reports(file.encode(), None)
    (rows,) = contents.rows.values()
    assert rows["resourceName", "offerType"].rows() == [row[:2] for row in expected]
    assert ("zero may stand for no offer" in contents.notes[0]) == (blank == 0)
