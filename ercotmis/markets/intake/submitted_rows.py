"""From submitted fields, or a file of them, to a submission."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Any

from ercotmis.core.files.tables import Row, blaming, column_key, find_tables
from ercotmis.core.files.times import DAY, HOUR_ENDING, hour_in, time_in
from ercotmis.markets.dayahead.submissions import submit
from ercotmis.markets.inputs.entries import (
    AT_A_POINT,
    CANCELLABLE,
    LABELLED,
    Item,
    Plan,
    PtpTerms,
    SelfArranged,
    Value,
    stored_amounts,
)
from ercotmis.markets.inputs.models import EntryKind, Submission
from ercotmis.markets.inputs.submissions import refuse_all
from ercotmis.markets.intake.values import (
    Given,
    dollars,
    exact,
    flag,
    megawatts,
    moment,
    number,
    points,
    ramp_rate,
    text,
)
from ercotmis.people.participants.models import User
from pricing import EnergyBid, EnergyOffer, InvalidInput, OfferCurve
from pricing.dayahead.offers import Parameters, ServiceOffer, ThreePartOffer
from pricing.rules.market_time import HOUR
from pricing.rules.services import Service

MOST_ENTRIES = 50_000
_KINDS = {column_key(name): kind for kind in EntryKind for name in (kind.value, kind.label)}
_SERVICE_MW_FIELDS = [service.mw_field for service in Service]
_NUMBER_COLUMNS = {
    "mw": "MW",
    "hsl_mw": "HSL",
    "lsl_mw": "LSL",
    **{service.mw_field: service.label for service in Service},
    **{service.price_field: f"{service.label} Price" for service in Service},
    "price": "Price",
    "startup_cost": "Startup Cost",
    "min_energy_price": "Min Energy Price",
    "min_run_hours": "Min Run Hours",
    "min_down_hours": "Min Down Hours",
    "start_hours": "Start Hours",
    "ramp_mw_per_minute": "Ramp Rate",
}
_TEXT_COLUMNS = {
    "resource": "Resource",
    "settlement_point": "Settlement Point",
    "source": "Source",
    "sink": "Sink",
    "id": "ID",
    "kind": "Kind",
    "status": "Status",
}
_FLAG_COLUMNS = {"off_line": "Off-Line", "block": "Block", "cancel": "Cancel"}
_SUBJECTS = dict.fromkeys(AT_A_POINT, "settlement_point") | {
    EntryKind.PTP_BID: "source",
    EntryKind.SELF_ARRANGED: "",
}
_LONGEST_ID = 32
_REMARKS = ("Note", "Notes", "Remarks", "Comment", "Comments")
_CURVE_COLUMNS = {"curve": "", "incremental": "Inc ", "decremental": "Dec "}


def submit_entries(actor: User, now: datetime, *, entries: list[Any]) -> Submission:
    """Submit a list of entries, each given as named fields."""
    readers = ((f"Entry {n}", partial(item_from, each)) for n, each in enumerate(entries, start=1))
    return _submit(actor, now, readers)


def submit_one(kind: EntryKind, actor: User, now: datetime, **given: Any) -> Submission:
    """Submit one entry from its own form or route."""
    return submit(str(actor.participant_id), [item_from(given | {"kind": kind.value})], now, actor)


def cancel(actor: User, now: datetime, *, kind: str, name: str, **given: Any) -> Submission:
    """Cancel a day-ahead offer or bid, by submitting an entry with nothing in it."""
    named = {_SUBJECTS.get(EntryKind(kind), "resource"): name}
    return submit_one(EntryKind(kind), actor, now, cancel=True, **named, **given)


def submit_file(actor: User, now: datetime, *, file: bytes) -> Submission:
    """Submit a file with an entry on each row."""
    tables = list(
        find_tables(file, [("Kind", each) for each in ("Resource", "Start", HOUR_ENDING)])
    )
    if not tables:
        raise InvalidInput("The file has no table with the columns Resource and Kind.")
    for table in tables:
        unknown = [name for name in table.columns if not _is_column(name)]
        if unknown:
            raise InvalidInput(f"The file's column {unknown[0]!r} is not a field of any entry.")
    rows = (row for table in tables for row in table)
    return _submit(actor, now, ((f"Row {row.number}", partial(_item_in, row)) for row in rows))


def item_from(fields: object) -> Item:
    """Read one entry from its fields, or refuse it with its name and the field at fault."""
    given = Given(fields)
    name = given.peek("resource", "settlement_point", "source")
    try:
        kind = given.take("kind", _kind)
        field = _SUBJECTS.get(kind, "resource")
        subject = given.take(field, text) if field else ""
        span = given.take("starts_at", moment), given.take("ends_at", moment)
        label = given.take_any(["id"], _id).get("id", "1") if kind in LABELLED else ""
        cancels = kind in CANCELLABLE and given.take_any(["cancel"], flag).get("cancel")
        item = Item(subject, kind, *span, None if cancels else _value(kind, given), label)
        given.require_all_taken(kind.label)
    except InvalidInput as error:
        raise InvalidInput(f"{name}, {error}".removeprefix(", ")) from None
    return item


def _submit(
    actor: User, now: datetime, readers: Iterable[tuple[str, Callable[[], Item]]]
) -> Submission:
    items = []
    problems = []
    for number_read, (place, read) in enumerate(readers, start=1):
        if number_read > MOST_ENTRIES:
            raise InvalidInput(f"A submission holds at most {MOST_ENTRIES:,} entries.")
        try:
            items.append(read())
        except InvalidInput as error:
            problems.append(f"{place}: {error}")
    refuse_all(problems)
    return submit(str(actor.participant_id), items, now, actor)


def _kind(value: object) -> EntryKind:
    kind = _KINDS.get(column_key(text(value)))
    if not kind:
        raise InvalidInput(f"it must be one of {', '.join(EntryKind.values)}")
    return kind


def _id(value: object) -> str:
    id = text(str(value) if type(value) is int else value)
    if len(id) > _LONGEST_ID:
        raise InvalidInput(f"it must have at most {_LONGEST_ID} characters")
    return id


def _whole(value: object) -> int:
    hours = number(value)
    if not hours.is_integer():
        raise InvalidInput("it must be a whole number")
    return int(hours)


def _value(kind: EntryKind, given: Given) -> Value:
    def curve(name: str) -> OfferCurve:
        return given.take(name, lambda value: OfferCurve(points(value)))

    match kind:
        case EntryKind.ENERGY_OFFER_CURVE | EntryKind.ENERGY_ONLY_OFFER:
            return EnergyOffer(curve=curve("curve"))
        case EntryKind.OUTPUT_SCHEDULE:
            return EnergyOffer(output_schedule_mw=given.take("mw", megawatts))
        case EntryKind.DSR_CURVES:
            incremental = curve("incremental")
            decremental = curve("decremental")
            with blaming("decremental"):
                return EnergyOffer(incremental=incremental, decremental=decremental)
        case EntryKind.ENERGY_BID | EntryKind.DAM_ENERGY_BID:
            return given.take("curve", lambda value: EnergyBid(points(value)))
        case EntryKind.THREE_PART_OFFER:
            return ThreePartOffer(
                startup_cost=given.take("startup_cost", dollars),
                min_energy_price=given.take("min_energy_price", exact),
                curve=curve("curve"),
            )
        case EntryKind.RESOURCE_PARAMETERS:
            times: dict[str, Any] = given.take_any(["min_run_hours", "min_down_hours"], _whole)
            times |= given.take_any(["start_hours"], number)
            times |= given.take_any(["ramp_mw_per_minute"], ramp_rate)
            return Parameters(**times)
        case EntryKind.AS_OFFER:
            services = {service.price_field: service for service in Service}
            prices = tuple((services[n], p) for n, p in given.take_any(services, exact).items())
            flags = given.take_any(["off_line", "block"], flag)
            return ServiceOffer(mw=given.take("mw", exact), prices=prices, **flags)
        case EntryKind.SELF_ARRANGED:
            return SelfArranged(**stored_amounts(given.take_any(_SERVICE_MW_FIELDS, megawatts)))
        case EntryKind.PTP_BID:
            mw = given.take("mw", exact)
            price = given.take("price", exact)
            sink = given.take("sink", text)
            block = given.take_any(["block"], flag)
            return PtpTerms(sink=sink, mw=mw, price=price, **block)
    limits_mw = {name: given.take(name, megawatts) for name in ("hsl_mw", "lsl_mw")}
    status = given.take("status", text).upper()
    services_mw = given.take_any(_SERVICE_MW_FIELDS, megawatts)
    return Plan(
        status=status,
        hsl_mw=limits_mw["hsl_mw"],
        lsl_mw=limits_mw["lsl_mw"],
        **stored_amounts(services_mw),
    )


def _is_column(name: str) -> bool:
    plain = ("Start", "End", DAY, HOUR_ENDING, "DSTFlag", "Repeated Hour Flag", *_REMARKS)
    numbered = (prefix + part for prefix in _CURVE_COLUMNS.values() for part in ("MW", "Price"))
    key = column_key(name)
    known = map(column_key, (*plain, *(_TEXT_COLUMNS | _NUMBER_COLUMNS | _FLAG_COLUMNS).values()))
    return key in known or (
        key[-1:].isdigit() and key.rstrip("0123456789") in map(column_key, numbered)
    )


def _item_in(row: Row) -> Item:
    given: dict[str, Any] = {f: row.text(c).removeprefix("'") for f, c in _TEXT_COLUMNS.items()}
    name = given["resource"] or given["settlement_point"] or given["source"]
    try:
        given |= {field: row.flag_in(column) or None for field, column in _FLAG_COLUMNS.items()}
        if row.text(HOUR_ENDING):
            hour = hour_in(row)
            given |= {"starts_at": hour, "ends_at": hour + HOUR}
        else:
            given |= {"starts_at": time_in(row, "Start"), "ends_at": time_in(row, "End")}
        given |= {
            f: row.number_in(column) for f, column in _NUMBER_COLUMNS.items() if row.text(column)
        }
        given |= {f: list(curve_in(row, prefix)) or None for f, prefix in _CURVE_COLUMNS.items()}
    except InvalidInput as error:
        raise InvalidInput(f"{name}, {error}".removeprefix(", ")) from None
    return item_from(given)


def curve_in(row: Row, prefix: str = "") -> Iterator[list[float]]:
    """From the columns MW1, Price1, MW2, Price2..."""
    for n in range(1, len(row.table.columns)):
        pair = f"{prefix}MW{n}", f"{prefix}Price{n}"
        if any(map(row.text, pair)):
            yield list(map(row.number_in, pair))
