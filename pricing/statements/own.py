"""The lines that one QSE can work out from its own quantities: energy, paths and services.

They are the very lines of its statement. The shared charges need everyone's data, and are left out.
"""

from pricing.rules.market_time import INTERVALS_IN_AN_HOUR
from pricing.rules.parameters import Rules
from pricing.statements.co_optimized import add_own_real_time_services
from pricing.statements.dam import add_dam_energy
from pricing.statements.energy import add_energy_imbalance, adjusted_loads, dam_positions
from pricing.statements.hours import DayAheadHour, RealTimeHour, RealTimeInterval
from pricing.statements.lines import Line, StatementKind
from pricing.statements.paths import add_dam_ptp_obligations, add_real_time_ptp_obligations
from pricing.statements.services import add_dam_service_payments
from pricing.statements.sheet import Sheet


def own_dam_lines(hour: DayAheadHour, qse: str) -> list[Line]:
    """Give a QSE's DAESAMT, DAEPAMT and DARTOBLAMT, and its payments for services."""
    sheet = Sheet(hour.start, StatementKind.DAM, is_hourly=True)
    add_dam_energy(sheet, hour.energy_awards, hour.prices or {})
    add_dam_ptp_obligations(sheet, hour.ptp_obligations, hour.prices or {})
    add_dam_service_payments(sheet, hour.service_awards)
    return [line for line in sheet.lines if line.recipient == qse]


def own_real_time_lines(hour: RealTimeHour, qse: str) -> list[Line]:
    """Give a QSE's RTEIAMT in the intervals given, and its RTOBLAMT if the hour has all four."""
    hourly = Sheet(hour.start, StatementKind.REAL_TIME, is_hourly=True)
    if len(hour.intervals) == INTERVALS_IN_AN_HOUR:
        add_real_time_ptp_obligations(hourly, hour.day_ahead.ptp_obligations, hour.intervals)

    lines = list(hourly.lines)
    positions = dam_positions(hour.day_ahead.energy_awards)
    for interval in hour.intervals:
        sheet = Sheet(interval.start, StatementKind.REAL_TIME, is_hourly=False)
        add_energy_imbalance(sheet, interval, positions, adjusted_loads(interval))
        lines += sheet.lines
    return [line for line in lines if line.recipient == qse]


def own_service_lines(
    day_ahead: DayAheadHour, interval: RealTimeInterval, rules: Rules
) -> list[Line]:
    """Give the imbalances and buy-backs of a co-optimized interval's services."""
    sheet = Sheet(interval.start, StatementKind.REAL_TIME, is_hourly=False)
    add_own_real_time_services(sheet, day_ahead, interval, rules)
    return sheet.lines
