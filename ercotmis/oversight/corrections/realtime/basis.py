"""What a real-time preview rests on, so that it goes stale only when some of that changes."""

from datetime import datetime, timedelta

from django.db.models import Max

from ercotmis.markets.inputs.models import RegistrationChange
from ercotmis.markets.realtime.models import Instruction, Voiding
from ercotmis.markets.realtime.reports import public
from ercotmis.oversight.corrections.cases import prices_in
from ercotmis.oversight.corrections.models import Case, Proposal
from ercotmis.oversight.corrections.realtime.fix_lines import applied_fixes
from ercotmis.oversight.corrections.realtime.window import (
    SENT,
    Reach,
    reports_of_intervals,
    reports_of_runs,
)
from ercotmis.oversight.corrections.workings import Basis, Reading


def basis_of(case: Case, proposal: Proposal) -> Basis:
    """The runs in the case's reach, and every interval that they are, or will be, settled in.

    Any other run matters only once it has been settled in an interval with one of those.
    """
    reach = Reach(case)
    settled_until = _settled_until(case, reach)
    runs_end = max(settled_until, reach.runs[-1].timestamp + timedelta.resolution)
    # The telemetry of the run that follows an interval says what was produced at its end.
    sent_end = max(runs_end, settled_until + timedelta.resolution)
    readings = [
        Reading(reports_of_intervals(), reach.start, reach.end),
        Reading([*reports_of_runs(), public.SCED_FAILURES], reach.start, runs_end),
        Reading(SENT, reach.start, sent_end),
    ]
    facts = [
        # A correction can fix a run's inputs and leave all its postings as they were.
        [(run.timestamp.timestamp(), run.version) for run in reach.runs],
        _emergency_base_points(reach.start, settled_until),
        RegistrationChange.objects.filter(effective_at__lt=settled_until).count(),
        _voidings_named_in(proposal),
    ]
    return Basis(readings, facts)


def _settled_until(case: Case, reach: Reach) -> datetime:
    postings = prices_in(case.kind, reach.start, reach.end)
    settled = postings.filter(report=public.SETTLEMENT_POINT_PRICES.id)
    last_end: datetime | None = settled.aggregate(end=Max("span_end"))["end"]
    return min(last_end or reach.start, reach.end)


def _emergency_base_points(start: datetime, end: datetime) -> list[tuple[int, float]]:
    """Each instruction of the span, with when it ended there. A withdrawal brings that forward."""
    instructions = Instruction.objects.filter(
        measure__starts_at__lt=end, measure__ends_at__gt=start
    )
    ends = instructions.order_by("pk").values_list("pk", "measure__ends_at")
    return [(number, min(ends_at, end).timestamp()) for number, ends_at in ends]


def _voidings_named_in(proposal: Proposal) -> list[int]:
    named = {
        fix.name.lstrip("0") for fix in applied_fixes(proposal.fixes) if fix.field == "deployment"
    }
    if not named:
        return []
    return [pk for pk, order in Voiding.objects.values_list("pk", "order") if str(order) in named]
