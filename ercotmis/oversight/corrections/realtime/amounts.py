"""6.3(5)(c): the amounts owed for Base Points that do not fit the price."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.registrations import amended
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports import certified, public
from ercotmis.mis.postings.columns import HELD, TIME
from ercotmis.mis.postings.publish import Tables, by_column, table
from ercotmis.oversight.corrections.realtime.intervals import reserve_prices_in
from ercotmis.oversight.corrections.realtime.received import (
    Sent,
    Spell,
    bid_of,
    curve_of,
    seconds,
    spells,
)
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import OfferCurve, PostedRun, SettlementInterval
from pricing.network.settlement_points import PointType
from pricing.realtime.held_prices import RunOutcome
from pricing.rules.market_time import SETTLEMENT_INTERVAL
from pricing.settlement.emergency import (
    EmergencyAmount,
    Stretch,
    emergency_amount,
    load_emergency_amount,
)

_AMOUNTS = certified.EMERGENCY_AMOUNTS
_SETTLED_AT = [PointType.RESOURCE_NODE.value, PointType.LOAD_ZONE.value]
_SECONDS_IN_AN_HOUR = 3600


def emergency_amounts(
    intervals: Mapping[datetime, Tables],
    runs: Sequence[PostedRun],
    sent: Mapping[datetime, Sent],
    held: Collection[datetime],
) -> tuple[pl.DataFrame, bool]:
    """A row for each such Resource and interval, and whether there is any.

    `held` are the runs that take another's prices. An amount that was posted earlier and no longer
    applies gets a row of zero.
    """
    frames, baseline_mw, found = [pl.DataFrame(schema=_AMOUNTS.schema)], dict[str, float](), False
    for start, tables in sorted(intervals.items()):
        interval = SettlementInterval(start, runs, rules_at(start))
        stamps = [run.timestamp for run in interval.runs]
        parts = list(spells(start, start + SETTLEMENT_INTERVAL, sent, stamps))
        prices = _settlement_prices(tables)
        rows = _posted_as_zero(tables[_AMOUNTS], prices)
        interval = interval.with_reserve_prices(reserve_prices_in(tables))
        firsts = _first_overrides(parts, interval, prices, held)
        # The Base Point before an override stays the baseline for as long as it lasts.
        known_mw = baseline_mw | {name: row["BP"] for name, row in rows.items()}
        baseline_mw = {
            name: known_mw.get(name, _before_mw(name, firsts[name], sent)) for name in firsts
        }
        caps = _caps_at(start) if firsts else {}
        for name, first in firsts.items():
            resource, own = first.sent[name], [part for part in parts if name in part.sent]
            price = float(prices[resource.settlement_point])
            metered_mwh = sum(_metered_mwh(name, part, sent) for part in own)
            if resource.is_load:
                amount = _load_amount(name, own, price, metered_mwh, baseline_mw[name])
            else:
                amount = emergency_amount(
                    [_offered_stretch(name, part, caps[name]) for part in own],
                    price=price,
                    metered_mwh=metered_mwh,
                    base_point_before_mw=baseline_mw[name],
                )
            rows[name] = {
                "qseName": resource.qse,
                "resourceName": name,
                "BP": baseline_mw[name],
                "AEBP": amount.aebp_mwh,
                "RTMG": metered_mwh,
                "EBPWAPR": amount.ebpwapr,
                "RTSPP": price,
                "EMREAMT": amount.emreamt,
            }
        frames.append(table(_AMOUNTS, start, by_column(rows.values())))
        found |= bool(firsts)
    return pl.concat(frames).with_columns(pl.lit(False).alias(HELD)), found


def _settlement_prices(tables: Tables) -> dict[str, Decimal]:
    """Of Resource Nodes, and of the Load Zones at which Controllable Load Resources settle."""
    rows = tables[public.SETTLEMENT_POINT_PRICES]
    rows = rows.filter(pl.col("settlementPointType").is_in(_SETTLED_AT))
    return dict(rows["settlementPoint", "settlementPointPrice"].iter_rows())


def _posted_as_zero(
    posted: pl.DataFrame, prices: Mapping[str, Decimal]
) -> dict[str, dict[str, Any]]:
    """By Resource: the rows already posted, at the new price and with nothing owed."""
    if posted.is_empty():
        return {}
    point_of = dict(Registration.objects.values_list("name", "resource_node"))
    point_of |= dict(LoadRegistration.objects.values_list("name", "load_zone"))
    rows = {}
    for row in posted.drop(TIME, HELD).cast({pl.Decimal: pl.Float64}).to_dicts():
        name = row["resourceName"]
        rows[name] = row | {"RTSPP": float(prices[point_of[name]]), "EMREAMT": 0.0}
    return rows


def _first_overrides(
    parts: Sequence[Spell],
    interval: SettlementInterval,
    prices: Mapping[str, Decimal],
    held: Collection[datetime],
) -> dict[str, Spell]:
    """For each Resource whose Base Point did not fit the price, the first spell of that.

    Held prices never called for the Base Points of their runs: those stand, by 6.5.9.2.
    """
    # Zero, unless the 15-minute price was itself replaced. Then every run's LMP moves with it.
    shifts = {point: float(price - interval.price(point)) for point, price in prices.items()}
    firsts: dict[str, Spell] = {}
    for part in parts:
        run = [each for each in interval.runs if each.timestamp <= part.start][-1]
        for name, resource in part.sent.items():
            point = resource.settlement_point
            is_tested = name in part.instructed or run.timestamp not in held
            if not is_tested or point not in prices:  # a point can be new in mid-interval
                continue
            if part.is_inconsistent(name, float(run.lmps[point]) + shifts[point]):
                firsts.setdefault(name, part)
    return firsts


def _caps_at(start: datetime) -> dict[str, OfferCurve]:
    """The Mitigated Offer Caps of an interval: those that its first run used, or else registered.

    The run comes first because registrations from before they were dated hold only the last cap.
    """
    registered = amended(Registration.objects.all(), start)
    caps = {
        name: OfferCurve(tuple(map(tuple, each.mitigated_offer_cap)))
        for name, each in registered.items()
    }
    runs = ScedRun.objects.current().exclude(outcome=RunOutcome.FAILED)
    run = runs.filter(timestamp__lte=start).last()
    if run and run.inputs:
        used = (state.resource for state in run.stored_inputs().resources)
        caps |= {resource.name: resource.mitigated_offer_cap for resource in used}
    return caps


def _before_mw(name: str, first: Spell, sent: Mapping[datetime, Sent]) -> float:
    earlier = max((at for at in sent if at < first.start and name in sent[at]), default=None)
    return (sent[earlier] if earlier else first.sent)[name].base_point_mw


def _offered_stretch(name: str, part: Spell, cap: OfferCurve) -> Stretch:
    mw = part.received_mw(name)
    offered = curve_of(part.sent[name].submitted_curve).price_below(mw)
    return Stretch(seconds(part), mw, min(offered, cap.price_below(mw)))


def _load_amount(
    name: str, parts: Sequence[Spell], price: float, metered_mwh: float, before_mw: float
) -> EmergencyAmount:
    """Each stretch is priced at the bid for the last MW that it gave up, or that it took on."""
    stretches = []
    for part in parts:
        mw = part.received_mw(name)
        as_offer = bid_of(part.sent[name].submitted_curve).as_offer()
        bid_price = as_offer.price_below(-mw) if mw < before_mw else as_offer.price_above(-mw)
        stretches.append(Stretch(seconds(part), mw, bid_price))
    return load_emergency_amount(
        stretches, price=price, metered_mwh=metered_mwh, base_point_before_mw=before_mw
    )


def _metered_mwh(name: str, part: Spell, sent: Mapping[datetime, Sent]) -> float:
    """At the MW telemetered as the spell ended; without that, at what it was told."""
    at_the_end = sent.get(part.end, {}).get(name)
    mw = at_the_end.telemetered_mw if at_the_end else part.received_mw(name)
    return mw * seconds(part) / _SECONDS_IN_AN_HOUR
