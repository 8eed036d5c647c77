"""The access walk again, over ALPHA's own study and two of the market's, one of them published.

Every route that takes an id is tried with each study's, and every study route in each format.
"""

import re
from itertools import product
from urllib.parse import urlencode

import polars as pl
import pytest
from django.urls import reverse

from ercotmis.people.participants.models import AuditEntry, User
from ercotmis.studies.findings import CONSTRAINT_SCHEMA, PRICE_SCHEMA, StudyFindings
from ercotmis.studies.requests.models import Study
from tests import sites
from tests.asking import DEARER_WEST, amounts, ask, disclose, finish, post_quarter_hour
from tests.ercotmis.test_access import MARKUP, routes, text_of
from tests.markets import NOON

pytestmark = [pytest.mark.drill, pytest.mark.once]

STUDIES = {"own": 1, "staff's": 2, "published": 3}
PARTS = {"title": 1, "change": 2, "price": 3, "constraint": 4, "ALPHA": 5, "BRAVO": 6}
# Each is a figure, or is part of a name, in one part of one study.
MARKERS = {(s, p): f"7{STUDIES[s]}{PARTS[p]}.37" for s, p in product(STUDIES, PARTS)}
PUBLIC = {("published", "title"), ("published", "price")}
ALPHAS = {("own", part) for part in PARTS if part != "BRAVO"}


def made_up_findings(markers):
    constraint = (f"LINE {markers['constraint']}{MARKUP}", "Base case", 0, 3, None, 9)
    price = (NOON, "HB_WEST", "HU", 0, markers["price"])  # so its change is the same marker
    return StudyFindings(
        prices=pl.DataFrame([price], PRICE_SCHEMA.names(), orient="row").cast(PRICE_SCHEMA),
        constraints=pl.DataFrame([constraint], CONSTRAINT_SCHEMA, orient="row"),
        amounts=amounts(RTEIAMT={qse: (0, markers[qse]) for qse in ("ALPHA", "BRAVO")}),
    )


@pytest.fixture
def ids(market, clock, act):
    post_quarter_hour()
    disclose()
    ids = {}
    for name in STUDIES:
        markers = {part: MARKERS[name, part] for part in PARTS}
        asker = ("trader", "ALPHA") if name == "own" else ("operator", None)
        change = DEARER_WEST | {"add_price": float(markers["change"])}
        ids[name] = ask(act, *asker, change, title=f"Plan {markers['title']}{MARKUP}")["id"]
        finish(Study.objects.get(pk=ids[name]), made_up_findings(markers))
    act("operator", f"studies/{ids['published']}/publish")
    return ids


def addresses(ids):
    files = [{"format": "xlsx"}, {"format": "csv", "table": "amounts"}]
    for name, template, parameters, pattern in routes():
        is_of_studies = "stud" in template
        if list(parameters) == ["id"]:
            # No other route knows what a study is, so one id will do for those.
            for id in ids.values() if is_of_studies else [ids["own"]]:
                if re.fullmatch(pattern, template % {"id": id}):
                    yield (address := reverse(name, args=[id]))
                    if name == "api-study-results":
                        yield from (f"{address}?{urlencode(query)}" for query in files)
        elif not parameters and re.search("stud|search|notices", template):
            yield reverse(name)
    for id in ids.values():
        yield f"/api/v1/studies/compare/?first={ids['published']}&second={id}"
        yield f"/studies/compare/?a={id}&b={ids['published']}"
        yield f"/studies/new/?copy={id}"
    yield "/search/?q=Plan"
    yield Study.objects.get(pk=ids["published"]).notice.page


def walk(client, ids):
    """Give what the reader found, the studies whose ids they saw, and what they read unlogged."""
    found, named, unlogged = set(), set(), set()
    reads = AuditEntry.objects.filter(action="read Certified data")
    for address in addresses(ids):
        logged_before = reads.count()
        response = client.get(address)
        assert response.status_code < 500, address
        text = text_of(response)
        assert not ("html" in response.get("Content-Type", "") and MARKUP in text), address
        shown = {place for place, marker in MARKERS.items() if marker in text}
        found |= shown
        named |= {name for name, id in ids.items() if id in text and id not in address}
        if reads.count() == logged_before:
            unlogged |= {(place, address) for place in shown}
    return found, named, unlogged


def test_each_reader_finds_all_that_is_theirs_and_nothing_else(client_for, ids):
    for outsider in (client_for(), client_for("trader", "BRAVO")):
        assert walk(outsider, ids)[:2] == (PUBLIC, {"published"})
    assert walk(client_for("viewer", "ALPHA"), ids)[:2] == (PUBLIC | ALPHAS, {"own", "published"})

    found, _, unlogged = walk(client_for("monitor"), ids)
    assert found == MARKERS.keys()
    certified = {place for place in MARKERS if place[0] == "own" or place[1] in ("ALPHA", "BRAVO")}
    assert [each for each in unlogged if each[0] in certified] == []


def test_a_rival_and_an_owner_who_has_left_can_take_no_step(client_for, ids):
    former_owner = client_for("trader", "ALPHA")
    User.objects.filter(username="alpha_trader").update(participant=sites.company("CHARLIE"))
    for client, step in product(
        (client_for("trader", "BRAVO"), former_owner), ("cancel", "delete")
    ):
        answers = [client.post(f"/api/v1/studies/{id}/{step}/") for id in (*ids.values(), "S-0")]
        assert [answer.status_code for answer in answers] == [404, 404, 403, 404]
        assert answers[0].text == answers[-1].text
    assert former_owner.get(f"/api/v1/studies/{ids['own']}/results/").status_code == 404
