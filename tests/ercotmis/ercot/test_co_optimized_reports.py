"""ERCOT's co-optimized reports: imported, and served again in its layouts."""

import csv
import io
import json
import zipfile
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from pathlib import Path

import polars as pl
import pytest
from django.core.management import CommandError, call_command

from ercotmis.core.files.limits import ON_DISK, Budget
from ercotmis.ercot.importing.api_replies import read_reply
from ercotmis.ercot.importing.loading import load_file
from ercotmis.ercot.importing.reading import read_reports
from ercotmis.ercot.serving.zips import xml_chunks
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.laying_out import as_laid_out
from ercotmis.mis.postings.models import MarketReader
from ercotmis.mis.postings.publish import draft, publish
from ercotmis.mis.postings.query import Filters, read
from pricing import InvalidInput
from pricing.rules.market_time import parse_moment
from tests import sites
from tests.ercotmis.ercot.co_optimized_files import ADDERS_HEADER, CAPS_NAME, FILES, write_all
from tests.sites import column, csv_lines, csv_rows, json_rows

pytestmark = pytest.mark.django_db
FAULTS = Path(__file__).with_name("faults")
API = "/api/public-reports"
FORECASTS = CATALOGUE["np3-565-cd"]
NOW = parse_moment("2026-12-01T00:00")


def load(text, name="file.csv"):
    data = text.encode() if isinstance(text, str) else text
    return load_file(name, data, NOW, Budget(ON_DISK))


def own_days(report):
    """The correction files are about the day before the others', and add rows to their reports."""
    return {"from": "2026-09-14" if report.startswith("np4-197") else "2026-09-15"}


def run_import(*paths):
    call_command("import_reports", *paths, stdout=(out := io.StringIO()))
    return out.getvalue()


def data_route(client, report, **filters):
    product = "np4-197-m" if report.startswith("np4-197") else report
    return json.loads(sites.body(client.get(f"{API}/{product}/{FILES[report][1]}", filters)))


def documents(client, type_id):
    answer = client.get("/misapp/servlets/IceDocListJsonWS", {"reportTypeId": type_id}).json()
    return [each["Document"] for each in answer["ListDocsByRptTypeRes"]["DocumentList"]]


def members(client, document):
    answer = client.get("/misdownload/servlets/mirDownload", {"doclookupId": document["DocID"]})
    archive = zipfile.ZipFile(io.BytesIO(sites.body(answer)))
    return {name: archive.read(name) for name in archive.namelist()}


def cells(lines):
    """Padding and trailing zeros aside. A name such as 0001 stays text."""

    def value(cell):
        try:
            return cell if cell[:2] == "00" else Decimal(cell)
        except InvalidOperation:
            return cell

    header, *rows = csv.reader(lines)
    return header, {tuple(value(cell.strip()) for cell in row) for row in rows}


def test_each_file_comes_back_byte_for_byte_and_its_twins_add_nothing(client, tmp_path):
    summary = run_import(write_all(tmp_path))
    assert ".csv" not in summary  # as a warning about any file would have
    for report, (_, _, text) in FILES.items():
        assert csv_lines(client, report, **own_days(report)) == text.splitlines()

        filters = Filters(start=parse_moment(f"{own_days(report)['from']}T00:00"))
        rows = read(CATALOGUE[report], MarketReader.JOBS, filters)
        shown = as_laid_out(CATALOGUE[report], MarketReader.JOBS, filters)
        xml = b"".join(xml_chunks(shown, [rows]))
        assert not load(xml, CAPS_NAME if report == "np4-791-cd" else "twin.xml").new_rows, report

    # The correction files also give the reports that they correct both values.
    (corrected,) = json_rows(client, "np6-332-cd", to="2026-09-14")
    assert (corrected["MCPC"], corrected["uncappedMCPC"]) == (4000, 4000)
    assert column(client, "np6-332-cd", "uncappedMCPC", as_of="2026-09-15T00:00") == [5300]
    assert column(client, "np6-331-cd", "MCPC", to="2026-09-14") == [1400]


@pytest.mark.drill
@pytest.mark.once
def test_the_data_routes_have_ercots_fields_and_their_answers_import(client, tmp_path):
    run_import(write_all(tmp_path))
    expected = {
        "np6-322-cd": "SCEDTimestamp repeatedHourFlag cappedSystemLambda uncappedSystemLambda",
        "np6-328-cd": "SCEDTimestamp repeatHourFlag capREGUP capREGDN capRRS capECRS capNSPIN"
        " capREGUPRRS capREGUPRRSECRS capREGUPRRSECRSNSPIN",
        "np6-329-cd": "RTDTimestamp repeatHourFlag intervalId intervalEnding"
        " intervalRepeatHourFlag REGUP REGDN RRS ECRS NSPIN",
        "np6-331-cd": "deliveryDate deliveryHour deliveryInt repeatHourFlag ASType MCPC",
        "np6-332-cd": "SCEDTimestamp repeatedHourFlag ASType cappedMCPC uncappedMCPC",
        "np4-212-cd": "postedDatetime deliveryDate hourEnding ASType demandCurvePoint quantity"
        " price repeatHourFlag",
        "np4-213-cd": "deliveryDate hourEnding RUCTimestamp ASType demandCurvePoint quantity"
        " price repeatHourFlag",
        "np4-532-cd": "deliveryDate hourEnding ASType quantity repeatHourFlag",
        "np4-790-cd": "asOfDate peakerNetMargin",
        "np4-791-cd": "postedDatetime SWCAPType DASWCAP RTSWCAP",
    }
    answers = {report: data_route(client, report) for report in FILES}
    for report, names in expected.items():
        assert [field["name"] for field in answers[report]["fields"]] == names.split()

    projected = [field["name"] for field in data_route(client, "np6-325-cd")["fields"]]
    assert projected[16:20] == ["RTDCTIEImport", "RTDCTIEExport", "RTBLTImport", "RTBLTExport"]
    # A client that predates the capped prices filters by the old name.
    for name in ("systemLambdaFrom", "cappedSystemLambdaFrom"):
        assert len(data_route(client, "np6-322-cd", **{name: 100})["data"]) == 1
    refusal = data_route(client, "np6-323-cd", RTORPAFrom=1)["message"]
    assert "do not exist under the co-optimized design" in refusal

    for report, answer in answers.items():
        reply = read_reply(json.dumps(answer).encode())
        ((posted_at, file),) = reply.files.items()
        ((layout, rows),) = read_reports(file, posted_at, None, reply.type_id).rows.items()
        stored = read(layout.report, MarketReader.JOBS, Filters()).select(rows.columns)
        assert (layout.report.id, rows.sort(layout.report.row_key).rows()) == (
            report,
            stored.rows(),
        )


def test_documents_have_the_stems_and_columns_of_their_own_days(client):
    load("BatchID,SCEDTimestamp,RepeatedHourFlag,SystemLambda,RTORPA\n1,12/04/2025 23:55:10,N,9,2")
    load(f"{ADDERS_HEADER}\n12/05/2025 00:00:10,N,8{',0.00' * 16}")
    new, _, old, _ = documents(client, 13221)
    assert old["FriendlyName"] == "RTORDCRELDEPpriceAdderNP6323_20251204_235510_csv"
    assert new["FriendlyName"] == "RTSCEDpriceAdderNP6323_20251205_000010_csv"
    assert new["ReportName"] == "Real-Time Price Adders by SCED Interval"
    (text,) = members(client, new).values()
    assert text.decode().splitlines()[0] == ADDERS_HEADER

    load("SCEDTimestamp,RepeatedHourFlag,ASType,MCPC\n01/05/2026 12:00:10,N,RRS,3")
    load(FILES["np6-332-cd"][2])
    before_the_caps = data_route(
        client, "np6-332-cd", SCEDTimestampFrom="2026-01-05", SCEDTimestampTo="2026-01-05"
    )
    assert before_the_caps["data"] == [["2026-01-05T12:00:10", False, "RRS", 3]]
    assert csv_lines(client, "np6-332-cd", to="2026-08-26")[0].endswith(",ASType,MCPC")


def test_ercots_interfaces_say_that_a_report_does_not_exist(client, clock):
    clock.now = parse_moment("2025-07-15T12:00")
    words = "NP6-331-CD does not exist on 2025-07-15, under the ORDC design."
    day = {"deliveryDateFrom": "2025-07-15", "deliveryDateTo": "2025-07-15"}
    listing = {"reportTypeId": 24898}
    product = client.get(f"{API}/np6-331-cd").json()
    notes = [
        data_route(client, "np6-331-cd", **day)["_meta"]["note"],
        client.get(f"{API}/archive/np6-331-cd").json()["_meta"]["note"],
        product["description"],
        client.get("/misapp/servlets/IceDocListJsonWS", listing)["Ercotmis-Note"],
        client.get("/misapp/GetReports.do", listing).text,
    ]
    assert [words in note for note in notes] == [True] * 5
    assert product["status"] == "Inactive"
    assert client.get(f"{API}/np4-197-m").json()["status"] == "Active"


def test_every_sample_of_2026_comes_back_cell_for_cell(samples, client):
    names = (
        *("NP6-322-CD/np6-322-cd", "NP6-331-CD/np6-331-cd", "NP6-788-CD/np6-788-cd"),
        *(f"NP6-{n}-CD/np6-{n}-cd-history-current" for n in (323, 324, 332, 787)),
        *("NP6-905-CD/np6-905-cd", "NP4-188-CD/np4-188-cd", "NP3-565-CD/np3-565-cd"),
        *(f"NP4-{n}-CD/np4-{n}-cd-history-current" for n in (742, 745)),
        *("NP4-197-M/np4-197-m-spp-current", "NP3-233-CD/np3-233-cd-history-current"),
    )
    for name in names:
        text = (samples / f"{name}.csv").read_text()
        assert load(text).notes == [], name
        assert cells(csv_lines(client, name.split("/")[0].lower())) == cells(text.splitlines())

    run_import(samples / "NP4-790-CD")
    assert csv_lines(client, "np4-790-cd")[1:] == ["02/15/2021 16:00:00,134682.51"]


@pytest.mark.parametrize("report", ["np6-331", "np6-332"])
def test_real_time_mcpcs_come_back_cell_for_cell(client, report):
    text = (FAULTS / f"{report}.csv").read_text()
    load(text)
    assert cells(csv_lines(client, f"{report}-cd")) == cells(text.splitlines())


def test_offer_caps_are_dated_by_their_files_name_or_by_a_column(client):
    with pytest.raises(InvalidInput, match="needs ERCOT's file name, or a column EffectiveTime"):
        load(FILES["np4-791-cd"][2])
    load(FILES["np4-791-cd"][2], CAPS_NAME)
    load("SWCAPType,SWCAP\nENERGY,9000", CAPS_NAME.replace("20260915", "20210215"))
    both = csv_lines(client, "np4-791-cd")
    assert both[:3] == [
        "EffectiveTime,SWCAPType,SWCAP,DASWCAP,RTSWCAP",
        "02/15/2021 00:00:00,ENERGY,9000.00,,",
        "09/15/2026 00:00:00,AS,,5000.00,2000.00",
    ]
    assert not load("\n".join(both)).new_rows


def test_a_mistyped_service_is_refused():
    with pytest.raises(InvalidInput, match="row 2, ASType: it is not a service's code"):
        read_reports(FILES["np6-332-cd"][2].replace("REGUP", "Reg-Up").encode(), None)


@pytest.mark.drill
@pytest.mark.once
def test_a_mirror_can_load_every_document_that_is_listed(client, tmp_path):
    run_import(write_all(tmp_path))
    loaded = set()
    for type_id in {type_id for type_id, _, _ in FILES.values()}:
        for document in documents(client, type_id):
            for name, data in members(client, document).items():
                outcome = load(data, name)
                assert outcome.notes == [], name
                loaded |= {*outcome.known_rows, *outcome.new_rows}
    assert loaded == FILES.keys()
    for report, (_, _, text) in FILES.items():
        assert csv_lines(client, report, **own_days(report)) == text.splitlines()


def test_another_rucs_curves_are_not_taken_for_the_hourly_ones():
    day_ahead = FILES["np4-213-cd"][2].replace("09/15/2026 12:03:03", "09/14/2026 14:33:03")
    with pytest.raises(InvalidInput, match="Day-Ahead or Weekly RUC"):
        read_reports(day_ahead.encode(), None)
    assert read_reports(day_ahead.encode(), None, named_type_id=26382).rows


def test_a_saved_answer_of_the_api_is_imported_and_other_json_is_not(client, tmp_path):
    answer = (FAULTS / "api_reply.json").read_text()
    (tmp_path / "answer.json").write_text(answer.replace('"totalPages": 1', '"totalPages": 3'))
    (tmp_path / "settings.json").write_text('{"colour": "red"}')
    summary = run_import(tmp_path)
    assert "one of an answer's 3 pages" in summary
    assert "1 loaded, 1 skipped" in summary
    assert column(client, "np4-190-cd", "settlementPointPrice") == [41, 42]
    with pytest.raises(CommandError, match="has not the `fields` and `data`"):
        run_import(tmp_path / "settings.json")
    for bad, cause in (
        (answer[:-30], "may be cut short"),
        (answer.replace("NP4-190-CD", "NP4-214-CD"), "a report that this site lacks"),
        (answer.replace("NP4-190-CD", "NP6-905-CD"), "so it is not np4-190-cd"),
        (answer.replace("41.0, ", ""), "row 1 of its `data`"),
    ):
        with pytest.raises(InvalidInput, match=cause):
            load(bad)


def test_forecasts_stored_with_two_decimals_are_read_beside_those_with_four(client):
    header, row = (FAULTS / "np3-565_one_model.csv").read_text().splitlines()[:2]
    (rows,) = read_reports(f"{header}\n{row}".encode(), None).rows.values()
    coarse = tuple(replace(c, decimals=min(c.decimals, 2)) for c in FORECASTS.columns)
    as_released = replace(FORECASTS, columns=coarse)
    publish(draft(as_released, rows.cast(as_released.schema)), NOW)
    assert csv_rows(client, FORECASTS.id)[0]["SystemTotal"] == "40000.00"
    finer = rows.with_columns(model=pl.lit("E"), systemTotal=pl.lit(Decimal("1.2345")))
    publish(draft(FORECASTS, finer.cast(FORECASTS.schema)), NOW)
    assert [row["SystemTotal"] for row in csv_rows(client, FORECASTS.id)] == ["40000.00", "1.2345"]


def test_an_imported_disclosure_is_served_as_one_zip_with_its_own_headers(client):
    run_import(FAULTS / "sced_2026.zip")
    (document,) = documents(client, 13052)
    assert (document["FriendlyName"], document["PublishDate"][:10]) == (
        "60_Day_SCED_Disclosure",
        "2026-05-16",
    )
    served = members(client, document)
    with zipfile.ZipFile(FAULTS / "sced_2026.zip") as archive:
        for name in archive.namelist():
            assert served[name].splitlines()[0] == archive.read(name).splitlines()[0]


def test_storage_is_kept_apart_even_from_a_file_without_its_charge(client):
    header = "SCED Time Stamp,Resource Name,Resource Type,HSL,Base Point,Ramp Rate Up"
    load(f"{header}\n12/10/2025 12:00:15,CEDAR_ESR1,ESR,20,-5,4")
    assert [row["Base Point"] for row in csv_rows(client, "np3-965-er-esr")] == ["-5.00"]
    assert json_rows(client, "np3-965-er") == []
