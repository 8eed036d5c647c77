"""Disabling, enabling and resetting a user, and names that could pass for one another."""

import io
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.tokens import default_token_generator
from django.core.management import CommandError, call_command
from django.test import Client

from ercotmis.people.accounts.invitations import LINK_TOKENS, send_invitation
from ercotmis.people.participants.models import Participant, User
from ercotmis.people.participants.tokens import issue_token
from tests import sites
from tests.ercotmis.people.accounts.test_users import PASSWORD, accept, sign_in, with_password
from tests.forms import say_yes, send
from tests.live_site import ROOT
from tests.markets import NOON


@pytest.fixture
def user(db):
    return with_password("viewer", "ALPHA")


@pytest.fixture
def admin_does(act, user):
    return lambda step: act("security_admin", f"users/{user.pk}/{step}", None, "ALPHA")


def ways_in(user):
    """Signs in by every means. Returns a function that names those that still work."""
    sign_in(browser := Client(), user.username)
    _, secret = issue_token(user, "laptop", NOON)

    def exchange(password):
        form = {"username": user.username, "password": password}
        return Client().post("/oauth2/token", form).json()["id_token"]

    def opens(token):
        bearer = {"Authorization": f"Bearer {token}"}
        return Client().get("/api/public-reports/", headers=bearer).status_code == 200

    by_password, by_token = exchange(PASSWORD), exchange(secret)
    user.refresh_from_db()
    link = send_invitation(user, sites.user("operator"), NOON)["link"]
    checks = {
        "session": lambda: browser.get("/account/").status_code == 200,
        "token": lambda: opens(secret),
        "oauth2 by password": lambda: opens(by_password),
        "oauth2 by token": lambda: opens(by_token),
        "link": lambda: Client().get(link).status_code == 302,
    }
    return lambda: [name for name, works in checks.items() if works()]


def test_enabling_a_user_revives_nothing(user, admin_does):
    for _ in range(2):
        working = ways_in(user)
        admin_does("enable")  # of an active user, which ends nothing
        assert len(working()) == 5
        admin_does("disable")
        admin_does("enable")
        assert working() == []


def test_nor_for_a_user_disabled_before_the_upgrade(user, admin_does):
    working, colleagues = ways_in(user), ways_in(with_password("trader", "ALPHA"))
    User.objects.filter(pk=user.pk).update(is_active=False)
    migration = import_module("ercotmis.people.participants.migrations.0003_times_disabled")
    migration.end_access_of_disabled_users(apps, None)
    admin_does("enable")
    assert (working(), len(colleagues())) == ([], 5)


def test_the_upgrade_keeps_the_sessions_and_links_of_active_users(user):
    assert user.get_session_auth_hash() == AbstractBaseUser._get_session_auth_hash(user)
    assert LINK_TOKENS.check_token(user, default_token_generator.make_token(user))


def test_a_disabled_user_can_be_reset_and_then_enabled(user, admin_does):
    old_link = admin_does("reset-access")["link"]
    admin_does("disable")
    assert not accept(old_link)
    new_link = admin_does("reset-access")["link"]
    admin_does("enable")
    assert accept(new_link)


def test_an_admin_is_told_what_a_user_still_lacks_to_sign_in(user, admin_does, client_for):
    admin = client_for("security_admin", "ALPHA")
    admin_does("disable")
    question = send(admin, "/users/", "reset-access", user.pk)
    assert "once you have enabled them" in question.text
    say_yes(admin, question)
    assert "is enabled, but has no password" in send(admin, "/users/", "enable", user.pk).text


def test_a_password_change_under_way_does_not_undo_a_disabling(user, client, monkeypatch):
    sign_in(client, user.username)

    def disabled_while_hashing(self, password):
        User.objects.filter(pk=user.pk).update(is_active=False)

    monkeypatch.setattr(User, "set_password", disabled_while_hashing)
    new = dict.fromkeys(("new_password1", "new_password2"), "another long passphrase")
    assert client.post("/account/password/", {"old_password": PASSWORD, **new}).status_code == 302
    assert not User.objects.get(pk=user.pk).is_active


def lock_out(name):
    statuses = [sign_in(Client(), name, "wrong").status_code for _ in range(6)]
    assert statuses[-1] == 429


def test_a_reset_lifts_the_lock_out_of_that_user_only(user, admin_does):
    lock_out(user.username)
    lock_out("another")
    link = admin_does("reset-access")["link"]
    assert sign_in(Client(), user.username, "wrong").status_code == 200
    lock_out(user.username)  # by a program that still tries the old password
    assert accept(link)
    assert sign_in(Client(), user.username).status_code == 302
    assert sign_in(Client(), "another").status_code == 429


def test_enabling_lifts_the_lock_out(user, admin_does):
    admin_does("disable")
    lock_out(user.username)
    admin_does("enable")
    assert sign_in(Client(), user.username).status_code == 302


@pytest.mark.parametrize(("taken", "new"), [("RIVER", "river"), ("Émile", "éMILE")])
def test_a_username_that_differs_only_by_case_is_refused(act, client_for, taken, new):
    User.objects.create(username=taken, role="board")
    cause = f"{new} differs only by case from {taken}"
    invitee = {"username": new, "role": "viewer"}
    admin = client_for("security_admin", "BRAVO")
    assert cause in admin.post("/api/v1/users/", invitee).json()["detail"]
    assert cause in admin.post("/users/", {"action": "invite", **invitee}).text
    assert cause in act("operator", "companies", 400, code="NEW", name="N", username=new)["detail"]
    with pytest.raises(CommandError, match=cause):
        call_command("add_admin", new)
    assert not User.objects.filter(username=new).exists()
    assert not Participant.objects.filter(code="NEW").exists()


def test_a_company_code_that_differs_only_by_case_is_refused(act):
    sites.company("RIVER")
    cause = "river differs only by case from RIVER"
    assert (
        cause in act("operator", "companies", 400, code="river", name="R", username="r")["detail"]
    )
    with pytest.raises(CommandError, match=cause):
        call_command("add_user", "r", role="viewer", participant="river", company="R")


def test_import_network_refuses_such_a_code_too(db, tmp_path):
    sites.company("RIVER")
    (table := tmp_path / "resources.csv").write_text("Resource,Generator,QSE\nA,1,river")
    case = ROOT / "docs/examples/three_buses.m"
    with pytest.raises(CommandError, match="river differs only by case from RIVER"):
        call_command("import_network", case, table)
    assert Participant.objects.get().code == "RIVER"


def test_a_site_that_already_holds_both_names_keeps_both(client_for):
    for name in ("RIVER", "river"):
        twin = User(username=name, role="viewer", participant=sites.company(name))
        twin.set_password(PASSWORD)
        twin.save()
    for name in ("RIVER", "river"):
        sign_in(browser := Client(), name)
        assert browser.get("/account/").context["user"].participant_id == name
    call_command(
        "add_user", "keeper", role="security_admin", participant="river", stdout=io.StringIO()
    )
    admin = client_for("security_admin", "river")
    changed = admin.post(f"/api/v1/users/{twin.pk}/set-role/", {"role": "trader"})
    assert changed.json()["role"] == "trader"
