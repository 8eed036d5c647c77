import math
from types import SimpleNamespace

import hypothesis
import pytest
from django.test import Client
from django.utils import timezone

from ercotmis.core.clock.reading import own_clock_memo
from ercotmis.people.participants.tokens import issue_token
from tests import sites
from tests.desk import Desk
from tests.eve import Eve
from tests.flushing import allow_flush_between_tests
from tests.markets import NOON

pytest_plugins = ["tests.pace", "tests.samples"]

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")
allow_flush_between_tests()
# Or one test's demo would be remembered in the next, which may have no database.
own_clock_memo.asks_again_at = math.inf


@pytest.fixture(autouse=True)
def _own_data_folder(settings, tmp_path):
    settings.HOME = tmp_path


@pytest.fixture
def own_clock(monkeypatch):
    """Lets the market's clock be moved, as a demo's can."""
    monkeypatch.setattr(own_clock_memo, "is_yes", True)


def _with_a_token(user):
    _, secret = issue_token(user, "test", NOON)
    return Client(headers={"Authorization": f"Bearer {secret}"})


@pytest.fixture
def client_for(db):
    """A client signed in by both session and token, or a visitor's if there is no role."""

    def make(role=None, participant=None):
        if not role:
            return Client()
        user = sites.user(role, participant)
        client = _with_a_token(user)
        client.force_login(user)
        return client

    return make


@pytest.fixture
def market(db):
    sites.create_market()


@pytest.fixture
def clock(monkeypatch):
    """The site's wall clock, which a test can set: `clock.now = ...`."""
    clock = SimpleNamespace(now=sites.minutes(60))
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock


@pytest.fixture
def act(db):
    """POST a step as a role. It must get the given status, or else succeed."""

    def post(role, route, status=None, participant=None, **fields):
        nested = any(isinstance(value, list | dict) for value in fields.values())
        as_json = {"content_type": "application/json"} if nested else {}
        client = _with_a_token(sites.user(role, participant)) if role else Client()
        response = client.post(f"/api/v1/{route}/", fields, **as_json)
        assert response.status_code in ([status] if status else [200, 201]), response.text
        return response.json()

    return post


@pytest.fixture
def desk(market, clock, act):
    return Desk(act)


@pytest.fixture
def eve(market, act, clock):
    return Eve(act, clock)
