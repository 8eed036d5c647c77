"""Every report × role × route. Reports come from the catalogue and routes from the URL map."""

import io
import itertools
import re
import zipfile
from decimal import Decimal
from functools import cache

import polars as pl
import pytest
from django.db.models import Value
from django.db.models.functions import Concat
from django.urls import get_resolver, reverse

from ercotmis.ercot.serving.names import names_of
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.columns import OWNER, ColumnKind
from ercotmis.mis.postings.publish import draft, publish, table
from ercotmis.people.participants.models import (
    MARKET_ROLES,
    PARTICIPANT_ROLES,
    AuditEntry,
    Participant,
)
from tests import sites
from tests.markets import NOON

OWNERS = ("ALPHA", "BRAVO")
MARKUP = "<blink>"
READERS = [
    (None, None),
    *((role.value, None) for role in MARKET_ROLES),
    *((role.value, "ALPHA") for role in PARTICIPANT_ROLES),
    ("trader", "CHARLIE"),  # who owns nothing
]
FORMATS = ("json", "csv", "parquet", "xlsx")
MARKER = re.compile(r"(?=(777\d{4}))")
RANDOM_ID = re.compile(r"\b\d{19}\b")  # of a document. By chance it can hold a marker
# The fewest parameters with which each route that has any can be reached.
ARGUMENTS = {
    "area": lambda posting: [posting.area],
    "id": lambda posting: [posting.report, posting.id, 1],
    "prefix": lambda posting: ["mis_0"],
    "uidb64": lambda posting: ["MQ"],
    "token": lambda posting: ["0"],
    "artifact": lambda posting: [names_of(CATALOGUE[posting.report]).artifact],
}


def may_see(role, participant, posting):
    """The rule, restated."""
    if posting.area == "public":
        return True
    if posting.area == "secure":
        return role is not None
    return role in MARKET_ROLES or (participant is not None and participant == posting.owner_id)


@pytest.fixture
def postings(db):
    """A posting of every report for each owner, keyed by the marker that fills its cells."""
    marked = {}
    for report in CATALOGUE.values():
        for owner in OWNERS if report.area == "certified" else [None]:
            marker = 7_770_001 + len(marked)
            cells = {
                ColumnKind.TEXT: f"X{marker}{MARKUP}",
                ColumnKind.INTEGER: marker,
                ColumnKind.DECIMAL: Decimal(marker),
                ColumnKind.FLAG: True,
                ColumnKind.TIMESTAMP: NOON,
                ColumnKind.CURVE: f"[[0,{marker}]]",
            }
            values = {c.name: [cells[c.kind]] for c in report.columns if c.derived is None}
            if report.id.startswith("shadow-") and "ancillaryType" in values:
                values["ancillaryType"] = ["RRS"]  # pages settle these rows, so it must exist
            if owner:
                values[OWNER.name] = [sites.company(owner).code]
            (marked[str(marker)],) = publish(draft(report, table(report, NOON, values)), NOON)
    return marked


@cache
def routes():
    """Each route's name, template, parameters and pattern."""
    named = get_resolver().reverse_dict
    names = [key for key in named if isinstance(key, str)]
    return [(name, *named[name][0][0], named[name][1]) for name in names]


def addresses(posting, every_route):
    """Routes, with their parameters filled in from the posting in every way that fits.

    One posting tries every route with every kind of id. The rest try the routes that serve them.
    """
    for name, template, parameters, pattern in routes():
        if not (every_route or re.search("reports|postings|area", template)):
            continue
        choices = {each: ARGUMENTS[each](posting) for each in parameters}
        if "id" in choices and not every_route:
            choices["id"] = [posting.id if "postings" in template else posting.report]
        for values in itertools.product(*choices.values()):
            if re.fullmatch(pattern, template % dict(zip(parameters, values, strict=True))):
                address = reverse(name, args=values)
                has_formats = name.endswith("-rows")
                if every_route or not has_formats:  # with no format named, rows come as JSON
                    yield address
                if name == "ercot-archive":
                    yield f"{address}?download={2 * posting.number}"
                if name == "price-history":
                    yield f"{address}?time=2025-07-15T12:00"
                if has_formats:
                    yield from (f"{address}?format={each}" for each in FORMATS)


def text_of(response):
    data = sites.body(response)
    if data.startswith(b"PAR1"):
        return pl.read_parquet(data).write_csv()
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        data = b"".join(map(archive.read, archive.namelist()))
    return data.decode()


def test_every_route_has_a_name_so_that_the_walk_finds_it():
    def patterns(resolver):
        for each in resolver.url_patterns:
            yield from patterns(each) if hasattr(each, "url_patterns") else [each]

    assert all(pattern.name for pattern in patterns(get_resolver()))


def walk_of(role, participant):
    """A walk is long, so `make test` has only a rival company's, and the drills have the rest.

    Of the roles that may read the same things, one is enough to repeat on PostgreSQL.
    """
    is_rival = participant == "CHARLIE"
    is_like_another = role in ("price_analyst", "board", "monitor", "viewer", "security_admin")
    marks = [] if is_rival else [pytest.mark.drill]
    if is_like_another:
        marks.append(pytest.mark.once)
    return pytest.param(role, participant, marks=marks)


@pytest.mark.parametrize(("role", "participant"), [walk_of(*reader) for reader in READERS])
def test_a_reader_gets_all_that_is_theirs_and_nothing_else(client_for, postings, role, participant):
    client, seen = client_for(role, participant), {}
    Participant.objects.update(name=Concat("code", Value(MARKUP)))
    # A visitor walks every report. Public ones have nothing to leak, so the others share them out.
    share = list(postings.values())[READERS.index((role, participant)) :: len(READERS)]
    walked = {m: p for m, p in postings.items() if not role or p.area != "public" or p in share}
    *_, last = walked.values()
    hidden = {m: str(p.id) for m, p in postings.items() if not may_see(role, participant, p)}
    reads_logged = AuditEntry.objects.filter(action="read Certified data")
    log_length = 0
    for address in {a for each in walked.values() for a in addresses(each, each is last)}:
        response = client.get(address)
        assert response.status_code < 500, address
        seen[address] = text = RANDOM_ID.sub("", text_of(response)).replace(",", "")
        assert not ("html" in response.get("Content-Type", "") and MARKUP in text), address
        length_before, log_length = log_length, reads_logged.count()

        shown = set(MARKER.findall(text)) & postings.keys()
        leaked = [postings[marker].report for marker in shown & hidden.keys()]
        assert leaked == [], address
        listed = [id for id in hidden.values() if id in text and id not in address]
        assert listed == [], address
        if any(postings[marker].area == "certified" for marker in shown):
            is_logged = log_length > length_before
            assert is_logged == (role in MARKET_ROLES), f"{address} and the audit log"

    for marker, posting in walked.items():
        allowed = may_see(role, participant, posting)
        assert (str(posting.id) in seen["/api/v1/postings/"]) == allowed
        assert (marker in seen[f"/reports/{posting.report}/"]) == allowed
        for route in (f"reports/{posting.report}", f"postings/{posting.id}"):
            for each in FORMATS:
                assert (marker in seen[f"/api/v1/{route}/rows/?format={each}"]) == allowed


def test_a_visitor_is_offered_only_public_reports_and_asked_to_sign_in_for_others(client_for):
    visitor, member = client_for(), client_for("viewer", "ALPHA")

    def areas(client):
        return {report["area"] for report in client.get("/api/v1/reports/").json()["results"]}

    assert (areas(visitor), areas(member)) == ({"public"}, {"public", "secure", "certified"})
    assert visitor.get("/api/v1/reports/sced-base-points/rows/").status_code == 401
    assert visitor.get("/secure/").url == "/login/?next=/secure/"
    assert "no-store" in member.get("/api/v1/reports/sced-base-points/rows/")["Cache-Control"]


@pytest.mark.parametrize(
    "address",
    [
        *(
            f"/staff/{page}/"
            for page in (
                "audit",
                "overrides",
                "cases",
                "control-room",
                "calendar",
                "deployments",
                "outlook",
                "ordc",
                "day-ahead",
                "entries",
                "resettlements",
                "settlement-inputs",
            )
        ),
        *(
            f"/api/v1/{route}/"
            for route in (
                "overrides",
                "cases",
                "flags",
                "measures",
                "deployments",
                "load-overrides",
                "conditions",
                "load-forecasts",
                "constraint-comments",
                "resettlements",
                "settlement-inputs/counter-parties",
                "settlement-inputs/zone-shares",
                "entries",
            )
        ),
        "/board/",
    ],
)
def test_staff_routes_refuse_participants(client_for, address):
    assert client_for("security_admin", "ALPHA").get(address).status_code == 403
    assert client_for("monitor").get(address).status_code == 200
