"""Every page's form must ask first, put an error beside its field, and keep what was typed."""

import re
from dataclasses import replace

import pytest
from django.test import Client

from ercotmis.markets.outlook import views as outlook
from ercotmis.markets.outlook.models import SuppliedForecast
from ercotmis.people.participants.models import Token, User
from tests import sites
from tests.forms import form_of, forms_of, say_yes, send

OUR_SITE = {"Origin": "http://testserver"}
PASSWORD = "a long walk by the river"


def confirmation_in(page):
    return dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text))


def test_reset_access_says_what_will_follow_and_waits_for_a_yes(client_for):
    admin, trader = client_for("security_admin", "ALPHA"), client_for("trader", "ALPHA")

    question = send(admin, "/users/", "reset-access", sites.user("trader", "ALPHA").pk)
    assert "alpha_trader will be signed out" in question.text
    assert "their 1 API token will stop working" in question.text
    assert trader.get("/api/v1/tokens/").status_code == 200

    done = say_yes(admin, question)
    assert "http://testserver/invitation/" in done.text
    assert trader.get("/api/v1/tokens/").status_code == 401


def test_going_back_from_the_question_changes_nothing(client_for):
    admin, trader = client_for("security_admin", "ALPHA"), sites.user("trader", "ALPHA")
    question = send(admin, "/users/", "disable", trader.pk)

    page = admin.post("/users/", confirmation_in(question) | {"go_back": "true"})
    assert form_of(page, "disable", trader.pk)
    assert User.objects.get(pk=trader.pk).is_active


def test_a_yes_counts_only_for_the_question_that_was_asked(client_for):
    admin, trader = client_for("security_admin", "ALPHA"), sites.user("trader", "ALPHA")
    question = send(admin, "/users/", "disable", trader.pk)
    assert "They have no API tokens" in question.text
    client_for("trader", "ALPHA")

    assert "their 1 API token" in say_yes(admin, question).text
    assert User.objects.get(pk=trader.pk).is_active


def test_a_program_that_posts_without_the_forms_key_is_not_asked(client_for):
    admin, trader = client_for("security_admin", "ALPHA"), sites.user("trader", "ALPHA")
    admin.post("/users/", {"action": "disable", "subject": trader.pk})
    assert not User.objects.get(pk=trader.pk).is_active


@pytest.mark.usefixtures("market", "clock")
def test_a_file_is_kept_while_its_sender_is_asked(client_for, monkeypatch):
    asking = replace(outlook.SUPPLY, confirm=lambda *_, **fields: "Is it the right file?")
    monkeypatch.setattr(outlook, "SUPPLY", asking)
    operator = client_for("operator")
    file = sites.upload("Time,MW\n2025-07-15T14:00,410\n2025-07-15T15:00,420\n")

    question = send(operator, "/staff/outlook/", "supply-forecast", file=file)
    assert not SuppliedForecast.objects.exists()
    say_yes(operator, question)
    assert SuppliedForecast.objects.count() == 1


def test_an_error_stands_beside_its_field_with_what_was_typed(client_for):
    sites.company("ALPHA")
    typed = {"username": "new desk", "role": "security_admin", "company": "ALPHS"}
    page = send(client_for("operator"), "/users/", "invite", **typed)

    form = form_of(page, "invite")
    assert form.errors == {"company": "No company has the code ALPHS. Did you mean ALPHA?"}
    assert typed.items() <= form.items()


def test_a_company_and_a_username_are_taken_in_any_case(client_for, client):
    sites.company("ALPHA")
    typed = {"username": "Desk", "role": "security_admin", "company": "alpha"}
    send(client_for("operator"), "/users/", "invite", **typed)
    user = User.objects.get(username="Desk", participant="ALPHA")
    user.set_password(PASSWORD)
    user.save()

    assert client.post("/login/", {"username": "dESK", "password": PASSWORD}).url == "/"


def test_an_error_in_one_row_is_not_copied_into_the_others(eve, client_for):
    plan = {"kind": "cop", "resource": "WEST_UNIT", "status": "ON", "hsl_mw": 100, "lsl_mw": 0}
    span = {"starts_at": f"{eve.day}T01:00", "ends_at": f"{eve.day}T02:00"}
    eve.act("trader", "submissions", None, "ALPHA", entries=[plan | span])
    operator = client_for("operator")
    sent, *others = forms_of(operator.get("/staff/entries/"), "strike-entry")
    assert others

    page = operator.post("/staff/entries/", sent | {"reason": "x" * 20_000})
    at_fault = [form for form in forms_of(page, "strike-entry") if form.errors or form["reason"]]
    assert [form["subject"] for form in at_fault] == [sent["subject"]]


@pytest.fixture
def ended_session(db):
    """A browser whose session has ended, and the token form that it still shows."""
    user = sites.user("operator")
    user.set_password(PASSWORD)
    user.save()
    client = Client()
    client.force_login(user)
    form = form_of(client.get("/account/"), "issue-token") | {"label": "typed at length"}
    client.logout()
    return client, form


def test_what_was_typed_comes_back_after_signing_in_again(ended_session):
    client, form = ended_session
    sign_in = confirmation_in(client.post("/account/", form, headers=OUR_SITE))
    credentials = {"username": "operator", "password": PASSWORD}
    page = client.post("/login/", sign_in | credentials, follow=True)

    assert "has not been done yet" in page.text
    assert form_of(page, "issue-token")["label"] == "typed at length"
    assert not Token.objects.exists()


def test_another_site_cannot_fill_in_a_form_for_the_user(ended_session):
    client, form = ended_session
    answer = client.post("/account/", form, headers={"Origin": "https://elsewhere.example"})
    assert answer.url == "/login/?next=/account/"
