"""A SASM for what is missing, and a purchase at once under a Watch, 6.5.9.3.3(3)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from ercotmis.core.packing import pack
from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead import procurement
from ercotmis.markets.dayahead.amounts import sasm_amounts
from ercotmis.markets.dayahead.awards import service_rows
from ercotmis.markets.dayahead.fleet import Fleet
from ercotmis.markets.dayahead.models import Award, AwardSource, SasmInputs, SasmRun, Step, StepKind
from ercotmis.markets.dayahead.reports import certified, public
from ercotmis.markets.dayahead.results import Values, offer_curves, stacked
from ercotmis.markets.dayahead.schedule import Finish, PriceCheck, changed, on_eve
from ercotmis.markets.dayahead.unlocked import prepare_then_commit
from ercotmis.markets.inputs.service_days import has_service, services_of
from ercotmis.markets.strikes.search import clear_despite_entries
from ercotmis.mis.notices.models import Notice, NoticeKind, WatchCause
from ercotmis.mis.postings.changes import posted_rows
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import by_column, posting, records_table
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import User
from ercotmis.rules.rulebook.in_force import rules_at
from pricing import NoSolution
from pricing.dayahead.commitment import spells
from pricing.dayahead.offers import DayResource
from pricing.dayahead.sasm import SasmHour, clear_sasm
from pricing.dayahead.services import Hourly
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import CENTRAL, HOUR, floor_to, operating_day
from pricing.rules.services import Service

_SEARCH_SECONDS = 15  # for an entry at fault, while an operator waits
_Bought = tuple[list[Award], Callable[[datetime], None]]  # the awards, and what posts the results


def prepare_sasm(check_prices: PriceCheck, step: Step, due: datetime) -> Finish:
    """Buy what the Plan still lacks. An HRUC follows if that fails, or if the DAM was aborted."""
    day = step.day
    fleet = Fleet(step.day.hours, due)
    awards, post = _buy(fleet, procurement.missing_mw(day, due), AwardSource.SASM)

    def finish(now: datetime) -> str:
        post(now)
        check_prices(PriceKind.SASM, day.date, _id(due))
        hruc = Step(day=day, kind=StepKind.HRUC)
        hruc.due_at = max(on_eve(day.date, fleet.rules.next_day_hruc), step.due_at)
        if day.aborted_at:  # stored first, so that `record` leaves the abort's Watch standing
            hruc.save()
        if procurement.is_short(procurement.record(day, awards, now)):
            hruc.save()
        return procurement.outcome("Bought", day, awards, now)

    return finish


def buy_now(
    check_prices: PriceCheck, actor: User, now: datetime, *, service: str, mw: float
) -> dict[str, Any]:
    """Buy a service from existing offers for the Operating Period: this hour and the next."""
    hours = [floor_to(now, HOUR), floor_to(now, HOUR) + HOUR]
    require_watch(now)
    prepare = partial(_prepare_purchase, check_prices, actor, now, hours, service, mw)
    return prepare_then_commit(hours, prepare)


def _prepare_purchase(
    check_prices: PriceCheck,
    actor: User,
    now: datetime,
    hours: list[datetime],
    service: str,
    mw: float,
) -> Callable[[], dict[str, Any]]:
    if _id(now) in posted_rows(public.SASM_TOTALS, hours[0], hours[1] + HOUR)["SASMID"]:
        raise Refused("Another purchase was made in this very second. Try again.")

    def buy() -> _Bought:
        wanted = Service(service)
        required_mw = [{wanted: mw} if _can_buy(wanted, hour) else {} for hour in hours]
        return _buy(Fleet(hours, now), required_mw, AwardSource.IMMEDIATE)

    try:
        cleared = clear_despite_entries(buy, f"purchase of {service}", now, _SEARCH_SECONDS)
    except NoSolution as error:
        raise Refused(f"Nothing was bought, since the purchase failed: {error}.") from error
    awards, post = cleared.result
    if not awards:
        raise Refused(f"No offer of {Service(service).label} is left for this hour or the next.")

    def commit() -> dict[str, Any]:
        require_watch(now)
        cleared.set_aside(now)
        post(now)
        with_sasms = [hour for hour in hours if not rules_at(hour).is_co_optimized]
        for day in {each.date: each for each in map(procurement.day_of, with_sasms)}.values():
            procurement.record(day, [a for a in awards if operating_day(a.hour) == day.date], now)
            check_prices(PriceKind.SASM, day.date, _id(now))
            if day.steps.exists():
                changed(day.date)  # or a step that is being solved could sell the same MW
        record_step(actor, now, "bought an Ancillary Service at once", service, f"{mw:g} MW")
        bought_mw = [round(sum(a.mw for a in awards if a.hour == hour), 2) for hour in hours]
        return {"sasm_id": _id(now), "service": service, "wanted_mw": mw, "bought_mw": bought_mw}

    return commit


def _can_buy(service: Service, hour: datetime) -> bool:
    """The next hour can be the first of a day without the service, or without SASMs."""
    return has_service(service, operating_day(hour)) and not rules_at(hour).is_co_optimized


def require_watch(now: datetime) -> None:
    """Refuse a purchase at once, unless the design has one and a Watch calls for more."""
    if rules_at(now).is_co_optimized:
        raise Refused(
            "The co-optimized design has no SASM and no purchase at once, since every SCED run"
            " buys Ancillary Services. To buy more, raise the Plan for the hours to come."
        )
    watches = Notice.objects.active(now).filter(kind=NoticeKind.WATCH)
    if not watches.filter(cause=WatchCause.MORE_ANCILLARY_SERVICES).exists():
        raise Refused("Services can be bought at once only under a Watch with the cause (a).")


def solve_sasm(inputs: SasmInputs) -> list[SasmHour]:
    """Clear each hour of a SASM."""
    traded = services_of(*{operating_day(hour) for hour in inputs.hours})
    work_seconds = inputs.rules.dam_time_limit_seconds
    return clear_sasm(inputs.resources, inputs.required_mw, work_seconds, traded)


def _id(moment: datetime) -> str:
    """A SASM's id is its time, which ERCOT marks in the second pass of the repeated hour."""
    local = moment.astimezone(CENTRAL)
    written = f"{local:%m/%d/%Y %H:%M:%S}"
    return f"{written} xhr" if local.fold else written


def _buy(fleet: Fleet, required_mw: Hourly, source: AwardSource) -> _Bought:
    hours = range(len(fleet.hours))
    named = {"SASMID": _id(fleet.as_of)}
    resources = fleet.resources({r: [fleet.spare(r, n) for n in hours] for r in fleet.registered})
    inputs = SasmInputs(
        hours=tuple(fleet.hours),
        resources=resources,
        required_mw=tuple(map(dict, required_mw)),
        rules=fleet.rules,
        as_of=fleet.as_of,
    )
    cleared = solve_sasm(inputs)
    awards = fleet.awards((award for hour in cleared for award in hour.awards), source)
    tables = stacked(
        (fleet.hours[n], _hour_values(resources, n, required_mw, cleared[n], named)) for n in hours
    )
    rows = _with_spells(list(service_rows(awards)), fleet.hours)
    tables[certified.SASM_AWARDS] = records_table(certified.SASM_AWARDS, (r | named for r in rows))
    post_tables = posting(tables | sasm_amounts(tables))
    document = pack(inputs)

    def post(now: datetime) -> None:
        post_tables(now)
        SasmRun.objects.create(
            sasm_id=named["SASMID"],
            starts_at=fleet.hours[0],
            ends_at=fleet.hours[-1] + HOUR,
            network_model=fleet.model,
            posted_at=now,
            document=document,
        )

    return awards, post


def _hour_values(
    resources: Sequence[DayResource],
    hour: int,
    required_mw: Hourly,
    cleared: SasmHour,
    named: dict[str, Any],
) -> Values:
    mcpcs = (named | {"ASType": s.value, "MCPC": price} for s, price in cleared.mcpcs.items())
    yield public.SASM_MCPCS, by_column(mcpcs)
    totals = [
        named
        | {
            "ASType": service.value,
            "QTYProcured": float(sum(a.mw for a in cleared.awards if a.lot.service is service)),
        }
        for service, mw in required_mw[hour].items()
        if mw
    ]
    yield public.SASM_TOTALS, by_column(totals)
    curves = offer_curves(resources, hour) if totals else ()
    yield public.SASM_CURVES, by_column(named | row for row in curves)


def _with_spells(rows: list[dict[str, Any]], hours: Sequence[datetime]) -> Iterator[dict[str, Any]]:
    """Add to each award the first and last hour of the unbroken spell that it is in."""
    awarded: defaultdict[object, dict[int, dict[str, Any]]] = defaultdict(dict)
    for row in rows:
        awarded[row["resourceName"], row["ancillaryType"]][hours.index(row[TIME])] = row
    for by_hour in awarded.values():
        for spell in spells(list(by_hour)):
            ends = {"firstHour": hours[spell[0]], "lastHour": hours[spell[-1]]}
            yield from (by_hour[hour] | ends for hour in spell)
