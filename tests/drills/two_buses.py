"""The two-bus market, for drills whose fault is the same on any grid. Run inside the site."""

import json

from django.conf import settings

from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.mis.notices.mail import subscribe
from ercotmis.people.participants.tokens import issue_token
from tests import sites


def create():
    """Two hours' inputs are stored ahead. Each run has its own price, so a held one shows."""
    sites.create_market()
    sites.offer("EAST", 4000)
    for number in range(24):
        mark = sites.minutes(5 * number)
        sites.offer("WEST", 20 + number, now=mark)
        submit_telemetry(sites.snapshot((50 + number / 100, 50)), mark)

    operator = sites.user("operator")
    subscribe(operator, sites.LONG_AGO, email="operator@example.com")
    _, token = issue_token(operator, "drill", sites.minutes(0))
    (settings.HOME / "accounts.json").write_text(json.dumps([{"role": "operator", "token": token}]))
