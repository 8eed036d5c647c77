"""The Base Points that QSEs received, and whether the prices called for them."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from ercotmis.markets.realtime.instructions import instructed_mw
from ercotmis.markets.realtime.models import Measure
from ercotmis.markets.realtime.reports import certified
from ercotmis.mis.postings.changes import posted_tables
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections.realtime.window import SENT
from pricing import EnergyBid, OfferCurve
from pricing.offers.consistency import follows_price


@dataclass(frozen=True, kw_only=True, slots=True)
class Dispatched:
    """A Resource in one run. A Controllable Load Resource's MW are its consumption."""

    qse: str
    is_load: bool
    settlement_point: str  # its Resource Node, or a load's zone
    base_point_mw: float
    telemetered_mw: float  # when the run began
    ldl_mw: float
    hdl_mw: float
    submitted_curve: str  # the offer or bid, as it was posted
    cleared_curve: str  # after mitigation, which bids are spared

    def fits(self, mw: float, price: float) -> bool:
        """Whether its curve calls for that many MW at that price."""
        if self.is_load:  # consuming is producing a negative amount
            offer = bid_of(self.cleared_curve).as_offer()
            return follows_price(offer, -self.hdl_mw, -self.ldl_mw, -mw, price)
        return follows_price(curve_of(self.cleared_curve), self.ldl_mw, self.hdl_mw, mw, price)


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


def sent_by_run(start: datetime, end: datetime) -> dict[datetime, Sent]:
    """Read what each solved run of a span sent to each Resource."""
    return sent_in(posted_tables(SENT, start, end))


def sent_in(tables: Tables) -> dict[datetime, Sent]:
    """Gather what each run sent to each Resource, from the tables of `SENT`."""
    sent: defaultdict[datetime, Sent] = defaultdict(dict)
    generators = tables[certified.BASE_POINTS].join(
        tables[certified.OFFER_CURVES], on=[TIME, "resourceName"]
    )
    for time, row in _rows(generators):
        sent[time][row["resourceName"]] = Dispatched(
            qse=row["qseName"],
            is_load=False,
            settlement_point=row["settlementPoint"],
            base_point_mw=row["basePoint"],
            telemetered_mw=row["telemeteredNetOutput"],
            ldl_mw=row["LDL"],
            hdl_mw=row["HDL"],
            submitted_curve=row["SCED1Curve"],
            cleared_curve=row["SCED2Curve"],
        )
    for time, row in _rows(tables[certified.LOAD_BASE_POINTS]):
        sent[time][row["resourceName"]] = Dispatched(
            qse=row["qseName"],
            is_load=True,
            settlement_point=row["loadZone"],
            base_point_mw=row["basePoint"],
            telemetered_mw=row["consumption"],
            ldl_mw=row["LDL"],
            hdl_mw=row["HDL"],
            submitted_curve=row["bid"],
            cleared_curve=row["bid"],
        )
    return dict(sent)


def _rows(rows: pl.DataFrame) -> Iterator[tuple[datetime, dict[str, Any]]]:
    for run in rows.cast({pl.Decimal: pl.Float64}).sort(TIME).partition_by(TIME):
        time = run[TIME][0]
        for row in run.drop(TIME).to_dicts():
            yield time, row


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
