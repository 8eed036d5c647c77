"""The deployments that a scenario's operators call for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime

from ercotmis.demo.commitment import spare_units
from ercotmis.demo.loads import LOADS
from ercotmis.demo.scenarios import Conditions
from ercotmis.markets.inputs.as_of import orders_at
from ercotmis.markets.realtime import deployments
from pricing import Category, InvalidInput
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service

_REASON = "Simulated emergency"
_NAMES = {Category.ERS: "ERS-30"}


def follow_scenario(
    moment: datetime,
    conditions: Conditions,
    until: datetime,
    awards_mw: Mapping[str, Mapping[Service, float]],
) -> None:
    """Each is given an end, so that none outlasts a simulation that stops early."""
    wanted = dict(_orders(conditions, operating_day(moment)))
    for order in orders_at(moment).filter(reason=_REASON, starts_at__lte=moment):
        category = Category(order.category)
        key = category, deployments.EVERYONE if category is Category.LOAD_RESOURCES else order.name
        if not order.deployment.instructed_mw(moment):
            continue
        if key in wanted:
            del wanted[key]  # it is already under way
        else:
            deployments.recall(order, None, moment)
    for (category, name), mw in wanted.items():
        name = "" if name == deployments.EVERYONE else name
        if category is Category.LOAD_RESOURCES and conditions.is_co_optimized:
            armed_mw = _armed_mw(awards_mw)
            if not armed_mw:
                continue
            name, mw = ", ".join(armed_mw), sum(armed_mw.values())
        with suppress(InvalidInput):  # a visitor deployed it first
            deployments.start(
                None, moment, category=category, name=name, mw=mw, ends_at=until, reason=_REASON
            )


def _armed_mw(awards_mw: Mapping[str, Mapping[Service, float]]) -> dict[str, float]:
    """The RRS that the last run awarded to each Load Resource that is not controllable."""
    names = (load.name for load in LOADS if not load.bid)
    rrs_mw = {name: awards_mw.get(name, {}).get(Service.RRS, 0.0) for name in names}
    return {name: mw for name, mw in rrs_mw.items() if mw}


def _orders(
    conditions: Conditions, day: date
) -> Iterator[tuple[tuple[Category, str], float | None]]:
    for category, mw in conditions.deployed:
        if not category.commits_a_resource:
            yield (category, _NAMES.get(category, deployments.EVERYONE)), mw
            continue
        for unit in spare_units(day):
            yield (category, unit.name), None
            mw = mw - unit.capacity_mw
            if mw <= 0:
                break
