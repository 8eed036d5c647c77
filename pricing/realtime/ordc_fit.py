"""Fitting the ORDC to the errors in hour-ahead reserves, and checking it, 6.5.7.3(15)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from statistics import NormalDist, fmean, stdev

from dateutil.relativedelta import relativedelta

from pricing.rules.market_time import hour_ending, operating_day
from pricing.rules.parameters import Rules

ByHour = tuple[tuple[float, float], ...]

SEASON = relativedelta(months=3)
SEASON_NAMES = {12: "Winter", 3: "Spring", 6: "Summer", 9: "Fall"}
BLOCK_HOURS = ("23-2", "3-6", "7-10", "11-14", "15-18", "19-22")  # hours ending
_CHECKED_LEVELS_MW = range(0, 4001, 500)


def season_start(day: date) -> date:
    return day.replace(day=1) - relativedelta(months=day.month % 3)


def block_of(hour_ending: int) -> int:
    return (hour_ending + 1) % 24 // 4


@dataclass(frozen=True, kw_only=True)
class BlockFit:
    hours: int  # how many errors it had
    estimated: bool  # False: too few, so the values in force carry over
    shifted_mu_mw: float
    sigma_mw: float
    mu_mw: float


def fit_season(errors_mw: Mapping[datetime, float], month: int, rules: Rules) -> list[BlockFit]:
    """For each time block, over every year of the season that starts in that month."""
    samples: list[list[float]] = [[] for _ in BLOCK_HOURS]
    for hour, error_mw in errors_mw.items():
        if operating_day(hour).month // 3 % 4 == month // 3 % 4:
            samples[block_of(hour_ending(hour))].append(error_mw)

    fits, shift = [], rules.reserve_error_shift
    for block, sample in enumerate(samples):
        sigma_mw = round(stdev(sample), 1) if len(sample) >= rules.least_reserve_errors else 0.0
        if estimated := sigma_mw > 0:
            shifted_mw = round(fmean(sample) + shift * sigma_mw, 1)
        else:
            shifted_mw, sigma_mw = rules.reserve_error_mw[4 * block]
        fits.append(
            BlockFit(
                hours=len(sample),
                estimated=estimated,
                shifted_mu_mw=shifted_mw,
                sigma_mw=sigma_mw,
                mu_mw=shifted_mw - shift * sigma_mw,
            )
        )
    return fits


def by_hour(fits: list[BlockFit], rules: Rules) -> ByHour:
    """As the rulebook holds them."""
    return tuple(
        (fit.shifted_mu_mw, fit.sigma_mw) if (fit := fits[block_of(hour)]).estimated else kept
        for hour, kept in enumerate(rules.reserve_error_mw, start=1)
    )


@dataclass(frozen=True, kw_only=True)
class LevelCheck:
    """The chance that the error is more than some reserves above the minimum."""

    spare_mw: float
    observed: float
    fitted: float  # without the shift, which is caution by design
    priced: float
    adequate: bool


def check_curve(
    errors_mw: Mapping[datetime, float], rules_on: Callable[[date], Rules]
) -> Iterator[LevelCheck]:
    """Each hour is compared with the curve that priced it."""
    rules = {day: rules_on(day) for day in set(map(operating_day, errors_mw))}
    curves = []
    for hour in errors_mw:
        day = rules[operating_day(hour)]
        mu_mw, sigma_mw = day.reserve_error_mw[hour_ending(hour) - 1]
        curves.append((NormalDist(mu_mw, sigma_mw), day.reserve_error_shift * sigma_mw))
    for spare_mw in _CHECKED_LEVELS_MW:
        observed = fmean(error_mw > spare_mw for error_mw in errors_mw.values())
        fitted = fmean(1 - curve.cdf(spare_mw + shift_mw) for curve, shift_mw in curves)
        yield LevelCheck(
            spare_mw=spare_mw,
            observed=observed,
            fitted=fitted,
            priced=fmean(1 - curve.cdf(spare_mw) for curve, _ in curves),
            adequate=abs(observed - fitted) <= rules[max(rules)].ordc_check_tolerance,
        )
