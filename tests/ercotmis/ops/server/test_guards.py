from datetime import timedelta

import pytest

from ercotmis.mis.postings import query
from ercotmis.ops.server import guards
from tests import sites
from tests.markets import NOON


@pytest.mark.drill
def test_the_defaults_are_safe_to_deploy(site):
    checked = site.manage("check", "--deploy", "--fail-level=WARNING")
    assert checked.returncode == 0, checked.stderr
    count = "call_command('migrate', verbosity=0); print(User.objects.count())"
    script = f"from django.core.management import call_command; {count}"
    assert site.manage("shell", "--command", script).stdout.endswith("\n0\n")


def test_pages_allow_no_script_from_elsewhere_or_inline(db, client):
    policy = client.get("/")["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';")
    assert "script-src" not in policy


@pytest.fixture
def ask(db, client, settings, monkeypatch):
    settings.RATE_LIMIT = 2
    monkeypatch.setattr(guards.time, "monotonic", lambda: 615.0)
    return lambda address, **more: client.get("/healthz", REMOTE_ADDR=address, **more)


def test_each_address_has_its_own_rate_limit(ask, monkeypatch):
    assert [ask("192.0.2.1").status_code for _ in range(3)] == [200, 200, 429]
    assert ask("192.0.2.1", HTTP_X_FORWARDED_FOR="192.0.2.9")["Retry-After"] == "45"
    assert [ask(f"2001:db8::{n}").status_code for n in range(3)] == [200, 200, 429]
    monkeypatch.setattr(guards.time, "monotonic", lambda: 660.0)
    assert ask("192.0.2.1").status_code == 200


def test_behind_a_proxy_only_the_address_that_it_added_counts(ask, settings):
    settings.PROXIES = 1
    callers = [*(f"192.0.2.{n}, 198.51.100.1" for n in range(3)), "198.51.100.2"]
    answers = [ask("10.0.0.1", HTTP_X_FORWARDED_FOR=each).status_code for each in callers]
    assert answers == [200, 200, 429, 200]


def test_a_large_request_is_refused_unread(client):
    answer = client.post(
        "/api/v1/telemetry/", "{}", content_type="application/json", CONTENT_LENGTH="20000001"
    )
    assert (answer.status_code, answer.json()["detail"]) == (413, "The request is over 20 MB.")


@pytest.mark.parametrize("chosen", ["json", "csv"])
def test_too_many_days_are_refused(db, client, monkeypatch, chosen):
    monkeypatch.setattr(query, "MOST_DAYS", 2)
    for day in range(3):
        sites.post_lmps(NOON + timedelta(day), A=1.0)
    address = f"/api/v1/reports/np6-788-cd/rows/?format={chosen}"
    assert "at most 2 days" in client.get(address).json()["detail"]
    assert client.get(f"{address}&to=2025-07-16").status_code == 200
