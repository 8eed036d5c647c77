"""A case as a row of steps: those that are done, the one that is next, and who must take it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from ercotmis.oversight.corrections.correctors import stale_among
from ercotmis.oversight.corrections.deadlines import next_deadline
from ercotmis.oversight.corrections.decisions import barred_from_approving
from ercotmis.oversight.corrections.dollars.updating import is_behind
from ercotmis.oversight.corrections.models import Authority, Case, CaseState, Proposal
from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules.market_time import operating_day

_ANALYST = "A price analyst"
_STAFF = "An operator or a price analyst"


@dataclass(frozen=True)
class CaseStep:
    """One step of a case. `who` must take it or, once it is done, says by whom or how it was."""

    title: str
    who: str
    done_at: datetime | None = None
    is_next: bool = False


@dataclass(frozen=True)
class Progress:
    """Where a case stands at one moment."""

    case: Case
    proposal: Proposal | None
    is_stale: bool
    now: datetime
    calendar: Deadlines

    @property
    def deadline(self) -> tuple[str, datetime] | None:
        return next_deadline(self.case, self.now, self.calendar)

    @property
    def is_ready(self) -> bool:
        """Whether there is a preview that could be published."""
        return bool(self.proposal and self.proposal.prepared_at) and not self.is_stale

    @property
    def has_old_dollars(self) -> bool:
        """While a day runs, something has always just arrived, and that is not worth a warning."""
        proposal = self.proposal
        if not (proposal and self.is_ready and self.case.is_open):
            return False
        is_day_over = operating_day(self.now) > self.case.last_day
        return proposal.has_older_estimate or (is_day_over and is_behind(proposal, self.now))

    @property
    def needs_authority(self) -> bool:
        """Whether an open case is overtaken by finality, and must take another path."""
        case = self.case
        is_final = self.now >= self.calendar.final_at(case.kind, case.first_day)
        return is_final and case.path == Authority.ORDINARY and case.state == CaseState.OPEN

    @property
    def next_step(self) -> CaseStep | None:
        return next((step for step in self.steps if step.is_next), None)

    @property
    def steps(self) -> list[CaseStep]:
        """From opening to the end. A closed case has only those that were taken."""
        case = self.case
        opened = CaseStep("Opened", "", case.opened_at)
        steps = [opened, self._notice(), self._preview(), self._ending()]
        if case.state == CaseState.OPEN:
            return steps
        return [step for step in steps if step.done_at]

    def _notice(self) -> CaseStep:
        case = self.case
        if self.needs_authority and not self.may_go_to_board:
            return CaseStep("Record an order or award, or close", _ANALYST, is_next=True)
        if self.needs_authority:
            return CaseStep("Give notice of Board review", _ANALYST, is_next=True)
        if case.first_notice:
            return CaseStep("Market told", case.first_notice.id, case.first_notice.issued_at)
        is_next = case.path == Authority.ORDINARY and not self.proposal
        return CaseStep("Tell the market", _STAFF, is_next=is_next)

    def _preview(self) -> CaseStep:
        proposal = self.proposal
        is_next = not self._notice().is_next
        if proposal and self.is_ready:
            return CaseStep("Previewed", str(proposal.author), proposal.prepared_at)
        if proposal and self.is_stale:
            return CaseStep("Preview it again", _ANALYST, is_next=is_next)
        if proposal and not proposal.problem:
            return CaseStep("Work out the preview", "The site's worker", is_next=is_next)
        return CaseStep("Preview a correction", _ANALYST, is_next=is_next)

    def _ending(self) -> CaseStep:
        case = self.case
        if case.state != CaseState.OPEN:
            last = case.events.select_related("actor").latest("pk")
            return CaseStep(case.get_state_display(), str(last.actor), last.at)
        is_next = self.is_ready and not self.needs_authority
        if case.path == Authority.BOARD or (self.needs_authority and self.may_go_to_board):
            return CaseStep("Decide", "The Board", is_next=is_next)
        return CaseStep("Approve and publish", self._approver(), is_next=is_next)

    @property
    def may_go_to_board(self) -> bool:
        too_late = self.calendar.board_notice_ends(self.case.kind, self.case.first_day)
        return not too_late or self.now < too_late

    def _approver(self) -> str:
        proposal = self.proposal
        if not (proposal and barred_from_approving(proposal)):
            return _STAFF
        names = dict.fromkeys(str(each) for each in (proposal.author, proposal.edited_by) if each)
        return f"{_STAFF} other than {' or '.join(names)}"


def progress_of_each(open_cases: Iterable[Case], now: datetime) -> list[Progress]:
    """Say where each of many open cases stands. Select their first notices with them."""
    by_id = {case.pk: case for case in open_cases}
    proposals = Proposal.objects.filter(case__in=by_id).defer("workings", "upload")
    latest = {}
    for proposal in proposals.select_related("author", "edited_by").order_by("pk"):
        proposal.case = by_id[proposal.case_id]
        latest[proposal.case_id] = proposal
    stale_ids = stale_among(latest.values())
    calendar = Deadlines()
    return [
        Progress(case, latest.get(id), id in latest and latest[id].pk in stale_ids, now, calendar)
        for id, case in by_id.items()
    ]
