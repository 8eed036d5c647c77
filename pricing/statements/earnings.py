"""What each Resource earns from its energy and its Ancillary Services.

A statement nets all that a QSE has at one point. So here each Resource is settled as if it were a
QSE of its own, by the same functions, and each line's recipient is a Resource.
"""

from collections.abc import Iterable

from pricing.rules.parameters import Rules
from pricing.statements.co_optimized import add_own_real_time_services
from pricing.statements.dam import add_dam_energy
from pricing.statements.energy import add_energy_imbalance, dam_positions
from pricing.statements.hours import AwardedService, ClearedService, DayAheadHour, RealTimeInterval
from pricing.statements.lines import Line, StatementKind
from pricing.statements.services import (
    SASM_SERVICES,
    SERVICE_CHARGES,
    add_dam_service_payments,
    add_service_payments,
)
from pricing.statements.sheet import Sheet


def resources_dam_lines(hour: DayAheadHour) -> list[Line]:
    """Give each Resource's energy sold and bought in an hour of the DAM, and its services."""
    own = _by_resource(hour)
    sheet = Sheet(hour.start, StatementKind.DAM, is_hourly=True)
    add_dam_energy(sheet, own.energy_awards, hour.prices or {})
    add_dam_service_payments(sheet, own.service_awards)
    return sheet.lines


def resources_sasm_lines(hour: DayAheadHour, awards: Iterable[AwardedService]) -> list[Line]:
    """Give what each Resource sold in SASMs for an hour."""
    own = [award._replace(qse=award.resource) for award in awards]
    sheet = Sheet(hour.start, StatementKind.REAL_TIME, is_hourly=True)
    for service in SASM_SERVICES:
        of_service = [award for award in own if award.service == service]
        add_service_payments(sheet, SERVICE_CHARGES[service].sasm_payment, of_service)
    return sheet.lines


def resources_interval_lines(
    day_ahead: DayAheadHour, interval: RealTimeInterval, rules: Rules
) -> list[Line]:
    """Give each Resource's imbalances of energy and services. Each meter must be one Resource's."""
    own = _by_resource(day_ahead)
    alone = interval._replace(
        meters=[meter._replace(qse=meter.resources, zone="") for meter in interval.meters],
        trades=(),
        services=list(map(_awarded_by_resource, interval.services)),
    )
    sheet = Sheet(interval.start, StatementKind.REAL_TIME, is_hourly=False)
    add_energy_imbalance(sheet, alone, dam_positions(own.energy_awards), loads=())
    add_own_real_time_services(sheet, own, alone, rules)
    return sheet.lines


def _by_resource(hour: DayAheadHour) -> DayAheadHour:
    energy = [each._replace(qse=each.resource) for each in hour.energy_awards if each.resource]
    services = [each._replace(qse=each.resource) for each in hour.service_awards if each.resource]
    return DayAheadHour(hour.start, hour.prices, energy_awards=energy, service_awards=services)


def _awarded_by_resource(cleared: ClearedService) -> ClearedService:
    runs = [
        run._replace(awards_mw={(name, name): mw for (_, name), mw in run.awards_mw.items()})
        for run in cleared.runs
    ]
    return cleared._replace(runs=runs)
