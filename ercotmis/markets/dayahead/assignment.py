"""Assigning what is still missing to QSEs, 6.5.9.3.3(4)(c), and their right to decline."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any

from ercotmis.core.names import known_as
from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.fleet import Fleet
from ercotmis.markets.dayahead.models import Award, AwardSource, Day, Step
from ercotmis.markets.dayahead.reports.certified import ASSIGNMENTS
from ercotmis.markets.dayahead.schedule import Finish, changed, issue_watch, replace_watch
from ercotmis.markets.dayahead.unlocked import prepare_then_commit
from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.mis.notices.models import WatchCause
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing.dayahead.assignment import prorate
from pricing.rules.market_time import HOUR, operating_day
from pricing.rules.services import Service


def prepare_assignment(step: Step, due: datetime) -> Finish:
    """Share what no market or HRUC could cover among the QSEs that have capacity."""
    awards = list(_share_out(step.day, due))

    def finish(now: datetime) -> str:
        procurement.record(step.day, awards, now)
        post_assignments(awards, now)
        return procurement.outcome("Assigned", step.day, awards, now)

    return finish


def decline(
    actor: User,
    now: datetime,
    *,
    service: str,
    starts_at: datetime,
    ends_at: datetime,
    reason: str,
    resource: str = "",
) -> dict[str, Any]:
    """Decline a QSE's assignments in hours that have not begun, and share them out again."""

    def prepare() -> Callable[[], dict[str, Any]]:
        declined = _declinable(actor, now, service, (starts_at, ends_at), resource)
        dates = sorted({operating_day(each.hour) for each in declined})
        shared = {day: list(_share_out(Day.objects.get(date=day), now, declined)) for day in dates}

        def commit() -> dict[str, Any]:
            Award.objects.filter(pk__in=[a.pk for a in declined]).update(declined_because=reason)
            record_step(
                actor, now, "declined an assignment", f"{service} {resource}".strip(), reason
            )
            for day, awards in shared.items():
                _reassign(changed(day), declined, awards, now)
            return {"service": service, "declined_mwh": round(sum(a.mw for a in declined), 2)}

        return commit

    # Only today and tomorrow can have assignments.
    return prepare_then_commit([now, now + 50 * HOUR], prepare)


def before_declining(
    actor: User,
    now: datetime,
    *,
    service: str,
    starts_at: datetime,
    ends_at: datetime,
    reason: str,
    resource: str = "",
) -> str:
    """Say what a QSE is about to decline."""
    awards = _declinable(actor, now, service, (starts_at, ends_at), resource)
    return (
        f"This declines {sum(each.mw for each in awards):,.2f} MWh of {Service(service).label} in"
        f" {hours_in_words({each.hour for each in awards})}. It is shared out again at once, and"
        " cannot be taken back."
    )


def _declinable(
    actor: User, now: datetime, service: str, span: tuple[datetime, datetime], resource: str
) -> list[Award]:
    starts_at, ends_at = span
    own = Award.objects.filter(
        qse=actor.participant_id,
        source=AwardSource.ASSIGNED,
        service=service,
        declined_because="",
        hour__gte=max(starts_at, now),
        hour__lt=ends_at,
    )
    awards = list(own)
    if resource:
        name = known_as(resource, {each.resource for each in awards})
        awards = [each for each in awards if each.resource == name]
    if not awards and rules_at(max(starts_at, now)).is_co_optimized:
        raise Refused(
            "The co-optimized design assigns no Ancillary Services, so there is nothing to decline."
            " A shortage is priced on the demand curves."
        )
    if not awards:
        label = Service(service).label
        raise Refused(f"You have no such assignment of {label} in an hour that has not begun.")
    return awards


def _reassign(day: Day, declined: Sequence[Award], awards: Sequence[Award], now: datetime) -> None:
    short = procurement.shortage_in_words(day.hours, procurement.record(day, awards, now))
    post_assignments([*declined, *awards], now)
    if short and not (day.watch and day.watch.is_active):
        headline = f"Ancillary Services for {day} are short of the Plan"
        detail = f"An assignment was declined, and no QSE can take it all on: {short}."
        replace_watch(
            day, issue_watch(day, WatchCause.INSUFFICIENT_OFFERS, now, headline, detail), now
        )


def post_assignments(touched: Sequence[Award], now: datetime) -> None:
    """Post each row that these awards are part of, as it now stands."""
    keys = {_key(each) for each in touched}
    totals_mw: defaultdict[tuple[Any, ...], dict[str, float]] = defaultdict(
        lambda: {"MW": 0.0, "declined": 0.0}
    )
    hours = {each.hour for each in touched}
    sources = {each.source for each in touched}
    for each in Award.objects.filter(hour__in=hours, source__in=sources).order_by("pk"):
        if _key(each) in keys:
            column = "declined" if each.declined_because else "MW"
            totals_mw[_key(each)][column] += each.mw
    names = (TIME, "qseName", "resourceName", "ancillaryType", "source")
    rows = (dict(zip(names, key, strict=True)) | mw for key, mw in totals_mw.items())
    posting({ASSIGNMENTS: records_table(ASSIGNMENTS, rows)})(now)


def _key(award: Award) -> tuple[datetime, str, str, str, str]:
    return award.hour, award.qse_id, award.resource, award.service, str(award.source)


def _share_out(day: Day, as_of: datetime, declining: Sequence[Award] = ()) -> Iterator[Award]:
    """Among QSEs by their capacity, and within each among its Resources in the same way."""
    numbers = [each.pk for each in declining]
    fleet = Fleet(day.hours, as_of, declining=numbers)
    declined = Award.objects.filter(hour__in=day.hours).exclude(declined_because="")
    excused = set(declined.values_list("hour", "resource", "service"))
    excused |= {(each.hour, each.resource, each.service) for each in declining}
    for hour, missing_mw in enumerate(procurement.missing_mw(day, as_of, numbers)):
        start = day.hours[hour]
        if not any(missing_mw.values()):
            continue
        unsold = {name: fleet.spare(name, hour) for name in fleet.registered}
        spare = {name: each for name, each in unsold.items() if each and each.on_line}
        room_mw = {name: each.hsl_mw - each.lsl_mw for name, each in spare.items()}
        for service in (each for each, mw in missing_mw.items() if mw):
            capacity_mw: defaultdict[str, dict[str, float]] = defaultdict(dict)
            for name, each in spare.items():
                if (start, name, service) not in excused:
                    mw = min(room_mw[name], each.most_of(service))
                    capacity_mw[fleet.registered[name].qse_id][name] = _whole_hundredths(mw)
            by_qse = {qse: sum(own.values()) for qse, own in capacity_mw.items()}
            for qse, qse_mw in prorate(missing_mw[service], by_qse).items():
                for name, mw in prorate(qse_mw, capacity_mw[qse]).items():
                    room_mw[name] -= mw
                    terms = {"resource": name, "service": service.value, "mw": mw}
                    yield Award(hour=start, qse_id=qse, source=AwardSource.ASSIGNED, **terms)


def _whole_hundredths(mw: float) -> float:
    return max(int(mw * 100 + 1e-6), 0) / 100
