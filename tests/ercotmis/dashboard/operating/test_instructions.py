"""What a QSE is told, on its pages and by email, from an instruction's start to its end."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db import transaction

from ercotmis.core.outbox.models import Email
from ercotmis.markets.realtime import measures
from ercotmis.markets.realtime.models import Measure
from ercotmis.mis.notices.mail import subscribe
from ercotmis.people.participants.models import User
from tests import sites
from tests.ercotmis.dashboard.operating.reading import words
from tests.forms import form_of, forms_of, say_yes, send
from tests.receivers import deliver_all
from tests.sites import minutes, snapshot

INBOX = "/instructions/"
BASE_POINT = {"resource": "east_unit", "mw": 120, "minutes": 30}
FUEL = {"question": "Firm gas?", "last_day": "2025-07-16", "due_at": "2025-07-15T14:00"}


@pytest.fixture
def bravo(client_for, settings):
    settings.SITE_URL = "https://mis.example"
    for role, company in (("trader", "BRAVO"), ("viewer", "BRAVO"), ("trader", "ALPHA")):
        user = sites.user(role, company)
        User.objects.filter(pk=user.pk).update(email=f"{user}@example.com")
    return client_for("trader", "BRAVO")


def new_emails():
    """What has entered the outbox since the last look."""
    emails = list(Email.objects.order_by("pk", "to"))
    Email.objects.all().delete()
    return emails


def strip(client):
    return words(client.get("/instructions/news/"))


def test_a_base_point_reaches_only_its_own_traders_on_any_page_and_by_email(
    failing, act, bravo, client_for, mailoutbox
):
    subscribe(sites.user("trader", "BRAVO"), minutes(0), email="desk@bravo.example")
    User.objects.create(
        username="left", role="trader", participant_id="BRAVO", email="a@b.example", is_active=False
    )
    with transaction.atomic():
        measures.issue_base_point(sites.user("operator"), minutes(6), **BASE_POINT)
        transaction.set_rollback(True)
    assert new_emails() == []

    act("operator", "measures/base-point", **BASE_POINT)
    (instruction,) = bravo.get("/api/v1/instructions/").json()["results"]
    assert [email.is_emergency for email in Email.objects.all()] == [True, True]
    deliver_all(minutes(6))
    own, desk = sorted(mailoutbox, key=lambda email: email.to)
    assert (own.to, desk.to) == (["bravo_trader@example.com"], ["desk@bravo.example"])
    assert own.subject == "Emergency Base Point of 120 MW for EAST_UNIT"
    assert "Until 12:36 CDT on July 15, 2025" in own.body
    assert own.body.endswith(f"https://mis.example/instructions/#instruction-{instruction['id']}\n")

    line = "To acknowledge Emergency Base Point of 120 MW for EAST_UNIT, from 12:06 CDT to 12:36"
    assert line in words(bravo.get("/notices/"))
    assert strip(client_for("trader", "ALPHA")) == ""

    assert "acknowledged by bravo_trader at 12:06" in words(send(bravo, INBOX, "acknowledge"))
    assert strip(bravo) == ""


@pytest.mark.parametrize(
    ("ending", "label", "is_emailed"),
    [
        ("withdrawn", "Withdrawn", True),
        ("cancelled", "Cancelled with its Watch", True),
        ("expired", "Expired", False),  # the first email gave its end
    ],
)
def test_an_instruction_that_has_ended_asks_for_nothing_and_says_why(
    market, act, clock, bravo, client_for, ending, label, is_emailed
):
    sites.submit_telemetry(snapshot(), minutes(0))
    clock.now = minutes(6)
    text = {"short_description": "Stuck", "long_description": "Stand by"}
    watch = act("operator", "notices", kind="watch", cause="g", **text)["id"]
    measure = act("operator", "measures/base-point", **BASE_POINT)["id"]
    left_open = form_of(bravo.get(INBOX), "acknowledge")
    assert "is waiting to be acknowledged" in words(bravo.get("/company/"))
    new_emails()

    clock.now = minutes(36 if ending == "expired" else 8)
    if ending == "withdrawn":
        act("operator", f"measures/{measure}/withdraw")
    elif ending == "cancelled":
        act("operator", f"notices/{watch}/cancel", reason="It was not")

    told = f"{label}: Emergency Base Point of 120 MW for EAST_UNIT"
    assert [email.subject for email in new_emails()] == [told] * is_emailed
    assert strip(bravo).startswith(told.replace(":", "") + ". It stopped applying at")
    assert "is waiting to be acknowledged" not in words(bravo.get("/company/"))
    late = bravo.post(INBOX, left_open)
    assert (late.status_code, forms_of(late, "acknowledge")) == (400, [])
    assert "so it no longer applies and needs no answer" in words(late)
    (instruction,) = bravo.get("/api/v1/instructions/").json()["results"]
    assert (instruction["measure"]["state"], instruction["acknowledged_at"]) == (ending, None)
    assert client_for("operator").get("/staff/control-room/").context["unanswered_count"] == 0
    clock.now = minutes(47)
    assert strip(bravo) == ""

    Measure.objects.update(cut_short_as="")  # as an earlier release left it
    upgrade = import_module("ercotmis.markets.realtime.migrations.0005_earlier_measures_endings")
    upgrade.mark_endings(apps, None)
    assert Measure.objects.get().state(clock.now) == ending


def test_a_base_point_is_marked_while_a_later_one_takes_its_place(failing, act, bravo):
    act("operator", "measures/base-point", **BASE_POINT)
    later = act("operator", "measures/base-point", **BASE_POINT | {"mw": 150})
    assert words(bravo.get(INBOX)).count("A later instruction takes its place") == 1
    act("operator", f"measures/{later['id']}/withdraw")
    assert "A later instruction" not in words(bravo.get(INBOX))


def test_a_fuel_request_asks_until_it_is_answered_withdrawn_cancelled_or_expired(
    market, act, clock, bravo, client_for
):
    def notice():
        return act("operator", "notices", kind="ocn", short_description="a", long_description="b")

    def ask(notice):
        route = f"notices/{notice['id']}/fuel-requests"
        return act("operator", route, qse="bravo", **FUEL)["results"][0]["id"]

    def states():
        return [each["state"] for each in bravo.get("/api/v1/fuel-requests/").json()["results"]]

    lasting, passing = notice(), notice()
    answered, withdrawn, _, expired = ask(lasting), ask(lasting), ask(passing), ask(lasting)
    first, *_ = emails = new_emails()
    assert [email.to for email in emails] == ["bravo_trader@example.com"] * 4
    assert "Firm gas?" in first.body
    assert f"https://mis.example/instructions/#fuel-request-{answered}" in first.body
    assert strip(bravo).count("To answer Fuel information is wanted by 14:00 CDT.") == 3
    assert strip(bravo).endswith("And 1 more")

    send(bravo, INBOX, "answer-fuel", answered, answer="Three days")
    operator = client_for("operator")
    page = f"/notices/{lasting['id']}/"
    say_yes(operator, send(operator, page, "withdraw-fuel-request", withdrawn))
    act("operator", f"notices/{passing['id']}/cancel", reason="It passed")
    assert [email.subject.partition(":")[0] for email in new_emails()] == [
        "Withdrawn",
        "Cancelled with its notice",
    ]
    assert "Withdrawn The request for fuel information needs no answer" in strip(bravo)
    assert [form["subject"] for form in forms_of(bravo.get(INBOX), "answer-fuel")] == [str(expired)]
    refusal = act("trader", f"fuel-requests/{withdrawn}/answer", 409, "BRAVO", answer="Late")
    assert "was withdrawn at 13:00" in refusal["detail"]

    clock.now = minutes(36 * 60 - 1)  # 23:59 on its last day
    assert states() == ["overdue", "cancelled", "withdrawn", "answered"]
    assert strip(bravo).startswith("Overdue")
    clock.now = minutes(36 * 60)
    assert (states()[0], strip(bravo)[:7]) == ("expired", "Expired")
    assert forms_of(bravo.get(INBOX), "answer-fuel") == []


def test_a_qse_hears_of_its_own_deployed_loads_and_of_no_others(market, act, clock, bravo):
    sites.add_loads()
    kiln = sites.LoadRegistration(
        name="KILN", qse_id="ALPHA", load_zone="LZ_ALL", controllable=False
    )
    sites.register_resources([], sites.LONG_AGO, [kiln])
    readings = sites.load_readings()
    sites.submit_telemetry(
        snapshot(load_resources=readings | {"KILN": readings["MILL"]}), minutes(60)
    )

    order = act(
        "operator", "deployments", category="load_resources", name="mill, Kiln", mw=80, reason="a"
    )
    (own,) = [email for email in new_emails() if email.to.startswith("bravo")]
    assert (own.subject, "MILL: 40.0 MW" in own.body) == ("Deployed: Load Resources, MILL", True)
    assert "KILN" not in own.body
    assert strip(bravo) == "Deployed Load Resources: MILL, from 13:00 CDT. Open"
    notice = act("operator", "notices", kind="ocn", short_description="a", long_description="b")
    for _ in range(3):
        act("operator", f"notices/{notice['id']}/fuel-requests", **FUEL)
    assert strip(bravo).startswith("Deployed")  # questions cannot crowd it out
    clock.now = minutes(62)
    act("operator", f"notices/{notice['id']}/cancel", reason="a")
    act("operator", f"deployments/{order['id']}/recall")
    assert strip(bravo).startswith("Recalled Load Resources: MILL, from 13:02 CDT. Open Cancelled")
