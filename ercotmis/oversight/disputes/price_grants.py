"""Granting a dispute by way of a price case, which has a second approver of its own."""

from datetime import date, datetime

from ercotmis.core.locks import exclusive
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.disputes import price_cases
from ercotmis.oversight.disputes.choices import Remedy
from ercotmis.oversight.disputes.granting import announce_grant
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.oversight.disputes.reviewing import require_undecided
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import day_end, day_start
from pricing.statements.lines import StatementKind


def prices_behind(dispute: Dispute) -> list[PriceKind]:
    """List the kinds of price whose correction resettles the disputed statements, usual first."""
    if dispute.kind == StatementKind.DAM:
        return [PriceKind.DAM]
    if rules_on(dispute.first_day).is_co_optimized and rules_on(dispute.last_day).is_co_optimized:
        return [PriceKind.REAL_TIME]  # which includes the MCPCs
    return [PriceKind.REAL_TIME, PriceKind.SASM]


@exclusive()
def grant_through_case(
    dispute: Dispute,
    actor: User,
    now: datetime,
    *,
    outcome: str,
    reasons: str,
    case: int | None = None,
    ground: str = "",
    cause: str = "",
) -> Dispute:
    """Link an open `case`, or else open one for each disputed day. No price changes yet."""
    require_undecided(dispute, now)
    kinds = prices_behind(dispute)
    cases_by_day: dict[date, Case] = {}
    if case:
        linked = price_cases.link_case(case, dispute, kinds, actor, now)
        days = [day for day in dispute.days if linked.first_day <= day <= linked.last_day]
        cases_by_day = dict.fromkeys(days, linked)
    else:
        for day in dispute.days:
            span = max(dispute.span_start, day_start(day)), min(dispute.span_end, day_end(day))
            cases_by_day[day] = price_cases.open_case_for(
                dispute, kinds[0], span, actor, now, ground=ground, cause=cause
            )
    grant = dispute.grants.create(
        author=actor, proposed_at=now, outcome=outcome, reasons=reasons, remedy=Remedy.PRICE_CASE
    )
    for day, each in cases_by_day.items():
        grant.days.create(day=day, case=each)
    announce_grant(grant, actor, now)
    return dispute
