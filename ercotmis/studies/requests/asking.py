"""Asking for a study, cancelling it and deleting it."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta

from django.core.exceptions import PermissionDenied
from django.db.models import Q

from ercotmis.core.clock.reading import as_real
from ercotmis.core.locks import patient_write
from ercotmis.core.packing import pack
from ercotmis.core.rest import BadField, Refused, RefusedField
from ercotmis.markets.realtime.reports.public import SETTLEMENT_POINT_PRICES
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.postings.models import Origin, Posting
from ercotmis.oversight.disputes.models import random_id
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.studies.changes.checking import require_own
from ercotmis.studies.engine.pieces import basis_now, check_question, pieces_of
from ercotmis.studies.question import StudyQuestion
from ercotmis.studies.requests.access import may_manage, may_study
from ercotmis.studies.requests.models import LONGEST_TITLE, QueuedPiece, Study, StudyState
from ercotmis.studies.requests.secrecy import (
    clear_of_secret_days,
    disclosed_days,
    is_synthetic_market,
    reads_secret_dam,
    secret_days,
)
from pricing.rules.market_time import HOUR, in_words

MOST_DAYS = 7
LONGEST_SPAN = timedelta(days=MOST_DAYS) + HOUR  # one of the days may have 25 hours
MOST_CHANGES = 50
MOST_UNDER_WAY = 3  # of one user's studies
MOST_KEPT = 50  # of one user's, not counting those that are published


def ask(
    user: User,
    question: StudyQuestion,
    title: str,
    now: datetime,
    draft: Mapping[str, str] | None = None,
) -> Study:
    """Put a study in the queue, or refuse it with the cause."""
    if not may_study(user):
        raise PermissionDenied("Sign in to ask for a study.")
    # Pinned first, so that the study reads nothing which arrived after it was checked.
    basis = basis_now()
    _require_within_limits(question)
    _require_room(user)
    if user.participant_id:
        # These come first, since `check_question`'s refusals may speak of any Resource.
        _require_disclosed(question)
        _require_no_secret_dam(question)
        require_own(question.changes, user.participant_id)
    check_question(question)

    study = Study(
        public_id=random_id("S"),
        title=checked_title(title) or _title_for(question),
        owner=user,
        company_id=user.participant_id,
        packed_question=pack(question),
        packed_basis=pack(basis),
        draft=dict(draft or {}),
        asked_at=as_real(now),
    )
    pieces = _pieces_to_queue(study, question)
    study.piece_count = len(pieces)
    with patient_write():
        # With the user's row locked, two requests cannot both take the last place.
        User.objects.select_for_update(no_key=True).get(pk=user.pk)
        _require_room(user)
        study.save(force_insert=True)
        QueuedPiece.objects.bulk_create(pieces)
        record_step(user, now, "asked for a study", study, _days_of(question))
    return study


def cancel(study: Study, user: User, now: datetime) -> Study:
    """Stop a study. A worker that is in the middle of a piece throws it away."""
    _require_manager(study, user, "cancel")
    with patient_write():
        if not study.end(StudyState.CANCELLED, as_real(now)):
            raise Refused(f"{study} has already ended.")
        record_step(user, now, "cancelled a study", study)
        study.refresh_from_db()
    return study


def delete(study: Study, user: User, now: datetime) -> None:
    """Remove a study and its results, stopping it first if it is under way."""
    _require_manager(study, user, "delete")
    with patient_write():
        stored = Study.objects.select_for_update().filter(pk=study.pk).first()
        if stored is None:
            raise Refused(f"{study} has already been deleted.")
        if stored.is_published:
            raise Refused(f"{study} is published, so it can never be deleted.")
        stored.delete()
        record_step(user, now, "deleted a study", study)


def days_open_to(user: User) -> list[date]:
    """List the Operating Days that have prices and that a user may study."""
    prices = Posting.objects.filter(report=SETTLEMENT_POINT_PRICES.id).order_by("operating_day")
    if user.participant_id and not is_synthetic_market():
        prices = prices.filter(Q(operating_day__in=disclosed_days()) | Q(origin=Origin.IMPORTED))
    return list(prices.values_list("operating_day", flat=True).distinct())


def checked_title(typed: str) -> str:
    """Give a title as one line, which a notice's subject needs, or refuse one that is too long."""
    title = " ".join(typed.replace("\0", "").split())
    if len(title) > LONGEST_TITLE:
        raise BadField("title", f"A title has at most {LONGEST_TITLE} characters.")
    return title


def _require_within_limits(question: StudyQuestion) -> None:
    if question.end <= question.start:
        raise BadField("to", "The span must end after it starts.")
    if question.end - question.start > LONGEST_SPAN:
        raise BadField("to", f"A study covers at most {MOST_DAYS} days.")
    if len(question.changes) > MOST_CHANGES:
        raise BadField("changes", f"A study has at most {MOST_CHANGES} changes.")


def _require_room(user: User) -> None:
    own = Study.objects.filter(owner=user, company=user.participant_id)
    if own.under_way().count() >= MOST_UNDER_WAY:
        raise Refused(
            f"You have {MOST_UNDER_WAY} studies under way, which is the limit."
            " Wait for one to finish, or cancel one."
        )
    if own.unpublished().count() >= MOST_KEPT:
        raise Refused(f"You have {MOST_KEPT} studies, which is the limit. Delete one first.")


def _require_disclosed(question: StudyQuestion) -> None:
    secret = secret_days(question)
    if not secret:
        return
    in_span = [day for day in secret if day in question.days]
    day = (in_span or secret)[0]
    field = "to" if day > question.days[0] else "from"
    reason = f"The offers of {days_in_words(day)} are not disclosed yet"
    if in_span:
        raise RefusedField(
            field,
            f"{reason}. A participant can study a day once its offers are public, which is"
            f" {rules_on(day).disclosure_days} days after it.",
        )
    start, end = clear_of_secret_days(question)
    advice = f"end by {in_words(end)}" if field == "to" else f"start from {in_words(start)}"
    raise RefusedField(
        field,
        f"{reason}, and the hour next to that day is settled from its runs too."
        f" The span must {advice}.",
    )


def _require_no_secret_dam(question: StudyQuestion) -> None:
    if not reads_secret_dam(question):
        return
    if question.clears_dam:
        raise RefusedField(
            "dam", "Only staff can clear a DAM again: its offers and bids are never disclosed."
        )
    raise RefusedField(
        "changes",
        "Only staff can study an ORDC day under the co-optimized design. That uses the DAM's"
        " service offers, which are never disclosed.",
    )


def _require_manager(study: Study, user: User, verb: str) -> None:
    if not may_manage(study, user):
        raise PermissionDenied(f"Only whoever asked for a study, or staff, can {verb} it.")


def _pieces_to_queue(study: Study, question: StudyQuestion) -> list[QueuedPiece]:
    needs_by_key = {piece.key: list(piece.needs) for piece in pieces_of(question)}
    needs_by_key[QueuedPiece.FINDINGS_KEY] = list(needs_by_key)
    return [
        QueuedPiece(study=study, key=key, position=position, needs=needs)
        for position, (key, needs) in enumerate(needs_by_key.items())
    ]


def _title_for(question: StudyQuestion) -> str:
    """It names no change, since a title becomes public with its study."""
    return f"Study of {_days_of(question)}"


def _days_of(question: StudyQuestion) -> str:
    return days_in_words(question.days[0], question.days[-1])
