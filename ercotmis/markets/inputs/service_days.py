"""The days on which each Ancillary Service exists, and how a form or a refusal speaks of them."""

from datetime import date

from ercotmis.markets.inputs.design_fields import design_of_day
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing import InvalidInput
from pricing.rules.services import Service


def services_of(*days: date) -> tuple[Service, ...]:
    """Give the services that this market has on any of these days, in their order of priority."""
    designs = {day: design_name_on(day) for day in days}
    return tuple(
        service
        for service in Service
        if any(service.exists_on(day, design) for day, design in designs.items())
    )


def has_service(service: Service, day: date) -> bool:
    """Tell whether this market has a service on an Operating Day."""
    if service.terms.only_design:
        return service in services_of(day)
    return service.exists_on(day)


def days_hint(service: Service) -> str | None:
    """The help text of a service's field on a form. One that always exists needs none."""
    return f"For Operating Days {service.days_in_words}" if service.days_in_words else None


def require_exists(service: Service, day: date, field: str) -> None:
    """Refuse a field that gives MW or a price of a service on a day that does not have it."""
    if has_service(service, day):
        return
    design = design_name_on(day)
    problem = f"{field}: {service.label} exists only on Operating Days {service.days_in_words}"
    if service.terms.only_design not in ("", design):
        problem += f", and {design_of_day(design, day)}"
    raise InvalidInput(problem)
