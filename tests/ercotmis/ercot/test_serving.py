import io
import json
import zipfile
from xml.etree import ElementTree

import pytest

from ercotmis.core.jobs.models import Lane
from ercotmis.mis.postings.models import Posting
from tests import sites
from tests.sites import minutes, post_lmps

API = "/api/public-reports"
LMPS = f"{API}/np6-788-cd/lmp_node_zone_hub"
pytestmark = pytest.mark.django_db


def listing(client, type_id):
    answer = client.get(f"/misapp/servlets/IceDocListJsonWS?reportTypeId={type_id}&_123").json()
    return [each["Document"] for each in answer["ListDocsByRptTypeRes"]["DocumentList"]]


def member(response):
    archive = zipfile.ZipFile(io.BytesIO(sites.body(response)))
    (name,) = archive.namelist()
    return name, archive.read(name)


def test_a_posting_is_a_csv_document_and_its_xml_twin(client):
    post_lmps(minutes(0.2), minutes(0.25), **{"A&B": 20})
    first, second = listing(client, 12300)
    lead = "cdr.00012300.0000000000000000.20250715.120015"
    assert first["ConstructedName"] == f"{lead}000.LMPSROSNODENP6788_20250715_120012_csv.zip"
    assert first["PublishDate"] == "2025-07-15T12:00:15-05:00"
    csv, xml = (
        client.get(f"/misdownload/servlets/mirDownload?doclookupId={d['DocID']}")
        for d in (first, second)
    )
    assert len(csv.content) == int(first["ContentSize"])
    assert member(csv) == (
        f"{lead}.LMPSROSNODENP6788_20250715_120012.csv",
        b"SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP\n07/15/2025 12:00:12,N,A&B,20.00\n",
    )
    assert [cell.text for cell in ElementTree.fromstring(member(xml)[1])[0]][2:] == ["A&B", "20.00"]
    assert first["DocID"] in client.get("/misapp/GetReports.do?reportTypeId=12300").text
    assert first["DocID"] in client.get("/misapp/servlets/IceMktDocListWS?reportTypeId=12300").text
    assert "<ReportTypeID>12300<" in client.get("/misapp/servlets/IceMktRepListWS").text


def test_the_fields_of_a_listing_are_ercots(client, samples):
    real = json.loads((samples / "http/load_forecast_by_forecast_zone.json").read_text())
    post_lmps(minutes(0), A=1)
    assert list(listing(client, 12300)[0]) == list(
        real["ListDocsByRptTypeRes"]["DocumentList"][0]["Document"]
    )


def test_data_is_filtered_sorted_and_paged(client):
    post_lmps(minutes(0), A=1, B=5)
    post_lmps(minutes(5), A=3, B=2)
    assert [row[3] for row in client.get(LMPS).json()["data"]] == [3, 2, 1, 5]
    page = client.get(
        LMPS, {"LMPFrom": 2, "sort": "LMP", "dir": "desc", "size": 2, "page": 2}
    ).json()
    assert page["data"] == [["2025-07-15T12:05:00", False, "B", 2]]
    assert (page["_meta"]["totalRecords"], page["_meta"]["totalPages"]) == (3, 2)
    assert len(client.get(LMPS, {"SCEDTimestampTo": "2025-07-15 12:00:00"}).json()["data"]) == 2


@pytest.mark.parametrize(
    ("address", "code"),
    [
        (f"{LMPS}?LMPFrom=x", 400),
        (f"{LMPS}?colour=red", 400),
        (f"{API}/np6-788-cd/x", 404),
        (f"{API}/a/b/c", 404),
    ],
)
def test_errors_have_ercots_body(client, address, code):
    answer = client.get(address)
    assert (answer.status_code, answer.json()["code"]) == (code, code)
    assert list(answer.json()) == ["timestamp", "code", "status", "message", "data"]


def test_data_is_current_and_the_archive_is_as_first_posted(desk, client):
    sites.run_at_prices(30, lanes=Lane.values)
    desk.open("12:00", "12:05")
    desk.correct(
        "upload", upload="SCEDTimestamp,SettlementPoint,LMP\n07/15/2025 12:00:00,WEST_RN,31"
    )
    assert client.get(LMPS, {"settlementPoint": "WEST_RN"}).json()["data"][0][3] == 31
    (only,) = client.get(f"{API}/archive/np6-788-cd").json()["archives"]
    assert b"WEST_RN,30.00" in member(client.get(only["_links"]["endpoint"]["href"]))[1]
    assert "pricecorrection_RTM_SPLMP_20250715_to_20250715_NP4197_csv" in str(
        listing(client, 13045)
    )


def test_documents_keep_the_access_rule_and_their_ids_count_nothing_hidden(
    market, client, client_for
):
    sites.run(sites.snapshot(), sites.snapshot())
    archive = f"{API}/archive/sced-base-points"
    alpha, bravo = client_for("viewer", "ALPHA"), client_for("viewer", "BRAVO")
    own = alpha.get(archive).json()["archives"][0]["docId"]
    assert b"EAST" not in member(alpha.get(f"{archive}?download={own}"))[1]
    for other in (bravo, client):
        assert other.get(f"{archive}?download={own}").status_code == 404
        assert other.get(f"/misdownload/servlets/mirDownload?doclookupId={own}").status_code == 404
        assert (
            other.post(f"{archive}/download", {"docIds": [own]}, "application/json").status_code
            == 404
        )
    numbers = sorted(Posting.objects.filter(area="public").values_list("number", flat=True))
    assert numbers == list(range(1, len(numbers) + 1))


def test_a_token_ends_with_its_password(client):
    user = sites.user("viewer", "ALPHA")
    user.set_password("first")
    user.save()
    assert (
        client.post("/oauth2/token", {"username": user.username, "password": "x"}).status_code
        == 400
    )
    token = client.post(f"/oauth2/token?username={user.username}&password=first").json()["id_token"]
    headers = {"Authorization": f"Bearer {token}"}
    assert client.get(f"{API}/np4-793-cd", headers=headers).json()["emilId"] == "NP4-793-CD"
    user.set_password("second")
    user.save()
    assert client.get(API, headers=headers).json()["statusCode"] == 401
