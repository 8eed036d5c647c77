"""Paging and filters, as every list of database rows has them."""

import pytest

from ercotmis.people.participants.models import AuditEntry
from tests import sites

pytestmark = pytest.mark.filterwarnings("error::django.core.paginator.UnorderedObjectListWarning")
USERS = "/api/v1/users/"
PAGED_ROUTES = """
    alerts alerts/deliveries cases conditions constraint-comments corrections day-ahead deployments
    entries flags fuel-requests instructions limits/changes load-forecasts load-overrides measures
    methodologies notices overrides rules/changes submissions users
""".split()  # noqa: SIM905


@pytest.fixture
def admin(client_for):
    """The client of a security admin, who looks after three users."""
    sites.user("viewer", "RIVER")
    sites.user("trader", "RIVER")
    return client_for("security_admin", "RIVER")


def test_next_leads_through_every_row(admin):
    first = admin.get(USERS, {"page_size": " 2 "}).json()
    second = admin.get(first["next"]).json()
    assert list(first) == ["count", "next", "results"]
    assert (first["count"], second["count"], second["next"]) == (3, 3, None)
    roles = [user["role"] for user in first["results"] + second["results"]]
    assert sorted(roles) == ["security_admin", "trader", "viewer"]


def test_a_full_last_page_has_no_next_and_a_later_page_is_empty(admin):
    assert admin.get(USERS, {"page_size": 3}).json()["next"] is None
    assert admin.get(USERS, {"page": 7}).json() == {"count": 3, "next": None, "results": []}


@pytest.mark.parametrize(
    ("query", "detail"),
    [
        ("users/?page=0", "page: '0' is not a whole number from 1 to 1,000,000"),
        ("users/?page=last", "page: 'last' is not a whole number from 1 to 1,000,000"),
        ("users/?page=", "page: '' is not a whole number from 1 to 1,000,000"),
        ("users/?page_size=1001", "page_size: '1001' is not a whole number from 1 to 1,000"),
        ("users/?page=1&page=2", "page: given more than once"),
        ("users/?size=1", "size: unknown parameter. Use page, page_size."),
        ("entries/?q=1", "q: unknown parameter. Use qse, resource, kind, page, page_size."),
        ("notices/?x=1", "x: unknown parameter. Use q, kind, active, from, to, page, page_size."),
        ("notices/?active=false", "active: 'false' is not one of true"),
        ("notices/?active=", "active: '' is not one of true"),
        ("notices/?q=%00", "q: give up to 200 characters of text"),
        ("notices/?q=" + "x" * 201, "q: give up to 200 characters of text"),
        ("notices/?from=2025-07-16&to=2025-07-15", "from: 2025-07-16 is after to, 2025-07-15"),
    ],
)
def test_a_bad_parameter_is_named(client_for, query, detail):
    response = client_for("operator").get(f"/api/v1/{query}")
    assert response.status_code == 400
    assert response.json() == {"detail": detail, "parameter": detail.partition(":")[0]}


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("entries/?kind=&qse=&resource=%00", 200),
        ("submissions/?resource=a%00", 200),
        ("notices/?q=", 200),
        ("entries/?kind=nothing", 400),
        ("cases/?state=", 400),
        ("notices/?from=", 400),
    ],
)
def test_which_filters_may_be_empty(client_for, query, status):
    assert client_for("operator").get(f"/api/v1/{query}").status_code == status


def test_every_list_has_an_order_and_the_same_envelope(client_for):
    operator = client_for("operator")
    for route in PAGED_ROUTES:
        answer = operator.get(f"/api/v1/{route}/", {"page": 2, "page_size": 5}).json()
        assert answer == {"count": 0, "next": None, "results": []}, route


def test_describing_the_lists_reads_none_of_them(client_for):
    operator = client_for("operator")
    entries_before = AuditEntry.objects.count()
    assert operator.get("/api/v1/schema/").status_code == 200
    assert "actions" not in operator.options("/api/v1/cases/").json()
    assert AuditEntry.objects.count() == entries_before
