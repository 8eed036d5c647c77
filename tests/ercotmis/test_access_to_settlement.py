"""The access walk again, over real statements, trades, meter data and disputes.

Company A has a secret in each. Every route that takes an id is tried with each of A's ids, and
every settlement route with each way of asking for A.
"""

import re
from urllib.parse import urlencode

import pytest
from django.urls import reverse

from ercotmis.oversight.disputes.models import DisputeAttachment
from ercotmis.people.participants.models import AuditEntry
from ercotmis.settlement.statements.issuing import issue_owed
from tests import settling, sites
from tests.disputing import Disputing, statement_of
from tests.ercotmis.test_access import routes, text_of

pytestmark = [pytest.mark.drill, pytest.mark.once]

SECRETS = {
    "meter reading": "23.777",
    "line's amount": "83.09",  # 22 × (23.777 − 20 sold)
    "trade with B": "77.71",
    "dispute's reasons": "SECRET-REASONS",
    "attachment": "SECRET-EVIDENCE",
    "price question": "SECRET-QUESTION",
}
SETTLEMENT_ROUTE = re.compile("statement|trade|dispute|settlement|question|company|search")
_DAY = str(settling.DAY)
_LINE = {"charge": "RTEIAMT", "time": "2025-07-15T12:00", "location": settling.WEST}


@pytest.fixture
def secrets_of_a(act, clock):
    """Give the ids of what holds A's secrets. The Final statement is out."""
    work = Disputing(act, clock)
    settling.post_meter_data(A=23.777)
    settling.post_trade(buyer="B", mw=77.71)
    work.wait_until("2025-09-09T10:00")
    issue_owed(clock.now)
    evidence = sites.upload(SECRETS["attachment"], "evidence.txt")
    dispute = work.file(reasons=SECRETS["dispute's reasons"], file=evidence)
    price = {"price_kind": "real_time", "point": settling.WEST, "time": _LINE["time"]}
    question = act("trader", "price-questions", None, "A", **price, question="SECRET-QUESTION")
    statement = statement_of("A")
    ids = [statement.id, statement.posting.id, DisputeAttachment.objects.get().id]
    return [*map(str, ids), dispute["id"], question["id"]]


def addresses(ids):
    statement = ids[0]
    queries = [
        {},
        {"company": "A"},
        {"day": _DAY},
        {"day": _DAY, "company": "A"},
        {"from": _DAY, "to": _DAY, "company": "A"},
        {"from": _DAY, "to": _DAY, "company": "A", "format": "xlsx"},
        {"statement": statement},
        {"statement": statement} | _LINE,
    ]
    for name, template, parameters, pattern in routes():
        if list(parameters) == ["id"]:
            fitting = (id for id in ids if re.fullmatch(pattern, template % {"id": id}))
            yield from (reverse(name, args=[id]) for id in fitting)
        elif not parameters and SETTLEMENT_ROUTE.search(template):
            yield from (f"{reverse(name)}?{urlencode(query)}" for query in queries)
    for report in ("statement-lines", "meter-data", "energy-trades"):
        yield f"/api/v1/reports/{report}/rows/"


def secrets_in(text):
    return {name for name, secret in SECRETS.items() if secret in text}


@pytest.mark.parametrize("outsider", [(None, None), ("trader", "C")], ids=["visitor", "rival"])
def test_an_outsider_learns_none_of_them(client_for, secrets_of_a, outsider):
    client = client_for(*outsider)
    for address in addresses(secrets_of_a):
        response = client.get(address)
        assert response.status_code < 500, address
        text = text_of(response)
        assert secrets_in(text) == set(), address
        assert [id for id in secrets_of_a if id in text and id not in address] == [], address


def test_a_rival_can_take_no_step_on_them_or_tell_that_they_exist(client_for, secrets_of_a):
    client = client_for("trader", "C")
    own = [
        each for each in addresses(secrets_of_a) if re.match("/api/v1/(disputes|price-q).*-", each)
    ]
    steps = [address for address in own if "?" not in address]
    answers = {client.post(address, {"note": "Mine."}).status_code for address in steps}
    assert 404 in answers
    assert answers <= {403, 404, 405}


@pytest.mark.parametrize("reader", [("viewer", "A"), ("monitor", None)], ids=["owner", "monitor"])
def test_the_same_walk_finds_them_all_for_those_who_may_see(client_for, secrets_of_a, reader):
    """Each read by one of the market's own people is logged, and none by the owner."""
    client, found = client_for(*reader), set()
    reads = AuditEntry.objects.filter(action="read Certified data")
    for address in addresses(secrets_of_a):
        logged_before = reads.count()
        response = client.get(address)
        assert response.status_code < 500, address
        shown = secrets_in(text_of(response))
        if shown:
            assert (reads.count() > logged_before) == (reader[0] == "monitor"), address
        found |= shown
    assert found == SECRETS.keys()
