"""Seeded damage to a good file of every kind. Each reader must take it, or refuse it in words."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import transaction

from tests import sites
from tests.desk import Desk
from tests.live_site import ROOT

pytestmark = pytest.mark.drill

EXAMPLES = ROOT / "docs/examples"
COUNT = int(os.getenv("FUZZ_EXAMPLES", "50"))
PRICES = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice,DSTFlag\n07/15/2025,13,1,WEST_RN,RN,22.5,N\n07/15/2025,13,1,HB_WEST,HU,9,N"
)
XML = (
    "<SPPs><SPP><DeliveryDate>2021-07-15</DeliveryDate><HourEnding>01:00</HourEnding>"
    "<SettlementPoint>A</SettlementPoint><SettlementPointPrice>1.5</SettlementPointPrice>"
    "<DSTFlag>N</DSTFlag></SPP></SPPs>"
)
UPLOADS = {
    "imports": PRICES.replace("2025", "2021"),
    "imports/#xml": XML,
    "imports/#runs": "SCEDTimestamp,RepeatedHourFlag,SystemLambda\n11/07/2021 01:05:12,Y,20.5",
    "submissions/file": "Kind,Resource,Delivery Date,Hour Ending,MW1,Price1,MW2,Price2\n"
    "Energy Offer Curve,WEST_UNIT,07/15/2025,15:00,0,18.5,400,24",
    "load-forecasts": "Time,MW\n07/15/2025 12:10,400.5\n07/15/2025 13:10,420",
    "ordc/reserve-errors": "Delivery Date,Hour Ending,Error MW\n06/13/2025,01:00,-1250.5",
    "day-ahead/as-plan-file": "DeliveryDate,HourEnding,AncillaryType,Quantity\n"
    "07/17/2025,01:00,REGUP,5",
    "day-ahead/crr-holdings": "CRR ID,Holder,Source,Sink,Type,MW,Start,End\n"
    "A,ALPHA,WEST_RN,EAST_RN,Option,1,07/17/2025,07/18/2025",
    "cases/{}/propose": PRICES,
}
CELLS = [
    *("", "0", "-1", "25", "1e400", "nan", "9" * 40, "²", "\0", '"', "=1+1", "<", "x" * 300, ";"),
    *("00/00/0000", "12/31/9999", "01/01/0001", "03/09/2025", "3:00", "24:60", "\n", "(1", "$"),
]


def as_workbook(text):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"strings_to_numbers": True}) as workbook:
        sheet = workbook.add_worksheet()
        for number, line in enumerate(text.splitlines()):
            sheet.write_row(number, 0, line.split(","))
    return file.getvalue()


def as_zip(text):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), text, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def damaged(text, count):
    draws = random.Random(0)
    for _ in range(count):
        parts = re.split(r"([,\n<>])", text)
        if in_a_cell := draws.random() < 0.75:
            parts[2 * draws.randrange(len(parts) // 4, len(parts) // 2 + 1)] = draws.choice(CELLS)
        savers = [str.encode] * 4 + [as_workbook, as_zip, lambda text: text.encode("utf-16")]
        data = bytearray(draws.choice(savers)("".join(parts)))
        if not in_a_cell:
            at = draws.randrange(len(data))
            data[at : at + draws.choice([1, 1, len(data)])] = draws.randbytes(1)
        yield bytes(data)


@pytest.mark.parametrize("route", UPLOADS)
def test_an_upload(eve, act, client_for, clock, route):
    text, more = UPLOADS[route], {}
    if route.startswith("cases"):
        sites.run(*[sites.snapshot()] * 4)
        clock.now = sites.minutes(60)
        route, more = route.format(Desk(act).open("12:00", "12:15")["id"]), {"method": "upload"}
    staff = "operator" if route.startswith(("day-ahead", "load")) else "price_analyst"
    client = client_for(*("trader", "ALPHA") if "submissions" in route else [staff])

    def status(data):
        with transaction.atomic():
            file = SimpleUploadedFile("file", data)
            answer = client.post(f"/api/v1/{route.split('/#')[0]}/", {"file": file, **more})
            transaction.set_rollback(True)
        return answer.status_code

    assert status(text.encode()) in (200, 201)
    assert 400 in (found := set(map(status, damaged(text, COUNT))))
    assert found <= {200, 201, 400, 409}


@pytest.mark.parametrize("name", ["resources.csv", "buses.csv"])
def test_a_networks_tables(db, tmp_path, name, monkeypatch):
    monkeypatch.setattr("ercotmis.core.home.call_command", lambda *_, **__: None)  # it is migrated
    files = {each: EXAMPLES / each for each in ("three_buses.m", "resources.csv", "buses.csv")}
    text, files[name], loaded = files[name].read_text(), tmp_path / name, 0
    for data in damaged(text, COUNT):
        files[name].write_bytes(data)
        with transaction.atomic(), suppress(CommandError):
            call_command("import_network", *files.values(), stdout=io.StringIO())
            transaction.set_rollback(True)
            loaded += 1
    assert 0 < loaded < COUNT
