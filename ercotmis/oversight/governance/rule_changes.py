"""Changing a rulebook value from a future Operating Day."""

import json
from datetime import date, datetime, timedelta
from typing import Any

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.realtime.designs import design_of
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.notices.issuing import days_in_words, issue
from ercotmis.mis.notices.models import NoticeKind
from ercotmis.mis.postings.publish import by_column, draft, publish, table
from ercotmis.oversight.governance.reports import RULE_CHANGES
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
    """Change a value from a future Operating Day, and give the market notice.

    The rules of that day and of every later one must still be ones that the market can run on.
    """
    today = operating_day(now)
    notice_days = rules_at(now).reliability_factor_notice_days
    if name not in TYPES:
        raise InvalidInput(f"name: {name} is not a parameter of the rulebook.")
    if since > today + _FURTHEST:
        raise InvalidInput("since: it must be within ten years.")
    if since <= today or is_priced(since):
        raise Refused("A change must start on a future Operating Day, which has no prices yet.")
    earliest = today + timedelta(days=notice_days)
    if name == "reliability_factor" and since < earliest:
        raise Refused(
            f"The reliability factor needs {notice_days} days' notice, so the earliest day is"
            f" {earliest} (6.5.7.3(14))."
        )

    book = rulebook()
    entry = DatedValue(name, since, from_json(name, value))
    changed = Rulebook([*book.entries, entry])
    for day in {each.since for each in changed.entries if each.since >= since}:
        check_rules(changed.on(day))
        design_of(changed.on(day))  # which refuses an unknown design
    was = as_json(getattr(book.on(since), name))
    value = as_json(entry.value)
    change = RuleChange.objects.create(
        name=name, since=since, value=value, reason=reason, made_at=now, made_by=actor
    )

    written = json.dumps(value)
    first_day = days_in_words(since)
    if actor:
        record_step(
            actor, now, "changed the rulebook", change, f"{json.dumps(was)} → {written}. {reason}"
        )
    row = {"parameter": name, "value": written, "reason": reason}
    publish(draft(RULE_CHANGES, table(RULE_CHANGES, day_start(since), by_column([row]))), now)
    issue(
        NoticeKind.MARKET_NOTICE,
        actor,
        now,
        category="Market Rules",
        days_affected=f"From {first_day}",
        short_description=f"The rulebook's {name} changes on {first_day}",
        long_description=f"It was to be {json.dumps(was)}, and will be {written}.\n\n{reason}",
    )
    return change


def is_priced(day: date) -> bool:
    """Tell whether SCED has run on this day or later, as a simulation may have."""
    return ScedRun.objects.filter(timestamp__gte=day_start(day)).exists()
