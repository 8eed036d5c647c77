"""What an operator does with the four levels of notice, 6.5.9.3.3."""

from datetime import date, datetime, timedelta

from django.db.models import QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.mis.notices.issuing import end, issue
from ercotmis.mis.notices.models import FuelRequest, HotlineCall, Notice, NoticeKind, WatchCause
from ercotmis.people.participants.audit_trail import record_certified_read, record_step
from ercotmis.people.participants.models import Participant, User
from pricing import InvalidInput
from pricing.rules.market_time import operating_day

_FUEL_REQUEST_DAYS = 7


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
    if bool(cause) != (kind == NoticeKind.WATCH):
        raise InvalidInput("A Watch needs one of its seven causes; the other levels have none.")
    text = {"short_description": short_description, "long_description": long_description}
    return issue(NoticeKind(kind), actor, now, cause=cause, **text)  # type: ignore[arg-type]


@exclusive()
def cancel(notice: Notice, actor: User, now: datetime, *, reason: str) -> Notice:
    """End an active notice. The Watch that a failed SCED run issued cannot be ended by hand."""
    if notice.is_active and not notice.issued_by_id and notice.cause == WatchCause.SCED_FAILURE:
        raise Refused("This Watch ends by itself, when SCED solves without emergency measures.")
    if not (notice.is_active and end(notice, now, reason)):
        raise Refused(f"{notice} is not active.")
    record_step(actor, now, "cancelled a notice", notice, reason)
    return notice


def log_call(
    notice: Notice, actor: User, now: datetime, *, called: str, message: str
) -> HotlineCall:
    """Record a Hotline call about a notice."""
    if notice.kind == NoticeKind.MARKET_NOTICE:
        raise Refused("Hotline calls are logged on the four operating levels.")
    return notice.hotline_calls.create(at=now, by=actor, called=called, message=message)


@exclusive()
def request_fuel_information(
    notice: Notice,
    actor: User,
    now: datetime,
    *,
    question: str,
    last_day: date,
    due_at: datetime,
    qse: str = "",
) -> dict[str, list[FuelRequest]]:
    """Ask one QSE, or each that represents a Resource, about its fuel, 6.5.9.3.3(5)."""
    notice.refresh_from_db()
    if not notice.is_active:
        raise Refused(f"{notice} is not active.")
    today = operating_day(now)
    if not today <= last_day < today + timedelta(days=_FUEL_REQUEST_DAYS):
        raise InvalidInput(f"A request covers at most {_FUEL_REQUEST_DAYS} days, from today.")
    if due_at <= now:
        raise InvalidInput("The answer must be due in the future.")
    qses = Participant.objects.filter(resources__isnull=False).distinct()
    asked = qses.filter(code=qse) if qse else qses
    if not asked:
        raise InvalidInput(f"{qse or 'No participant here'} is not a QSE with Resources.")
    terms = {"question": question, "first_day": today, "last_day": last_day, "due_at": due_at}
    record_step(actor, now, "requested fuel information", notice, question)
    return {
        "results": [notice.fuel_requests.create(qse=q, requested_at=now, **terms) for q in asked]
    }


def fuel_requests_for(user: User) -> QuerySet[FuelRequest]:
    """Give the fuel requests that a user may see: their own QSE's, or for staff all."""
    record_certified_read(user, "fuel requests")
    requests = FuelRequest.objects.select_related("notice")
    return requests if user.sees_whole_market else requests.filter(qse=user.participant_id)


@exclusive()
def answer(request: FuelRequest, actor: User, now: datetime, *, answer: str) -> FuelRequest:
    """Store a QSE's answer to a fuel request. It can be given once."""
    unanswered = FuelRequest.objects.filter(pk=request.pk, answered_at=None)
    if not unanswered.update(answer=answer, answered_at=now):
        raise Refused("This request has already been answered.")
    record_step(actor, now, "answered a fuel request", request)
    request.refresh_from_db()
    return request
