"""The files of Ancillary Service Plans, CRRs and gas prices: reading them, and their templates."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

from ercotmis.core.files.starters import HOUR_COLUMNS, hour_cells, time_cell
from ercotmis.core.files.tables import Row, blaming, column_key, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, day_of, hour_in, time_in
from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.gas_prices import (
    GasPrices,
    post_gas_prices,
    posted_gas_prices,
    require_plausible,
)
from ercotmis.markets.dayahead.models import Day, Holding
from ercotmis.markets.dayahead.schedule import dam_closes_at
from ercotmis.markets.dayahead.staff_inputs import (
    PlanMw,
    is_open_for_real_time,
    load_holdings,
    post_plan,
    require_within_reach,
    unfit_hours,
)
from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.markets.inputs.problems import (
    MOST_LISTED,
    DisallowedEntries,
    EntryProblem,
    Place,
    placed,
    refuse_all,
)
from ercotmis.markets.inputs.service_days import require_exists, services_of
from ercotmis.markets.inputs.spelling import Spellings
from ercotmis.markets.inputs.wording import as_typed
from ercotmis.people.participants.models import Participant, User
from pricing import InvalidInput
from pricing.charges.money import as_written
from pricing.network.settlement_points import point_types
from pricing.rules.market_time import (
    HOUR,
    day_end,
    day_start,
    floor_to,
    hours_of,
    in_words,
    operating_day,
)
from pricing.rules.services import Service

_Read = TypeVar("_Read")
_MOST_MW = 100_000
_PLAN_COLUMNS = (DAY, HOUR_ENDING, "Ancillary Type", "Quantity")
PLAN_TEMPLATE_COLUMNS = (*HOUR_COLUMNS, "Ancillary Type", "Quantity")
CRR_COLUMNS = ("CRR ID", "Holder", "Source", "Sink", "Type", "MW", "Start", "End")
GAS_COLUMNS = (DAY, "Gas Price")
_SERVICES = {column_key(name): each for each in Service for name in (each, each.label)}
_IS_OPTION = {"obligation": False, "obl": False, "option": True, "opt": True}


def upload_plan(actor: User, now: datetime, *, file: bytes) -> dict[str, Any]:
    """Post a Plan from a file in the layout of NP4-33."""
    return post_plan(actor, now, read_plan(file, now))


def upload_holdings(actor: User, now: datetime, *, file: bytes) -> dict[str, Any]:
    """Load CRRs from a file, all of them or none."""
    return load_holdings(actor, now, read_holdings(file, now))


def upload_gas_prices(actor: User, now: datetime, *, file: bytes) -> dict[str, Any]:
    """Post gas prices from a file, all of them or none."""
    return post_gas_prices(actor, now, read_gas_prices(file, now))


def read_gas_prices(file: bytes, now: datetime) -> GasPrices:
    """Read each day's gas price, or refuse the rows at fault."""
    prices: dict[date, Decimal] = {}

    def read(row: Row) -> None:
        with blaming(DAY):
            day = day_of(row.text(DAY), row.table.days(DAY))
        price = as_written(row.number_in("Gas Price"))
        require_plausible(day, price, now)
        if prices.setdefault(day, price) != price:
            raise InvalidInput("an earlier row gives that day another Gas Price")

    _read_all(file, GAS_COLUMNS, read)
    return prices


def read_plan(file: bytes, now: datetime) -> PlanMw:
    """Read each hour's MW of each service, or refuse the rows at fault."""
    plan_mw: dict[tuple[datetime, Service], int] = {}

    def read(row: Row) -> tuple[datetime, Service]:
        service = _SERVICES.get(column_key(row.text("Ancillary Type")))
        if not service:
            raise InvalidInput(f"Ancillary Type must be one of {', '.join(Service)}")
        mw = _mw_in(row, "Quantity")
        if not mw.is_integer():
            raise InvalidInput("Quantity must be in whole MW")
        hour = hour_in(row)
        if mw:
            require_exists(service, operating_day(hour), "Quantity")
        if plan_mw.setdefault((hour, service), int(mw)) != mw:
            raise InvalidInput("an earlier row gives that hour and service another Quantity")
        within_reach(operating_day(hour), now)
        return hour, service

    within_reach = cache(require_within_reach)
    rows = _read_all(file, _PLAN_COLUMNS, read)
    refuse_all(placed(_too_late(rows, plan_mw, now)), DisallowedEntries)
    ahead_mw = {(hour, service): mw for (hour, service), mw in plan_mw.items() if hour > now}
    if not ahead_mw:
        raise InvalidInput("Every hour in the file has begun, and keeps its Plan.")
    unfit = unfit_hours(ahead_mw)
    first_rows = {hour: place for place, (hour, _) in reversed(rows)}
    refuse_all(placed((first_rows[hour], EntryProblem(why)) for hour, why in unfit.items()))
    return ahead_mw


def _too_late(
    rows: Sequence[tuple[Place, tuple[datetime, Service]]], plan_mw: PlanMw, now: datetime
) -> Iterator[tuple[Place, EntryProblem]]:
    """An hour that has begun may stay in a file, as long as its row is as posted."""
    closes_at = cache(dam_closes_at)
    can_change = cache(partial(is_open_for_real_time, now=now))
    posted_mw = cache(lambda hour: procurement.plan_mw([hour])[0])
    for place, (hour, service) in rows:
        day = operating_day(hour)
        if closes_at(day) <= now and not can_change(day):
            closed = f"the DAM for {Day(date=day)} closed at {in_words(closes_at(day))}"
            yield place, EntryProblem(closed)
        elif hour <= now and plan_mw[hour, service] != posted_mw(hour)[service]:
            yield place, EntryProblem("that hour has begun, and keeps its Plan")


def read_holdings(file: bytes, now: datetime) -> list[Holding]:
    """Read CRRs, or refuse the rows at fault. They are not yet stored."""
    holders = Spellings(Participant.objects.values_list("code", flat=True))
    points = Spellings(point_types(network_model_at(now).network))
    hints_left = MOST_LISTED

    def known(typed: str, names: Spellings, what: str) -> str:
        nonlocal hints_left
        if names.of(typed) in names:
            return names.of(typed)
        hints_left -= 1  # they are slow, and only the first few are shown
        hint = names.hint(typed) if hints_left >= 0 else ""
        raise InvalidInput(f"{typed or 'An empty cell'} is not {what}. {hint}".removesuffix(". "))

    def read(row: Row) -> Holding:
        id, holder, source, sink, kind = (row.text(n).removeprefix("'") for n in CRR_COLUMNS[:5])
        if not (0 < len(id) <= 32 and id.isprintable()):
            raise InvalidInput("CRR ID must have 1 to 32 characters")
        names = {
            "holder_id": known(holder, holders, "a participant"),
            "source": known(source, points, "a Settlement Point"),
            "sink": known(sink, points, "a Settlement Point"),
        }
        is_option = _IS_OPTION.get(column_key(kind).removeprefix("ptp"))
        if is_option is None:
            raise InvalidInput("Type must be Obligation or Option")
        start = time_in(row, "Start")
        end = time_in(row, "End")
        if not floor_to(start, HOUR) == start < end == floor_to(end, HOUR):
            raise InvalidInput("Start and End must be on the hour, and in that order")
        terms = {"is_option": is_option, "mw": _mw_in(row, "MW")}
        return Holding(crr_id=id, starts_at=start, ends_at=end, **names, **terms)

    rows = _read_all(file, CRR_COLUMNS, read)
    refuse_all(placed(_overlaps(rows)))
    refuse_all(placed(_idle_removals(rows)), DisallowedEntries)
    return [holding for _, holding in rows]


def plan_template(day: date) -> Iterator[dict[str, str]]:
    """Give a row for each hour and service, with the Plan's MW if one is posted."""
    hours = hours_of(day)
    posted = procurement.plan_mw(hours)
    has_plan = any(any(mw.values()) for mw in posted)
    for hour, mw in zip(hours, posted, strict=True):
        for service in services_of(day):
            quantity = as_typed(mw[service]) if has_plan else ""
            yield hour_cells(hour) | {"Ancillary Type": service.value, "Quantity": quantity}


def holdings_template(day: date) -> list[dict[str, str]]:
    """Give one row, to be filled in and copied."""
    span = {"Start": time_cell(day_start(day)), "End": time_cell(day_end(day))}
    return [{"Type": "Obligation", **span}]


def gas_template(day: date) -> list[dict[str, str]]:
    """Give a day's row, with its gas price if one is posted."""
    price = posted_gas_prices(day, day).get(day, "")
    return [{DAY: f"{day:%m/%d/%Y}", "Gas Price": str(price)}]


def _overlaps(rows: Sequence[tuple[Place, Holding]]) -> Iterator[tuple[Place, EntryProblem]]:
    ordered = sorted(rows, key=lambda row: (row[1].crr_id, row[1].starts_at))
    for (place, earlier), (later_place, later) in pairwise(ordered):
        if earlier.crr_id == later.crr_id and later.starts_at < earlier.ends_at:
            problem = EntryProblem(f"{earlier}: two rows cover {in_words(later.starts_at)}")
            yield from ((place, problem), (later_place, problem))


def _idle_removals(rows: Sequence[tuple[Place, Holding]]) -> Iterator[tuple[Place, EntryProblem]]:
    """Zero MW under a mistyped id would leave the CRR that was meant."""
    removals = [(place, holding) for place, holding in rows if not holding.mw]
    if not removals:
        return
    first = min(holding.starts_at for _, holding in removals)
    spans: dict[str, list[tuple[datetime, datetime]]] = {}
    stored = Holding.objects.filter(ends_at__gt=first, mw__gt=0)
    for id, start, end in stored.values_list("crr_id", "starts_at", "ends_at"):
        spans.setdefault(id, []).append((start, end))
    for place, removal in removals:
        held = spans.get(removal.crr_id, ())
        if not any(start < removal.ends_at and end > removal.starts_at for start, end in held):
            yield (
                place,
                EntryProblem(f"zero MW removes a CRR, and there is no {removal} in those hours"),
            )


def _mw_in(row: Row, column: str) -> float:
    mw = row.number_in(column)
    if not 0 <= mw <= _MOST_MW:
        raise InvalidInput(f"{column} must be from 0 to {_MOST_MW:,}")
    return mw


def _read_all(
    file: bytes, columns: Sequence[str], read: Callable[[Row], _Read]
) -> list[tuple[Place, _Read]]:
    found = []
    problems = []
    tables = list(find_tables(file, [columns]))
    for table in tables:
        for row in table:
            place = Place("Row", row.number, table.sheet if len(tables) > 1 else "")
            try:
                found.append((place, read(row)))
            except InvalidInput as error:
                problems.append((place, EntryProblem(str(error))))
    refuse_all(placed(problems))
    if not found:
        raise InvalidInput(f"The file has no rows under the columns {', '.join(columns)}.")
    return found
