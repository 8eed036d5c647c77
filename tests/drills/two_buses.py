"""The two-bus market, for drills whose fault is the same on any grid. Run inside the site."""

import json
from datetime import datetime
from types import SimpleNamespace

from django.conf import settings
from django.core.management import call_command
from django.test import Client

from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.mis.notices.mail import subscribe
from ercotmis.people.participants.tokens import issue_token
from pricing.rules.market_time import SCED_INTERVAL, SETTLEMENT_INTERVAL
from tests import sites
from tests.eve import Eve


def create(first_mark, past_runs=0, dam=False):
    """Two hours' inputs are stored ahead. Each run has its own price, so a held one shows."""
    call_command("migrate", verbosity=0)
    sites.create_market()
    if dam:
        _offer_into_the_dam()

    first_mark = datetime.fromisoformat(first_mark)
    sites.offer("EAST", 4000)
    inputs_begin = first_mark - SETTLEMENT_INTERVAL
    for number in range(24):
        mark = inputs_begin + number * SCED_INTERVAL
        sites.offer("WEST", 20 + number, now=mark)
        submit_telemetry(sites.snapshot((50 + number / 100, 50)), mark)
    sites.run(*[None] * past_runs, start=first_mark)

    subscribe(sites.user("operator"), sites.LONG_AGO, email="operator@example.com")
    accounts = [{"role": role, "token": _token(role)} for role in ("operator", "price_analyst")]
    (settings.HOME / "accounts.json").write_text(json.dumps(accounts))


def _token(role, participant=None):
    _, secret = issue_token(sites.user(role, participant), "drill", sites.minutes(0))
    return secret


def _offer_into_the_dam():
    """Energy and Responsive Reserve for 16 July. The site's clock must say the morning before."""

    def act(role, route, status=None, participant=None, **fields):
        headers = {"Authorization": f"Bearer {_token(role, participant)}", "Host": "localhost"}
        answer = Client(headers=headers).post(f"/api/v1/{route}/", fields, "application/json")
        assert answer.status_code in (200, 201), answer.text

    eve = Eve(act, clock=SimpleNamespace())
    eve.plan(rrs_mw=50)
    eve.energy()
    eve.service("EAST", 100, rrs_price=7)
