"""What a case's market plans for each hour: its reserves, and the units that run."""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from math import inf

from ercotmis.demo.cases.system import CaseSystem
from ercotmis.markets.dayahead.staff_inputs import PlanMw
from pricing import Rules
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, hours_of, marks
from pricing.rules.services import UP_SERVICES, Service, services_on

# About what ERCOT plans, with its minimum contingency level.
_ERCOTS_PLAN_MW = {
    Service.REGUP: 400,
    Service.REGDN: 350,
    Service.RRS: 2400,
    Service.ECRS: 1000,
    Service.NSPIN: 1400,
}
_ERCOTS_LEVEL_MW = 3000
_MOST_SHARE_OF_SPARE = 0.5  # of the capacity that an hour's load leaves
_MOST_SHARE_OF_RANGE = 0.15  # of the units that offer services, each of which can sell only a part
_AMPLE_TIMES_LEVEL = 3.5  # reserves at which the ORDC adds next to nothing


def service_plan_mw(system: CaseSystem, day: date, rules: Rules) -> PlanMw:
    """Scale ERCOT's Plan to the system, and further down in an hour with little to spare."""
    services = services_on(day, design=rules.market_design)
    usual_mw = {service: _ERCOTS_PLAN_MW.get(service, 0) for service in services}
    upward_mw = sum(usual_mw.get(service, 0) for service in UP_SERVICES)
    range_mw = sum(u.hsl_mw - max(u.lsl_mw, 0.0) for u in system.units if u.offers_services)
    plan_mw: dict[tuple[datetime, Service], int] = {}
    for hour in hours_of(day):
        _, most_mw = _load_range_mw(system, hour)
        spare_mw = max(system.capacity_mw - most_mw, 0.0)
        room_mw = min(_MOST_SHARE_OF_SPARE * spare_mw, _MOST_SHARE_OF_RANGE * range_mw, most_mw)
        scale = min(rules.minimum_contingency_mw / _ERCOTS_LEVEL_MW, max(room_mw, 0) / upward_mw)
        plan_mw |= {(hour, service): round(mw * scale) for service, mw in usual_mw.items()}
    return plan_mw


def running(
    system: CaseSystem, hour: datetime, sold: Mapping[datetime, Collection[str]], rules: Rules
) -> set[str]:
    """Name the units that run in an hour. `sold` has those that the DAM committed in each.

    The DAM saw only the middle of each hour, so a unit also runs in the hour before and after.
    Others join, cheapest first, until reserves are ample. With no DAM all do, as in the case.
    None joins whose minimum output the load could not take, unless it is needed.
    """
    least_mw, most_mw = _load_range_mw(system, hour)
    committed = sold.get(hour, ())
    nearby = {*sold.get(hour - HOUR, ()), *sold.get(hour + HOUR, ())}
    ample_mw = most_mw + _AMPLE_TIMES_LEVEL * rules.minimum_contingency_mw if committed else inf
    chosen = [u for u in system.units if not u.needs_commitment or u.name in committed]
    names = {unit.name for unit in chosen}
    minimum_mw = sum(unit.lsl_mw for unit in chosen)
    capacity_mw = sum(unit.hsl_mw for unit in chosen)
    waiting = sorted((u for u in system.units if u.name not in names), key=lambda u: u.average_cost)
    for candidates, bearable_mw, enough_mw in (
        ([unit for unit in waiting if unit.name in nearby], least_mw, inf),
        (waiting, least_mw, ample_mw),
        (waiting, inf, most_mw),
    ):
        for unit in candidates:
            fits = minimum_mw + unit.lsl_mw <= bearable_mw
            if fits and capacity_mw < enough_mw and unit.name not in names:
                names.add(unit.name)
                minimum_mw += unit.lsl_mw
                capacity_mw += unit.hsl_mw
    return names


def _load_range_mw(system: CaseSystem, hour: datetime) -> tuple[float, float]:
    """The least and the most load, in an hour and while units start for the next."""
    moments = marks(hour, hour + HOUR + SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
    totals_mw = [system.total_mw(moment) for moment in moments]
    return min(totals_mw), max(totals_mw)
