"""Asking QSEs about their fuel while a notice is active, 6.5.9.3.3(5)."""

from datetime import date, datetime, timedelta

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused
from ercotmis.mis.notices.models import FuelRequest, FuelRequestQuerySet, FuelRequestState, Notice
from ercotmis.mis.notices.traders import email_traders
from ercotmis.people.participants.audit_trail import record_certified_read, record_step
from ercotmis.people.participants.models import Participant, User
from pricing import InvalidInput
from pricing.rules.market_time import day_end, in_words, operating_day

_MOST_DAYS = 7
_HOW_IT_ENDED = {
    FuelRequestState.ANSWERED: "was already answered",
    FuelRequestState.WITHDRAWN: "was withdrawn",
    FuelRequestState.CANCELLED: "was cancelled with its notice",
    FuelRequestState.EXPIRED: "expired",
}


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
    """Ask one QSE, or each that represents a Resource, about its fuel."""
    notice.refresh_from_db()
    _require_good_terms(notice, now, last_day, due_at)
    asked = _qses_asked(qse)
    requests = [
        notice.fuel_requests.create(
            qse_id=code,
            question=question,
            first_day=operating_day(now),
            last_day=last_day,
            requested_at=now,
            due_at=due_at,
        )
        for code in asked
    ]
    for request in requests:
        body = (
            f"Under {notice}, the operators ask about your fuel from today to"
            f" {last_day:%B} {last_day.day}:\n\n{question}\n\nPlease answer by {in_words(due_at)}:"
        )
        _email(request, f"Fuel information is wanted by {in_words(due_at)}", body, now)
    detail = f"From {', '.join(asked)}, by {in_words(due_at)}: {question}"
    record_step(actor, now, "requested fuel information", notice, detail)
    return {"results": requests}


def before_requesting(
    notice: Notice,
    actor: User,
    now: datetime,
    *,
    question: str,
    last_day: date,
    due_at: datetime,
    qse: str = "",
) -> str | None:
    """Ask before repeating a question that is still open, or asking for an answer too late."""
    _require_good_terms(notice, now, last_day, due_at)
    waiting = FuelRequest.objects.waiting(now).filter(qse__in=_qses_asked(qse))
    repeated = sorted(set(waiting.filter(question=question).values_list("qse", flat=True)))
    if repeated:
        return f"This question already waits for {', '.join(repeated)}, who will get it again."
    if due_at > day_end(last_day):
        return f"The answer would be due at {in_words(due_at)}, after the last day that it covers."
    return None


def qses_with_resources() -> list[str]:
    """Give the codes of the QSEs that can be asked."""
    qses = Participant.objects.filter(resources__isnull=False).distinct()
    return list(qses.values_list("code", flat=True))


def fuel_requests_for(user: User) -> FuelRequestQuerySet:
    """Give the fuel requests that a user may see: their own QSE's, or for staff all."""
    record_certified_read(user, "fuel requests")
    requests = FuelRequest.objects.select_related("notice")
    return requests if user.sees_whole_market else requests.filter(qse=user.participant_id)


@exclusive()
def answer(request: FuelRequest, actor: User, now: datetime, *, answer: str) -> FuelRequest:
    """Store a QSE's answer to a request that still asks for one. It can be given once."""
    _require_waiting(request, now)
    request.answer = answer
    request.answered_at = now
    request.save()
    record_step(actor, now, "answered a fuel request", request)
    return request


@exclusive()
def withdraw(request: FuelRequest, actor: User, now: datetime) -> FuelRequest:
    """Take back a request that has not been answered, and tell its QSE."""
    _require_waiting(request, now)
    request.withdrawn_at = now
    request.save()
    record_step(actor, now, "withdrew a fuel request", request)
    _tell_of_ending(request, now)
    return request


def before_withdrawing(request: FuelRequest, actor: User, now: datetime) -> str:
    """Say what follows from withdrawing a request."""
    _require_waiting(request, now)
    return f"{request.qse_id} will be told that no answer is wanted, and can no longer send one."


def tell_of_cancellation(ended: Notice, now: datetime) -> None:
    """Tell the QSEs that still owed an answer under a notice that it has just ended."""
    for request in FuelRequest.objects.unanswered().unexpired(now).filter(notice=ended):
        _tell_of_ending(request, now)


def ending_in_words(request: FuelRequest, now: datetime) -> str:
    """Say how and when a request stopped asking for an answer."""
    how = _HOW_IT_ENDED[request.state(now)]
    return f"This request {how} at {in_words(request.ends_at)}, so it needs no answer."


def _require_good_terms(notice: Notice, now: datetime, last_day: date, due_at: datetime) -> None:
    if not notice.is_active:
        raise Refused(f"{notice} is not active.")
    today = operating_day(now)
    if not today <= last_day < today + timedelta(days=_MOST_DAYS):
        raise BadField("last_day", f"A request covers at most {_MOST_DAYS} days, from today.")
    if due_at <= now:
        raise BadField("due_at", "The answer must be due in the future.")


def _qses_asked(typed: str) -> list[str]:
    codes = qses_with_resources()
    if not typed:
        if not codes:
            raise InvalidInput("No participant here is a QSE with Resources.")
        return codes
    code = known_as(typed, codes)
    if not code:
        raise BadField("qse", f"{typed} is not a QSE with Resources.{did_you_mean(typed, codes)}")
    return [code]


def _require_waiting(request: FuelRequest, now: datetime) -> None:
    request.refresh_from_db()
    if request.state(now) in _HOW_IT_ENDED:
        raise Refused(ending_in_words(request, now))


def _tell_of_ending(request: FuelRequest, now: datetime) -> None:
    subject = f"{request.state(now).label}: the request for fuel information"
    body = f"{ending_in_words(request, now)} It asked:\n\n{request.question}"
    _email(request, subject, body, now)


def _email(request: FuelRequest, subject: str, body: str, now: datetime) -> None:
    email_traders(request.qse_id, subject, body, now, anchor=request.anchor)
