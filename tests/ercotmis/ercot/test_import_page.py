import io
import re
import zipfile

from django.core.files.uploadedfile import SimpleUploadedFile

from ercotmis.ercot.importing.layouts import recognize
from ercotmis.mis.postings.models import Posting
from tests.forms import form_of, say_yes, send
from tests.sites import upload

PAGE = "/staff/imports/"
HEADER = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
GOOD = f"{HEADER}\n02/15/2021,01:00,HB_PAN,9000,N"
BAD = f"{HEADER}\n02/16/2021,01:00,HB_PAN,1,N\n02/16/2021,02:00,HB_PAN,dear,N"


def message_after(client, file):
    page = send(client, PAGE, "import-reports", file=file).text
    return re.search(r'class="note (\w+)"[^>]*>(.*?)</p>', page, re.DOTALL).groups()


def test_each_template_is_taken_for_its_own_report(client_for):
    operator = client_for("operator")
    templates = re.findall(rf'href="({PAGE}templates/([^/]+)/)"', operator.get(PAGE).text)
    assert "np6-905-cd" in dict(templates).values()
    for address, report_id in templates:
        header = operator.get(address).content.decode("utf-8-sig").strip()
        assert recognize(tuple(header.split(","))).report.id == report_id
    assert operator.get(f"{PAGE}templates/sced-base-points/").status_code == 404


def test_an_import_says_what_was_loaded_and_what_was_not(client_for):
    operator = client_for("operator")
    refused = send(operator, PAGE, "import-reports", file=upload(BAD))
    assert "file" in form_of(refused, "import-reports").errors
    assert re.search(r"(?i)row 3|D3", refused.text)

    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as both:
        both.writestr("good.csv", GOOD)
        both.writestr("bad.csv", BAD)
    level, text = message_after(operator, SimpleUploadedFile("both.zip", archive.getvalue()))
    assert (level, "both.zip/bad.csv" in text) == ("warning", True)
    assert "DAM Settlement Point Prices, np4-190-cd: 1 new row" in text

    for content, cause in ((GOOD, "the site had every row"), (HEADER, "no rows of data")):
        level, text = message_after(operator, upload(content))
        assert (level, cause in text) == ("warning", True)


def test_a_site_with_a_market_asks_before_it_imports(market, client_for):
    operator = client_for("operator")
    question = send(operator, PAGE, "import-reports", file=upload(GOOD))
    assert ("can never be removed" in question.text, Posting.objects.count()) == (True, 0)
    assert "1 new row" in say_yes(operator, question).text
