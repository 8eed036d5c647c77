"""The Base Points and awards that QSEs received, and whether the prices called for them."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.models import Measure
from ercotmis.markets.realtime.reports import certified
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.realtime.awarded import Holders, charges_at, holders_in
from ercotmis.oversight.corrections.realtime.window import RECEIVED
from ercotmis.rules.rulebook.in_force import rulebook
from pricing import EnergyBid, OfferCurve, Rules
from pricing.offers.storage import Charge
from pricing.realtime.cooptimized.consistency import Energy, RunPosition, award_follows_price
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service


@dataclass(frozen=True, kw_only=True, slots=True)
class Dispatched:
    """A Resource in one run. A Controllable Load Resource's MW are its consumption."""

    qse: str
    is_load: bool
    settlement_point: str  # its Resource Node, or a load's zone
    base_point_mw: float
    telemetered_mw: float  # when the run began
    submitted_curve: str  # the offer or bid, as it was posted
    position: RunPosition  # with its curve after mitigation, which bids are spared

    def fits(self, mw: float, price: float) -> bool:
        """Whether its curve calls for that many MW at that price, beside any awards."""
        return self.position.follows(self._as_output(mw), price)

    @property
    def has_room_for_awards(self) -> bool:
        return self.position.has_room_for_awards(self._as_output(self.base_point_mw))

    def energy_at(self, lmp: float) -> Energy:
        return Energy(self.position, self._as_output(self.base_point_mw), lmp)

    def _as_output(self, mw: float) -> float:
        """Consuming is producing a negative amount."""
        return -mw if self.is_load else mw


Sent = dict[str, Dispatched]  # by Resource


class Spell(NamedTuple):
    """A time in which no Base Point changed."""

    start: datetime
    end: datetime
    sent: Sent  # by the last run that solved
    instructed: Mapping[str, float]  # by an operator, in its place

    @property
    def duration(self) -> timedelta:
        return self.end - self.start

    def received_mw(self, resource: str) -> float:
        return self.instructed.get(resource, self.sent[resource].base_point_mw)

    def is_inconsistent(self, resource: str, price: float) -> bool:
        return not self.sent[resource].fits(self.received_mw(resource), price)


class ReceivedByRun(NamedTuple):
    """What each solved run sent to Resources, by the run's time."""

    sent: Mapping[datetime, Sent]
    holders: Mapping[datetime, Holders]


def received_between(start: datetime, end: datetime) -> ReceivedByRun:
    """Read what each solved run of a span sent to each Resource."""
    return received_in(posted_tables(RECEIVED, start, end))


def received_in(tables: Tables) -> ReceivedByRun:
    """Gather what each run sent to each Resource, from the tables of `RECEIVED`."""
    holders = holders_in(tables)
    rules_on = cache(rulebook().on)
    sent: defaultdict[datetime, Sent] = defaultdict(dict)
    generators = tables[certified.BASE_POINTS].join(
        tables[certified.OFFER_CURVES], on=[TIME, "resourceName"]
    )
    for of_kind, read in ((generators, _generator), (tables[certified.LOAD_BASE_POINTS], _load)):
        for time, rows in _by_run(of_kind):
            rules = rules_on(operating_day(time))
            run = _Run(holders.get(time, {}), charges_at(time, tables, rules), rules)
            sent[time] |= {row["resourceName"]: read(row, run) for row in rows}
    return ReceivedByRun(dict(sent), holders)


def misfit_awards(
    holders: Holders, sent: Sent, lmps: Mapping[str, float], mcpcs: Mapping[Service, float]
) -> Iterator[tuple[str, Service]]:
    """Name each of a run's awards that its MCPC does not pay for. Prices are uncapped."""
    for name, holder in holders.items():
        resource = sent.get(name)
        energy = None
        if resource and resource.settlement_point in lmps:
            energy = resource.energy_at(lmps[resource.settlement_point])
        for service, award in holder.awards.items():
            if service in mcpcs and not award_follows_price(service, award, mcpcs[service], energy):
                yield name, service


class _Run(NamedTuple):
    """What shares the limits of one run's Resources with their energy."""

    holders: Holders
    charges: Mapping[str, Charge]
    rules: Rules

    def sharing(
        self, name: str, position: RunPosition, low_mw: float, high_mw: float
    ) -> RunPosition:
        awards = self.holders[name].awards if name in self.holders else {}
        if not (awards or name in self.charges):
            return position
        awards_mw = {service: award.mw for service, award in awards.items()}
        return position.holding(awards_mw, (low_mw, high_mw), self.charges.get(name), self.rules)


def _generator(row: Mapping[str, Any], run: _Run) -> Dispatched:
    position = RunPosition(curve=curve_of(row["SCED2Curve"]), ldl_mw=row["LDL"], hdl_mw=row["HDL"])
    return Dispatched(
        qse=row["qseName"],
        is_load=False,
        settlement_point=row["settlementPoint"],
        base_point_mw=row["basePoint"],
        telemetered_mw=row["telemeteredNetOutput"],
        submitted_curve=row["SCED1Curve"],
        position=run.sharing(row["resourceName"], position, row["LSL"], row["HSL"]),
    )


def _load(row: Mapping[str, Any], run: _Run) -> Dispatched:
    position = RunPosition(
        curve=bid_of(row["bid"]).as_offer(), ldl_mw=-row["HDL"], hdl_mw=-row["LDL"]
    )
    return Dispatched(
        qse=row["qseName"],
        is_load=True,
        settlement_point=row["loadZone"],
        base_point_mw=row["basePoint"],
        telemetered_mw=row["consumption"],
        submitted_curve=row["bid"],
        position=run.sharing(row["resourceName"], position, -row["MPC"], -row["LPC"]),
    )


def _by_run(rows: pl.DataFrame) -> Iterator[tuple[datetime, list[dict[str, Any]]]]:
    for run in rows.cast({pl.Decimal: pl.Float64}).sort(TIME).partition_by(TIME):
        yield run[TIME][0], run.drop(TIME).to_dicts()


def spells(
    start: datetime, end: datetime, sent: Mapping[datetime, Sent], breaks: list[datetime]
) -> Iterator[Spell]:
    """Cut a span wherever a run or a measure begins or ends, and at the given breaks."""
    measures = list(Measure.objects.filter(starts_at__lt=end, ends_at__gt=start))
    edges = {start, end, *sent, *breaks, *(at for m in measures for at in (m.starts_at, m.ends_at))}
    for first, last in pairwise(sorted(at for at in edges if start <= at <= end)):
        solved = max((at for at in sent if at <= first), default=None)
        if solved:
            yield Spell(first, last, sent[solved], instructed_mw(first) if measures else {})


@lru_cache(maxsize=4096)
def curve_of(text: str) -> OfferCurve:
    """Read an offer curve from its posted text."""
    return OfferCurve(_points(text))


def bid_of(text: str) -> EnergyBid:
    """Read a bid from its posted text."""
    return EnergyBid(_points(text))


def _points(text: str) -> tuple[tuple[float, float], ...]:
    return tuple((float(mw), float(price)) for mw, price in json.loads(text))
