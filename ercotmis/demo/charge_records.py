"""Keeping the batteries' state of charge from one run to the next, whichever process makes it.

Telemetry cannot serve: it has no state of charge under the ORDC, and none arrives in a failure.
"""

from collections.abc import Sequence
from datetime import datetime

from ercotmis.demo.charging import BatteryState, Charges, KnownCharges
from ercotmis.demo.models import ChargeRecord
from pricing.rules.market_time import SCED_INTERVAL

_SOC_DECIMALS = 4


def known_charges(moment: datetime) -> KnownCharges:
    """Read the records that bear on a run: the last before it, its own if any, and the next."""
    records = ChargeRecord.objects.order_by("moment").values_list("moment", "soc_mwh")
    earlier = records.filter(moment__lt=moment).last()
    later = records.filter(moment__gte=moment)[:2]
    return KnownCharges(
        earlier=Charges(*earlier) if earlier else None,
        later=tuple(Charges(*each) for each in later),
    )


def record_charges(moment: datetime, states: Sequence[BatteryState]) -> None:
    """Store both ends of the five minutes up to a moment. A record that exists stands."""
    if not states:
        return
    began_mwh = {each.battery.name: round(each.began_mwh, _SOC_DECIMALS) for each in states}
    ended_mwh = {each.battery.name: round(each.soc_mwh, _SOC_DECIMALS) for each in states}
    records = [
        ChargeRecord(moment=moment - SCED_INTERVAL, soc_mwh=began_mwh),
        ChargeRecord(moment=moment, soc_mwh=ended_mwh),
    ]
    ChargeRecord.objects.bulk_create(records, ignore_conflicts=True)
