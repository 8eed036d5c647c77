"""What staff give the DAM: the Ancillary Service Plan, CRR holdings and a proxy day."""

import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from django.db import connection

from ercotmis.core.files.tables import Row, column_key, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in, time_in
from ercotmis.core.locks import exclusive
from ercotmis.markets.dayahead.models import Day, Holding, HoldingsLoad, Step, StepKind
from ercotmis.markets.dayahead.reports.public import PLAN
from ercotmis.markets.dayahead.schedule import changed, still_open
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.registering import require_known
from ercotmis.markets.inputs.service_days import require_exists
from ercotmis.markets.inputs.submissions import refuse_all
from ercotmis.markets.outlook.models import HourlyLoad
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import posting, records_table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Participant, User
from ercotmis.rules.rulebook.in_force import rules_on
from pricing import InvalidInput
from pricing.network.settlement_points import point_types
from pricing.rules.market_time import HOUR, floor_to, hours_of, in_words, operating_day
from pricing.rules.services import Service

_Read = TypeVar("_Read")
_MOST_MW = 100_000
_HOLDINGS_AT_ONCE = 1000
_PAUSE_SECONDS = 0.1  # as long as SQLite sleeps between tries for its lock
_PLAN_COLUMNS = (DAY, HOUR_ENDING, "Ancillary Type", "Quantity")
_CRR_COLUMNS = ("CRR ID", "Holder", "Source", "Sink", "Type", "MW", "Start", "End")
_SERVICES = {column_key(name): each for each in Service for name in (each, each.label)}
_IS_OPTION = {"obligation": False, "obl": False, "option": True, "opt": True}


def post_plan(
    actor: User | None, now: datetime, plan_mw: Mapping[tuple[datetime, Service], int]
) -> dict[str, int]:
    """Post an Ancillary Service Plan for days whose DAM has not closed, 4.2.1.1."""
    plan_mw = _of_existing_services(plan_mw)
    dates = sorted({operating_day(hour) for hour, _ in plan_mw})
    for day in dates:
        days = rules_on(day).cop_days
        if day > operating_day(now) + timedelta(days=days):
            raise InvalidInput(f"A Plan covers the next {days} days, and {day} is beyond them.")
    rows = ({TIME: h, "ancillaryType": s.value, "quantity": mw} for (h, s), mw in plan_mw.items())
    post = posting({PLAN: records_table(PLAN, rows)})
    with exclusive():
        for day in dates:
            opened = still_open(day, now)
            if actor:
                record_step(actor, now, "posted an Ancillary Service Plan", opened)
        post(now)
    return {"rows": len(plan_mw)}


def _of_existing_services(
    plan_mw: Mapping[tuple[datetime, Service], int],
) -> dict[tuple[datetime, Service], int]:
    """On a day that does not have a service, zero MW of it are left out, and more are refused."""
    kept_mw = {}
    for (hour, service), mw in plan_mw.items():
        day = operating_day(hour)
        if mw:
            require_exists(service, day, f"The Plan for {day}")
        if service.exists_on(day):
            kept_mw[hour, service] = mw
    return kept_mw


def post_flat_plan(actor: User, now: datetime, *, day: date, **mw: int) -> dict[str, int]:
    """Post a Plan with the same MW in every hour of a day."""
    plan_mw = {(hour, s): mw.get(s.mw_field, 0) for hour in hours_of(day) for s in Service}
    return post_plan(actor, now, plan_mw)


def upload_plan(actor: User, now: datetime, *, file: bytes) -> dict[str, int]:
    """Post a Plan from a file in the layout of NP4-33."""
    plan_mw: dict[tuple[datetime, Service], int] = {}

    def read(row: Row) -> None:
        service = _SERVICES.get(column_key(row.text("Ancillary Type")))
        if not service:
            raise InvalidInput(f"Ancillary Type must be one of {', '.join(Service)}")
        mw = _mw_in(row, "Quantity")
        if not mw.is_integer():
            raise InvalidInput("Quantity must be in whole MW")
        if plan_mw.setdefault((hour_in(row), service), int(mw)) != mw:
            raise InvalidInput("an earlier row gives that hour and service another Quantity")

    _read_all(file, _PLAN_COLUMNS, read)
    return post_plan(actor, now, plan_mw)


def upload_holdings(actor: User, now: datetime, *, file: bytes) -> dict[str, int]:
    """Load CRRs from a file, all of them or none."""
    holders = set(Participant.objects.values_list("code", flat=True))
    points = point_types(network_model_at(now).network)

    def read(row: Row) -> Holding:
        id, holder, source, sink, kind = (row.text(n).removeprefix("'") for n in _CRR_COLUMNS[:5])
        if not (0 < len(id) <= 32 and id.isprintable()):
            raise InvalidInput("CRR ID must have 1 to 32 characters")
        require_known([holder], holders, "a participant")
        require_known([source, sink], points, "a Settlement Point")
        is_option = _IS_OPTION.get(column_key(kind).removeprefix("ptp"))
        if is_option is None:
            raise InvalidInput("Type must be Obligation or Option")
        start = time_in(row, "Start")
        end = time_in(row, "End")
        if not floor_to(start, HOUR) == start < end == floor_to(end, HOUR):
            raise InvalidInput("Start and End must be on the hour, and in that order")
        path = {"source": source, "sink": sink, "is_option": is_option, "mw": _mw_in(row, "MW")}
        return Holding(crr_id=id, holder_id=holder, starts_at=start, ends_at=end, **path)

    return load_holdings(actor, now, _read_all(file, _CRR_COLUMNS, read))


def load_holdings(actor: User | None, now: datetime, holdings: Sequence[Holding]) -> dict[str, int]:
    """Store CRRs. They count for each day whose feasibility test has yet to run."""
    ordered = sorted(holdings, key=lambda each: (each.crr_id, each.starts_at))
    refuse_all(
        [
            f"{a}: two rows cover {in_words(b.starts_at)}"
            for a, b in pairwise(ordered)
            if a.crr_id == b.crr_id and b.starts_at < a.ends_at
        ]
    )
    load = uuid.uuid4()
    _store_in_parts(holdings, load)
    with exclusive():
        HoldingsLoad.objects.create(id=load)
        for step in Step.objects.filter(kind=StepKind.TEST, done_at=None):
            changed(step.day_id)
        if actor:
            record_step(actor, now, "loaded CRR holdings", f"{len(holdings):,} rows")
    return {"rows": len(holdings)}


@exclusive()
def choose_proxy_day(
    actor: User, now: datetime, *, day: date, reason: str, proxy_day: date | None = None
) -> Day:
    """Name the past day whose bus loads spread a DAM's zonal offers and bids, 4.5.1(5)."""
    if proxy_day and not HourlyLoad.objects.filter(hour__in=hours_of(proxy_day)).exists():
        raise InvalidInput(f"proxy_day: no load was recorded on {proxy_day}.")
    chosen = still_open(day, now)
    chosen.proxy_day = proxy_day
    chosen.save()
    record_step(actor, now, "chose a proxy day", chosen, f"{proxy_day or 'None'}. {reason}")
    return chosen


def _store_in_parts(holdings: Sequence[Holding], load: uuid.UUID) -> None:
    """Each part is a short transaction, so that SCED can post between them."""
    for each in holdings:
        each.load = load
    for first in range(0, len(holdings), _HOLDINGS_AT_ONCE):
        if first and not connection.in_atomic_block:
            time.sleep(_PAUSE_SECONDS)
        Holding.objects.bulk_create(holdings[first : first + _HOLDINGS_AT_ONCE])


def _mw_in(row: Row, column: str) -> float:
    mw = row.number_in(column)
    if not 0 <= mw <= _MOST_MW:
        raise InvalidInput(f"{column} must be from 0 to {_MOST_MW:,}")
    return mw


def _read_all(file: bytes, columns: Sequence[str], read: Callable[[Row], _Read]) -> list[_Read]:
    found = []
    problems = []
    for row in (row for table in find_tables(file, [columns]) for row in table):
        try:
            found.append(read(row))
        except InvalidInput as error:
            problems.append(f"Row {row.number}: {error}")
    refuse_all(problems)
    if not found:
        raise InvalidInput(f"The file has no rows under the columns {', '.join(columns)}.")
    return found
