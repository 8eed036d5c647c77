"""Settlement's inputs for the two-bus market of `sites`, and reading what a correction does."""

import html
import re
from decimal import Decimal

from ercotmis.markets.dayahead.reports import certified as awards
from ercotmis.markets.dayahead.reports import public as day_ahead
from ercotmis.settlement.inputs.registration import register_zone_shares
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from ercotmis.settlement.statements.models import StatementRun
from pricing.rules.market_time import operating_day
from tests import settling, sites
from tests.markets import NOON


def post_meters(start=NOON, **mwh):
    """The same reading in each interval of an hour, by side: `post_meters(WEST=25)`."""
    rows = (
        {"qseName": sites.UNITS[side][0], "meterName": f"{side}_METER", "MWh": each}
        for side, each in mwh.items()
    )
    settling.post(METER_DATA, settling.intervals(start), *rows)


def post_load(qse, mwh, start=NOON):
    """One company serves the whole zone."""
    sites.company(qse)
    shares = {"load_zone": "LZ_ALL", "shares": {qse: Decimal(1)}}
    register_zone_shares(None, start, **shares, first_day=operating_day(start), reason="Its own")
    row = {"qseName": qse, "loadZone": "LZ_ALL", "MWh": mwh}
    settling.post(QSE_LOAD, settling.intervals(start), row)


def post_dam_sale(mw, buyer, start=NOON):
    """ALPHA sells at its node, and another company buys as much in the zone, all at $30."""
    sites.company(buyer)
    price = {"settlementPointPrice": 30}
    sale = {"qseName": "ALPHA", "settlementPoint": "WEST_RN", "kind": awards.THREE_PART}
    purchase = {"qseName": buyer, "settlementPoint": "LZ_ALL", "kind": awards.BID}
    points = ({"settlementPoint": point} | price for point in ("WEST_RN", "LZ_ALL"))
    settling.post(day_ahead.PRICES, [start], *points)
    settling.post(
        awards.ENERGY_AWARDS,
        [start],
        sale | price | {"name": "WEST_UNIT", "MW": mw, "amount": -30 * mw},
        purchase | price | {"name": "LOAD", "MW": mw, "amount": 30 * mw},
    )


def gains(impact):
    """What each participant receives because of a correction."""
    return {each["participant"]: each["dollars"] for each in impact["participants"]}


def by_charge(statement):
    """From one of `effect.statements`: what each recipient receives more, by charge type."""
    participants = [each for cp in statement["counter_parties"] for each in cp["participants"]]
    recipients = [*participants, *statement["market_accounts"]]
    return {each["code"]: each["receives_more_by_charge"] for each in recipients}


def resettled(kind):
    """As `by_charge`, from the changes that the one resettlement of a kind shows."""
    run = StatementRun.objects.get(kind=kind, run="resettlement")
    received = {
        each.recipient_id: {
            charge: -float(change) for charge, change in each.change_by_charge.items() if change
        }
        for each in run.statements.all()
    }
    return {code: changes for code, changes in received.items() if changes}


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())
