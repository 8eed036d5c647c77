import re
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError
from django.test import Client

from ercotmis.people.participants.models import AuditEntry, Token, User
from tests import sites

pytestmark = pytest.mark.django_db
SECURE = "/api/v1/reports/sced-shift-factors/rows/"


def status_with(secret):
    return Client().get(SECURE, headers={"Authorization": f"Bearer {secret}"}).status_code


def test_a_token_is_shown_once_stored_hashed_and_can_be_revoked(client_for):
    client = client_for("viewer", "ALPHA")
    issued = client.post("/api/v1/tokens/", {"label": "laptop"}).json()
    assert status_with(issued["secret"]) == 200
    assert issued["secret"] not in str(list(Token.objects.values()))
    assert issued["secret"] not in client.get("/api/v1/tokens/").text

    address = f"/api/v1/tokens/{issued['prefix']}/"
    assert client_for("viewer", "BRAVO").delete(address).status_code == 404
    assert client.delete(address).status_code == 204
    assert status_with(issued["secret"]) == 401
    assert AuditEntry.objects.first().action == "revoked token"


def test_the_account_page_issues_and_revokes_tokens(client_for):
    client = client_for("operator")
    page = client.post("/account/", {"label": "<b>mine</b>"}).text
    secret = re.search(r"mis_\w{10}_[\w-]+", page)[0]
    assert "<b>mine" not in page
    assert status_with(secret) == 200
    client.post(f"/account/tokens/{secret[:14]}/revoke/")
    assert status_with(secret) == 401


def test_a_disabled_user_loses_both_token_and_session(client_for):
    client = client_for("trader", "ALPHA")
    User.objects.update(is_active=False)
    assert client.get(SECURE).status_code == 401
    assert client.get("/secure/").status_code == 302


@pytest.mark.parametrize(
    ("role", "participant"), [("trader", None), ("operator", "ALPHA"), ("x", None)]
)
def test_the_database_refuses_a_role_that_does_not_fit(role, participant):
    with pytest.raises(IntegrityError):
        sites.user(role, participant)


def test_add_user_prints_a_password_that_signs_in(client):
    out = StringIO()
    call_command("add_user", "desk", role="trader", participant="NEW", company="New Co", stdout=out)
    form = {"username": "desk", "password": out.getvalue().split()[-1]}
    assert client.post("/login/", form).url == "/"
    assert "New Co" in client.get("/certified/").text


@pytest.mark.parametrize(
    ("options", "cause"),
    [({}, "needs a participant"), ({"participant": "NEW"}, "NEW is not registered")],
)
def test_add_user_says_what_is_missing(options, cause):
    with pytest.raises(CommandError, match=cause):
        call_command("add_user", "desk", role="trader", **options)


def test_a_token_alone_opens_pages(client_for):
    client = client_for("viewer", "ALPHA")
    client.cookies.clear()
    assert "Alpha Power" in client.get("/certified/").text


def test_api_errors_are_json(client_for):
    client = client_for("viewer", "ALPHA")
    assert (
        "nested" in client.post("/api/v1/tokens/", "[" * 5000, "application/json").json()["detail"]
    )
    assert "no such route" in client.get("/api/v1/nothing/").json()["detail"]
