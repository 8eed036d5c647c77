"""What each published correction did to one company, and to no other."""

from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from ercotmis.mis.notices.models import Notice
from ercotmis.oversight.corrections.dollars.figures import StatementEffect, total_of
from ercotmis.oversight.corrections.dollars.resettling import Carrier, carriers_since
from ercotmis.oversight.corrections.models import Case, CaseState, Proposal

_CASES_LISTED = 20


@dataclass(frozen=True)
class OwnCorrection:
    """A published correction as one company may see it."""

    case: Case
    notice: Notice
    change: Decimal  # in ERCOT's sign: positive if the company pays more
    is_older_estimate: bool = False
    statements: tuple[StatementEffect, ...] = ()  # each with this company as its only recipient
    carriers: tuple[Carrier, ...] = ()


def corrections_for(code: str, now: datetime) -> list[OwnCorrection]:
    """List the latest corrections that had been published by some moment, newest first."""
    corrections = []
    for case in Case.objects.filter(state=CaseState.CORRECTED).with_timelines()[:_CASES_LISTED]:
        notice = case.last_notice
        proposal = case.proposal
        if notice and proposal and notice.issued_at <= now:
            corrections.append(_own_part(code, proposal, notice, now))
    return corrections


def _own_part(code: str, proposal: Proposal, notice: Notice, now: datetime) -> OwnCorrection:
    effect = proposal.effect
    if not effect:
        change = total_of(each.change for each in proposal.older_estimate if each.code == code)
        return OwnCorrection(proposal.case, notice, change, is_older_estimate=True)
    statements = tuple(_only_of(code, each) for each in effect.statements)
    change = total_of(each.change for each in statements)
    carriers = tuple(carriers_since(notice, effect, now))
    return OwnCorrection(proposal.case, notice, change, statements=statements, carriers=carriers)


def _only_of(code: str, statement: StatementEffect) -> StatementEffect:
    """Even a company under the same Counter-Party is dropped: its amounts are its own."""
    own = statement.of(code)
    # The reason for a gap can name another company's meter.
    left_out = tuple(replace(each, reason="") for each in statement.left_out)
    return replace(statement, recipients=(own,) if own else (), left_out=left_out)
