"""The emergency offer cap of the co-optimized design, 4.4.11(1).

An Emergency Notice stands for an Energy Emergency Alert, which this site does not keep apart.
"""

from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db.models import Max

from ercotmis.core.jobs.registry import Commit
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.reports.public import ADDERS_AND_RESERVES
from ercotmis.mis.notices.issuing import days_in_words, issue
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.rules.rulebook.models import EmergencyCap, RuleChange
from pricing import Rules
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import (
    HOUR,
    SETTLEMENT_INTERVAL,
    floor_to,
    in_words,
    marks,
    operating_day,
)
from pricing.scarcity_limits import calls_for_emergency_cap, end_of_emergency_cap
from pricing.settlement.prices import PricedInterval, RunPrices

_ENERGY = "energy"  # λ + RTRDPA is weighted as a Settlement Point's LMP would be


def can_apply() -> bool:
    """Tell whether this site has a market that co-optimizes on any day."""
    switches = RuleChange.objects.filter(name="market_design", value=CO_OPTIMIZED)
    return switches.exists() and market_exists()


def prepare_emergency_cap(due: datetime) -> Commit:
    """Start or end the cap at the next hour, if the interval that has just ended calls for it."""
    rules = rules_on(operating_day(due))
    spell = EmergencyCap.objects.unended(due).first()
    if spell:
        return partial(_review, spell, due, rules)
    can_be_lowered = rules.is_co_optimized and rules.emergency_offer_cap < rules.offer_cap
    if can_be_lowered and _has_been_at_cap(due, rules) and not _is_long_past(due, rules):
        return partial(_start, due, rules)
    return posting({})


def _has_been_at_cap(due: datetime, rules: Rules) -> bool:
    # The count can rise only with an interval at the cap, which spares most turns the long read.
    latest = _energy_prices(due - SETTLEMENT_INTERVAL, due, rules)
    if not any(price >= rules.offer_cap for price in latest):
        return False
    _, window_hours, _ = rules.emergency_cap_hours
    return calls_for_emergency_cap(_energy_prices(due - window_hours * HOUR, due, rules), rules)


def _is_long_past(due: datetime, rules: Rules) -> bool:
    """History that is filled in behind a running market must not lower today's cap."""
    _, window_hours, _ = rules.emergency_cap_hours
    return _next_unpriced_hour(due) - due > window_hours * HOUR


def _energy_prices(start: datetime, end: datetime, rules: Rules) -> list[Decimal]:
    """λ + RTRDPA of each interval in a span that had a co-optimized run of its own."""
    rows = posted_rows(ADDERS_AND_RESERVES, start - SETTLEMENT_INTERVAL, end)
    runs = [
        RunPrices(timestamp=time, lmps={_ENERGY: system_lambda + adder})
        for time, system_lambda, adder in rows[TIME, "systemLambda", "RTRDPA"].drop_nulls().rows()
    ]
    first_run = min((run.timestamp for run in runs), default=end)
    with_a_run = {floor_to(run.timestamp, SETTLEMENT_INTERVAL) for run in runs}
    starts = marks(max(start, first_run), end - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)
    return [PricedInterval(each, runs, rules).price(_ENERGY) for each in with_a_run & set(starts)]


def _start(due: datetime, rules: Rules, now: datetime) -> None:
    spell = EmergencyCap.objects.create(starts_at=_next_unpriced_hour(due))
    hours_at_cap, window_hours, length_hours = rules.emergency_cap_hours
    _announce(
        f"The emergency offer cap starts at {in_words(spell.starts_at)}",
        f"Energy has been priced at ${rules.offer_cap:,.0f} or more for {hours_at_cap} of the last"
        f" {window_hours} hours. No offer cap, nor VOLL, will be above"
        f" ${rules.emergency_offer_cap:,.0f} for {length_hours} hours, or until {length_hours}"
        " hours after any Emergency Notice has ended.",
        spell.starts_at,
        now,
    )


def _review(spell: EmergencyCap, due: datetime, rules: Rules, now: datetime) -> None:
    """Announce the end in the cap's last hour, and take that back if an emergency then begins."""
    next_hour = _next_unpriced_hour(due)
    may_end = _may_end_at(spell.ends_at or next_hour, spell, rules)
    if may_end and not spell.ends_at:
        spell.ends_at = next_hour
        headline = f"The emergency offer cap ends at {in_words(next_hour)}"
        words = "The offer caps and VOLL then return to their values in the rulebook."
    elif not may_end and spell.ends_at == next_hour:
        spell.ends_at = None
        headline = "The emergency offer cap goes on"
        words = f"An Emergency Notice was issued before it could end at {in_words(next_hour)}."
    else:
        return
    spell.save()
    _announce(headline, words, next_hour, now)


def _may_end_at(moment: datetime, spell: EmergencyCap, rules: Rules) -> bool:
    emergencies = Notice.objects.filter(kind=NoticeKind.EMERGENCY_NOTICE)
    if emergencies.filter(ended_at=None).exists():
        return False
    emergency_end = emergencies.aggregate(last=Max("ended_at"))["last"]
    return end_of_emergency_cap(spell.starts_at, emergency_end, rules) <= moment


def _next_unpriced_hour(due: datetime) -> datetime:
    """A late turn must not change the rules of a run that has been made."""
    last_run = ScedRun.objects.aggregate(last=Max("timestamp"))["last"]
    return floor_to(max(due, last_run or due), HOUR) + HOUR


def _announce(headline: str, words: str, moment: datetime, now: datetime) -> None:
    issue(
        NoticeKind.MARKET_NOTICE,
        None,
        now,
        category="Market Rules",
        days_affected=f"From {days_in_words(operating_day(moment))}",
        short_description=headline,
        long_description=words,
    )
