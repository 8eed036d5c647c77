"""HRUC: each hour for capacity, and from 1800 for what a SASM could not buy."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from django.template.defaultfilters import pluralize

from ercotmis.core.jobs.registry import Commit, JobFailed
from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.assignment import post_assignments
from ercotmis.markets.dayahead.fleet import Fleet
from ercotmis.markets.dayahead.models import Award, AwardSource, Step, StepKind
from ercotmis.markets.dayahead.reports import certified, secure
from ercotmis.markets.dayahead.schedule import Finish, on_eve
from ercotmis.markets.inputs.entries import by_service
from ercotmis.markets.inputs.service_days import services_of
from ercotmis.markets.outlook.forecasts import founded_forecast_mw
from ercotmis.markets.realtime.curve_postings import curve_rows
from ercotmis.markets.realtime.demand_curves import curves_of
from ercotmis.markets.realtime.deployments import commit_for
from ercotmis.markets.realtime.reports.demand_curves import HRUC_DEMAND_CURVES
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import OfferCurve, Status
from pricing.dayahead import hruc
from pricing.dayahead.commitment import spells
from pricing.dayahead.offers import ResourceHour, ThreePartOffer
from pricing.dayahead.services import Hourly
from pricing.rules.market_time import HOUR, day_end, floor_to, marks, operating_day
from pricing.rules.services import ORIGINAL_SERVICES, UP_SERVICES, Service

_UNKNOWN_START_HOURS = 1.0
_NO_CURVE = OfferCurve(((0.0, 0.0),))


@dataclass(frozen=True)
class _Study:
    fleet: Fleet
    spells: list[tuple[str, list[int]]]  # those committed now
    awards: list[Award]
    post: Commit

    def commit(self, now: datetime) -> None:
        hours = self.fleet.hours
        for name, spell in self.spells:
            commit_for(name, now, hours[spell[0]], hours[spell[-1]] + HOUR, "Committed by HRUC")
        self.post(now)


def prepare_hourly(due: datetime) -> Commit:
    """Study the rest of today, and tomorrow once its markets are over, for lack of capacity."""
    last_day = operating_day(due) + timedelta(days=1)
    markets = (StepKind.TEST, StepKind.DAM, StepKind.SASM)
    is_unsettled = Step.objects.filter(day=last_day, kind__in=markets, done_at=None).exists()
    if is_unsettled or due < on_eve(last_day, rules_at(due).next_day_hruc):
        last_day = operating_day(due)
    fleet = Fleet(marks(due + HOUR, max(day_end(last_day) - HOUR, due + HOUR), HOUR), due)
    return _study(fleet, [{}] * len(fleet.hours)).commit if any(fleet.cops) else posting({})


def prepare_next_day(step: Step, due: datetime) -> Finish:
    """Study the rest of today and all of the next day, for services too, 5.2.2.2(11)."""
    day = step.day
    missing = dict(zip(day.hours, procurement.missing_mw(day, due), strict=True))
    fleet = Fleet(marks(min(floor_to(due, HOUR) + HOUR, day.hours[-1]), day.hours[-1], HOUR), due)
    study = _study(fleet, [missing.get(hour, {}) for hour in fleet.hours], defer=False)
    snapshot = posting(
        {certified.COP_SNAPSHOT: records_table(certified.COP_SNAPSHOT, _cops(fleet))}
    )

    def finish(now: datetime) -> str:
        snapshot(now)
        study.commit(now)
        if procurement.is_short(procurement.record(day, study.awards, now)):
            day.steps.create(kind=StepKind.ASSIGNMENT, due_at=step.due_at)
        post_assignments(study.awards, now)
        count = len({name for name, _ in study.spells})
        verb = f"Committed {count} Resource{pluralize(count)}, which provide"
        return procurement.outcome(verb, day, study.awards, now)

    return finish


def _study(fleet: Fleet, services_mw: Hourly, *, defer: bool = True) -> _Study:
    """A commitment that a later run could still make in time is left to that run."""
    capacity = dict(_capacity(fleet))
    hours = range(len(fleet.hours))
    short_mw = [capacity[hour]["short"] if hour in capacity else 0.0 for hour in hours]
    committed = []
    awards = []
    if any(short_mw) or procurement.is_short(services_mw):
        candidates = {r: [_candidate(fleet, r, hour) for hour in hours] for r in fleet.generators}
        result = hruc.commit(
            fleet.resources(dict(candidates)), short_mw, services_mw, fleet.rules, fleet.services
        )
        awards = fleet.awards(result.service_awards, AwardSource.HRUC)
        for name, spell in ((r, s) for r, own in result.hours.items() for s in spells(own)):
            can_wait = defer and _can_start(fleet, name, spell[0], fleet.as_of + HOUR)
            if not can_wait:
                committed.append((name, spell))
            for hour in capacity.keys() & spell:
                row = capacity[hour]
                hsl_mw = fleet.cops[hour][name].hsl_mw
                row["deferred" if can_wait else "committed"] += hsl_mw
                row["short"] = max(row["short"] - hsl_mw, 0.0)

    rows = {
        secure.HRUC_CAPACITY: ({TIME: fleet.hours[n], **row} for n, row in capacity.items()),
        certified.COMMITMENTS: (
            _limits(fleet, name, hour) | {"runTime": fleet.as_of}
            for name, spell in committed
            for hour in spell
        ),
        certified.QUICK_STARTS: _quick_starts(fleet),
    }
    tables = {report: records_table(report, each) for report, each in rows.items()}
    curves = curves_of([fleet.hours[hour] for hour in capacity])
    if curves:
        tables[HRUC_DEMAND_CURVES] = curve_rows(
            HRUC_DEMAND_CURVES, curves, RUCTimestamp=fleet.as_of
        )
    return _Study(fleet, committed, awards, posting(tables))


def _capacity(fleet: Fleet) -> Iterator[tuple[int, dict[str, float]]]:
    """For each hour that has both a COP and a forecast worth committing on."""
    try:
        forecast_mw = founded_forecast_mw(fleet.hours, fleet.as_of)
    except JobFailed:
        return
    curves = curves_of(fleet.hours)
    for hour, plan_mw in enumerate(procurement.plan_mw(fleet.hours)):
        load_mw = forecast_mw.get(fleet.hours[hour])
        if not (fleet.cops[hour] and load_mw):
            continue
        plans = {name: fleet.plan(name, hour) for name in fleet.generators}
        planned_mw = sum(
            plan.hsl_mw
            for name, plan in plans.items()
            if plan and (fleet.is_on_line(name, hour) or _holds_non_spin(fleet, name, hour))
        )
        if fleet.is_co_optimized(hour):
            planned_services_mw = {each.service: each.plan_mw for each in curves[fleet.hours[hour]]}
            reserves_mw = _reserves_to_award_mw(fleet, hour, planned_services_mw)
        else:
            reserves_mw = _reserves_to_hold_mw(fleet, hour, plan_mw)
        row = {"loadForecast": load_mw, "reserves": reserves_mw, "planned": float(planned_mw)}
        short_mw = max(round(load_mw + reserves_mw - planned_mw, 2), 0.0)
        yield hour, row | {"committed": 0.0, "deferred": 0.0, "short": short_mw}


def _reserves_to_hold_mw(fleet: Fleet, hour: int, plan_mw: Mapping[Service, float]) -> float:
    """The Plan's upward services, less the responsibilities of Load Resources."""
    from_loads = [fleet.held_mw(name, hour) for name in fleet.loads]
    return sum(
        max(plan_mw[service] - sum(mw[service] for mw in from_loads), 0.0)
        for service in UP_SERVICES
    )


def _reserves_to_award_mw(fleet: Fleet, hour: int, plan_mw: Mapping[Service, float]) -> float:
    """The Plan's upward services, less what SCED could award to loads and Off-Line Resources.

    Nobody has a responsibility under co-optimization. A load has a proxy offer for its whole
    range, and an Off-Line Resource has only its own offers of Non-Spin.
    """
    left_mw = {service: plan_mw.get(service, 0.0) for service in UP_SERVICES}
    for name in fleet.registered:
        limits = fleet.whole(name, hour)
        if limits and name in fleet.loads:
            room_mw = limits.hsl_mw - limits.lsl_mw
            for service in UP_SERVICES:
                mw = min(room_mw, limits.most_of(service), left_mw[service])
                left_mw[service] -= mw
                room_mw -= mw
        elif limits and not limits.on_line:
            offered_mw = sum(each.mw for each in limits.service_offers.values() if each.off_line)
            left_mw[Service.NSPIN] -= min(offered_mw, max(limits.hsl_mw, 0), left_mw[Service.NSPIN])
    return sum(left_mw.values())


def _holds_non_spin(fleet: Fleet, name: str, hour: int) -> bool:
    if fleet.is_co_optimized(hour):
        return False
    plan = fleet.plan(name, hour)
    return bool(fleet.held_mw(name, hour)[Service.NSPIN] or (plan and plan.status == Status.OFFNS))


def _candidate(fleet: Fleet, name: str, hour: int) -> ResourceHour | None:
    """With no Three-Part Supply Offer, it is taken at its cost caps."""
    limits = fleet.whole(name, hour)
    if not limits or fleet.is_esr(name, hour):
        return None
    is_free = _can_start(fleet, name, hour, fleet.as_of) and not _holds_non_spin(fleet, name, hour)
    if not (limits.on_line or is_free):
        return None
    startup_cost, price = fleet.cost_caps(name)
    generic = ThreePartOffer(startup_cost=startup_cost, min_energy_price=price, curve=_NO_CURVE)
    return replace(limits, offer=limits.offer or generic)


def _start_hours(fleet: Fleet, name: str) -> float | None:
    hours = fleet.parameters(name).start_hours
    return 0.5 if hours is None and fleet.generators[name].cold_starts_in_30_minutes else hours


def _can_start(fleet: Fleet, name: str, hour: int, told_at: datetime) -> bool:
    hours = _start_hours(fleet, name)
    return told_at + (_UNKNOWN_START_HOURS if hours is None else hours) * HOUR <= fleet.hours[hour]


def _quick_starts(fleet: Fleet) -> Iterator[dict[str, Any]]:
    for name in fleet.generators:
        plan = fleet.cops[0].get(name)
        hours = _start_hours(fleet, name)
        is_off_line = plan and plan.status in (Status.OFF, Status.OFFNS, Status.OFFQS)
        if is_off_line and hours is not None and hours <= 1 and not fleet.is_esr(name, 0):
            yield _limits(fleet, name, 0) | {"startHours": hours}


def _limits(fleet: Fleet, name: str, hour: int) -> dict[str, Any]:
    plan = fleet.cops[hour][name]
    qse = fleet.registered[name].qse_id
    named = {TIME: fleet.hours[hour], "qseName": qse, "resourceName": name}
    return named | {"HSL": plan.hsl_mw, "LSL": plan.lsl_mw}


def _cops(fleet: Fleet) -> Iterator[dict[str, Any]]:
    for hour, plans in enumerate(fleet.cops):
        posted = {*ORIGINAL_SERVICES, *services_of(operating_day(fleet.hours[hour]))}
        for name in plans.keys() & fleet.registered.keys():
            # An empty column is not posted, so a later service has none before its first day.
            services_mw = {
                service.value: mw if service in posted else None
                for service, mw in by_service(plans[name]).items()
            }
            taken = {"resourceStatus": plans[name].status, "snapshotTime": fleet.as_of}
            yield _limits(fleet, name, hour) | services_mw | taken
