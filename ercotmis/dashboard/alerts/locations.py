"""The locations that a threshold can follow, so that none is set on a name that has no prices."""

from datetime import datetime

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField
from ercotmis.dashboard.alerts.figures import OF_RESOURCES
from ercotmis.dashboard.focus import has_points
from ercotmis.dashboard.moments import View
from ercotmis.markets.inputs.as_of import market_exists, network_model_at, owners
from ercotmis.markets.inputs.registrations import generators_at
from ercotmis.markets.realtime.reports.co_optimized import STATE_OF_CHARGE
from ercotmis.mis.postings.catalogue import Report
from ercotmis.people.participants.models import User
from pricing.network.settlement_points import point_types
from pricing.offers.resources import ResourceKind
from pricing.rules.services import Service

_BUSES = ("electricalBus", "busName")
_SERVICES = ("ancillaryType", "ASType")
_CONSTRAINTS = "constraintName"


def location_named(typed: str, report: Report, user: User, now: datetime) -> str:
    """Spell a location as the report does, or refuse one for which it will have no price."""
    known = known_locations(report, user, now)
    location = known_as(typed, known)
    if not location and report.key[0] in _SERVICES:
        location = service_code(typed)
    if location:
        return location
    if report in OF_RESOURCES:  # said alike, whether or not another QSE has it
        what = "battery" if report is STATE_OF_CHARGE else "Resource"
        problem = f"You may follow no {what} by the name {typed}."
        raise BadField("location", problem + did_you_mean(typed, known))
    if not lists_every_location(report, known):
        return typed
    problem = f"{report.title} has no prices for {typed}, so this alert would never fire."
    raise BadField("location", problem + did_you_mean(typed, known))


def service_code(typed: str) -> str | None:
    """Pages say Reg-Up, and reports REGUP."""
    codes = {service.label.casefold(): service.value for service in Service}
    return codes.get(typed.casefold())


def resources_open_to(user: User) -> set[str]:
    """Name the Resources whose Certified rows a user may see."""
    return {
        name
        for name, qse in owners().items()
        if user.sees_whole_market or qse == user.participant_id
    }


def known_locations(report: Report, user: User, now: datetime) -> set[str]:
    """Those in the report's last day of prices, and those that today's market could add."""
    if report is STATE_OF_CHARGE:
        registered = generators_at(now) if market_exists() else {}
        batteries = {name for name, each in registered.items() if each.kind == ResourceKind.STORAGE}
        return resources_open_to(user) & batteries
    if report in OF_RESOURCES:
        return resources_open_to(user)
    column = report.key[0]
    view = View(user)
    last_day = view.last_day(report)
    known = set(view.day(report, last_day)[column].unique()) if last_day else set()
    if column in _SERVICES:
        return known | {service.value for service in Service}
    if not market_exists():
        return known
    network = network_model_at(now).network
    if has_points(report):
        known.update(point_types(network))
    elif column in _BUSES:
        known.update(bus.name for bus in network.buses)
    elif column == _CONSTRAINTS:
        known.update(network.elements_named())
    return known


def lists_every_location(report: Report, known: set[str]) -> bool:
    """Whether no other name can have a price. Imported files name a constraint only as it binds."""
    return bool(known) and (report.key[0] != _CONSTRAINTS or market_exists())
