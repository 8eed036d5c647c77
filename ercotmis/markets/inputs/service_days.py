"""How a form or a refusal speaks of the days on which an Ancillary Service exists."""

from datetime import date

from pricing import InvalidInput
from pricing.rules.services import Service


def days_hint(service: Service) -> str | None:
    """The help text of a service's field on a form. One that always exists needs none."""
    return f"For Operating Days {service.days_in_words}" if service.days_in_words else None


def require_exists(service: Service, day: date, field: str) -> None:
    """Refuse a field that gives MW or a price of a service on a day that does not have it."""
    if not service.exists_on(day):
        raise InvalidInput(
            f"{field}: {service.label} exists only on Operating Days {service.days_in_words}"
        )
