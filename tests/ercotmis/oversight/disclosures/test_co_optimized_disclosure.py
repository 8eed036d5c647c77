import csv
import io
import json
import zipfile

import pytest
from django.core.management import call_command

from ercotmis.ercot.importing.reading import read_reports
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import save
from ercotmis.mis.postings.formats import csv_chunks
from ercotmis.mis.postings.laying_out import in_layouts
from pricing.offers.loads import LoadStatus
from pricing.offers.resources import Status
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.market_time import HOUR, parse_moment
from pricing.rules.services import Service
from tests import co_optimizing, sites
from tests.markets import NOON, load_telemetry
from tests.sites import csv_rows, json_rows

pytestmark = pytest.mark.django_db
TABLES = ("np3-965-er", "np3-965-er-esr", "np3-965-er-load", "np3-965-er-as-offers")


def cells(row, *headers):
    return [row[header] for header in headers]


def test_a_co_optimized_day_is_disclosed_as_one_zip_in_that_designs_layout(
    client, clock, tmp_path, capsys
):
    """EAST_UNIT is Off-Line and holds the Non-Spin. WEST_UNIT serves the load and holds the RRS."""
    co_optimizing.create_market(battery=True)
    sites.add_loads()
    off_line = ServiceOffer(mw=30, prices=((Service.NSPIN, 4.0),), off_line=True)
    entry = Item("EAST_UNIT", EntryKind.AS_OFFER, NOON, NOON + HOUR, off_line, "2")
    save("BRAVO", [entry], sites.LONG_AGO, None)
    loads = {
        "MILL": load_telemetry(status=LoadStatus.ONL, consumption_mw=100),
        "MINE": load_telemetry(status=LoadStatus.OUTL, consumption_mw=0),
    }
    co_optimizing.run(
        co_optimizing.snapshot((30, 20), 12.5, east={"status": Status.OFF}, load_resources=loads)
    )
    sites.take("demand-curves", NOON)
    clock.now = parse_moment("2025-12-01T00:00")
    sites.take("disclosure", parse_moment("2025-09-13T04:00"))
    assert [json_rows(client, table) for table in TABLES] == [[]] * 4
    for report in ("sced-as-awards", "sced-as-offers", "sced-state-of-charge"):
        assert client.get(f"/api/v1/reports/{report}/rows/").status_code == 401

    sites.take("disclosure", parse_moment("2025-09-13T05:00"))
    (east, west), (battery,), (load, _), offers = (csv_rows(client, table) for table in TABLES)
    shown = ("QSE", "Telemetered Resource Status", "Base Point", "AS Awards RRSPFR")
    assert cells(east, *shown, "AS Capability NSPIN") == ["BRAVO", "OFF", "0.00", "0.00", "6.67"]
    # That capability is its 200 MW in 30 minutes.
    assert east["AS Awards NSPIN"] == "30.00"
    assert cells(west, *shown, "AS Awards RRSFFR") == ["ALPHA", "ON", "50.00", "30.00", ""]
    assert cells(west, "SCED1 Curve-MW1", "SCED1 Curve-Price1") == ["0.0", "20.0"]
    assert not {"HASL", "Ancillary Service RRS", "State of Charge"} & west.keys()
    assert cells(battery, "Resource Type", "LSL", "State of Charge", "Maximum SOC") == [
        *("ESR", "-20.00", "12.500", "40.000")
    ]
    rrs = ("AS Awards RRSUFR", "AS Awards RRSPFR")
    assert cells(load, "Real Power Consumption", *rrs) == ["100.00", "0.00", ""]
    by_name = {row["Resource Name"]: row for row in offers}
    first_block = ("Offer Type", "QUANTITY_MW1", "PRICE1_RRSPFR", "PRICE1_NSPIN", "QUANTITY_MW2")
    assert cells(by_name["WEST_UNIT"], *first_block) == ["ONRES", "100.00", "2.00", "", ""]
    assert cells(by_name["EAST_UNIT"], *first_block) == ["OFFNS", "30.00", "", "4.00", ""]
    assert by_name["BATTERY"]["QUANTITY_MW6"] == "40.00"  # its proxy: HSL less LSL

    listing = client.get("/misapp/servlets/IceDocListJsonWS", {"reportTypeId": 13052}).json()
    (document,) = (each["Document"] for each in listing["ListDocsByRptTypeRes"]["DocumentList"])
    assert document["ConstructedName"].endswith(".20250913.050000000.60_Day_SCED_Disclosure.zip")
    answer = client.get("/misdownload/servlets/mirDownload", {"doclookupId": document["DocID"]})
    archive = zipfile.ZipFile(io.BytesIO(sites.body(answer)))
    storage = archive.read("60d_ESR_Data_in_SCED-13-SEP-25.csv").decode()
    assert list(csv.DictReader(storage.splitlines())) == [battery]

    # Another site that mirrors the zip gets the same four tables.
    for name, table in zip(archive.namelist(), TABLES, strict=False):
        ((layout, rows),) = read_reports(archive.read(name), None).rows.items()
        shown = in_layouts(layout.report, layout.report.layouts[-1:])
        assert (shown.id, b"".join(csv_chunks(shown, [rows]))) == (table, archive.read(name))

    # `dispatch` comes to the run's own answer. WEST_UNIT has room, so RRS costs only its offer.
    (tmp_path / "disclosure.zip").write_bytes(sites.body(answer))
    (tmp_path / "curves.csv").write_text("\n".join(sites.csv_lines(client, "np4-212-cd")))
    call_command("dispatch", tmp_path / "disclosure.zip", tmp_path / "curves.csv", "--json")
    again = json.loads(capsys.readouterr().out)
    posted = {row["ASType"]: row["MCPC"] for row in json_rows(client, "np6-332-cd")}
    assert (again["system_lambda"], posted["RRS"]) == (20, 2)
    assert again["mcpc"] == pytest.approx(posted, abs=0.005)
    assert again["awards"] == {"EAST_UNIT": {"NSPIN": 30}, "WEST_UNIT": {"RRS": 30}}
