"""What the demo sends for settlement: its registrations once, and its quantities every hour."""

from datetime import date, datetime
from decimal import Decimal

from ercotmis.core.jobs.registry import Commit
from ercotmis.demo.fleet import QSES
from ercotmis.demo.metering import readings_due
from ercotmis.demo.texas import texas_network
from ercotmis.demo.trades import report_trades
from ercotmis.settlement.inputs.models import ZoneSharesEntry
from ercotmis.settlement.inputs.registration import register_counter_party, register_zone_shares

SETTLEMENT_FEED_JOB = "demo-settlement-feed"

_FIRST_DAY = date(1900, 1, 1)  # so that any day can be simulated
_COUNTER_PARTIES = {"QHORNE": "QCALIC", "QMESQU": "QJAVEL"}
_SHARE_DECIMALS = 4


def prepare_settlement_feed(moment: datetime) -> Commit:
    """Work out the readings that are due at an hour, and return the step that sends them."""
    readings = readings_due(moment)

    def commit(now: datetime) -> None:
        report_trades(moment, now)
        for drafted in readings:
            drafted.store(None, now)

    return commit


def register_for_settlement(now: datetime) -> None:
    """Share each zone's load equally, as the QSEs bid it, and tie two pairs of companies."""
    if ZoneSharesEntry.objects.exists():
        return
    *others, last = QSES
    shares = dict.fromkeys(others, round(Decimal(1) / len(QSES), _SHARE_DECIMALS))
    shares[last] = 1 - sum(shares.values(), Decimal(0))
    for zone in texas_network().load_zones:
        reason = "Each QSE serves an equal part."
        register_zone_shares(
            None, now, load_zone=zone, shares=shares, first_day=_FIRST_DAY, reason=reason
        )
    for company, owner in _COUNTER_PARTIES.items():
        reason = "They have one owner."
        register_counter_party(
            None, now, participant=company, counter_party=owner, first_day=_FIRST_DAY, reason=reason
        )
