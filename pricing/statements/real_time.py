"""An hour's lines of the real-time statement."""

from itertools import chain

from pricing.charges.allocation import split_evenly
from pricing.errors import InvalidInput
from pricing.rules.market_time import HOUR, SETTLEMENT_INTERVAL, in_words, marks
from pricing.rules.parameters import Rules
from pricing.statements.balance import require_balance
from pricing.statements.designs import charges_under
from pricing.statements.energy import add_energy_imbalance, adjusted_loads, dam_positions
from pricing.statements.hours import RealTimeHour
from pricing.statements.instructions import add_deviations, add_emergency_payments
from pricing.statements.lines import Line, StatementKind
from pricing.statements.load_shares import load_ratio_shares
from pricing.statements.paths import add_real_time_crrs, add_real_time_ptp_obligations
from pricing.statements.sheet import Sheet


def real_time_lines(hour: RealTimeHour, rules: Rules) -> list[Line]:
    """Settle an hour of real time for everyone: its hourly lines, and then each interval's.

    A part of an hour can be settled too, to preview a correction or for a study.
    """
    _require_consecutive_intervals(hour)
    design = charges_under(rules)
    day_ahead = hour.day_ahead
    loads_by_interval = [adjusted_loads(interval) for interval in hour.intervals]

    hourly = Sheet(hour.start, StatementKind.REAL_TIME, is_hourly=True)
    add_real_time_ptp_obligations(hourly, day_ahead.ptp_obligations, hour.intervals)
    if day_ahead.prices is None:
        add_real_time_crrs(hourly, day_ahead.crrs, hour.intervals)
    design.add_hourly_services(hourly, hour, load_ratio_shares(chain(*loads_by_interval)))

    lines = list(hourly.lines)
    positions = dam_positions(day_ahead.energy_awards)
    deviation = design.deviation()
    hourly_path_total = hourly.total("RTOBLAMT", "NDRTOBLAMT", "NDRTOPTAMT")
    path_totals = split_evenly(hourly_path_total, parts=len(hour.intervals))
    for interval, loads, path_total in zip(
        hour.intervals, loads_by_interval, path_totals, strict=True
    ):
        sheet = Sheet(interval.start, StatementKind.REAL_TIME, is_hourly=False)
        lrs = load_ratio_shares(loads)
        add_energy_imbalance(sheet, interval, positions, loads)
        sheet.allocate("LARTRNAMT", sheet.total("RTEIAMT") + path_total, lrs)
        add_deviations(sheet, interval, deviation)
        sheet.allocate(deviation.allocation, sheet.total(deviation.name), lrs)
        add_emergency_payments(sheet, interval)
        sheet.allocate("LAEMREAMT", sheet.total("EMREAMT"), lrs)
        design.add_services(sheet, day_ahead, interval, lrs)
        lines += sheet.lines

    require_balance(lines)
    return lines


def _require_consecutive_intervals(hour: RealTimeHour) -> None:
    starts = [interval.start for interval in hour.intervals]
    all_four = marks(hour.start, hour.start + HOUR - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
    if not starts or starts != [each for each in all_four if starts[0] <= each <= starts[-1]]:
        raise InvalidInput(
            f"The hour from {in_words(hour.start)} needs its intervals in order, with no gap"
        )
