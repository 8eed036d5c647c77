"""What staff do with the monitor's flags."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.markets.inputs.models import DeploymentOrder
from ercotmis.markets.realtime.voiding import void
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.corrections import cases
from ercotmis.oversight.corrections.models import (
    Case,
    Check,
    CorrectionCause,
    Flag,
    Ground,
    Method,
    Proposal,
)
from ercotmis.oversight.corrections.monitor import SPIKE_LOOK_BACK, is_still_a_spike
from ercotmis.oversight.corrections.realtime.fix_lines import applied_fixes
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.holidays.calendar import Deadlines
from pricing import Category
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import (
    HOUR,
    SCED_INTERVAL,
    SETTLEMENT_INTERVAL,
    floor_to,
    operating_day,
)

ChangedTimes = defaultdict[timedelta, set[datetime]]

_SUSPECTED = {
    Check.PARTS: (Ground.INVALID_PRICES, CorrectionCause.DATA_OUTPUT),
    Check.BASE_POINTS: (Ground.BASE_POINTS, CorrectionCause.DATA_OUTPUT),
    Check.AWARDS: (Ground.BASE_POINTS, CorrectionCause.DATA_OUTPUT),
    Check.VOIDED_DEPLOYMENT: (Ground.INVALID_PRICES, CorrectionCause.DATA_INPUT),
}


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
    """Open and announce a case for a flagged run, and for any flagged runs that adjoin it.

    If an open case covers the flag, it joins that one. Final prices cannot be placed under
    investigation, so their case stays private until it is taken to the Board or has an order.
    """
    require_waiting(flag)
    open_cases = list(Case.objects.still_open().filter(price_kind=flag.price_kind))
    case = covering(flag, open_cases)
    if not case:
        announced = [each for each in open_cases if each.first_notice_id]
        case = _case_around(flag, announced, now)
        cases.begin(case, actor, now)
    Flag.objects.waiting().within(case).update(case=case)
    if case.first_notice_id or cases.lacks_authority(case, now):
        return case
    return cases.investigate(case, actor, now)


@exclusive()
def dismiss_flag(flag: Flag, actor: User, now: datetime) -> Flag:
    """Record that a flag needs no case."""
    require_waiting(flag)
    flag.dismissed_at = now
    flag.save()
    record_step(actor, now, "dismissed a flag", flag)
    return flag


def require_waiting(flag: Flag) -> None:
    """Read a flag afresh, and refuse it if somebody has got there first."""
    flag.refresh_from_db()
    if flag.case_id or flag.dismissed_at:
        how = f"it is in Case {flag.case_id}" if flag.case_id else "it was dismissed"
        raise Refused(f"This flag has already been dealt with: {how}.")


def covering(flag: Flag, open_cases: Iterable[Case]) -> Case | None:
    """The first of these cases whose prices include the flagged ones."""
    return next((case for case in open_cases if case.covers(flag)), None)


def changed_times(changes: Tables) -> ChangedTimes:
    """Gather the times of a correction's rows, by how long a row lasts."""
    times: ChangedTimes = defaultdict(set)
    for report, rows in changes.items():
        times[report.period].update(rows[TIME].unique())
    return times


def end_with_correction(proposal: Proposal, times: ChangedTimes) -> None:
    """Take off the desk the flags that a correction, just posted, has answered.

    A flag on prices that it left alone goes on waiting, even inside the case's span.
    """
    case = proposal.case
    every_time = {time for of_period in times.values() for time in of_period}
    nearby = Flag.objects.waiting().filter(
        price_kind=case.price_kind,
        timestamp__range=(min(every_time), max(every_time) + SPIKE_LOOK_BACK),
    )
    answered = [flag.pk for flag in nearby if _is_answered(flag, proposal, times)]
    Flag.objects.filter(pk__in=answered).update(case=case)


def _is_answered(flag: Flag, proposal: Proposal, times: ChangedTimes) -> bool:
    case = proposal.case
    time = flag.timestamp
    if flag.kind is not PriceKind.REAL_TIME:
        return case.covers(flag) and time in times[HOUR]
    if flag.check_failed == Check.VOIDED_DEPLOYMENT and _keeps_deployments(proposal):
        return False
    if time in times[SCED_INTERVAL]:  # even outside the case, where a run holds a corrected one
        return True
    is_settled_anew = floor_to(time, SETTLEMENT_INTERVAL) in times[SETTLEMENT_INTERVAL]
    is_set_by_hand = not times[SCED_INTERVAL]  # no run changed, so the interval itself was uploaded
    if is_settled_anew and is_set_by_hand and case.covers(flag):
        return True
    # A true price can have stood out only against the false ones before it.
    return flag.check_failed == Check.SPIKE and not is_still_a_spike(time)


def _keeps_deployments(proposal: Proposal) -> bool:
    """Whether the runs are solved again with every deployment that they had."""
    fields = {fix.field for fix in applied_fixes(proposal.fixes)}
    return proposal.method == Method.RERUN and fields.isdisjoint({"deployment", *Category})


def _case_around(flag: Flag, announced: Sequence[Case], now: datetime) -> Case:
    """Take in the adjoining flags, up to any whose prices the market already knows to be in doubt.

    Stop also where a final day meets one that is not, as they take different paths.
    """
    step = SCED_INTERVAL if flag.kind is PriceKind.REAL_TIME else HOUR
    calendar = Deadlines()

    def is_final(each: Flag) -> bool:
        return now >= calendar.final_at(each.kind, operating_day(each.timestamp))

    around = (flag.timestamp - cases.LONGEST_SPAN, flag.timestamp + cases.LONGEST_SPAN)
    waiting = Flag.objects.waiting().filter(price_kind=flag.price_kind, timestamp__range=around)
    nearby = {
        each.timestamp
        for each in waiting.defer("detail")
        if not covering(each, announced) and is_final(each) == is_final(flag)
    }
    start = flag.timestamp
    end = floor_to(flag.timestamp, step) + step
    while start - step in nearby and end - start < cases.LONGEST_SPAN:
        start -= step
    while end in nearby and end - start < cases.LONGEST_SPAN:
        end += step
    ground, cause = _SUSPECTED.get(
        Check(flag.check_failed), (Ground.INVALID_SOLUTION, CorrectionCause.DATA_INPUT)
    )
    return cases.new_case(
        now, price_kind=flag.price_kind, span_start=start, span_end=end, ground=ground, cause=cause
    )
