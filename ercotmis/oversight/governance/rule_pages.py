"""The pages of the rulebook: every rule on one day, and one rule through the years."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse

from ercotmis.core.actions import page_with
from ercotmis.core.bad_choices import showing_bad_choices
from ercotmis.core.clock.reading import market_now
from ercotmis.core.rest import moment_in
from ercotmis.core.roles import role_of
from ercotmis.core.typed_times import as_iso
from ercotmis.mis.postings.designs import design_on
from ercotmis.oversight.governance import actions
from ercotmis.oversight.governance.methodologies import methodologies_for
from ercotmis.oversight.governance.opening import is_opening
from ercotmis.oversight.governance.rule_forms import change_action
from ercotmis.oversight.governance.wording.description import RuleDescription, ShownValue
from ercotmis.oversight.governance.wording.rule_designs import rules_not_of
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS, RULE_TOPICS
from ercotmis.people.participants.models import STAFF_ROLES
from ercotmis.rules.rulebook.in_force import changes_made, from_json, rulebook
from ercotmis.rules.rulebook.models import RuleChange
from pricing import ERCOT_RULEBOOK
from pricing.rules.design_names import design_in_words
from pricing.rules.market_time import day_start, operating_day
from pricing.rules.parameters import DatedValue
from pricing.rules.system_size import SCALE_RULE

_LATEST_CHANGES = 10


@dataclass(frozen=True)
class RuleRow:
    """One value of one rule, as the pages show it."""

    rule: RuleDescription
    entry: DatedValue
    change: RuleChange | None = None  # if it was made on this site
    is_replaced: bool = False  # by a later change with the same first day

    @property
    def value(self) -> ShownValue:
        return self.rule.shown(self.entry.value)

    @property
    def since(self) -> date | None:
        """Its first day, unless it has always been in force."""
        return self.entry.since if self.entry.since > date.min else None


@showing_bad_choices
def rules_page(request: HttpRequest) -> HttpResponse:
    """Show the rules of a day by topic, the changes made here, and the methodologies."""
    day, as_of = _day_and_moment(request)
    entries = rulebook(as_of=as_of).in_force(day)
    changes = _rows_of(changes_made(as_of))
    in_force = {name: RuleRow(DESCRIPTIONS[name], entry) for name, entry in entries.items()}
    in_force |= {row.rule.name: row for row in changes if row.entry == entries[row.rule.name]}
    today = operating_day(as_of or market_now())
    coming = [row for row in changes if row.entry.since > today and not row.is_replaced]
    past = [row for row in changes if row.entry.since <= today and not row.is_replaced]
    methodologies = methodologies_for(request.user)
    context = {
        "day": day,
        "as_of": as_of,
        **_design_of(day),
        "topics": {
            topic: [in_force[rule.name] for rule in rules] for topic, rules in RULE_TOPICS.items()
        },
        "changes": {"Coming changes": coming[::-1], "Latest changes": past[:_LATEST_CHANGES]},
        "may_change": role_of(request) in STAFF_ROLES,
        "is_opening": is_opening(),
        "scale": in_force[SCALE_RULE],
        "methodologies": methodologies.filter(decided_at__lte=as_of) if as_of else methodologies,
    }
    return page_with(request, "governance/rules.html", [actions.DRAFT], context)


@showing_bad_choices
def rule_page(request: HttpRequest, id: str) -> HttpResponse:
    """Show one rule with every value that it has had, and to staff the form that changes it."""
    rule = DESCRIPTIONS.get(id.lower().replace("-", "_"))
    if not rule:
        raise Http404
    day, as_of = _day_and_moment(request)
    made_here = _rows_of(changes_made(as_of).filter(name=rule.name))
    history = sorted([*made_here, *_ercots_rows(rule, made_here)], key=_first_day, reverse=True)
    in_force = next(row for row in history if row.entry.since <= day)
    context: dict[str, Any] = {
        "rule": rule,
        "day": day,
        "as_of": as_of,
        **_design_of(day),
        "history": history,
        "in_force": in_force,
        # A scale or a low offer cap can make it differ from every value that was entered.
        "effective": replace(in_force, entry=rulebook(as_of=as_of).in_force(day)[rule.name]),
        "is_opening": is_opening(),
    }
    offered = [change_action(rule, market_now())]
    return page_with(request, "governance/rule.html", offered, context)


def _design_of(day: date) -> dict[str, Any]:
    """The design that a day's prices follow, and the rules that it does not read."""
    design = design_on(day)
    return {"design": design_in_words(design), "not_in_force": rules_not_of(design)}


def _day_and_moment(request: HttpRequest) -> tuple[date, datetime | None]:
    """Read `day` and `as_of`. With no day, it is that of the moment."""
    asked = {
        name: as_iso(text.strip()) for name, text in request.GET.dict().items() if text.strip()
    }
    as_of = moment_in(asked, "as_of")
    return operating_day(moment_in(asked, "day", day_start) or as_of or market_now()), as_of


def _rows_of(changes: QuerySet[RuleChange]) -> list[RuleRow]:
    """The latest first day comes first, and within a day the change that was made last."""
    rows = []
    seen = set()
    for change in changes.order_by("-since", "-pk"):
        is_replaced = (change.name, change.since) in seen
        seen.add((change.name, change.since))
        entry = DatedValue(change.name, change.since, from_json(change.name, change.value))
        rows.append(RuleRow(DESCRIPTIONS[change.name], entry, change, is_replaced))
    return rows


def _ercots_rows(rule: RuleDescription, made_here: list[RuleRow]) -> list[RuleRow]:
    entries = {each.since: each for each in ERCOT_RULEBOOK.entries if each.name == rule.name}
    replaced = set(map(_first_day, made_here))
    return [RuleRow(rule, entry, is_replaced=since in replaced) for since, entry in entries.items()]


def _first_day(row: RuleRow) -> date:
    return row.entry.since
