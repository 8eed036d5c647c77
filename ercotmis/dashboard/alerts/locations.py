"""The locations that a threshold can follow, so that none is set on a name that has no prices."""

from datetime import datetime

from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField
from ercotmis.dashboard.focus import has_points
from ercotmis.dashboard.moments import View
from ercotmis.markets.inputs.as_of import market_exists, network_model_at
from ercotmis.mis.postings.catalogue import Report
from ercotmis.people.participants.models import User
from pricing.network.settlement_points import point_types
from pricing.rules.services import Service

_BUSES = ("electricalBus", "busName")
_SERVICES = ("ancillaryType", "ASType")
_CONSTRAINTS = "constraintName"


def location_named(typed: str, report: Report, user: User, now: datetime) -> str:
    """Spell a location as the report does, or refuse one for which it will have no price."""
    known = known_locations(report, user, now)
    location = known_as(typed, known)
    if not location and report.key[0] in _SERVICES:  # pages say Reg-Up, and reports REGUP
        codes = {service.label.casefold(): service.value for service in Service}
        location = codes.get(typed.casefold())
    if location:
        return location
    if not lists_every_location(report, known):
        return typed
    problem = f"{report.title} has no prices for {typed}, so this alert would never fire."
    raise BadField("location", problem + did_you_mean(typed, known))


def known_locations(report: Report, user: User, now: datetime) -> set[str]:
    """Those in the report's last day of prices, and those that today's market could add."""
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
