"""What staff do with the monitor's flags."""

from datetime import datetime

from django.db.models import QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime.voiding import void
from ercotmis.oversight.corrections.cases import LONGEST_SPAN, investigate, open_case
from ercotmis.oversight.corrections.models import Case, Check, CorrectionCause, Flag, Ground
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import HOUR, SCED_INTERVAL, floor_to

_SUSPECTED = {
    Check.PARTS: (Ground.INVALID_PRICES, CorrectionCause.DATA_OUTPUT),
    Check.BASE_POINTS: (Ground.BASE_POINTS, CorrectionCause.DATA_OUTPUT),
    Check.VOIDED_DEPLOYMENT: (Ground.INVALID_PRICES, CorrectionCause.DATA_INPUT),
}


def waiting_flags() -> QuerySet[Flag]:
    """Give the flags that have been neither investigated nor dismissed."""
    return Flag.objects.filter(case=None, dismissed_at=None)


@exclusive()
def void_and_flag(
    order: DeploymentOrder, actor: User, now: datetime, *, reason: str, mw: float | None = None
) -> DeploymentOrder:
    """Void a deployment that was entered in error, and flag each run that was priced with it."""
    voiding, run_timestamps = void(order, actor, now, reason=reason, mw=mw)
    detail = (
        f"{order} was entered in error: {voiding.reason}\n"
        f"To leave it out, run again with the fix: {order.pk} deployment = void"
    )
    Flag.objects.bulk_create(
        Flag(timestamp=timestamp, check_failed=Check.VOIDED_DEPLOYMENT, detail=detail)
        for timestamp in run_timestamps
    )
    return order


@exclusive()
def investigate_flag(flag: Flag, actor: User, now: datetime) -> Case:
    """Open and announce a case for a flagged run, and for any flagged runs that adjoin it."""
    waiting = waiting_flags().filter(price_kind=flag.price_kind)
    step = SCED_INTERVAL if flag.kind is PriceKind.REAL_TIME else HOUR
    if not waiting.filter(pk=flag.pk).exists():
        raise Refused("This flag has already been dealt with.")
    start = flag.timestamp
    end = floor_to(flag.timestamp, step) + step
    nearby = set(waiting.values_list("timestamp", flat=True))
    while start - step in nearby and end - start < LONGEST_SPAN:
        start -= step
    while end in nearby and end - start < LONGEST_SPAN:
        end += step
    ground, cause = _SUSPECTED.get(
        Check(flag.check_failed), (Ground.INVALID_SOLUTION, CorrectionCause.DATA_INPUT)
    )
    case = open_case(
        actor,
        now,
        price_kind=flag.price_kind,
        span_start=start,
        span_end=end,
        ground=ground,
        cause=cause,
    )
    waiting.filter(timestamp__gte=start, timestamp__lt=end).update(case=case)
    return investigate(case, actor, now)


@exclusive()
def dismiss_flag(flag: Flag, actor: User, now: datetime) -> Flag:
    """Record that a flag needs no case."""
    if not waiting_flags().filter(pk=flag.pk).update(dismissed_at=now):
        raise Refused("This flag has already been dealt with.")
    record_step(actor, now, "dismissed a flag", flag)
    flag.refresh_from_db()
    return flag
