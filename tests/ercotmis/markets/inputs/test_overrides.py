import pytest
from django.utils import timezone

from ercotmis.people.participants.models import AuditEntry
from pricing.rules.market_time import HOUR, floor_to
from tests import sites
from tests.forms import say_yes, send

pytestmark = pytest.mark.usefixtures("market")
DESIGNATION = {"constraint_name": "TIE", "competitive": True, "reason": "A study cleared it"}


def east_lmp(client, hours_from_now):
    start = floor_to(timezone.now(), HOUR) + hours_from_now * HOUR
    sites.run(sites.snapshot(), start=start)
    rows = sites.csv_rows(client, "np6-788-cd", location="EAST_RN", **{"from": start.isoformat()})
    return rows[0]["LMP"]


def test_an_override_counts_from_when_it_is_set_until_it_is_ended(client_for):
    monitor = client_for("monitor")
    sites.offer("EAST", 200)
    created = monitor.post("/api/v1/overrides/", DESIGNATION, "application/json").json()
    assert (east_lmp(monitor, -1), east_lmp(monitor, 1)) == ("70.00", "200.00")
    monitor.post("/staff/overrides/", {"action": "end-override", "subject": created["id"]})
    assert east_lmp(monitor, 2) == "70.00"
    actions = AuditEntry.objects.filter(subject__startswith="TIE").values_list("action", flat=True)
    assert list(actions) == ["ended override", "designated competitive"]


def test_only_operators_and_the_monitor_may_override(client_for):
    typed = DESIGNATION | {"competitive": "yes"}
    form = typed | {"action": "designate"}
    for role, refused in (("price_analyst", True), ("board", True), ("operator", False)):
        client = client_for(role)
        assert (client.post("/api/v1/overrides/", DESIGNATION).status_code == 403) == refused
        if refused:
            assert client.post("/staff/overrides/", form).status_code == 403
    asked = send(client, "/staff/overrides/", "designate", **typed)
    assert "This ends operator&#x27;s designation" in asked.text
    say_yes(client, asked)
    newest = client.get("/api/v1/overrides/").json()["results"]
    assert [(each["competitive"], bool(each["ends_at"])) for each in newest] == [
        (True, False),
        (True, True),
    ]


def test_an_unknown_constraint_is_refused(client_for):
    response = client_for("operator").post(
        "/api/v1/overrides/", DESIGNATION | {"constraint_name": "X"}
    )
    assert (response.status_code, response.json()["detail"][:17]) == (400, "X is not a branch")


@pytest.mark.parametrize(
    ("route", "action", "fields"),
    [
        ("overrides", "end-override", DESIGNATION),
        ("load-overrides", "end-load-override", {"resource": "MINE", "lpc_mw": 7, "reason": "Odd"}),
    ],
)
def test_the_page_offers_to_end_an_override_until_it_has_ended(
    act, client_for, route, action, fields
):
    sites.add_loads()
    created = act("operator", route, **fields)
    operator = client_for("operator")
    page = operator.get("/staff/overrides/").text
    assert fields["reason"] in page
    assert f'value="{action}"' in page

    for _ in range(2):  # a double click
        answer = operator.post("/staff/overrides/", {"action": action, "subject": created["id"]})
        assert answer.status_code < 500
    page = operator.get("/staff/overrides/").text
    assert fields["reason"] in page
    assert f'value="{action}"' not in page
