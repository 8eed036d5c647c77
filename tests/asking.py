"""Studies of a quarter hour of the two-bus market, asked for over REST.

The line is full, so the west is priced by ALPHA's $20 offer and the east by BRAVO's $50.
"""

from decimal import Decimal

import polars as pl

from ercotmis.core.clock.reading import real_now
from ercotmis.markets.inputs.telemetry import submit_telemetry
from ercotmis.markets.realtime.job_names import SCED_JOB
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.oversight.disclosures.models import Release
from ercotmis.oversight.disclosures.reports import GENERATION
from ercotmis.studies.findings import AMOUNT_SCHEMA
from ercotmis.studies.requests.models import StudyResult
from ercotmis.studies.requests.working import take_piece
from tests import settling, sites
from tests.markets import NOON

SPAN = {"from": "2025-07-15T12:00", "to": "2025-07-15T12:15"}
DEARER_WEST = {"kind": "offer", "resource": "WEST_UNIT", "add_price": 5}
DEARER_EAST = {"kind": "offer", "resource": "EAST_UNIT", "add_price": 5}
WIDER_LINE = {"kind": "branch_rating", "branch": "TIE", "normal_mw": 500}


def post_quarter_hour():
    """The least for which a study can be asked: one run, and one 15-minute price."""
    submit_telemetry(sites.snapshot(), NOON)
    sites.take(SCED_JOB, NOON)
    post_price(NOON)


def post_price(start, **options):
    price = {"settlementPoint": "HB_WEST", "settlementPointType": "HU", "settlementPointPrice": 20}
    settling.post(SETTLEMENT_POINT_PRICES, [start], price, **options)


def disclose(day="2025-07-15"):
    Release.objects.create(report=GENERATION.id, first_day=day, edition="1")


def ask(act, role="operator", participant=None, *changes, status=None, **fields):
    return act(role, "studies", status, participant, **SPAN | {"changes": list(changes)} | fields)


def work():
    while take_piece(real_now):
        pass


def amounts(**by_charge):
    """A study's amounts, from each charge's (posted, studied) by company."""
    rows = [
        (qse, charge, *map(Decimal, dollars))
        for charge, by_company in by_charge.items()
        for qse, dollars in by_company.items()
    ]
    return pl.DataFrame(rows, AMOUNT_SCHEMA, orient="row")


def finish(study, findings):
    """End a study with made-up findings, where only who sees them is in question."""
    study.end("done", real_now(), pieces_done=study.piece_count)
    StudyResult.objects.create(study=study, findings=findings.to_bytes())
