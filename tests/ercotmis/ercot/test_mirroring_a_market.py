"""One site runs a co-optimized market, and another mirrors it from its listings."""

import json
from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

import pytest
from django.db import transaction

from ercotmis.ercot import mirror
from ercotmis.mis.postings.catalogue import CATALOGUE
from pricing.rules.market_time import HOUR, day_start
from tests import co_optimizing, sites
from tests.desk import Desk

REPORTS = (
    *("np6-322-cd", "np6-323-cd", "np6-324-cd", "np6-328-cd", "np6-331-cd", "np6-332-cd"),
    *("np6-787-cd", "np4-212-cd", "np4-532-cd"),
    *("np4-197-m-mcpc-sced", "np4-197-m-mcpc-spp", "np3-965-er", "np3-965-er-esr"),
    *("np3-965-er-as-offers", "np6-325-cd", "np6-329-cd", "np4-213-cd", "np4-790-cd", "np4-791-cd"),
)


def run_the_market(eve):
    """A DAM, an interval whose second run is corrected, the day's caps, and its disclosure."""
    eve.co_optimized_book()
    eve.run("10:00")
    start = day_start(eve.day)
    snapshots = [co_optimizing.snapshot((70, 50 + n), soc_mwh=10) for n in range(4)]
    co_optimizing.run(*snapshots, start=start)
    for job in ("projection", "hruc"):
        sites.take(job, start)
    eve.clock.now = start + HOUR
    desk = Desk(eve.act)
    desk.open("00:05", "00:10", day=eve.day)
    run = f"{eve.day:%m/%d/%Y} 00:05:00,N"
    desk.correct("upload", upload=f"SCEDTimestamp,RepeatedHourFlag,ASType,MCPC\n{run},RRS,12.34")
    eve.at("16:00", days=0)
    sites.take("offer-caps", eve.clock.now)
    eve.at("00:00", days=1)
    sites.take("offer-caps", eve.clock.now)
    eve.at("05:00", days=60)
    sites.take("disclosure", eve.clock.now)
    eve.at("06:00", days=60)


def answers_to_a_mirror(client):
    """Each listing by its report type, and each document by its id."""
    answers = {}
    asking = {"headers": {"User-Agent": "ercotmis"}}
    for type_id in {str(CATALOGUE[report].ercot_type_id) for report in REPORTS}:
        listing = client.get(f"/misapp/servlets/IceDocListJsonWS?reportTypeId={type_id}", **asking)
        answers["reportTypeId", type_id] = sites.body(listing)
        for each in json.loads(listing.text)["ListDocsByRptTypeRes"]["DocumentList"]:
            if not each["Document"]["FriendlyName"].endswith("xml"):
                doc_id = each["Document"]["DocID"]
                zipped = client.get(f"/misdownload/servlets/mirDownload?doclookupId={doc_id}")
                answers["doclookupId", doc_id] = sites.body(zipped)
    return answers


@pytest.mark.drill
@pytest.mark.once
def test_the_mirror_serves_what_its_source_does(eve, client, monkeypatch):
    with transaction.atomic():
        eve.begin(date(2026, 9, 15))
        run_the_market(eve)
        at_the_source = {report: sites.csv_lines(client, report) for report in REPORTS}
        answers = answers_to_a_mirror(client)
        transaction.set_rollback(True)

    def fetch(url):
        ((name, (value,)),) = parse_qs(urlsplit(url).query).items()
        return answers[name, value]

    monkeypatch.setattr(mirror, "fetch_body", fetch)
    copy = mirror.Mirror("http://source.invalid", REPORTS)
    copy.start(eve.clock.now, afresh=True)
    for _ in answers:
        eve.clock.now += timedelta(seconds=3)
        copy.step(eve.clock.now, relist=False)

    assert (copy.summary.problems, copy.waiting().count()) == ([], 0)
    for report, lines in at_the_source.items():
        assert len(lines) > 1, report
        assert sites.csv_lines(client, report) == lines, report
