"""How a correction reaches the statements: by a resettlement, if the day has had one, 9.5.6."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.dollars.figures import CorrectionEffect, StatementEffect
from ercotmis.oversight.corrections.models import Proposal
from ercotmis.people.participants.models import User
from ercotmis.settlement.statements.dates import ScheduledStatement, carrier_of_change
from ercotmis.settlement.statements.models import Resettlement, ResettlementTrigger
from ercotmis.settlement.statements.reading import runs_of
from ercotmis.settlement.statements.resettling import expected_issue, order_resettlement
from pricing.rules.market_time import in_words
from pricing.statements.lines import StatementKind


class Carrier(NamedTuple):
    """The statement that carries a correction to a day's amounts of one kind."""

    day: date
    kind: StatementKind
    statement: ScheduledStatement | None  # None if none had been issued, so none is resettled

    @property
    def is_issued(self) -> bool:
        return bool(self.statement and self.statement.issued)

    def __str__(self) -> str:
        day = days_in_words(self.day)
        if not self.statement:
            return (
                f"{day} needs no {self.kind.label} resettlement: its running estimate follows the"
                " corrected prices, and so does its first statement."
            )
        if self.is_issued:
            issued_at = in_words(self.statement.due_at)
            return f"{day} was settled again in the {self.statement.title} of {issued_at}."
        return f"{day} will be settled again in {self.statement}."


def _carriers_if_published(effect: CorrectionEffect, now: datetime) -> Iterator[Carrier]:
    """Say what would carry each statement's change, if the correction were published now."""
    for each in _to_carry(effect):
        is_issued = runs_of(each.day, each.kind).issued().exists()
        statement = carrier_of_change(each.day, each.kind, now) if is_issued else None
        yield Carrier(each.day, each.kind, statement)


def carriers_since(notice: Notice, effect: CorrectionEffect, now: datetime) -> Iterator[Carrier]:
    """Say what has carried each statement's change, or will, since a correction's notice."""
    ordered = Resettlement.objects.filter(
        trigger=ResettlementTrigger.PRICE_CORRECTION, reference=notice.id
    )
    by_statement = {(each.day, each.kind): each for each in ordered.select_related("carried_by")}
    for each in _to_carry(effect):
        resettlement = by_statement.get((each.day, each.kind))
        statement = expected_issue(resettlement, now) if resettlement else None
        if statement and statement.due_at > now:  # for a reader who is looking back
            statement = statement._replace(issued=None)
        yield Carrier(each.day, each.kind, statement)


def carriers_of(proposal: Proposal, now: datetime) -> list[Carrier]:
    """Say how a preview would reach the statements or, once it is published, how it does."""
    case = proposal.case
    if not proposal.effect:
        return []
    if case.is_corrected and case.last_notice:
        return list(carriers_since(case.last_notice, proposal.effect, now))
    return list(_carriers_if_published(proposal.effect, now)) if case.is_open else []


def resettlements_of(proposal: Proposal, now: datetime) -> list[Carrier]:
    """As `carriers_of`, but only for the days that have had a statement."""
    return [each for each in carriers_of(proposal, now) if each.statement]


def order_resettlements(proposal: Proposal, notice: Notice, approver: User, now: datetime) -> None:
    """Order them in the transaction that publishes. Whoever approved that has approved these."""
    for each in _to_carry(proposal.effect) if proposal.effect else ():
        order_resettlement(
            each.day,
            each.kind,
            trigger=ResettlementTrigger.PRICE_CORRECTION,
            reason=f"{proposal.case} corrected {proposal.case.kind.label} prices.",
            reference=notice.id,
            requested_by=proposal.author,
            approved_by=approver,
            now=now,
        )


def _to_carry(effect: CorrectionEffect) -> list[StatementEffect]:
    """The corrected market's statements, since they show its prices, and any others that move."""
    return [each for each in effect.statements if each.is_tested or each.by_charge]
