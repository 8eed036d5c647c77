"""What QSEs submit, and what of it stands at a moment."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from math import inf, isfinite
from typing import Any, NamedTuple

from django.db.models import F, Q, QuerySet, Window
from django.db.models.functions import RowNumber

from ercotmis.core.packing import unpack
from ercotmis.markets.inputs.models import Entry, EntryKind, Strike
from ercotmis.markets.inputs.wording import Fact, facts_of
from pricing import EnergyBid, EnergyOffer, InvalidInput
from pricing.dayahead.offers import Parameters, ServiceOffer, ThreePartOffer
from pricing.rules.market_time import HOUR, operating_day
from pricing.rules.services import ADDED_SERVICES, ORIGINAL_SERVICES, Service

_ROUNDING_MW = 0.03  # the most that rounding a plan's six figures to hundredths can add up to


@dataclass(frozen=True, kw_only=True)
class Plan:
    """An hour of a Current Operating Plan. For a Load Resource, the limits are MPC and LPC."""

    status: str
    hsl_mw: float
    lsl_mw: float
    reg_up_mw: float = 0.0
    reg_down_mw: float = 0.0
    rrs_mw: float = 0.0
    non_spin_mw: float = 0.0
    added_services_mw: tuple[tuple[Service, float], ...] = ()  # of those with no field above

    def __post_init__(self) -> None:
        if not (isfinite(self.hsl_mw - self.lsl_mw) and self.lsl_mw <= self.hsl_mw):
            raise InvalidInput(f"lsl_mw: LSL {self.lsl_mw:g} MW is above HSL {self.hsl_mw:g} MW")
        _require_amounts(self)
        total_mw = sum(by_service(self).values())
        if total_mw > self.hsl_mw - min(self.lsl_mw, 0) + _ROUNDING_MW:
            raise InvalidInput(f"hsl_mw: it is less than the {total_mw:g} MW of Ancillary Services")


@dataclass(frozen=True, kw_only=True)
class SelfArranged:
    """The MW of each Ancillary Service that a QSE provides for itself in an hour."""

    reg_up_mw: float = 0.0
    reg_down_mw: float = 0.0
    rrs_mw: float = 0.0
    non_spin_mw: float = 0.0
    added_services_mw: tuple[tuple[Service, float], ...] = ()  # of those with no field above

    def __post_init__(self) -> None:
        _require_amounts(self)


@dataclass(frozen=True, kw_only=True)
class PtpTerms:
    """A PTP Obligation bid. Its entry names the source."""

    sink: str
    mw: float
    price: float
    block: bool = False


@dataclass(frozen=True, kw_only=True)
class AsOnlyTerms:
    """An offer to the DAM that no Resource backs, 4.4.7.2.3. Its entry names the service."""

    mw: float
    price: float  # $/MW for the hour


Value = (
    EnergyOffer
    | EnergyBid
    | Plan
    | ThreePartOffer
    | Parameters
    | ServiceOffer
    | SelfArranged
    | PtpTerms
    | AsOnlyTerms
)
AT_A_POINT = (EntryKind.ENERGY_ONLY_OFFER, EntryKind.DAM_ENERGY_BID, EntryKind.PTP_BID)
WITHOUT_A_RESOURCE = (*AT_A_POINT, EntryKind.SELF_ARRANGED, EntryKind.AS_ONLY_OFFER)
LABELLED = (EntryKind.AS_OFFER, *AT_A_POINT, EntryKind.AS_ONLY_OFFER)
CANCELLABLE = (EntryKind.THREE_PART_OFFER, *LABELLED)
DAY_AHEAD = (*CANCELLABLE, EntryKind.RESOURCE_PARAMETERS, EntryKind.SELF_ARRANGED)
_TYPES: dict[str, type[Value]] = {
    EntryKind.ENERGY_BID: EnergyBid,
    EntryKind.COP: Plan,
    EntryKind.THREE_PART_OFFER: ThreePartOffer,
    EntryKind.RESOURCE_PARAMETERS: Parameters,
    EntryKind.AS_OFFER: ServiceOffer,
    EntryKind.SELF_ARRANGED: SelfArranged,
    EntryKind.DAM_ENERGY_BID: EnergyBid,
    EntryKind.PTP_BID: PtpTerms,
    EntryKind.AS_ONLY_OFFER: AsOnlyTerms,
}
COMMITMENT_COSTS = ("startup_cost", "min_energy_price")  # which an ESR does not have
SCED_OFFERS = (EntryKind.ENERGY_OFFER_CURVE, EntryKind.OUTPUT_SCHEDULE, EntryKind.DSR_CURVES)


@dataclass(frozen=True)
class Item:
    """An entry, before it is stored or once it has been read."""

    resource: str  # or the Settlement Point, or the code of an AS-only offer's service
    kind: EntryKind
    starts_at: datetime
    ends_at: datetime
    value: Value | None  # None cancels
    label: str = ""

    @classmethod
    def of(cls, entry: Entry) -> "Item":
        value = _value(entry.kind, bytes(entry.document))
        span = (entry.starts_at, entry.ends_at)
        return cls(entry.resource, EntryKind(entry.kind), *span, value, entry.label)

    @property
    def subject(self) -> str:
        """What a refusal calls it."""
        return f"{self.resource} {self.label}".strip() or self.kind.label

    @property
    def title(self) -> str:
        """What a sentence calls it, as in "DAM Energy Bid 7 at HB_WEST"."""
        called = f"{self.kind.label} {self.label}".strip()
        if self.kind == EntryKind.PTP_BID:
            return f"{called} from {self.resource}"
        if self.kind in AT_A_POINT:
            return f"{called} at {self.resource}"
        if self.kind == EntryKind.AS_ONLY_OFFER:
            return f"{called} for {self.resource}"
        return f"{called} of {self.resource}" if self.resource else called

    @property
    def name_and_id(self) -> tuple[str, str]:
        """Among a QSE's entries of one kind, a later one with the same pair replaces it."""
        return self.resource, self.label

    @property
    def is_ptp_block(self) -> bool:
        return isinstance(self.value, PtpTerms) and self.value.block

    @property
    def first_and_last_day(self) -> list[date]:
        """The Operating Days on which it starts and ends, or the one on which it does both."""
        ends = (self.starts_at, self.ends_at - timedelta.resolution)
        return sorted(set(map(operating_day, ends)))

    def covers(self, moment: datetime) -> bool:
        return self.starts_at <= moment < self.ends_at

    @property
    def fields(self) -> dict[str, Any]:
        """Under the names that it is submitted with."""
        return ({"id": self.label} if self.label else {}) | _fields(self.kind, self.value)

    @property
    def facts(self) -> list[Fact]:
        """Its fields in words, for a page."""
        fields = self.fields
        if isinstance(self.value, AsOnlyTerms):  # its price is for capacity, not for energy
            fields[Service(self.resource).price_field] = fields.pop("price")
        if isinstance(self.value, ThreePartOffer) and self.value.curve.points[0][0] < 0:
            costless = {name: None for name in COMMITMENT_COSTS if not fields[name]}
            fields |= costless  # a battery's curve, which has no start to speak of
        return facts_of(fields, with_zeros=False)


class Standing(NamedTuple):
    """An entry that counts, with its number and its owner."""

    entry: int
    qse: str
    item: Item


class _Trial(NamedTuple):
    left_out: Collection[int]
    read: set[int]


_trial: ContextVar[_Trial | None] = ContextVar("trial", default=None)


@contextmanager
def leaving_out(entries: Collection[int], read: set[int] | None = None) -> Iterator[None]:
    """Within this, these entries are read as if struck. All that could count go into `read`."""
    token = _trial.set(_Trial(entries, set() if read is None else read))
    try:
        yield
    finally:
        _trial.reset(token)


def struck_since(moment: datetime) -> set[int]:
    """Give the numbers of the entries that were struck at or after a moment."""
    return set(Strike.objects.filter(struck_at__gte=moment).values_list("pk", flat=True))


def by_service(amounts: Plan | SelfArranged) -> dict[Service, float]:
    """The MW of every Ancillary Service in a plan or a self-arranged quantity."""
    amounts_mw = dict.fromkeys(Service, 0.0)
    for service in ORIGINAL_SERVICES:
        amounts_mw[service] = getattr(amounts, service.mw_field)
    amounts_mw.update(amounts.added_services_mw)
    return amounts_mw


def stored_amounts(submitted_mw: Mapping[str, float]) -> dict[str, Any]:
    """The arguments of a `Plan` or `SelfArranged`, from MW under names such as `rrs_mw`."""
    arguments: dict[str, Any] = {
        service.mw_field: submitted_mw.get(service.mw_field, 0.0) for service in ORIGINAL_SERVICES
    }
    arguments["added_services_mw"] = tuple(
        (service, submitted_mw[service.mw_field])
        for service in ADDED_SERVICES
        if submitted_mw.get(service.mw_field)
    )
    return arguments


def self_arranged_by_hour(
    hours: Sequence[datetime],
    as_of: datetime,
    qse: str | None = None,
    since: datetime | None = None,
) -> list[dict[str, dict[Service, float]]]:
    """For each of some consecutive hours, the MW of each service that each QSE arranged itself.

    After an abort only new entries count, 5.2.2.2(6), so `since` is then its time.
    """
    return [
        {
            entry.qse: by_service(entry.item.value)
            for entry in standing
            if isinstance(entry.item.value, SelfArranged)
        }
        for standing in by_hour(EntryKind.SELF_ARRANGED, hours, as_of, qse, since)
    ]


def by_hour(
    kind: EntryKind,
    hours: Sequence[datetime],
    as_of: datetime,
    qse: str | None = None,
    since: datetime | None = None,
) -> list[list[Standing]]:
    """For each of some consecutive hours, the last entry under each name and id.

    A struck offer or bid counts as a cancellation, so that no QSE is held to one that it replaced.
    After a struck plan, the one before it stands again.
    """
    entries = Entry.objects.filter(
        kind=kind, starts_at__lte=hours[-1], ends_at__gt=hours[0], submitted_at__lte=as_of
    )
    entries = entries.filter(submission__qse=qse) if qse else entries
    entries = entries.filter(submitted_at__gte=since) if since else entries
    names = ("pk", "submission__qse", "resource", "label", "starts_at", "ends_at", "document")
    rows = entries.order_by("submitted_at", "pk").values_list(*names, "strike__struck_at")
    latest: list[dict[object, int]] = [{} for _ in hours]
    stored = {}
    for pk, owner, name, label, start, end, document, struck_at in rows:
        is_struck = (struck_at is not None and struck_at <= as_of) or _is_left_out(pk)
        if is_struck and kind not in CANCELLABLE:
            continue
        stored[pk] = owner, name, label, start, end, b"" if is_struck else bytes(document)
        for hour in latest[bisect_left(hours, start) : bisect_left(hours, end)]:
            hour[owner, name, label] = pk

    standing = {}  # only these are unpacked, however many they replaced
    for pk in {pk for hour in latest for pk in hour.values()}:
        owner, name, label, start, end, document = stored[pk]
        value = _value(kind, document)
        if value:
            standing[pk] = Standing(pk, owner, Item(name, kind, start, end, value, label))
    return [[standing[pk] for pk in hour.values() if pk in standing] for hour in latest]


def without_broken_blocks(hourly: Sequence[Sequence[Standing]]) -> list[list[Standing]]:
    """Of a day's hours, leave out each PTP block that was replaced or cancelled in any one."""
    hours_left = Counter(each.entry for hour in hourly for each in hour if each.item.is_ptp_block)

    def is_broken(each: Standing) -> bool:
        length = each.item.ends_at - each.item.starts_at
        return each.entry in hours_left and hours_left[each.entry] * HOUR < length

    return [[each for each in hour if not is_broken(each)] for hour in hourly]


def items_of(name: str, offer: EnergyOffer, start: datetime, end: datetime) -> Iterator[Item]:
    """The entries that make up an offer."""
    schedule = EnergyOffer(output_schedule_mw=offer.output_schedule_mw)
    for kind, part, given in (
        (EntryKind.ENERGY_OFFER_CURVE, EnergyOffer(curve=offer.curve), offer.curve),
        (EntryKind.OUTPUT_SCHEDULE, schedule, schedule != EnergyOffer()),
        (EntryKind.DSR_CURVES, replace(offer, output_schedule_mw=None), offer.incremental),
    ):
        if given:
            yield Item(name, kind, start, end, part)


def offers_at(
    moment: datetime, as_of: datetime | None = None, names: Collection[str] | None = None
) -> dict[str, EnergyOffer]:
    """Give each Resource's real-time offer at a moment, or as much as was known at `as_of`.

    A curve replaces all that came before. A DSR's schedule and its curves stand together.
    """
    offers: dict[str, EnergyOffer] = {}
    for name, kind, offer in _standing(SCED_OFFERS, moment, min(as_of or moment, moment), names):
        earlier = offers.get(name)
        if earlier and kind == EntryKind.OUTPUT_SCHEDULE:
            offer = replace(earlier, curve=None, output_schedule_mw=offer.output_schedule_mw)
        elif earlier and kind == EntryKind.DSR_CURVES:
            offer = replace(offer, output_schedule_mw=earlier.output_schedule_mw)
        offers[name] = offer
    return offers


def bids_at(
    moment: datetime, as_of: datetime | None = None, names: Collection[str] | None = None
) -> dict[str, EnergyBid]:
    """Give each Controllable Load Resource's RTM Energy Bid at a moment, as `offers_at` would."""
    standing = _standing([EntryKind.ENERGY_BID], moment, min(as_of or moment, moment), names)
    return {name: bid for name, _, bid in standing}


def blocks_at(moment: datetime) -> Iterator[tuple[str, ServiceOffer]]:
    """Give the Ancillary Service Offers that `by_hour` would, by Resource and then by id.

    They may be sent again for every run, so the database picks the last version of each.
    """
    entries = Entry.objects.filter(
        kind=EntryKind.AS_OFFER, starts_at__lte=moment, ends_at__gt=moment, submitted_at__lte=moment
    )
    latest = _last_of_each(entries, "resource", "label").exclude(strike__struck_at__lte=moment)
    # Sorted here, since databases order text differently.
    for name, _, pk, document in sorted(latest.values_list("resource", "label", "pk", "document")):
        if document and not _is_left_out(pk):
            yield name, _value(EntryKind.AS_OFFER, bytes(document))


def plans_for(moment: datetime, as_of: datetime) -> dict[str, Plan]:
    """Give each Resource's COP for a moment, as it was known at `as_of`."""
    return {name: plan for name, _, plan in _standing([EntryKind.COP], moment, as_of)}


def _require_amounts(amounts: Plan | SelfArranged) -> None:
    for service, mw in by_service(amounts).items():
        if not 0 <= mw < inf:
            raise InvalidInput(f"{service.mw_field}: it must be zero or more")


def _is_left_out(entry: int) -> bool:
    trial = _trial.get()
    if not trial:
        return False
    trial.read.add(entry)
    return entry in trial.left_out


def _standing(
    kinds: Collection[EntryKind],
    moment: datetime,
    as_of: datetime,
    names: Collection[str] | None = None,
) -> Iterator[tuple[str, str, Any]]:
    entries = Entry.objects.filter(
        kind__in=kinds, starts_at__lte=moment, ends_at__gt=moment, submitted_at__lte=as_of
    )
    entries = entries.filter(Q(strike=None) | Q(strike__struck_at__gt=as_of))
    if names is not None:
        entries = entries.filter(resource__in=names)
    if _trial.get():
        left_out = filter(_is_left_out, entries.values_list("pk", flat=True))
        entries = entries.exclude(pk__in=list(left_out))
    # A QSE may have sent thousands of versions, and only the last of each kind can count.
    oldest_first = _last_of_each(entries, "resource", "kind").order_by("submitted_at", "pk")
    for name, kind, document in oldest_first.values_list("resource", "kind", "document"):
        yield name, kind, _value(kind, bytes(document))


def _last_of_each(entries: QuerySet[Entry], *identity: str) -> QuerySet[Entry]:
    newest_first = [F("submitted_at").desc(), F("pk").desc()]
    age = Window(RowNumber(), partition_by=identity, order_by=newest_first)
    return Entry.objects.filter(pk__in=entries.annotate(age=age).filter(age=1).values("pk"))


@lru_cache(maxsize=8192)  # an entry stands for many runs
def _value(kind: str, document: bytes) -> Any:
    return unpack(document, _TYPES.get(kind, EnergyOffer)) if document else None


def _fields(kind: EntryKind, value: Value | None) -> dict[str, Any]:
    match value:
        case None:
            return {"cancel": True}
        case EnergyBid():
            return {"curve": value.points}
        case EnergyOffer() if kind == EntryKind.OUTPUT_SCHEDULE:
            return {"mw": value.output_schedule_mw}
        case EnergyOffer():
            curves = {n: getattr(value, n) for n in ("curve", "incremental", "decremental")}
            return {name: curve.points for name, curve in curves.items() if curve}
        case ThreePartOffer():
            return asdict(value) | {"curve": value.curve.points}
        case ServiceOffer():
            prices = {service.price_field: price for service, price in value.prices}
            return {"mw": value.mw, **prices, "off_line": value.off_line, "block": value.block}
        case Plan() | SelfArranged():
            fields = asdict(value)
            added_mw = fields.pop("added_services_mw")
            return fields | {service.mw_field: mw for service, mw in added_mw}
    return asdict(value)
