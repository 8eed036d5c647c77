"""What a co-optimized run reads beyond the inputs that both designs share."""

from collections.abc import Mapping
from dataclasses import replace

from ercotmis.markets.inputs.models import LoadRegistration, Registration
from ercotmis.markets.inputs.qualification import qualified_mw
from ercotmis.markets.inputs.readings import lacks_state_of_charge
from ercotmis.markets.inputs.real_time_cap import service_offers_at
from pricing import LoadState, ResourceState, Rules, ScedInputs


def with_services(
    inputs: ScedInputs,
    generators: Mapping[str, Registration],
    loads: Mapping[str, LoadRegistration],
    rules: Rules,
) -> ScedInputs:
    """Add each Resource's service offers and qualifications."""
    service_offers = service_offers_at(inputs.timestamp, rules)

    def of_generator(state: ResourceState) -> ResourceState:
        registered = generators[state.resource.name]
        can_serve = not lacks_state_of_charge(state.telemetry, registered)
        resource = replace(
            state.resource,
            qualified_mw=qualified_mw(registered) if can_serve else (),
            round_trip_efficiency=registered.round_trip_efficiency,
        )
        blocks = service_offers.get(registered.name, ())
        return replace(state, resource=resource, service_offers=blocks)

    def of_load(state: LoadState) -> LoadState:
        registered = loads[state.resource.name]
        return replace(
            state,
            resource=replace(state.resource, qualified_mw=qualified_mw(registered)),
            service_offers=service_offers.get(registered.name, ()),
        )

    return replace(
        inputs,
        resources=tuple(map(of_generator, inputs.resources)),
        load_resources=tuple(map(of_load, inputs.load_resources)),
    )
