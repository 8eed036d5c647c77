"""What to call a questioned price, which is a Settlement Point's or an Ancillary Service's."""

from typing import NamedTuple

from ercotmis.core.names import known_as
from pricing.rules.services import Service

_SERVICES = {name: service for service in Service for name in (service.value, service.label)}


class PriceName(NamedTuple):
    """The words for one price."""

    words: str  # they follow the market's name, as in "DAM price at HB_NORTH"
    unit: str
    service: Service | None


def service_named(typed: str) -> Service | None:
    """Find the service whose code or name was given in place of a point."""
    name = known_as(typed, _SERVICES)
    return _SERVICES[name] if name else None


def price_name(point: str) -> PriceName:
    """Name the price of a Settlement Point, or of a service by its code."""
    if service := service_named(point):
        return PriceName(f"MCPC of {service.label}", "$/MW", service)
    return PriceName(f"price at {point}", "$/MWh", None)
