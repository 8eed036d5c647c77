"""The form that changes one rule: a field for each of its numbers, and a question before it acts.

REST takes a rule's name and its value as JSON. Both end in `change_rule`.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from typing import Any, get_args

from rest_framework import serializers

from ercotmis.core.actions import Action
from ercotmis.core.fields import LONG_TEXT, DayField, Fields
from ercotmis.core.rest import BadField
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.models import Origin
from ercotmis.mis.postings.query import has_prices
from ercotmis.oversight.governance import rule_changes
from ercotmis.oversight.governance.actions import CHANGE_RULE
from ercotmis.oversight.governance.design_switch import what_changes
from ercotmis.oversight.governance.opening import is_opening, is_opening_rule
from ercotmis.oversight.governance.switch_doubts import doubts_about_switch
from ercotmis.oversight.governance.wording import units
from ercotmis.oversight.governance.wording.description import RuleDescription
from ercotmis.oversight.governance.wording.rules import with_titles
from ercotmis.oversight.governance.wording.shapes import VALUE, FormFields
from ercotmis.oversight.governance.wording.units import NumberLimits
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import TYPES, as_json, from_json, rulebook, rules_on
from ercotmis.rules.rulebook.models import RuleChange
from pricing import InvalidInput
from pricing.rule_checks import allowed_range
from pricing.rules.market_time import operating_day
from pricing.rules.parameters import DatedValue, Rulebook

_IMPLAUSIBLE_RATIO = 5  # a slip of one digit is a ratio of ten
_AT_ONCE = "No price has been posted yet, so this is an opening rule, and is in force at once."


def change_action(rule: RuleDescription, now: datetime) -> Action:
    """Make the step that changes one rule, filled in with its value on the earliest day allowed."""
    earliest = rule_changes.earliest_day(rule.name, now)
    fields = value_fields(rule, getattr(rules_on(earliest), rule.name)) | {
        "since": _first_day_field(earliest, now),
        "reason": serializers.CharField(
            max_length=500, style=LONG_TEXT, help_text="It is published in the Market Notice"
        ),
    }
    return replace(
        CHANGE_RULE,
        title="Change this rule",
        fields=type("OneRuleFields", (Fields,), fields),
        confirm=partial(_what_will_follow, rule),
        perform=partial(_change, rule),
        done=_after_change,
    )


def _first_day_field(earliest: date, now: datetime) -> DayField:
    later = f"{earliest:%-d %b %Y} or later"
    if not is_opening():
        return DayField(label="First Operating Day", help_text=later)
    return DayField(
        label="First Operating Day",
        initial=operating_day(now).isoformat(),
        help_text=f"Today, in force at once, until the first price is posted. Or else {later}",
    )


def _after_change(change: RuleChange) -> str:
    if change.since == operating_day(change.made_at):
        return "The opening rule is in force, and the market has been told."
    return f"The rule changes on {days_in_words(change.since)}, and the market has been told."


def value_fields(rule: RuleDescription, value: Any) -> FormFields:
    """Give the fields in which a rule's value is typed, filled in with one."""
    limits = NumberLimits(*allowed_range(rule.name), is_whole=not _has_floats(TYPES[rule.name]))
    return rule.shape.fields(value, limits)


def _has_floats(annotation: Any) -> bool:
    return annotation is float or any(map(_has_floats, get_args(annotation)))


def _change(
    rule: RuleDescription, actor: User, now: datetime, *, since: date, reason: str, **typed: Any
) -> RuleChange:
    entry = _checked(rule, rulebook(), now, since, typed)
    value = as_json(entry.value)
    return rule_changes.change_rule(
        actor, now, name=rule.name, value=value, since=since, reason=reason
    )


def _checked(
    rule: RuleDescription, book: Rulebook, now: datetime, since: date, typed: dict[str, Any]
) -> DatedValue:
    """Read what was typed as a dated value, or refuse it beside the field at fault."""
    rule_changes.require_time_for(rule.name, since, now)
    entry = DatedValue(rule.name, since, from_json(rule.name, rule.shape.value_from(typed)))
    try:
        rule_changes.changed_by(entry, book)
    except InvalidInput as problem:
        raise _about_the_value(with_titles(str(problem)), typed) from None
    if rule.shape.lines(entry.value) == rule.shape.lines(getattr(book.on(since), rule.name)):
        problem_text = f"That is already its value on {days_in_words(since)}."
        raise _about_the_value(problem_text, typed)
    return entry


def _about_the_value(problem: str, typed: dict[str, Any]) -> InvalidInput:
    """A value that has several fields is at fault as a whole."""
    return BadField(VALUE, problem) if VALUE in typed else InvalidInput(problem)


def _what_will_follow(
    rule: RuleDescription, actor: User, now: datetime, *, since: date, reason: str, **typed: Any
) -> str:
    """A change is announced at once and moves prices, so staff are always asked."""
    book = rulebook()
    entry = _checked(rule, book, now, since, typed)
    was = getattr(book.on(since), rule.name)
    return "\n\n".join(
        [
            f"{rule.title}, from {days_in_words(since)}.",
            rule.stated("It will be", entry.value),
            rule.stated("It was to be", was),
            *([_AT_ONCE] if is_opening_rule(since, now) else []),
            *_if_implausible(was, entry.value),
            *_side_effects(rule, entry, book, now),
            "A Market Notice goes out at once. It cannot be withdrawn, though the rule can be"
            " changed again.",
        ]
    )


def _if_implausible(was: Any, value: Any) -> Iterator[str]:
    """Point out a number that looks like a slip. Rows that were added or removed have no match."""
    if isinstance(was, tuple) and len(was) == len(value):
        warnings = (
            text for pair in zip(was, value, strict=True) for text in _if_implausible(*pair)
        )
        yield from dict.fromkeys(warnings)
    elif type(was) in (int, float) and was and value and value != was:
        ratio = value / was
        if ratio < 0:
            yield "Check the figures: a number changes its sign."
        elif max(ratio, 1 / ratio) >= _IMPLAUSIBLE_RATIO:
            size = "larger" if ratio > 1 else "smaller"
            yield f"Check the figures: a number is {_IMPLAUSIBLE_RATIO} or more times {size}."


def _side_effects(
    rule: RuleDescription, entry: DatedValue, book: Rulebook, now: datetime
) -> Iterator[str]:
    later = [each for each in book.entries if each.name == rule.name and each.since > entry.since]
    if later:
        yield f"It lasts until {days_in_words(later[0].since)}, when another change is due."
    if has_prices(entry.since, Origin.COMPUTED):
        yield "That day's DAM has already cleared, and keeps its prices."

    rules = rule_changes.changed_by(entry, book).on(entry.since)
    yield from what_changes(entry.since, book.on(entry.since), rules, now)
    yield from doubts_about_switch(entry.since, book.on(entry.since), rules, now)

    _, top_penalty = rules.under_generation_penalty[-1]
    is_either = rule.name in ("offer_cap", "under_generation_penalty")
    if is_either and not rules.is_co_optimized and top_penalty <= rules.offer_cap:
        yield (
            f"The under-generation penalty will end at {units.PRICE.in_words(top_penalty)}, which"
            " is not above the offer cap. SCED would leave demand unserved before it took a dearer"
            " offer."
        )
