"""SCED's inputs for the demo's Resources, built with no site and no submissions."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from math import inf

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.battery_offers import battery_curve
from ercotmis.demo.dayahead_book import service_plan_mw
from ercotmis.demo.fleet import fleet
from ercotmis.demo.loads import LOADS, DemoLoad
from ercotmis.demo.offers import offer_for
from ercotmis.demo.service_offers import all_service_offers
from pricing import (
    EnergyOffer,
    LoadResource,
    LoadState,
    LoadTelemetry,
    ResourceKind,
    ResourceState,
    Rules,
    ScedInputs,
    Telemetry,
)
from pricing.offers.curve_cutting import squeezed_demand_curves
from pricing.rules.market_time import HOUR, floor_to, operating_day
from pricing.rules.services import Service


def resource_states(
    moment: datetime, readings: Mapping[str, Telemetry], design: str
) -> tuple[ResourceState, ...]:
    """Each unit, and each battery that has a reading, with its energy offer."""
    day = operating_day(moment)
    states = [
        ResourceState(
            unit.resource, readings[unit.name], offer_for(unit, day, design=design) or EnergyOffer()
        )
        for unit in fleet()
    ]
    for battery in battery_fleet():
        if battery.name in readings:
            curve = battery_curve(battery, floor_to(moment, HOUR), inf)
            states.append(
                ResourceState(battery.resource, readings[battery.name], EnergyOffer(curve=curve))
            )
    return tuple(states)


def with_services(
    inputs: ScedInputs, loads: Mapping[str, LoadTelemetry], rules: Rules
) -> ScedInputs:
    """Add what a co-optimized run needs: service offers, Load Resources and demand curves."""
    moment = inputs.timestamp
    design = rules.market_design
    offers = {
        own.name: tuple(own.offers.values())
        for own in all_service_offers(operating_day(moment), design)
    }
    resources = tuple(
        replace(
            state,
            resource=replace(state.resource, qualified_mw=_qualified_mw(state.resource.kind)),
            service_offers=offers[state.resource.name],
        )
        for state in inputs.resources
    )
    load_resources = tuple(
        LoadState(
            LoadResource(
                name=load.name,
                load_zone=load.load_zone,
                controllable=bool(load.bid),
                qualified_mw=_load_qualified_mw(load),
            ),
            loads[load.name],
            load.bid,
            service_offers=offers[load.name],
        )
        for load in LOADS
    )
    curves = squeezed_demand_curves(service_plan_mw(floor_to(moment, HOUR), design), rules)
    return replace(inputs, resources=resources, load_resources=load_resources, demand_curves=curves)


def _qualified_mw(kind: ResourceKind) -> tuple[tuple[Service, float], ...]:
    """As a site qualifies a Resource that was registered with no list of services."""
    can_serve = not (kind.is_intermittent or kind is ResourceKind.NUCLEAR)
    return tuple((service, inf) for service in Service if can_serve)


def _load_qualified_mw(load: DemoLoad) -> tuple[tuple[Service, float], ...]:
    services = (each for each in Service if load.bid or each.terms.from_non_controllable_loads)
    return tuple((service, inf) for service in services)
