"""A little past for a new demo, so that each role has something to do when it first signs in."""

from datetime import datetime, timedelta

from ercotmis.core.jobs.models import Turn, TurnState
from ercotmis.core.jobs.planning import plan_history
from ercotmis.core.locks import exclusive
from ercotmis.demo.fleet import fleet
from ercotmis.demo.late_meter import dispute_late_meter
from ercotmis.demo.models import ScenarioEvent
from ercotmis.demo.sending import dam_start
from ercotmis.demo.settled_past import initial_due, plan_settled_hour
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.mis.notices.fuel import request_fuel_information
from ercotmis.mis.notices.models import NoticeKind
from ercotmis.mis.notices.operating import issue_level
from ercotmis.oversight.corrections import cases, decisions, flags, proposals
from ercotmis.oversight.corrections.models import (
    Authority,
    Case,
    CorrectionCause,
    Finding,
    Flag,
    Ground,
    Method,
)
from ercotmis.people.participants.models import Role, User
from ercotmis.settlement.statements.dates import carrier_of_change
from ercotmis.settlement.statements.issuing import issue_owed
from pricing import InvalidInput
from pricing.rules.market_time import HOUR, SCED_INTERVAL, operating_day
from pricing.statements.lines import StatementKind

_LONG_FINAL = timedelta(days=9)
_LONG_SETTLED = timedelta(days=16)
_BOARD_MEETS_AFTER = timedelta(hours=17)  # from an Initial statement to the next morning
_SETTLED_STORIES = ("resettled", "board")
_INTO_THE_HOUR = timedelta(minutes=20)


def plan_stories(first: datetime) -> datetime:
    """Add four bad runs before the history starts. Returns its new start."""
    hours = {
        "resettled": first - _LONG_SETTLED,
        "board": first - _LONG_FINAL,
        "corrected": first - 2 * HOUR,
        "investigated": first - HOUR,
    }
    for story, hour in hours.items():
        at = hour + _INTO_THE_HOUR
        if not Turn.objects.filter(due_at__range=(hour, hour + HOUR)).exists():
            ScenarioEvent.objects.create(
                scenario="bad-telemetry", starts_at=at, ends_at=at, story=story
            )
    for story in _SETTLED_STORIES:
        plan_settled_hour(hours[story])
    dam = dam_start(operating_day(hours["resettled"]))
    plan_history(dam, dam)
    return min(hours["corrected"], first)


def tell_stories(now: datetime) -> None:
    """Act out what staff did about each bad run, once the history has passed it."""
    for event in ScenarioEvent.objects.exclude(story="").order_by("starts_at"):
        around = (event.starts_at - HOUR, _begins_at(event))
        if Turn.objects.filter(state=TurnState.PENDING, due_at__range=around).exists():
            continue
        with exclusive():
            if not ScenarioEvent.objects.filter(pk=event.pk).exclude(story="").update(story=""):
                continue
            try:
                with exclusive():
                    _STORIES[event.story](event.starts_at, now)
            except InvalidInput:  # the demo was stopped for days, or a visitor got there first
                continue


def _begins_at(event: ScenarioEvent) -> datetime:
    """Give the last moment of history that a story needs."""
    if event.story in _SETTLED_STORIES:
        return initial_due(operating_day(event.starts_at))
    return event.starts_at + 5 * SCED_INTERVAL


def _staff(role: Role) -> User:
    return User.objects.get(username=role.value)


def _resettled(at: datetime, now: datetime) -> None:
    """The Board corrected a final price soon after its statement, and so the day was resettled."""
    day = operating_day(at)
    opened_at = initial_due(day) + HOUR
    case = _before_the_board(at, opened_at)
    decided_at = initial_due(day) + _BOARD_MEETS_AFTER
    decisions.decide(
        case,
        _staff(Role.BOARD),
        decided_at,
        finding=Finding.SIGNIFICANT,
        decision="correct",
        preview=_token_of(case),
    )
    issue_owed(carrier_of_change(day, StatementKind.REAL_TIME, decided_at).due_at)
    dispute_late_meter(day, now)


def _token_of(case: Case) -> str:
    return case.proposal.token if case.proposal else ""


def _before_the_board(at: datetime, now: datetime) -> Case:
    analyst = _staff(Role.PRICE_ANALYST)
    case = cases.open_case(
        analyst,
        now,
        span_start=at,
        span_end=at + SCED_INTERVAL,
        ground=Ground.INVALID_SOLUTION,
        cause=CorrectionCause.DATA_INPUT,
        staff_notes="A participant queried its statement after these prices became final.",
        path=Authority.BOARD,
    )
    Flag.objects.filter(timestamp__range=(at, at + SCED_INTERVAL)).update(case=case)
    return proposals.propose(case, analyst, now, method=Method.SET_FAILED)


def _investigated(at: datetime, now: datetime) -> Case:
    flag = Flag.objects.filter(timestamp=at).first()
    if not flag:
        raise InvalidInput("The monitor raised no flag")
    return flags.investigate_flag(flag, _staff(Role.PRICE_ANALYST), now)


def _corrected(at: datetime, now: datetime) -> None:
    case = _investigated(at, now)
    operator = _staff(Role.OPERATOR)
    inputs = ScedRun.objects.current().get(timestamp=at).stored_inputs()
    false = {
        s.resource.name for s in inputs.resources if s.telemetry.output_mw > s.telemetry.hsl_mw
    }
    fixes = "\n".join(
        f"{unit.name} hsl_mw = {unit.capacity_mw}\n{unit.name} lsl_mw = {unit.lsl_mw}"
        for unit in fleet()
        if unit.name in false
    )
    proposals.propose(case, _staff(Role.PRICE_ANALYST), now, method=Method.RERUN, fixes=fixes)
    decisions.approve(case, operator, now, preview=_token_of(case))

    notice = issue_level(
        operator,
        now,
        kind=NoticeKind.OCN,
        short_description="Gas supply may be limited later this week",
        long_description="A pipeline has scheduled maintenance. QSEs are asked about their fuel.",
    )
    request_fuel_information(
        notice,
        operator,
        now,
        question="How many hours can your gas units run on firm supply or stored fuel?",
        last_day=operating_day(now) + timedelta(days=5),
        due_at=now + 24 * HOUR,
    )


_STORIES = {
    "resettled": _resettled,
    "board": _before_the_board,
    "corrected": _corrected,
    "investigated": _investigated,
}
