"""The Base Points that QSEs received, and whether the prices called for them."""

import json
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import polars as pl

from ercotmis.postings.changes import posted_tables
from ercotmis.postings.columns import TIME
from ercotmis.postings.publish import Tables
from ercotmis.realtime.measures import instructed_mw
from ercotmis.realtime.models import Measure
from ercotmis.realtime.reports import certified
from pricing import OfferCurve
from pricing.offers.consistency import follows_price

Sent = dict[str, dict[str, Any]]  # by Resource: its rows of Base Points and of curves, as one


class Spell(NamedTuple):
    """A time in which no Base Point changed."""

    start: datetime
    end: datetime
    sent: Sent  # by the last run that solved
    instructed: Mapping[str, float]  # by an operator, in its place

    def received_mw(self, resource: str) -> float:
        return self.instructed.get(resource, self.sent[resource]["basePoint"])

    def is_inconsistent(self, resource: str, price: float) -> bool:
        row, mw = self.sent[resource], self.received_mw(resource)
        return not follows_price(curve_of(row["SCED2Curve"]), row["LDL"], row["HDL"], mw, price)


def sent_by_run(start: datetime, end: datetime) -> dict[datetime, Sent]:
    return sent_in(posted_tables([certified.BASE_POINTS, certified.OFFER_CURVES], start, end))


def sent_in(tables: Tables) -> dict[datetime, Sent]:
    base_points, curves = tables[certified.BASE_POINTS], tables[certified.OFFER_CURVES]
    rows = base_points.join(curves, on=[TIME, "resourceName"]).cast({pl.Decimal: pl.Float64})
    return {
        part[TIME][0]: {row["resourceName"]: row for row in part.drop(TIME).to_dicts()}
        for part in rows.sort(TIME).partition_by(TIME)
    }


def spells(
    start: datetime, end: datetime, sent: Mapping[datetime, Sent], breaks: list[datetime]
) -> Iterator[Spell]:
    measures = list(Measure.objects.filter(starts_at__lt=end, ends_at__gt=start))
    edges = {start, end, *sent, *breaks, *(at for m in measures for at in (m.starts_at, m.ends_at))}
    for first, last in pairwise(sorted(at for at in edges if start <= at <= end)):
        if solved := max((at for at in sent if at <= first), default=None):
            yield Spell(first, last, sent[solved], instructed_mw(first) if measures else {})


def seconds(spell: Spell) -> float:
    return (spell.end - spell.start) / timedelta(seconds=1)


@lru_cache(maxsize=4096)
def curve_of(text: str) -> OfferCurve:
    return OfferCurve(tuple((float(mw), float(price)) for mw, price in json.loads(text)))
