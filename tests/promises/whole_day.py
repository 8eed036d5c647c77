"""Reads the stored whole day through this release. It runs in that site's `shell`."""

import gzip
import json
from datetime import date
from pathlib import Path

from django.apps import apps
from django.test import Client

from ercotmis.markets.dayahead.models import DamRun
from ercotmis.markets.inputs.entries import Item
from ercotmis.markets.inputs.models import Entry
from ercotmis.markets.realtime.models import ScedRun
from pricing.dayahead.dam import clear_dam
from tests import sites

FOLDER = Path(__file__).parents[1] / "ercotmis" / "stored" / "whole-day"
# What the release that wrote the site counted in its tables and served as CSV.
SERVED = json.loads(gzip.decompress((FOLDER / "served.json.gz").read_bytes()))
_SPAN = {"from": "2025-07-14", "to": "2025-07-25"}


def _client(token=None):
    return Client(
        headers={"Host": "localhost", "Authorization": f"Bearer {token}" if token else ""}
    )


def describe():
    rows = {model._meta.db_table: model.objects.count() for model in apps.get_models()}
    operator = _client(SERVED["token"])
    dam = DamRun.objects.get(day=date(2025, 7, 16))
    cleared = clear_dam(dam.network_model.network, dam.cleared.inputs, dam.cleared.rules)
    runs = ScedRun.objects.current().order_by("timestamp")
    trader = _client()
    trader.post("/login/", {"username": "alpha_trader", "password": "a stored password"})
    facts = {
        "rows": rows,
        "reports": {id: sites.csv_lines(operator, id, **_SPAN) for id in SERVED["reports"]},
        "entries": len([Item.of(entry) for entry in Entry.objects.all()]),
        "sced_lambdas": [round(run.replay().congestion.system_lambda, 2) for run in runs],
        "dam_lambda": round(cleared.hours[0].congestion.system_lambda, 2),
        "trader_sees_own_page": trader.get("/company/").status_code,
        "disabled_token": _client(SERVED["disabled_token"]).get("/api/v1/tokens/").status_code,
        "alerts": [alert.topic for alert in sites.user("viewer", "ALPHA").alerts.order_by("pk")],
        "deployments": [
            each["category"] for each in operator.get("/api/v1/deployments/").json()["results"]
        ],
        "corrections": len(operator.get("/api/v1/corrections/").json()["results"]),
    }
    print(json.dumps(facts))
