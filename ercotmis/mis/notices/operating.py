"""What an operator does with the four levels of notice, 6.5.9.3.3."""

from datetime import datetime

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.notices.issuing import end, issue
from ercotmis.mis.notices.models import HotlineCall, Notice, NoticeKind, WatchCause
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing.rules.market_time import in_words


def issue_level(
    actor: User,
    now: datetime,
    *,
    kind: str,
    short_description: str,
    long_description: str,
    cause: str = "",
) -> Notice:
    """Issue an Operating Condition Notice, Advisory, Watch or Emergency Notice."""
    _require_fitting_cause(kind, cause)
    text = {"short_description": short_description, "long_description": long_description}
    return issue(NoticeKind(kind), actor, now, cause=cause, **text)  # type: ignore[arg-type]


def before_issuing(
    actor: User, now: datetime, *, kind: str, short_description: str, cause: str = "", **text: str
) -> str | None:
    """Ask before issuing a notice whose level and headline are those of an active one."""
    _require_fitting_cause(kind, cause)
    active = Notice.objects.active(now)
    twin = active.filter(kind=kind, short_description__iexact=short_description).first()
    if not twin:
        return None
    return (
        f"{twin} has the same headline, and has been active since {in_words(twin.issued_at)}."
        " This adds a second notice, with a banner of its own."
    )


@exclusive()
def cancel(notice: Notice, actor: User, now: datetime, *, reason: str) -> Notice:
    """End an active notice."""
    require_cancellable(notice)
    if not end(notice, now, reason):
        raise Refused(f"{notice} is not active.")
    record_step(actor, now, "cancelled a notice", notice, reason)
    return notice


def require_cancellable(notice: Notice) -> None:
    """The Watch that a failed SCED run issued cannot be ended by hand."""
    if not notice.is_active:
        raise Refused(f"{notice} is not active.")
    if not notice.issued_by_id and notice.cause == WatchCause.SCED_FAILURE:
        raise Refused("This Watch ends by itself, when SCED solves without emergency measures.")


@exclusive()
def log_call(
    notice: Notice, actor: User, now: datetime, *, called: str, message: str
) -> HotlineCall:
    """Record a Hotline call about a notice."""
    if notice.kind == NoticeKind.MARKET_NOTICE:
        raise Refused("Hotline calls are logged on the four operating levels.")
    record_step(actor, now, "logged a Hotline call", notice, f"To {called}: {message}")
    return notice.hotline_calls.create(at=now, by=actor, called=called, message=message)


def _require_fitting_cause(kind: str, cause: str) -> None:
    if bool(cause) != (kind == NoticeKind.WATCH):
        problem = "A Watch needs one of its seven causes; the other levels have none."
        raise BadField("cause", problem)
