"""The Resources that a study adds, as they offer in the DAM. They offer only energy."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import polars as pl

from ercotmis.mis.postings.columns import TIME
from ercotmis.studies.changes.kinds import AddBattery, AddResource, NewResource
from ercotmis.studies.dayahead.restating import RestatedDam
from ercotmis.studies.question import StudyQuestion
from pricing import OfferCurve
from pricing.dayahead.offer_cap import above_floor, within_caps
from pricing.dayahead.offers import DamInputs, DayResource, ResourceHour, ThreePartOffer
from pricing.rounding import MW_DECIMALS, rounded


def added_resources(
    question: StudyQuestion, restated: RestatedDam, prices: pl.DataFrame
) -> tuple[DayResource, ...]:
    """Give each new Resource and battery that is there in any of a DAM's hours.

    `prices` are the Settlement Point Prices that it posted.
    """
    hours = [hour.start for hour in restated.inputs.hours]
    efficiency = restated.rules.round_trip_efficiency
    added = [_generator(change, hours) for change in question.changes_of(AddResource)]
    added += [
        DayResource(
            name=change.name,
            point=change.node,
            hours=tuple(_battery_hours(change, hours, prices, change.efficiency or efficiency)),
            is_storage=True,
        )
        for change in question.changes_of(AddBattery)
    ]
    there = tuple(each for each in added if any(each.hours))
    floored = above_floor(DamInputs(hours=(), resources=there), restated.rules.offer_floor)
    return within_caps(floored, restated.offer_caps).resources


def added_owners(question: StudyQuestion) -> dict[str, str]:
    """Give the QSE of each new Resource and battery."""
    added = (each for each in question.changes if isinstance(each, NewResource))
    return {each.name: each.qse for each in added}


def _generator(change: AddResource, hours: Sequence[datetime]) -> DayResource:
    """It starts for nothing, and its curve prices the energy up to its LSL too."""
    curve = OfferCurve(change.curve)
    lsl_mw = change.lsl_mw
    offer = ThreePartOffer(
        startup_cost=0.0,
        min_energy_price=curve.cost(0.0, lsl_mw) / lsl_mw if lsl_mw > 0 else 0.0,
        curve=curve,
    )
    limits = ResourceHour(lsl_mw=lsl_mw, hsl_mw=change.hsl_mw, on_line=True, offer=offer)
    return DayResource(
        name=change.name,
        point=change.node,
        hours=tuple(limits if change.touches_hour(hour) else None for hour in hours),
    )


def _battery_hours(
    change: AddBattery, hours: Sequence[datetime], prices: pl.DataFrame, efficiency: float
) -> Iterator[ResourceHour | None]:
    """The DAM tracks no state of charge, so the battery's trader must.

    Hour by hour, at the posted prices, it bids for what it has room for and offers what it holds.
    """
    at_node = prices.filter(settlementPoint=change.node)
    posted = dict(at_node[TIME, "settlementPointPrice"].iter_rows())
    stored_mwh = change.energy_mwh / 2 if change.soc_mwh is None else change.soc_mwh
    for hour in hours:
        price = posted.get(hour)
        mw = 0.0
        if price is not None and change.touches_hour(hour):
            if price > change.sells_above:
                mw = min(change.power_mw, stored_mwh)
            elif price < change.buys_below:
                mw = -min(change.power_mw, (change.energy_mwh - stored_mwh) / efficiency)
        stored_mwh -= mw if mw > 0 else mw * efficiency
        yield _battery_hour(change, rounded(mw, MW_DECIMALS))


def _battery_hour(change: AddBattery, mw: float) -> ResourceHour | None:
    """Offer so many MW, or bid for them if they are negative."""
    if not mw:
        return None
    price = change.sells_above if mw > 0 else change.buys_below
    lsl_mw, hsl_mw = sorted((mw, 0.0))
    curve = OfferCurve(((lsl_mw, price), (hsl_mw, price)))
    offer = ThreePartOffer(startup_cost=0.0, min_energy_price=0.0, curve=curve)
    return ResourceHour(lsl_mw=lsl_mw, hsl_mw=hsl_mw, on_line=True, offer=offer)
