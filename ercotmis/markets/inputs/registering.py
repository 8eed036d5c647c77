"""Loading network models, and registering Resources and changes to them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.db import transaction

from ercotmis.core.packing import pack
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.models import (
    LoadRegistration,
    NetworkModel,
    Registration,
    RegistrationChange,
)
from pricing import InvalidInput, Network, OfferCurve, ResourceKind
from pricing.network.model import require_unique


def load_network(
    name: str, network: Network, effective_at: datetime, resources: list[str] | None = None
) -> NetworkModel:
    """Store a version of the network. `resources` names those that take part, if not all."""
    return NetworkModel.objects.create(
        name=name, effective_at=effective_at, document=pack(network), resources=resources
    )


@transaction.atomic
def register_resources(
    resources: Sequence[Registration],
    effective_at: datetime,
    loads: Sequence[LoadRegistration] = (),
) -> None:
    """Register new Resources on the network then in force, all of them or none."""
    network = network_model_at(effective_at).network
    nodes = {node.name for node in network.resource_nodes}
    everyone = [*Registration.objects.all(), *resources]
    load_names = [each.name for each in (*LoadRegistration.objects.all(), *loads)]
    require_unique("Resource name", [each.name for each in everyone] + load_names)
    # Resources may share a meter only if they share their QSE and their node.
    meters = {(each.meter, each.qse_id, each.resource_node) for each in everyone}
    require_unique("Meter", (meter for meter, _qse, _node in meters))
    for resource in resources:
        try:
            require_known([resource.resource_node], nodes, "a Resource Node")
            require_known([resource.kind], ResourceKind, "a kind of Resource")
            OfferCurve(tuple(resource.mitigated_offer_cap))
        except InvalidInput as error:
            raise InvalidInput(f"{resource.name}: {error}") from None
        resource.effective_at = effective_at
    for load in loads:
        require_known([load.load_zone], network.load_zones, f"a Load Zone, for {load.name}")
        load.effective_at = effective_at
    Registration.objects.bulk_create(resources)
    LoadRegistration.objects.bulk_create(loads)


def change_registration(
    name: str, effective_at: datetime, now: datetime, **facts: Any
) -> RegistrationChange:
    """Give a Resource new facts from a time on. What was in force before then stays as it was."""
    if effective_at < now:
        raise InvalidInput(
            f"The registration of {name} cannot be changed for a time that has passed"
        )
    return RegistrationChange.objects.create(
        resource=name, effective_at=effective_at, recorded_at=now, facts=facts
    )


def require_known(names: Iterable[object], known: Iterable[object], what: str) -> None:
    """Refuse a name that is not among the known ones. `what` says what it should have been."""
    unknown = set(names).difference(known)
    if unknown:
        raise InvalidInput(f"{min(map(str, unknown))} is not {what}")
