"""Keeps an open preview's dollars true while meter data, trades and the rest of its day arrive.

Such data leaves the corrected prices as they are, so it does not make a preview stale. The day is
only settled twice again. The preview needs a new review if, and only if, that moves its figures.
"""

from datetime import datetime

from ercotmis.core.jobs.registry import Commit
from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.mis.postings.publish import last_sequence
from ercotmis.oversight.corrections import cases, drafts
from ercotmis.oversight.corrections.correctors import why_stale
from ercotmis.oversight.corrections.dollars.figures import CorrectionEffect
from ercotmis.oversight.corrections.dollars.settling import effect_of, facts_digest
from ercotmis.oversight.corrections.impact import record_effect
from ercotmis.oversight.corrections.models import Case, Proposal
from ercotmis.oversight.corrections.workings import unpack_workings
from ercotmis.settlement.amounts.reach import hours_affected
from pricing.rules.market_time import day_end
from pricing.statements.lines import StatementKind

_MOVED = "Dollars worked out again, from newer settlement data"
_REPLACED = "Older estimate replaced, by settling the day twice"


def is_behind(proposal: Proposal, now: datetime) -> bool:
    """Tell whether anything has arrived that could move an open preview's dollars."""
    if not (proposal.prepared_at and proposal.case.is_open):
        return False
    effect = proposal.effect
    if not effect:
        return True
    if effect.facts_digest != facts_digest(effect.reached):
        return True
    for day, kind in effect.reached:
        hours = set(hours_affected(day, effect.last_sequence, last_sequence()).get(kind, ()))
        # A running day gains an hour every hour. That only adds to the Board test's base.
        if kind is StatementKind.REAL_TIME and now < day_end(day):
            hours &= set(effect.changed_hours)
        if hours:
            return True
    return False


def bring_up_to_date(proposal: Proposal, now: datetime) -> bool:
    """Work out a preview's dollars again if need be, and tell whether it needs a new review."""
    return _needs_work(proposal, now) and _store(proposal, _worked_out(proposal, now), now)


def require_dollars_as_seen(proposal: Proposal, now: datetime) -> None:
    """Refuse to publish on the strength of figures that are no longer true."""
    if bring_up_to_date(proposal, now):
        raise Refused(
            "The dollars have been worked out again, and have changed since you saw them. Review"
            " the preview again."
        )
    proposal.refresh_from_db()


def replace_older_estimate(proposal: Proposal, now: datetime) -> None:
    """Give a preview its true dollars, and leave its prices, its notice and its token alone."""
    _store(proposal, _worked_out(proposal, now), now, may_need_review=False)
    proposal.refresh_from_db()


def prepare_updates(due: datetime) -> Commit:
    """Bring every open preview up to date, so that nobody reads figures that are long outdated."""
    proposals = [case.proposal for case in Case.objects.still_open()]
    behind = [each for each in proposals if each and _needs_work(each, due)]
    effects = {each: _worked_out(each, due) for each in behind}

    def commit(now: datetime) -> None:
        for proposal, effect in effects.items():
            _store(proposal, effect, now)

    return commit


def _needs_work(proposal: Proposal, now: datetime) -> bool:
    """The changes of a stale preview no longer fit the posted prices, so they cannot be settled."""
    return is_behind(proposal, now) and not why_stale(proposal)


def _worked_out(proposal: Proposal, now: datetime) -> CorrectionEffect:
    changes, additions, _ = unpack_workings(proposal)
    return effect_of(proposal.case, changes | additions, now)


@exclusive()
def _store(
    proposal: Proposal, effect: CorrectionEffect, now: datetime, *, may_need_review: bool = True
) -> bool:
    """Keep new figures, unless they have been overtaken. Tell whether they need a new review."""
    case = Case.objects.get(pk=proposal.case_id)
    current = case.proposal
    if not (case.is_open and current and current == proposal):
        return False
    before = current.effect
    if before and before.last_sequence > effect.last_sequence:
        return False
    record_effect(current, effect)
    current.save(update_fields=["packed_effect", "impact"])
    if before and _as_reviewed(before) == _as_reviewed(effect):
        return False
    cases.log(case, None, now, _MOVED if before else _REPLACED)
    if may_need_review:
        drafts.redraft(case)
    return may_need_review


def _as_reviewed(effect: CorrectionEffect) -> list[object]:
    """What an approver vouches for: each change, who meets the Board test, and what is left out."""
    return [
        (
            statement.day,
            statement.kind,
            {each.code: each.by_charge for each in statement.recipients if each.by_charge},
            {each.code: (each.change, each.meets_board_test) for each in statement.counter_parties},
            [each.hour for each in statement.left_out],
        )
        for statement in effect.statements
    ]
