"""Opening a case, announcing it, and closing it without a correction."""

from datetime import datetime, timedelta
from typing import Any

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.markets.realtime.watch import PRICE_CORRECTION
from ercotmis.mis.notices.issuing import issue, unissued
from ercotmis.mis.notices.models import Notice, NoticeKind
from ercotmis.mis.postings.catalogue import price_reports
from ercotmis.mis.postings.models import (
    Mark,
    MarketReader,
    Origin,
    Posting,
    PostingQuerySet,
    PriceStatus,
)
from ercotmis.oversight.corrections import drafts
from ercotmis.oversight.corrections.dollars.resettling import resettlements_of
from ercotmis.oversight.corrections.impact import span_in_words
from ercotmis.oversight.corrections.models import Authority, Case, CaseState, Flag, Proposal
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import (
    HOUR,
    SCED_INTERVAL,
    ceil_to,
    floor_to,
    in_words,
    operating_day,
)

LONGEST_SPAN = timedelta(hours=49)
REFERRED = "Notice given of Board review"
_ORDERS = (Authority.PUCT_ORDER, Authority.ADR_AWARD)


@exclusive()
def open_case(
    actor: User,
    now: datetime,
    *,
    path: str = Authority.ORDINARY,
    reference: str = "",
    need: str = "",
    **details: Any,
) -> Case:
    """Open a case on some posted prices, 6.3(4). Only Board review tells the market at once.

    `details` are those of `new_case`.
    """
    case = new_case(now, **details)
    begin(case, actor, now)
    if path == Authority.BOARD:
        return refer_to_board(case, actor, now, need=need)
    if path in _ORDERS:
        return record_order(case, actor, now, path=path, reference=reference)
    require_authority(case, now)
    return case


def new_case(
    now: datetime,
    *,
    span_start: datetime,
    span_end: datetime,
    ground: str,
    cause: str,
    price_kind: str = PriceKind.REAL_TIME,
    staff_notes: str = "",
) -> Case:
    """Make an unsaved case, widened to whole runs or hours, or refuse its span."""
    if not timedelta() < span_end - span_start <= LONGEST_SPAN:
        raise BadField("span_end", "A case must end after it starts, and cover at most two days.")
    mark = floor_to(span_start, SCED_INTERVAL)  # take in the run then in effect
    in_effect = ScedRun.objects.current().filter(timestamp__range=(mark, span_start)).last()
    span_start = in_effect.timestamp if in_effect else mark
    if price_kind != PriceKind.REAL_TIME:
        span_start = floor_to(mark, HOUR)
        span_end = ceil_to(span_end, HOUR)
    postings = prices_in(PriceKind(price_kind), span_start, span_end)
    if not postings.exists() or postings.filter(posted_at__gt=now).exists():
        raise BadField("span_start", "Those prices have not been posted.")
    if postings.filter(origin=Origin.IMPORTED).exists():
        raise Refused(
            "Imported prices are corrected by importing their publisher's correction file."
        )
    return Case(
        price_kind=price_kind,
        span_start=span_start,
        span_end=span_end,
        ground=ground,
        cause=cause,
        staff_notes=staff_notes,
        opened_at=now,
    )


def begin(case: Case, actor: User, now: datetime) -> None:
    """Save a new case, and start its timeline."""
    case.save()
    log(case, actor, now, "Opened")


@exclusive()
def investigate(case: Case, actor: User, now: datetime) -> Case:
    """Tell the market that the prices are under investigation, 6.3(3) and 4.5.3(3)."""
    require_open(case)
    if case.first_notice_id:
        raise Refused(f"{case} has already been announced, in {case.first_notice}.")
    require_authority(case, now)
    notice = announce(
        case,
        actor,
        now,
        f"{case.kind.label} prices for {case.days_affected} are under investigation",
        f"{span_in_words(case)} are under investigation, and may be corrected. A further notice"
        " will give the outcome.",
    )
    _mark(case, now, PriceStatus.INVESTIGATION)
    log(case, actor, now, "Placed under investigation", notice=notice)
    return case


@exclusive()
def refer_to_board(case: Case, actor: User, now: datetime, *, need: str = "") -> Case:
    """Give notice of a Board review of final prices. Without it in time, none is allowed,
    6.3(6)(a).
    """
    require_open(case)
    require_referable(case, now)
    case.path = Authority.BOARD
    notice = announce(
        case,
        actor,
        now,
        f"Board review sought of {case.kind.label} prices for {case.days_affected}",
        f"{span_in_words(case)} are final, but are in need of correction, and the Board is asked to"
        f" review them. Ground: {case.get_ground_display()}. Cause: {case.get_cause_display()}."
        f"\n\n{need}".strip(),
    )
    _mark(case, now, PriceStatus.BOARD_REVIEW)
    drafts.redraft(case)
    log(case, actor, now, REFERRED, notice=notice)
    return case


def require_referable(case: Case, now: datetime) -> None:
    """Refuse Board review of prices that are not final, or once the time for notice is over."""
    if case.path != Authority.ORDINARY:
        raise Refused(f"{case} already proceeds by {case.get_path_display()}.")
    if now < case.final_at:
        raise Refused(
            f"These prices are not final until {in_words(case.final_at)}. Until then they can be"
            " corrected without the Board."
        )
    too_late = case.board_notice_ends
    if too_late and now >= too_late:
        raise Refused(paths_left(case, now))


@exclusive()
def record_order(case: Case, actor: User, now: datetime, *, path: str, reference: str) -> Case:
    """Record a PUCT order or an award, which can change prices at any time, 6.3(6)(a)."""
    require_open(case)
    if not reference:
        raise BadField(
            "reference", "An order or award needs its reference, such as a docket number."
        )
    case.path = path
    case.reference = reference
    case.save()
    if case.first_notice_id:
        _mark(case, now, PriceStatus.INVESTIGATION)
    drafts.redraft(case)
    log(case, actor, now, f"Recorded {case.get_path_display()} {reference}", public=True)
    return case


@exclusive()
def close(case: Case, actor: User, now: datetime, *, reason: str) -> Case:
    """End a case with its prices unchanged, unless it is the Board's to end."""
    require_closable(case)
    return end_unchanged(case, actor, now, reason)


def require_closable(case: Case) -> None:
    """Refuse to close a case that has ended, or that is the Board's to end."""
    require_open(case)
    if case.path == Authority.BOARD:
        raise Refused("This case is before the Board, and ends with the Board's decision.")


def end_unchanged(case: Case, actor: User, now: datetime, reason: str) -> Case:
    """Close a case, and say so to the market if it had been announced."""
    notice = None
    if case.first_notice_id:
        short = f"{case.kind.label} prices for {case.days_affected} will not be corrected"
        notice = announce(
            case, actor, now, short, f"{span_in_words(case)} stand as posted. {reason}"
        )
        # That answers the flags too. A case that was never announced may have been a slip.
        Flag.objects.waiting().within(case).update(case=case)
    finish(case, now, CaseState.CLOSED)
    log(case, actor, now, "Closed, with prices unchanged", notice=notice, note=reason)
    return case


def finish(case: Case, now: datetime, state: CaseState) -> None:
    """Put a case in its last state, and take the mark off its prices."""
    case.state = state
    _mark(case, now, None)


def require_open(case: Case) -> None:
    """Read a case afresh and refuse it if it has ended. Call it first, inside the transaction."""
    case.refresh_from_db()
    if case.state != CaseState.OPEN:
        raise Refused(f"{case} has already been {case.state}.")


def lacks_authority(case: Case, now: datetime) -> bool:
    """Whether the prices are final, and the case has neither the Board's notice nor an order."""
    return case.path == Authority.ORDINARY and now >= case.final_at


def require_authority(case: Case, now: datetime) -> None:
    """Refuse an ordinary correction once the prices are final, and say what paths remain."""
    if lacks_authority(case, now):
        raise Refused(
            f"These prices became final at {in_words(case.final_at)}, so an ordinary correction is"
            f" no longer possible. {paths_left(case, now)}"
        )


def prices_in(kind: PriceKind, start: datetime, end: datetime) -> PostingQuerySet:
    """Give the postings of one market's prices that overlap a span."""
    return Posting.objects.visible_to(MarketReader.JOBS).filter(
        report__in=[report.id for report in price_reports(kind)],
        operating_day__range=(operating_day(start), operating_day(end)),
        span_start__lt=end,
        span_end__gt=start,
    )


def announce(case: Case, actor: User, now: datetime, short: str, long: str) -> Notice:
    """Issue a Market Notice about a case. Its first one makes the case public."""
    notice = issue(NoticeKind.MARKET_NOTICE, actor, now, **_wording(case, short, long))
    case.first_notice = case.first_notice or notice
    case.save()
    return notice


def unissued_notice(proposal: Proposal, now: datetime) -> Notice | None:
    """The drafted notice, with the id that it would get now."""
    if not proposal.prepared_at or proposal.case.state != CaseState.OPEN:
        return None
    wording = _wording(proposal.case, *notice_of_correction(proposal, now))
    return unissued(NoticeKind.MARKET_NOTICE, now, **wording)


def notice_of_correction(proposal: Proposal, now: datetime) -> tuple[str, str]:
    """Give the short and long descriptions that would go out now.

    A resettlement's date depends on the moment of publishing, so it is no part of the draft.
    """
    dates = [str(each) for each in resettlements_of(proposal, now)]
    return proposal.short_description, "\n\n".join([proposal.long_description, *dates])


def _wording(case: Case, short: str, long: str) -> dict[str, Any]:
    return {
        "follows": case.first_notice,
        "category": PRICE_CORRECTION,
        "days_affected": case.days_affected,
        "short_description": short,
        "long_description": long,
    }


def log(
    case: Case,
    actor: User | None,
    now: datetime,
    what: str,
    *,
    notice: Notice | None = None,
    public: bool = False,
    note: str = "",
) -> None:
    """Add an event to a case's timeline, and to the audit trail if a person caused it."""
    is_public = public or notice is not None
    case.events.create(
        at=now, actor=actor, what=what, notice=notice, is_public=is_public, staff_note=note
    )
    if actor:
        record_step(actor, now, "worked on a correction", case, f"{what}. {note}".strip())


def paths_left(case: Case, now: datetime) -> str:
    """Say in a sentence what could still change a case's final prices."""
    orders = "a PUCT order or a dispute-resolution award"
    too_late = case.board_notice_ends
    if not too_late:
        return f"What remains is Board review, {orders}."
    if now < too_late:
        return f"What remains is Board review, on notice before {in_words(too_late)}, {orders}."
    return (
        f"The time for notice of a Board review ended at {in_words(too_late)}, so the Board is"
        f" precluded. Only {orders} can change these prices."
    )


def _mark(case: Case, now: datetime, status: PriceStatus | None) -> None:
    """Replace the mark on a case's prices, or with no status only clear it."""
    Mark.objects.filter(pk=case.mark_id or 0).update(cleared_at=now)
    span = {"span_start": case.span_start, "span_end": case.span_end}
    case.mark = None
    if status:
        case.mark = Mark.objects.create(
            price_kind=case.price_kind, status=status, set_at=now, **span
        )
    case.save()
