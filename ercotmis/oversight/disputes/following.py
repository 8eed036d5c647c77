"""The steps that a filer can take after filing."""

from collections.abc import Sequence
from datetime import datetime

from ercotmis.core.locks import exclusive
from ercotmis.oversight.disputes import timeline
from ercotmis.oversight.disputes.attachments import CheckedFile, attach
from ercotmis.oversight.disputes.choices import Awaiting, DisputeStatus
from ercotmis.oversight.disputes.filing import hand_to_staff
from ercotmis.oversight.disputes.models import Dispute
from ercotmis.oversight.disputes.standing import require_awaiting
from ercotmis.people.participants.models import User

Files = Sequence[CheckedFile]
TAKES_EVIDENCE = (Awaiting.DECISION, Awaiting.APPROVAL, Awaiting.DATA)


@exclusive()
def add_evidence(
    dispute: Dispute, actor: User, now: datetime, *, note: str, files: Files = ()
) -> Dispute:
    """Add words or files to a dispute that is undecided. This answers no request for data."""
    require_awaiting(dispute, now, *TAKES_EVIDENCE)
    return _tell_staff(dispute, actor, now, "Evidence added", note, files)


@exclusive()
def send_data(
    dispute: Dispute, actor: User, now: datetime, *, note: str, files: Files = ()
) -> Dispute:
    """Answer staff's request for data, 9.14.4(2)."""
    require_awaiting(dispute, now, Awaiting.DATA)
    timeline.wait_for(dispute, Awaiting.DECISION)
    return _tell_staff(dispute, actor, now, "The data asked for was sent", note, files)


@exclusive()
def complete(
    dispute: Dispute, actor: User, now: datetime, *, note: str, files: Files = ()
) -> Dispute:
    """Supply what a dispute was rejected for lacking, which makes it Open."""
    require_awaiting(dispute, now, Awaiting.COMPLETION)
    dispute.status = DisputeStatus.OPEN
    hand_to_staff(dispute, now)
    return _tell_staff(dispute, actor, now, "Completed", note, files)


@exclusive()
def reject_exceptions(
    dispute: Dispute, actor: User, now: datetime, *, note: str, files: Files = ()
) -> Dispute:
    """Have staff look again at what they did not grant. What they did is still paid, 9.14.4.2."""
    require_awaiting(dispute, now, Awaiting.REPLY_TO_EXCEPTIONS)
    timeline.wait_for(dispute, Awaiting.DECISION)
    return _tell_staff(dispute, actor, now, "The exceptions were rejected", note, files)


@exclusive()
def request_adr(
    dispute: Dispute, actor: User, now: datetime, *, note: str, files: Files = ()
) -> Dispute:
    """Take a denial to Alternative Dispute Resolution, 20.2."""
    require_awaiting(dispute, now, Awaiting.REPLY_TO_DENIAL)
    dispute.status = DisputeStatus.ADR
    timeline.wait_for(dispute, Awaiting.DECISION)
    return _tell_staff(dispute, actor, now, "ADR requested", note, files)


@exclusive()
def withdraw(dispute: Dispute, actor: User, now: datetime, *, note: str = "") -> Dispute:
    """End a dispute. A grant that awaits approval is dropped, but a corrected input stays so."""
    require_awaiting(dispute, now)
    dispute.grants.filter(granted_at=None).delete()
    timeline.end(dispute, DisputeStatus.WITHDRAWN, now)
    return _tell_staff(dispute, actor, now, "Withdrawn", note, files=())


def _tell_staff(
    dispute: Dispute, actor: User, now: datetime, what: str, note: str, files: Files
) -> Dispute:
    attach(timeline.record(dispute, actor, now, what, note, tell_staff=timeline.ANALYSTS), files)
    return dispute
