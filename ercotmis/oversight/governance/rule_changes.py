"""Changing a rulebook value from a future Operating Day, or at once as a market opens."""

import json
from datetime import date, datetime, timedelta
from typing import Any

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import RefusedField
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.notices.issuing import days_in_words, issue
from ercotmis.mis.notices.models import NoticeKind
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.oversight.governance import design_switch
from ercotmis.oversight.governance.design_switch import DESIGN_RULE
from ercotmis.oversight.governance.opening import is_opening_rule
from ercotmis.oversight.governance.reports import RELIABILITY_FACTOR, RULE_CHANGES
from ercotmis.oversight.governance.wording.description import RuleDescription
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import TYPES, as_json, from_json, rulebook, rules_at
from ercotmis.rules.rulebook.models import RuleChange
from pricing import InvalidInput
from pricing.rule_checks import check_rules
from pricing.rules.market_time import day_start, operating_day
from pricing.rules.parameters import DatedValue, Rulebook

_FURTHEST = timedelta(days=3660)


@exclusive()
def change_rule(
    actor: User | None, now: datetime, *, name: str, value: Any, since: date, reason: str
) -> RuleChange:
    """Change a value from a future Operating Day, or set an opening rule, and tell the market."""
    if name not in TYPES:
        raise InvalidInput(f"name: {name} is not a parameter of the rulebook.")
    require_time_for(name, since, now)
    book = rulebook()
    was = getattr(book.on(since), name)
    entry = DatedValue(name, since, from_json(name, value))
    changed = changed_by(entry, book)
    change = RuleChange.objects.create(
        name=name,
        since=since,
        value=as_json(entry.value),
        reason=reason,
        made_at=now,
        made_by=actor,
    )
    is_at_once = since == operating_day(now)
    if name == DESIGN_RULE or is_at_once:
        design_switch.restart_day_ahead_work(since)
    if name == "reliability_factor" and is_at_once:
        _post_factors_again(changed, since, now)

    rule = DESCRIPTIONS[name]
    if actor:
        subject = f"{rule.title}, from {days_in_words(since)}"
        values = f"{rule.shape.in_words(was)} → {rule.shape.in_words(entry.value)}"
        record_step(actor, now, "changed the rulebook", subject, f"{values}. {reason}")
    row = {
        "parameter": name,
        "value": json.dumps(change.value),
        "reason": reason,
        "rule": rule.title,
        "valueInWords": rule.shape.in_words(entry.value),
    }
    publish(draft(RULE_CHANGES, table(RULE_CHANGES, day_start(since), by_column([row]))), now)
    effects = design_switch.what_changes(since, book.on(since), changed.on(since), now)
    _announce(change, rule, was, entry.value, effects)
    return change


def earliest_day(name: str, now: datetime) -> date:
    """Give the first day from which a rule may change, after any notice that it needs."""
    needs_notice = name == "reliability_factor"
    notice_days = rules_at(now).reliability_factor_notice_days if needs_notice else 1
    earliest = operating_day(now) + timedelta(days=notice_days)
    closed_day = design_switch.last_closed_dam(now) if name == DESIGN_RULE else None
    return max(earliest, closed_day + timedelta(days=1)) if closed_day else earliest


def require_time_for(name: str, since: date, now: datetime) -> None:
    """Refuse a first day that is too soon for this rule, or too far off."""
    today = operating_day(now)
    if since > today + _FURTHEST:
        raise InvalidInput("since: it must be within ten years.")
    if is_opening_rule(since, now):
        closed_day = design_switch.last_closed_dam(now) if name == DESIGN_RULE else None
        if not closed_day or closed_day < since:
            return
    elif since <= today or is_priced(since):
        raise RefusedField(
            "since", "A change must start on a future Operating Day, which has no prices yet."
        )
    earliest = earliest_day(name, now)
    if since < earliest and name == DESIGN_RULE:
        raise RefusedField(
            "since",
            "A day's DAM and its real time must have the same design, and the DAM for"
            f" {days_in_words(earliest - timedelta(days=1))} has closed. The earliest day is"
            f" {earliest}.",
        )
    if since < earliest:
        raise RefusedField(
            "since",
            f"The reliability factor needs {(earliest - today).days} days' notice, so the earliest"
            f" day is {earliest} (6.5.7.3(14)).",
        )


def changed_by(entry: DatedValue, book: Rulebook) -> Rulebook:
    """Add a value to a rulebook, if the market could still run on its day and every later one."""
    changed = Rulebook([*book.entries, entry])
    for day in {each.since for each in changed.entries if each.since >= entry.since}:
        check_rules(changed.on(day))
        design_of(changed.on(day))  # which refuses an unknown design
    design_switch.require_plans_to_fit(entry.since, book, changed)
    return changed


def is_priced(day: date) -> bool:
    """Tell whether SCED has run on this day or later, as a simulation may have."""
    return ScedRun.objects.filter(timestamp__gte=day_start(day)).exists()


def _post_factors_again(book: Rulebook, since: date, now: datetime) -> None:
    """Each day's reliability factor is posted ahead, so an opening one replaces those."""
    posted = Posting.objects.filter(report=RELIABILITY_FACTOR.id, operating_day__gte=since)
    days = sorted(set(posted.values_list("operating_day", flat=True)))
    factors = {"reliabilityFactor": [book.on(day).reliability_factor for day in days]}
    rows = table(RELIABILITY_FACTOR, list(map(day_start, days)), factors)
    publish(draft(RELIABILITY_FACTOR, rows), now)


def _announce(
    change: RuleChange, rule: RuleDescription, was: Any, value: Any, effects: list[str]
) -> None:
    first_day = days_in_words(change.since)
    if rule.shape.lines(value) == rule.shape.lines(was):
        headline = f"Rule confirmed from {first_day}: {rule.title}"
        values = [rule.stated("It stays at", value)]
    else:
        headline = f"Rule change from {first_day}: {rule.title}"
        values = [rule.stated("It will be", value), rule.stated("It was to be", was)]
    meaning = f"{rule.title}: {rule.meaning}"
    issue(
        NoticeKind.MARKET_NOTICE,
        change.made_by,
        change.made_at,
        category="Market Rules",
        days_affected=f"From {first_day}",
        short_description=headline,
        long_description="\n\n".join([*values, f"Reason: {change.reason}", meaning, *effects]),
    )
