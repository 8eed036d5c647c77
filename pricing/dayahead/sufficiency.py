"""The test before the DAM of whether enough Ancillary Services are offered, 4.5.2."""

from dataclasses import replace

from pricing.dayahead.commitment import add_commitments, stranded_stops
from pricing.dayahead.hour_grid import hour_grids
from pricing.dayahead.offers import DamInputs, DayResource
from pricing.dayahead.reachable import reachable
from pricing.dayahead.services import Services
from pricing.network.model import Network
from pricing.rules.parameters import Rules
from pricing.rules.services import Service
from pricing.solvers.model import Model


def available_mw(network: Network, inputs: DamInputs, rules: Rules) -> list[dict[Service, float]]:
    """As much of each hour's requirements as the offers could meet, in order of priority."""
    grids = hour_grids(network, inputs.hours, rules)
    resources = [
        _settled(resource)
        for resource in reachable(inputs.resources, grids)
        if _offers_a_service(resource) or resource.configuration
    ]
    model = Model()
    on = add_commitments(model, resources)
    stranded = stranded_stops(model)
    services = Services(model, inputs.services)
    for hour, dam_hour in enumerate(inputs.hours):
        services.add_hour(hour, resources, dam_hour.required_mw, on, output={})
    _, x = services.serve_in_order([stranded], rules.dam_time_limit_seconds)
    return services.bought_mw(x)


def _offers_a_service(resource: DayResource) -> bool:
    return any(limits and limits.service_offers for limits in resource.hours)


def _settled(resource: DayResource) -> DayResource:
    """Fix the state of a Resource that offers only On-Line, or only Off-Line, capacity all day.

    It loses nothing by taking that state as soon as it can, so the search need not choose for it.
    """
    hours = [limits for limits in resource.hours if limits and limits.offer]
    off_line_flags = {
        offer.off_line for limits in hours for offer in limits.service_offers.values()
    }
    if resource.configuration or len(hours) < len(resource.hours) or len(off_line_flags) != 1:
        return resource

    wants_on_line = not off_line_flags.pop()
    was_on_line = resource.hours_on_line > 0
    parameters = resource.parameters
    least_hours = parameters.min_run_hours if was_on_line else parameters.min_down_hours
    first_free_hour = least_hours - abs(resource.hours_on_line)
    fixed_hours = tuple(
        replace(
            limits, offer=None, on_line=was_on_line if hour < first_free_hour else wants_on_line
        )
        for hour, limits in enumerate(hours)
    )
    return replace(resource, hours=fixed_hours)
