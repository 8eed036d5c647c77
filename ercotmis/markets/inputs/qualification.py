"""The Ancillary Services that a Resource may provide, and the most MW of each."""

from math import inf

from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.models import Registration
from pricing import ResourceKind
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.services import Service


def qualified(registered: Registered) -> tuple[Service, ...]:
    """Give the services that a Resource may provide: its own list, or else its kind's."""
    if registered.services is not None:
        return tuple(map(Service, registered.services))
    if not isinstance(registered, Registration):
        if registered.controllable:
            return tuple(Service)
        return tuple(service for service in Service if service.terms.from_non_controllable_loads)
    kind = ResourceKind(registered.kind)
    return () if kind.is_intermittent or kind is ResourceKind.NUCLEAR else tuple(Service)


def qualified_mw(registered: Registered) -> tuple[tuple[Service, float], ...]:
    """Give the most MW of each service that it may provide: infinite, if no figure is registered.

    Only co-optimized runs keep awards within these.
    """
    most_mw = registered.qualified_mw or {}
    own = qualified(registered)
    return tuple((each, float(most_mw.get(each, inf))) for each in Service if each in own)


def is_storage(registered: Registered) -> bool:
    """Tell whether a Resource is a battery."""
    return isinstance(registered, Registration) and registered.kind == ResourceKind.STORAGE


def is_esr(registered: Registered, design: str) -> bool:
    """Tell whether a design treats a Resource as an ESR, with one curve and no commitment."""
    return design == CO_OPTIMIZED and is_storage(registered)
