"""What must be the same with the recipes' changes as without them."""

import gzip
import sqlite3
from contextlib import closing

from ercotmis.core.packing import unpack
from ercotmis.markets.dayahead.models import ClearedDam
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.mis.postings.models import Posting
from pricing import Network, Rules, ScedInputs, run_sced
from pricing.dayahead.dam import clear_dam
from pricing.rules.services import Service
from tests import sites
from tests.promises import whole_day


def run_a_short_day(eve):
    """July 16, on which RRS is so short that it takes a DAM, a SASM, an HRUC and assignment."""
    spare = sites.registration("WEST", name="SPARE", meter="SPARE", cold_starts_in_30_minutes=True)
    register_resources([spare], sites.LONG_AGO)
    eve.cop("SPARE", "ALPHA", 100, "OFF", lsl_mw=10)
    eve.plan(rrs_mw=300, non_spin_mw=10)
    eve.energy()
    eve.service("EAST", 50, rrs_price=10)
    eve.service("WEST", 20, non_spin_price=2)
    eve.send("ALPHA", "self-arranged", rrs_mw=5)
    eve.run("10:00", "10:30")
    eve.service("WEST", 40, rrs_price=25, id="more")
    eve.run("11:05", "18:00")


def served(client):
    """The CSV of every report that has been posted, from the day's eve to its end."""
    reports = sorted(set(Posting.objects.values_list("report", flat=True)))
    span = {"from": "2025-07-15T00:00", "to": "2025-07-17T00:00"}
    return {report: sites.csv_lines(client, report, **span) for report in reports}


def assert_stored_runs_solve(folder):
    """The runs and the DAM of a released database, whose rules have four ramp times."""
    path = folder / "stored.sqlite3"
    path.write_bytes(gzip.decompress((whole_day.FOLDER / "format-2.sqlite3.gz").read_bytes()))
    with closing(sqlite3.connect(path)) as database:
        [(network_document,)] = database.execute("SELECT document FROM market_networkmodel")
        [(dam_document,)] = database.execute("SELECT document FROM dayahead_damrun")
        runs = database.execute(
            "SELECT inputs, rules FROM realtime_scedrun WHERE version = 1 ORDER BY timestamp"
        ).fetchall()
    network = unpack(network_document, Network)

    lambdas = []
    for inputs_document, rules_document in runs:
        rules = unpack(rules_document, Rules)
        assert rules.service_ramp_minutes == (5, 5, 10, 30)
        result = run_sced(network, unpack(inputs_document, ScedInputs), rules)
        lambdas.append(round(result.congestion.system_lambda, 2))
    # The load-weighted average of $20 in the west and $50 in the east, as the east's load grows.
    weighted = [(200 * 20 + east_mw * 50) / (200 + east_mw) for east_mw in range(200, 207)]
    assert lambdas == [round(price, 2) for price in weighted]

    dam = unpack(dam_document, ClearedDam)
    assert dam.rules.response_minutes(Service.NSPIN) == 30
    assert dam.inputs.services == ("REGUP", "REGDN", "RRS", "NSPIN")
    hours = clear_dam(network, dam.inputs, dam.rules).hours
    assert round(hours[0].congestion.system_lambda, 2) == 35
