"""The simulation taking up a Resource again, once its trader has handed it back."""

from dataclasses import replace
from datetime import datetime, timedelta

from ercotmis.demo.models import Takeover
from ercotmis.demo.sending import (
    SENT_AHEAD,
    Deed,
    OwnedItems,
    by_qse,
    dam_inputs_stand,
    dam_start,
    submitting,
)
from ercotmis.demo.simulated import SimulatedMarket
from ercotmis.markets.inputs.entries import WITHOUT_A_RESOURCE
from ercotmis.markets.inputs.submissions import first_open_hour
from pricing.rules.market_time import SCED_INTERVAL, day_start, operating_day


def resuming(market: SimulatedMarket, moment: datetime) -> list[Deed]:
    """Send what was left out for those just handed back, for the hours that are still open."""
    lately = Takeover.objects.filter(
        handed_back_at__gte=moment - SCED_INTERVAL, handed_back_at__lt=moment
    )
    names = set(lately.values_list("resource", flat=True))
    if not names:
        return []
    first_hour = first_open_hour(moment)
    deeds = []
    for entries in _sent_to_the_others(market, moment):
        still_open = [
            (qse, replace(item, starts_at=max(item.starts_at, first_hour)))
            for qse, item in entries
            if item.resource in names
            and item.kind not in WITHOUT_A_RESOURCE
            and item.ends_at > first_hour
        ]
        deeds += submitting(by_qse(still_open, moment, moment))
    return deeds


def _sent_to_the_others(market: SimulatedMarket, moment: datetime) -> list[OwnedItems]:
    """The rounds of entries that have already gone for the simulated Resources."""
    today = operating_day(moment)
    tomorrow = today + timedelta(days=1)
    rounds = [market.real_time_entries(today)]
    if moment > day_start(tomorrow) - SENT_AHEAD:
        rounds.append(market.real_time_entries(tomorrow))
    if moment < dam_start(tomorrow) and dam_inputs_stand(tomorrow, moment):
        rounds.append(market.dam_entries(tomorrow))
    return rounds
