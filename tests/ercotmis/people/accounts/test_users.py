import io
import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.test import Client

from ercotmis.people.participants.models import User
from tests import sites

PASSWORD = "a long walk by the river"


def accept(link):
    client = Client()
    page = client.get(link, follow=True)
    address = page.redirect_chain[-1][0] if page.redirect_chain else link
    return (
        client.post(address, {"new_password1": PASSWORD, "new_password2": PASSWORD}).status_code
        == 302
    )


def sign_in(client, name, password=PASSWORD, **more):
    return client.post("/login/", {"username": name, "password": password, **more})


def with_password(role, participant=None):
    user = sites.user(role, participant)
    user.set_password(PASSWORD)
    user.save()
    return user


def test_from_one_command_to_a_companys_own_users(db, client):
    call_command("add_admin", "first", stdout=(out := io.StringIO()))
    sign_in(client, "first", out.getvalue().split()[-1])
    company = {"code": "NEW", "name": "New Power", "username": "keeper"}
    link = client.post("/api/v1/companies/", company).json()["link"]
    assert accept(link)
    assert not accept(link)
    assert client.post("/api/v1/users/", {"username": "second", "role": "board"}).status_code == 201

    sign_in(keeper := Client(), "keeper")
    page = keeper.post(
        "/users/", {"action": "invite", "username": "dealer", "role": "viewer"}, follow=True
    )
    assert accept(re.search(r"/invitation/[\w/-]+", page.text)[0])
    sign_in(dealer := Client(), "dealer")
    route = f"/api/v1/users/{User.objects.get(username='dealer').pk}"
    assert keeper.post(f"{route}/set-role/", {"role": "trader"}).json()["participant"] == "NEW"
    assert dealer.get("/company/").status_code == 200
    keeper.post(f"{route}/disable/")
    assert dealer.get("/company/").status_code == 302


def test_an_admin_reaches_only_their_own_users_and_roles(act, client_for):
    own, other, staff = (
        sites.user("viewer", "ALPHA"),
        sites.user("viewer", "BRAVO"),
        sites.user("board"),
    )
    admin = sites.user("security_admin", "ALPHA")
    for user, status in ((other, 404), (staff, 404), (admin, 409)):
        act("security_admin", f"users/{user.pk}/disable", status, "ALPHA")
    client = client_for("security_admin", "ALPHA")
    assert client.post(f"/api/v1/users/{own.pk}/set-role/", {"role": "operator"}).status_code == 400
    elsewhere = {"username": "x", "role": "viewer", "company": "BRAVO"}
    assert client.post("/api/v1/users/", elsewhere).status_code == 403
    assert (
        client_for("operator")
        .post("/api/v1/users/", {"username": "x", "role": "board"})
        .status_code
        == 400
    )
    act("operator", f"users/{staff.pk}/reset-access", 404)
    act("trader", f"users/{own.pk}/disable", 403, "ALPHA")


def test_guesses_are_throttled(db, client, clock):
    name = with_password("viewer", "ALPHA").username
    assert {sign_in(client, name, "wrong").status_code for _ in range(5)} == {200}
    assert sign_in(client, name)["Retry-After"] == "900"
    assert client.post("/oauth2/token", {"username": name, "password": PASSWORD}).status_code == 429
    clock.now += timedelta(minutes=16)
    assert sign_in(client, name).status_code == 302


@pytest.mark.parametrize(("new", "status"), [("short", 200), ("another long passphrase", 302)])
def test_a_user_changes_their_password(db, client, new, status):
    sign_in(client, with_password("viewer", "ALPHA").username)
    fields = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    assert client.post("/account/password/", fields).status_code == status


def test_one_click_signs_nobody_in_outside_the_demo(db, client):
    sites.user("operator")
    assert client.post("/login/demo/", {"username": "operator"}).status_code == 404
    assert "Try it as" not in client.get("/login/").text
