"""The ORDC's calendar, 6.5.7.3(14) and (15). Each hour it posts whatever has come due."""

from dataclasses import asdict, replace
from datetime import date, datetime, timedelta

import polars as pl
from dateutil.relativedelta import relativedelta

from ercotmis.core.clock.reading import market_now
from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.realtime.designs import report_exists
from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import Tables, by_column, posting, table
from ercotmis.oversight.governance import reports
from ercotmis.oversight.governance.reserve_errors import errors_mw
from ercotmis.oversight.governance.rule_changes import change_rule, is_priced
from ercotmis.oversight.governance.wording import units
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import as_json, rulebook, rules_on
from pricing import Rules, reserve_adders
from pricing.realtime.ordc import fit as ordc_fit
from pricing.realtime.ordc.fit import BLOCK_HOURS, SEASON, SEASON_NAMES, BlockFit, season_start
from pricing.rules.market_time import day_start, operating_day

_YEAR = relativedelta(years=1)
_CURVE_STEP_MW = 250  # at ERCOT's size
_CURVE_STEPS = 29


def prepare_upkeep(due: datetime) -> Commit:
    """Post the reliability factors, the annual check and next year's curve, as each comes due."""
    today = operating_day(due)
    if not report_exists(reports.CURVES, rules_on(today)):
        return posting({})
    tables = {reports.RELIABILITY_FACTOR: _reliability_factors(today)}
    if not _is_wholly_checked(today.year - 1):
        tables[reports.ANNUAL_CHECK] = _annual_check(today.year - 1)

    # A season's errors give the curve of the same season a year later.
    after = season_start(today)
    if today < reports.curve_posting_day(after):
        after -= SEASON
    coming = after - SEASON + _YEAR
    errors = None
    if _is_unposted(reports.DISTRIBUTIONS, coming):
        fits, errors = _fits_for(coming, day_start(after))
        tables |= _curve_tables(coming, fits, errors)
    post = posting(tables)

    def commit(now: datetime) -> None:
        post(now)
        if errors and errors != rules_on(coming).reserve_error_mw:
            reason = f"The ORDC for {SEASON_NAMES[coming.month]} {coming.year}, from NP6-576."
            value = as_json(errors)
            change_rule(
                None, now, name="reserve_error_mw", value=value, since=coming, reason=reason
            )

    return commit


def estimates(now: datetime) -> dict[str, list[tuple[str, BlockFit]]]:
    """What each season's fit would be on the errors so far."""
    errors = errors_mw(None, now)
    rules = rules_on(operating_day(now))
    return {
        name: list(zip(BLOCK_HOURS, ordc_fit.fit_season(errors, month, rules), strict=True))
        for month, name in SEASON_NAMES.items()
    }


def check_year(actor: User, now: datetime, *, year: int) -> dict[str, object]:
    """Post a year's check of the curve against its errors, at staff's request."""
    rows = _annual_check(year)
    if rows.is_empty():
        raise Refused(f"There are no reserve errors for {year}.")
    post = posting({reports.ANNUAL_CHECK: rows})
    with exclusive():
        post(now)
        record_step(actor, now, "checked the ORDC", year)
    return {"year": year, "adequate": rows["adequate"].all()}


def doubts_about_year(actor: User, now: datetime, *, year: int) -> str | None:
    """Ask before posting a check of a year that is not over."""
    start = day_start(date(year, 1, 1))
    hours = len(errors_mw(start, day_start(date(year + 1, 1, 1))))
    if not hours:
        raise BadField("year", f"There are no reserve errors for {year}.")
    if year < operating_day(now).year:
        return None
    return (
        f"{year} is not over, and has errors for only {units.HOURS.in_words(hours)}. Their check"
        " will be public at once, until that of the whole year replaces it on 1 January."
    )


def _is_wholly_checked(year: int) -> bool:
    """A check that staff posted during a year does not stand in for the one after its end."""
    checks = Posting.objects.filter(report=reports.ANNUAL_CHECK.id, operating_day=date(year, 1, 1))
    return checks.filter(posted_at__gte=day_start(date(year + 1, 1, 1))).exists()


def _is_unposted(report: Report, day: date) -> bool:
    return posted_rows(report, day_start(day)).is_empty()


def _reliability_factors(today: date) -> pl.DataFrame:
    report = reports.RELIABILITY_FACTOR
    book = rulebook()
    ahead = range(book.on(today).reliability_factor_posting_days + 1)
    coming_days = [today + timedelta(days=count) for count in ahead]
    days = [day for day in coming_days if _is_unposted(report, day)]
    factors = [book.on(day).reliability_factor for day in days]
    return table(report, list(map(day_start, days)), {"reliabilityFactor": factors})


def _annual_check(year: int) -> pl.DataFrame:
    start = day_start(date(year, 1, 1))
    errors = errors_mw(start, day_start(date(year + 1, 1, 1)))
    rows = map(asdict, ordc_fit.check_curve(errors, rulebook().on) if errors else ())
    values = by_column({"spareMW": row.pop("spare_mw"), "hours": len(errors)} | row for row in rows)
    return table(reports.ANNUAL_CHECK, start, values)


def _fits_for(coming: date, until: datetime) -> tuple[list[BlockFit], ordc_fit.ByHour]:
    """A block with too few errors gets the rulebook's own values, never another season's fit."""
    book = rulebook()
    is_set = book.in_force(coming)["reserve_error_mw"].since == coming
    # A simulation of the past must not change the rules of days that have since gone by.
    if is_set or is_priced(coming) or coming <= operating_day(market_now()):
        rules = book.on(coming)
        errors = {}
    else:
        rules = rulebook(with_fits=False).on(coming)
        errors = errors_mw(None, until)
    fits = ordc_fit.fit_season(errors, coming.month, rules)
    return fits, ordc_fit.by_hour(fits, rules)


def _curve_tables(coming: date, fits: list[BlockFit], errors: ordc_fit.ByHour) -> Tables:
    rules = replace(rules_on(coming), reserve_error_mw=errors)
    distributions = (
        {
            "season": SEASON_NAMES[coming.month],
            "hoursEnding": hours,
            "mu": fit.mu_mw,
            "sigma": fit.sigma_mw,
            "shiftedMu": fit.shifted_mu_mw,
            "hours": fit.hours,
            "estimated": fit.estimated,
        }
        for hours, fit in zip(BLOCK_HOURS, fits, strict=True)
    )
    step_mw = _CURVE_STEP_MW * rules.system_scale
    levels_mw = [rules.minimum_contingency_mw + n * step_mw for n in range(_CURVE_STEPS)]
    points = (
        {"hoursEnding": hours, "reserves": mw, "RTORPA": _rtorpa(mw, 4 * block + 1, rules)}
        for block, hours in enumerate(BLOCK_HOURS)
        for mw in levels_mw
    )
    listed = {reports.DISTRIBUTIONS: distributions, reports.CURVES: points}
    return {r: table(r, day_start(coming), by_column(rows)) for r, rows in listed.items()}


def _rtorpa(reserves_mw: float, hour_ending: int, rules: Rules) -> float:
    return reserve_adders(
        system_lambda=0, rtolcap_mw=reserves_mw, rtoffcap_mw=0, hour_ending=hour_ending, rules=rules
    ).rtorpa
