"""The demo's market design: choosing a new demo's, and following an operator's switch."""

from collections.abc import Iterable
from datetime import date, datetime

from ercotmis.demo.batteries import battery_fleet
from ercotmis.demo.scenarios import Conditions
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registering import register_resources
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import design_name_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing import InvalidInput, ResourceKind
from pricing.rules.design_names import CO_OPTIMIZED, ORDC, design_in_words
from pricing.rules.market_time import day_start, operating_day

DESIGNS = (ORDC, CO_OPTIMIZED)
FIRST_DAY = date(1900, 1, 1)  # so that any day can be simulated

_RULE = "market_design"


def start_with(design: str, operator: User) -> None:
    """Give a new demo a design on every day."""
    if design != design_name_on(FIRST_DAY):
        RuleChange.objects.create(
            name=_RULE,
            since=FIRST_DAY,
            value=design,
            reason="The demo was created with this design.",
            made_at=day_start(FIRST_DAY),
            made_by=operator,
        )
    register_batteries()


def require_design(design: str, days: Iterable[date]) -> None:
    """Refuse to run an existing demo under a design that it does not have on these days."""
    for day in days:
        present = design_name_on(day)
        if present != design:
            raise InvalidInput(
                f"This demo has {design_in_words(present)} on {day}, and --design only chooses that"
                f" of a new one. To switch, sign in as operator and set {_RULE} to {design} at"
                " /rules/, from a day to come. Or leave out --design, or give a new demo another"
                " ERCOTMIS_HOME."
            )


def ordinary_on(day: date) -> Conditions:
    """The conditions of a day on which no scenario plays."""
    first_day = _first_day_with_batteries()
    has_batteries = first_day is not None and first_day <= day
    return Conditions(design=design_name_on(day), has_batteries=has_batteries)


def last_switched_at(moment: datetime) -> datetime | None:
    """When an operator had last changed the design of any day, as of a moment."""
    changes = RuleChange.objects.filter(name=_RULE, made_at__lte=moment)
    return changes.order_by("made_at").values_list("made_at", flat=True).last()


def register_batteries(first_day: date | None = None) -> None:
    """They take part from this day or the first co-optimized one, and stay whatever follows."""
    first_day = min(filter(None, (first_day, _first_day_with_batteries())), default=None)
    if first_day is None or first_day == _registered_from():
        return
    starts_at = day_start(first_day)
    names = [battery.name for battery in battery_fleet()]
    if Registration.objects.filter(name__in=names).update(effective_at=starts_at):
        return  # their first day was brought forward
    registrations = [
        Registration(
            name=battery.name,
            qse_id=battery.qse,
            dme=battery.resource.dme,
            kind=ResourceKind.STORAGE,
            resource_node=battery.resource_node,
            meter=f"{battery.name}_METER",
            mitigated_offer_cap=battery.resource.mitigated_offer_cap.points,
            startup_cap=0.0,
            min_energy_cap=0.0,
            capacity_mw=battery.power_mw,
            storage_mwh=battery.energy_mwh,
            round_trip_efficiency=battery.efficiency,
        )
        for battery in battery_fleet()
    ]
    register_resources(registrations, starts_at)


def _first_day_with_batteries() -> date | None:
    changes = RuleChange.objects.filter(name=_RULE).order_by("pk")
    designs_by_first_day = dict(changes.values_list("since", "value"))
    days = [day for day, design in designs_by_first_day.items() if design == CO_OPTIMIZED]
    return min(filter(None, (*days, _registered_from())), default=None)


def _registered_from() -> date | None:
    one = Registration.objects.filter(name=battery_fleet()[0].name)
    starts_at = one.values_list("effective_at", flat=True).first()
    return operating_day(starts_at) if starts_at else None
