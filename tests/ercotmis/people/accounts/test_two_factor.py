"""Two-factor log-in and recovery codes, and what an upgrade keeps."""

import base64
import io
import re
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django_otp.plugins.otp_totp import models as totp_models

from ercotmis.people.participants import second_factor
from ercotmis.people.participants.models import AuditEntry, User
from ercotmis.people.participants.tokens import issue_token
from tests import sites
from tests.markets import NOON

PAGE = "/account/two-factor/"
PASSWORD = "a long walk by the river"
# RFC 4226, appendix D: a key, and its codes for the counts (here, half-minutes) 0 to 9.
KEY = base64.b32encode(b"12345678901234567890").decode()
CODES = "755224 287082 359152 969429 338314 254676 287922 162583 399871 520489".split()  # noqa: SIM905


@pytest.fixture(autouse=True)
def phone(monkeypatch):
    """The half-minute that it is, which a test can set. Every new key is the RFC's."""
    phone = SimpleNamespace(step=1)
    monkeypatch.setattr(totp_models, "time", SimpleNamespace(time=lambda: phone.step * 30 + 5))
    monkeypatch.setattr(second_factor, "new_app_key", lambda: KEY)
    return phone


@pytest.fixture
def user(db):
    user = sites.user("trader", "ALPHA")
    user.set_password(PASSWORD)
    user.save()
    return user


@pytest.fixture
def recovery_codes(user, client):
    """`client` is signed in, and has turned it on with the code of half-minute 1."""
    client.force_login(user)
    return shown_codes(change(client, "on", CODES[1]))


def change(client, which, code, password=PASSWORD):
    return client.post(PAGE, {"change": which, "password": password, "code": code}, follow=True)


def shown_codes(response):
    return re.findall(r"<code>(\w{4}-\w{4})</code>", response.text)


def sign_in(code="", password=PASSWORD, name="alpha_trader"):
    return Client().post("/login/", {"username": name, "password": password, "code": code})


def signs_in(*arguments, **more):
    return sign_in(*arguments, **more).status_code == 302


def test_it_is_not_turned_on_without_the_password_and_a_right_code(user, client):
    client.force_login(user)
    assert KEY in client.get(PAGE).text
    for code, password in ((CODES[5], PASSWORD), (CODES[1], "wrong"), ("abcd-efgh", PASSWORD)):
        assert "is wrong" in change(client, "on", code, password).text
    assert signs_in()


def test_a_code_works_once_and_only_near_its_time(recovery_codes, phone):
    assert not signs_in()
    assert not signs_in(CODES[1])  # it was spent in turning it on
    phone.step = 5
    assert not signs_in(CODES[3])
    assert not signs_in(CODES[7])
    assert signs_in(CODES[4])  # at once, after four mistakes
    assert signs_in(f"{CODES[6][:3]} {CODES[6][3:]}")
    assert not signs_in(CODES[5])  # earlier than the last one used
    assert not signs_in(CODES[7])  # the window has not moved


def test_recovery_codes_are_shown_once_and_each_works_once(recovery_codes, client):
    assert len(set(recovery_codes)) == 10
    assert shown_codes(client.get(PAGE)) == []
    first, second = recovery_codes[:2]
    assert not signs_in(first, "wrong")  # which does not spend it
    response = sign_in(first)
    assert "and have 9 left" in response.client.get("/account/").text
    assert not signs_in(first)
    assert signs_in(second.upper().replace("-", "").replace("O", "0").replace("L", "1"))
    assert AuditEntry.objects.filter(action="used a recovery code").count() == 2


def test_one_users_recovery_code_is_no_use_to_another(recovery_codes):
    other = sites.user("viewer", "ALPHA")
    other.set_password(PASSWORD)
    other.save()
    second_factor.add_second_factor(other, KEY, CODES[1])
    assert not signs_in(recovery_codes[0], name=other.username)


def test_renewing_voids_the_old_codes(recovery_codes, client):
    assert shown_codes(change(client, "renew", CODES[9])) == []
    renewed = shown_codes(change(client, "renew", CODES[2]))
    assert not signs_in(recovery_codes[0])
    assert signs_in(renewed[0])


def test_a_recovery_code_turns_it_off_and_a_stale_tab_does_not(recovery_codes, client):
    assert "is already on" in change(client, "on", CODES[2]).text
    assert "Two-factor log-in: off" in change(client, "off", recovery_codes[0]).text
    assert signs_in()
    change(client, "on", CODES[2])
    assert not signs_in(recovery_codes[1])


def test_wrong_codes_are_throttled_as_wrong_passwords_are(recovery_codes, client):
    assert {sign_in("aaaa-aaaa").status_code for _ in range(5)} == {200}
    assert sign_in(recovery_codes[0]).status_code == 429
    assert "Too many attempts" in change(client, "off", CODES[2]).text


def test_a_reset_clears_it_and_disabling_keeps_it(recovery_codes, user, client_for):
    admin = client_for("security_admin", "ALPHA")
    assert ">two-factor<" in admin.get("/users/").text
    admin.post(f"/api/v1/users/{user.pk}/disable/")
    assert not signs_in(recovery_codes[0])
    admin.post(f"/api/v1/users/{user.pk}/enable/")
    assert not signs_in()
    assert signs_in(recovery_codes[0])
    admin.post(f"/api/v1/users/{user.pk}/reset-access/")
    assert ">two-factor<" not in admin.get("/users/").text
    assert second_factor.unused_recovery_codes(user) == []


def test_ercots_token_route_takes_an_api_token_and_no_code(recovery_codes, user, client):
    def status(**fields):
        return client.post("/oauth2/token", {"username": user.username, **fields}).status_code

    assert status(password=PASSWORD) == 400
    assert status(password=PASSWORD, code=recovery_codes[0]) == 400
    assert status(password=issue_token(user, "test", NOON)[1]) == 200


def test_an_operator_can_add_a_recovery_code_from_the_shell(recovery_codes):
    call_command("addstatictoken", "alpha_trader", stdout=(printed := io.StringIO()))
    assert signs_in(printed.getvalue().strip())


def test_staff_can_be_made_to_set_it_up(db, client, settings):
    settings.STAFF_NEED_TWO_FACTORS = True
    operator = sites.user("operator")
    operator.set_password(PASSWORD)
    operator.save()
    client.force_login(operator)
    assert client.get("/staff/control-room/").url == PAGE
    assert client.get("/api/v1/cases/").status_code == 403
    client.post(PAGE, {"password": PASSWORD, "code": CODES[1]})
    assert client.get("/staff/control-room/").status_code == 200


@pytest.mark.django_db(transaction=True)
def test_requests_at_once_cannot_share_a_code(recovery_codes, user):
    def use(code):
        try:
            return second_factor.use_code(user, code)
        finally:
            connection.close()

    for code in (CODES[2], recovery_codes[0]):
        with ThreadPoolExecutor(4) as threads:
            assert list(threads.map(use, [code] * 4)).count(None) == 3


@pytest.mark.django_db(transaction=True)
def test_an_upgrade_keeps_the_key_and_the_last_code_used(user, phone):
    call_command("migrate", "participants", "0003", verbosity=0)
    User.objects.update(totp_secret=KEY, totp_step=5)
    unenrolled = sites.user("viewer", "ALPHA")
    call_command("migrate", verbosity=0)
    phone.step = 5
    assert not signs_in()
    assert not signs_in(CODES[5])
    assert signs_in(CODES[6])
    assert not second_factor.has_second_factor(unenrolled)
    assert not User.objects.exclude(totp_secret="").exists()


def test_a_session_of_the_first_release_stays_signed_in(user, client):
    client.force_login(user, backend="ercotmis.participants.backend.Backend")
    assert client.get("/account/").status_code == 200
    User.objects.update(times_disabled=1)
    assert client.get("/account/").status_code == 302
