"""The DAM's inputs, as they stood at a moment."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from ercotmis.markets.dayahead.fleet import Fleet
from ercotmis.markets.dayahead.load_spread import load_spread
from ercotmis.markets.dayahead.models import Day
from ercotmis.markets.dayahead.procurement import missing_mw, self_arranged_mw
from ercotmis.markets.inputs.entries import (
    AsOnlyTerms,
    Item,
    PtpTerms,
    Standing,
    by_hour,
    without_broken_blocks,
)
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.realtime.demand_curves import curves_of
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import EnergyBid, EnergyOffer, InvalidInput
from pricing.dayahead.offer_cap import within_caps
from pricing.dayahead.offers import DamHour, DamInputs, PtpBid, ServiceTrade, Trade
from pricing.rules.services import Service


class Book:
    """The inputs, and whose each offer and bid is. Their ids are their entries' numbers."""

    def __init__(self, day: Day, as_of: datetime) -> None:
        self.day = day
        self.fleet = Fleet(day.hours, as_of)
        self.network = self.fleet.model.network
        self.rules = self.fleet.rules
        self.load_spread = load_spread(day, self.network, self.rules, self.fleet.snapshot, as_of)
        self.entries: dict[str, Standing] = {}
        hours = range(len(day.hours))
        offered = {r: [self.fleet.in_the_dam(r, n) for n in hours] for r in self.fleet.registered}
        resources = {
            name: own
            for name, own in offered.items()
            if self.fleet.configuration(name)
            or any(h and (h.offer or h.service_offers) for h in own)
        }
        inputs = DamInputs(
            hours=tuple(self._hours()),
            resources=self.fleet.resources(dict(resources)),
            trades=tuple(self._trades()),
            ptp_bids=tuple(self._ptp_bids()),
            market_design=self.rules.market_design,
            service_trades=tuple(self._service_trades()) if self.rules.is_co_optimized else (),
        )
        self.inputs = within_caps(inputs, [rules_at(hour).offer_cap for hour in day.hours])

    def _hours(self) -> Iterator[DamHour]:
        fleet = self.fleet
        loads_mw = self.load_spread.hourly_mw
        hourly = zip(fleet.hours, loads_mw, fleet.open_branches, self._needs(), strict=True)
        for start, load_mw, opened, need in hourly:
            yield DamHour(start=start, load_mw=load_mw, open_branches=opened, **need)

    def _needs(self) -> list[dict[str, Any]]:
        """Each hour's demand for services: its curves, or else what its Plan still lacks."""
        day = self.day
        if not self.rules.is_co_optimized:
            return [{"required_mw": mw} for mw in missing_mw(day, self.fleet.as_of)]
        curves = curves_of(day.hours)
        return [
            {"demand_curves": curves[hour], "self_arranged_mw": mw, "voll": rules_at(hour).voll}
            for hour, mw in zip(day.hours, self_arranged_mw(day, self.fleet.as_of), strict=True)
        ]

    def _standing(self, kind: EntryKind) -> Iterator[tuple[int, str, Standing]]:
        hourly = without_broken_blocks(by_hour(kind, self.day.hours, self.fleet.as_of))
        for hour, standing in enumerate(hourly):
            for each in standing:
                self.entries[str(each.entry)] = each
                yield hour, str(each.entry), each

    def _trades(self) -> Iterator[Trade]:
        for kind in (EntryKind.ENERGY_ONLY_OFFER, EntryKind.DAM_ENERGY_BID):
            for hour, id, (_, _, item) in self._standing(kind):
                yield trade_of(id, item, hour)

    def _service_trades(self) -> Iterator[ServiceTrade]:
        for hour, id, (_, _, item) in self._standing(EntryKind.AS_ONLY_OFFER):
            yield service_trade_of(id, item, hour)

    def _ptp_bids(self) -> Iterator[PtpBid]:
        hours_of = defaultdict(list)
        for hour, id, _ in self._standing(EntryKind.PTP_BID):
            hours_of[id].append(hour)
        for id, hours in hours_of.items():
            item = self.entries[id].item
            terms = item.value
            if isinstance(terms, PtpTerms):
                yield PtpBid(id=id, source=item.resource, hours=tuple(hours), **asdict(terms))


def trade_of(id: str, item: Item, hour: int) -> Trade:
    """Write an Energy-Only Offer or a DAM Energy Bid as the engine takes it."""
    match item.value:
        case EnergyBid() as bid:
            return Trade(id=id, point=item.resource, hour=hour, curve=bid.as_offer())
        case EnergyOffer(curve=curve) if curve:
            return Trade(id=id, point=item.resource, hour=hour, curve=curve)
    raise InvalidInput(f"{item.title} has no curve")


def service_trade_of(id: str, item: Item, hour: int) -> ServiceTrade:
    """Write an AS-only offer as the engine takes it."""
    if not isinstance(item.value, AsOnlyTerms):
        raise InvalidInput(f"{item.title} has no MW and price")
    return ServiceTrade(id=id, service=Service(item.resource), hour=hour, **asdict(item.value))
