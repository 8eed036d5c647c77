"""From submitted fields to entries."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

from ercotmis.core.files.tables import blaming, column_key
from ercotmis.core.names import known_as
from ercotmis.markets.inputs.design_fields import of_the_other_design
from ercotmis.markets.inputs.entries import (
    AT_A_POINT,
    CANCELLABLE,
    COMMITMENT_COSTS,
    LABELLED,
    AsOnlyTerms,
    Item,
    Plan,
    PtpTerms,
    SelfArranged,
    Value,
    stored_amounts,
)
from ercotmis.markets.inputs.models import EntryKind, Submission
from ercotmis.markets.inputs.problems import EntryProblem, Place, placed, refuse_all
from ercotmis.markets.intake.sending import Sending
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
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import hours_of, operating_day
from pricing.rules.services import Service

MOST_ENTRIES = 50_000
_KINDS = {column_key(name): kind for kind in EntryKind for name in (kind.value, kind.label)}
_SERVICE_MW_FIELDS = [service.mw_field for service in Service]
_SUBJECTS = dict.fromkeys(AT_A_POINT, "settlement_point") | {
    EntryKind.PTP_BID: "source",
    EntryKind.SELF_ARRANGED: "",
    EntryKind.AS_ONLY_OFFER: "service",
}
_SERVICES = {column_key(name): each for each in Service for name in (each.value, each.label)}
_FIGURES = (
    *("curve", "mw", "price", "sink", "block", "off_line", "startup_cost", "min_energy_price"),
    *(service.price_field for service in Service),
)
_LONGEST_ID = 32


def submit_entries(actor: User, now: datetime, *, entries: list[Any]) -> Submission:
    """Submit a list of entries, each given as named fields."""
    return read_entries(actor, now, entries=entries).submit().receipt


def read_entries(actor: User, now: datetime, *, entries: list[Any]) -> Sending:
    """Read a list of entries, each given as named fields."""
    require_room(len(entries))
    sending = Sending(actor, now)
    problems = []
    for position, fields in enumerate(entries, start=1):
        place = Place("Entry", position)
        try:
            sending.add(item_from(fields, sending.is_esr), place)
        except InvalidInput as error:
            problems.append((place, EntryProblem(str(error))))
    refuse_all(placed(problems))
    return sending


def read_one(kind: EntryKind, actor: User, now: datetime, **given: Any) -> Sending:
    """Read one entry from its own form or route."""
    sending = Sending(actor, now)
    sending.add(item_from(given | {"kind": kind.value}))
    return sending


def read_storage_curve(actor: User, now: datetime, **given: Any) -> Sending:
    """Read a battery's curve for the DAM, which is a Three-Part Supply Offer without its costs."""
    no_costs = dict.fromkeys(COMMITMENT_COSTS, 0)
    sending = read_one(EntryKind.THREE_PART_OFFER, actor, now, **given, **no_costs)
    (item,) = sending.items
    day = operating_day(item.starts_at)
    design = sending.design_on(day)
    if design != CO_OPTIMIZED:
        why = of_the_other_design("a storage curve", design, day)
        raise InvalidInput(f"{item.resource}, curve: {why}. Submit a Three-Part Supply Offer")
    is_own = item.resource in sending.names.resources
    if is_own and not sending.is_esr(item.resource, item.starts_at):
        raise InvalidInput(f"{item.resource}, resource: it is not storage on that day")
    return sending


def read_cancellation(actor: User, now: datetime, *, kind: str, name: str, **given: Any) -> Sending:
    """Read the cancellation of a day-ahead offer or bid, which is an entry with nothing in it."""
    sending = Sending(actor, now)
    named = {"kind": kind, name_field(EntryKind(kind)): name, "cancel": True}
    item = sending.names.respelled(item_from(given | named))
    standing_ids = {
        standing.label
        for hour in filter(item.covers, hours_of(operating_day(item.starts_at)))
        for standing in sending.in_force.of_resource(item.resource, [item.kind], hour)
    }
    sending.add(replace(item, label=known_as(item.label, standing_ids) or item.label))
    return sending


def require_room(count: int) -> None:
    """Refuse more entries than one submission may hold."""
    if count > MOST_ENTRIES:
        raise InvalidInput(f"A submission holds at most {MOST_ENTRIES:,} entries.")


def name_field(kind: EntryKind) -> str:
    """Give the field that says what an entry is for. Self-arranged quantities have none."""
    return _SUBJECTS.get(kind, "resource")


def kind_named(name: str) -> EntryKind | None:
    """Find a kind of entry by its label or its name in the API, however that is written."""
    return _KINDS.get(column_key(name))


def item_from(
    fields: object, is_esr: Callable[[str, datetime], bool] = lambda name, moment: False
) -> Item:
    """Read one entry from its fields, or refuse it with its name and the field at fault.

    `is_esr` tells of a Resource at a moment whether its offer needs no costs of commitment.
    """
    given = Given(fields)
    name = given.peek("resource", "settlement_point", "source", "service")
    try:
        kind = given.take("kind", _kind)
        field = name_field(kind)
        subject = given.take(field, _service if field == "service" else text) if field else ""
        span = given.take("starts_at", moment), given.take("ends_at", moment)
        label = given.take_any(["id"], _id).get("id", "1") if kind in LABELLED else ""
        cancels = given.take_any(["cancel"], flag).get("cancel")
        if cancels and kind not in CANCELLABLE:
            raise InvalidInput(f"cancel: {kind.label} cannot be cancelled, only replaced")
        if kind == EntryKind.THREE_PART_OFFER and is_esr(subject, span[0]):
            for cost in COMMITMENT_COSTS:
                given.default(cost, 0)
        item = Item(subject, kind, *span, None if cancels else _value(kind, given), label)
        if cancels:  # a row of a template is cancelled with its figures still in it
            given.take_any(_FIGURES, lambda figure: figure)
        given.require_all_taken(kind.label)
    except InvalidInput as error:
        raise InvalidInput(f"{name}, {error}".removeprefix(", ")) from None
    return item


def _kind(value: object) -> EntryKind:
    kind = kind_named(text(value))
    if not kind:
        raise InvalidInput(f"it must be one of {', '.join(EntryKind.labels)}")
    return kind


def _service(value: object) -> str:
    service = _SERVICES.get(column_key(text(value)))
    if not service:
        raise InvalidInput(f"it must be one of {', '.join(each.label for each in Service)}")
    return service.value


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
        case EntryKind.AS_ONLY_OFFER:
            return AsOnlyTerms(mw=given.take("mw", exact), price=given.take("price", exact))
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
