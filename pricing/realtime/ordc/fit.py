"""Fitting the ORDC to the errors in hour-ahead reserves, and checking it, 6.5.7.3(15).

The curve has a mean μ and a standard deviation σ for each season and each four-hour time block.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from statistics import NormalDist, fmean, stdev
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from pricing.rules.market_time import hour_ending, operating_day
from pricing.rules.parameters import Rules

ByHour = tuple[tuple[float, float], ...]  # (μ with its shift, σ) for each hour ending

_MONTHS_IN_A_SEASON = 3
_HOURS_IN_A_BLOCK = 4
_CHECKED_LEVELS = 9
_BETWEEN_LEVELS_MW = 500  # at ERCOT's size

SEASON = relativedelta(months=_MONTHS_IN_A_SEASON)
SEASON_NAMES = {12: "Winter", 3: "Spring", 6: "Summer", 9: "Fall"}  # by their first month
BLOCK_HOURS = ("23-2", "3-6", "7-10", "11-14", "15-18", "19-22")  # hours ending


def season_start(day: date) -> date:
    """The first day of the season that a day falls in."""
    return day.replace(day=1) - relativedelta(months=day.month % _MONTHS_IN_A_SEASON)


def block_of(hour_ending: int) -> int:
    """The place in `BLOCK_HOURS` of an hour's time block. The first starts at hour ending 23."""
    return (hour_ending + 1) % 24 // _HOURS_IN_A_BLOCK


@dataclass(frozen=True, kw_only=True)
class BlockFit:
    """The estimate for one time block of one season."""

    hours: int  # how many errors it had
    estimated: bool  # False: too few, so the values in force carry over
    shifted_mu_mw: float
    sigma_mw: float
    mu_mw: float


def fit_season(errors_mw: Mapping[datetime, float], month: int, rules: Rules) -> list[BlockFit]:
    """Estimate each time block of a month's season, from that season's errors in every year."""
    samples_mw: list[list[float]] = [[] for _ in BLOCK_HOURS]
    for hour, error_mw in errors_mw.items():
        if _season_of(operating_day(hour).month) == _season_of(month):
            samples_mw[block_of(hour_ending(hour))].append(error_mw)
    return [_fit_block(block, sample_mw, rules) for block, sample_mw in enumerate(samples_mw)]


def _season_of(month: int) -> int:
    """0 for December to February, 1 for March to May, and so on."""
    return month % 12 // _MONTHS_IN_A_SEASON


def _fit_block(block: int, sample_mw: Sequence[float], rules: Rules) -> BlockFit:
    """Estimate σ, and μ moved up by `reserve_error_shift` standard deviations."""
    has_enough_errors = len(sample_mw) >= rules.least_reserve_errors
    sigma_mw = round(stdev(sample_mw), 1) if has_enough_errors else 0.0
    estimated = sigma_mw > 0
    if estimated:
        shifted_mu_mw = round(fmean(sample_mw) + rules.reserve_error_shift * sigma_mw, 1)
    else:
        an_hour_of_the_block = _HOURS_IN_A_BLOCK * block
        shifted_mu_mw, sigma_mw = rules.reserve_error_mw[an_hour_of_the_block]
    return BlockFit(
        hours=len(sample_mw),
        estimated=estimated,
        shifted_mu_mw=shifted_mu_mw,
        sigma_mw=sigma_mw,
        mu_mw=shifted_mu_mw - rules.reserve_error_shift * sigma_mw,
    )


def by_hour(fits: list[BlockFit], rules: Rules) -> ByHour:
    """Spread the blocks' estimates over the 24 hours, as the rulebook holds them."""
    curves = []
    for hour, in_force in enumerate(rules.reserve_error_mw, start=1):
        fit = fits[block_of(hour)]
        curves.append((fit.shifted_mu_mw, fit.sigma_mw) if fit.estimated else in_force)
    return tuple(curves)


@dataclass(frozen=True, kw_only=True)
class LevelCheck:
    """The chance that the error uses up some MW of spare reserves: as seen, and as modelled."""

    spare_mw: float  # above the minimum contingency level
    observed: float
    fitted: float  # without the shift, which is caution by design
    priced: float
    adequate: bool


class _HourCurve(NamedTuple):
    errors: NormalDist
    shift_mw: float  # the part of its mean that is the shift


def check_curve(
    errors_mw: Mapping[datetime, float], rules_on: Callable[[date], Rules]
) -> Iterator[LevelCheck]:
    """Compare the errors with the curves that priced their hours, at several levels of reserves."""
    rules_by_day = {day: rules_on(day) for day in set(map(operating_day, errors_mw))}
    curves = []
    for hour in errors_mw:
        rules = rules_by_day[operating_day(hour)]
        mu_mw, sigma_mw = rules.reserve_error_mw[hour_ending(hour) - 1]
        curves.append(_HourCurve(NormalDist(mu_mw, sigma_mw), rules.reserve_error_shift * sigma_mw))

    latest_rules = rules_by_day[max(rules_by_day)]
    step_mw = max(round(_BETWEEN_LEVELS_MW * latest_rules.system_scale), 1)  # posted in whole MW
    for spare_mw in range(0, _CHECKED_LEVELS * step_mw, step_mw):
        hours_over = [error_mw for error_mw in errors_mw.values() if error_mw > spare_mw]
        fitted = fmean(1 - curve.errors.cdf(spare_mw + curve.shift_mw) for curve in curves)
        observed = len(hours_over) / len(errors_mw)
        yield LevelCheck(
            spare_mw=spare_mw,
            observed=observed,
            fitted=fitted,
            priced=fmean(1 - curve.errors.cdf(spare_mw) for curve in curves),
            adequate=abs(observed - fitted) <= latest_rules.ordc_check_tolerance,
        )
