"""Each QSE's limits on MW and on entries: their defaults, operators' changes, and the checks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import accumulate
from math import ceil

from django.db.models import Count

from ercotmis.core.locks import exclusive
from ercotmis.markets.inputs.capacity import Capacities
from ercotmis.markets.inputs.entries import (
    LABELLED,
    WITHOUT_A_RESOURCE,
    AsOnlyTerms,
    Item,
    PtpTerms,
    SelfArranged,
    Standing,
    by_hour,
    by_service,
    without_broken_blocks,
)
from ercotmis.markets.inputs.models import (
    Entry,
    EntryKind,
    LimitChange,
    LimitKind,
    LoadRegistration,
    Registration,
)
from ercotmis.markets.inputs.pending import as_pending, with_pending
from ercotmis.markets.inputs.problems import EntryProblem
from ercotmis.markets.inputs.spelling import Spellings
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Participant, User
from pricing import EnergyBid, EnergyOffer, InvalidInput
from pricing.rounding import MW_DECIMALS
from pricing.rules.market_time import HOUR, ceil_to, floor_to, hours_of, in_words, operating_day

_LEAST_TRADED_MW = 10_000
_LEAST_SELF_ARRANGED_MW = 5000
_SELF_ARRANGED_SHARE = 0.05  # of the market's generation
_STANDING_ENTRIES = 2000
_STANDING_PER_RESOURCE = 10
_SUBMITTED_ENTRIES = 20_000
_SUBMITTED_PER_RESOURCE = 200  # a COP that is sent every hour for a week has 192 versions
_COUNTED_FOR = timedelta(days=8)  # only Resource Parameters can be sent earlier than this
_WHENEVER_SENT = datetime(9999, 1, 1, tzinfo=UTC)
_WHO_CAN_CHANGE = "An operator can change the limit"


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One of a QSE's limits at a moment. Each applies to every hour by itself."""

    qse: str
    limit: LimitKind
    value: int
    default: int
    is_default: bool


def limit_of(qse: str, kind: LimitKind, capacities: Capacities) -> Limit:
    """Give a QSE's limit at the moment of the capacities, on which some defaults depend."""
    begun = LimitChange.objects.filter(qse=qse, limit=kind, starts_at__lte=capacities.moment)
    value = begun.order_by("starts_at", "pk").values_list("value", flat=True).last()
    default = _default(qse, kind, capacities)
    return Limit(
        qse=qse,
        limit=kind,
        value=default if value is None else value,
        default=default,
        is_default=value is None,
    )


@exclusive()
def change_limit(
    actor: User,
    now: datetime,
    *,
    qse: str,
    limit: str,
    reason: str,
    value: int | None = None,
    starts_at: datetime | None = None,
) -> LimitChange:
    """Set a QSE's limit or, with no value, restore its default. What stands is not touched."""
    qse = company_named(qse)
    if starts_at and starts_at < now:
        raise InvalidInput("starts_at: it cannot be in the past. Leave it empty to start now.")
    change = LimitChange.objects.create(
        qse_id=qse,
        limit=limit,
        value=value,
        starts_at=starts_at or now,
        reason=reason,
        set_by=actor,
        set_at=now,
    )
    amount = "The default" if value is None else f"{value:,}"
    detail = f"{amount} from {in_words(change.starts_at)}. {reason}"
    record_step(actor, now, "changed a QSE's limit", change, detail)
    return change


def company_named(typed: str) -> str:
    """Give a company's code, however it was typed, or refuse it."""
    codes = Spellings(Participant.objects.values_list("code", flat=True))
    if codes.of(typed) not in codes:
        raise InvalidInput(f"qse: no company has the code {typed}. {codes.hint(typed)}".strip())
    return codes.of(typed)


def over_limits(qse: str, items: Sequence[Item], capacities: Capacities) -> Iterator[EntryProblem]:
    """How these entries would break their QSE's limits, along with those that it has stored."""

    @cache
    def most(limit: LimitKind) -> int:
        return limit_of(qse, limit, capacities).value

    by_kind = defaultdict(list)
    for item in items:
        by_kind[item.kind].append(item)
    for kind, own in by_kind.items():
        most_versions = most(LimitKind.SUBMITTED_ENTRIES)
        yield from _too_many_submitted(qse, own, most_versions, capacities.moment)
        if kind == EntryKind.SELF_ARRANGED:
            yield from _too_much_self_arranged(qse, own, most(LimitKind.SELF_ARRANGED_MW))
        if kind in LABELLED:
            most_standing = most(LimitKind.STANDING_ENTRIES)
            most_mw = most(LimitKind.TRADED_MW)
            yield from _too_much_standing(qse, own, most_standing, most_mw, capacities.moment)


def _default(qse: str, kind: LimitKind, capacities: Capacities) -> int:
    """They grow with the market and with the QSE, so that a sole QSE can serve all the load."""
    if kind == LimitKind.TRADED_MW:
        return max(ceil(capacities.generation_mw), _LEAST_TRADED_MW)
    if kind == LimitKind.SELF_ARRANGED_MW:
        return max(ceil(_SELF_ARRANGED_SHARE * capacities.generation_mw), _LEAST_SELF_ARRANGED_MW)
    resources = Registration.objects.filter(qse=qse).count()
    resources += LoadRegistration.objects.filter(qse=qse).count()
    if kind == LimitKind.STANDING_ENTRIES:
        return _STANDING_ENTRIES + _STANDING_PER_RESOURCE * resources
    return _SUBMITTED_ENTRIES + _SUBMITTED_PER_RESOURCE * resources


def _too_much_self_arranged(
    qse: str, items: Sequence[Item], most_mw: int
) -> Iterator[EntryProblem]:
    for item in items:
        amounts_mw = by_service(item.value) if isinstance(item.value, SelfArranged) else {}
        for service, mw in amounts_mw.items():
            if mw > most_mw:
                yield EntryProblem(
                    f"{item.subject}, {service.mw_field}: {mw:,.10g} MW is over {qse}'s"
                    f" limit of {most_mw:,} MW. {_WHO_CAN_CHANGE}",
                    item,
                )


def _too_many_submitted(
    qse: str, items: Sequence[Item], most: int, now: datetime
) -> Iterator[EntryProblem]:
    """Every version counts, since each is kept and makes the hour's entries slower to read."""
    kind = items[0].kind
    first = floor_to(min(item.starts_at for item in items), HOUR)
    last = ceil_to(max(item.ends_at for item in items), HOUR)
    stored = Entry.objects.filter(
        submission__qse=qse,
        submitted_at__gt=now - _COUNTED_FOR,
        kind=kind,
        starts_at__lt=last,
        ends_at__gt=first,
    )
    spans = [(item.starts_at, item.ends_at, 1) for item in items]
    spans += stored.values_list("starts_at", "ends_at").annotate(count=Count("pk"))

    steps: Counter[datetime] = Counter()
    for starts_at, ends_at, count in spans:
        steps[max(floor_to(starts_at, HOUR), first)] += count
        steps[ceil_to(ends_at, HOUR)] -= count
    hours = sorted(steps)
    for hour, count in zip(hours, accumulate(steps[hour] for hour in hours), strict=True):
        if count > most:
            excess = f"{count:,} entries would have been submitted for that hour"
            yield from _over(items, hour, f"{excess}, over {qse}'s limit of {most:,}")
            return


def _too_much_standing(
    qse: str, items: Sequence[Item], most: int, most_mw: int, now: datetime
) -> Iterator[EntryProblem]:
    """A QSE that is over a limit, because it was lowered, may still replace and cancel."""
    kind = items[0].kind
    pending = as_pending(qse, items)
    for day in sorted({operating_day(item.starts_at) for item in items}):
        hours = hours_of(day)
        stored = without_broken_blocks(by_hour(kind, hours, _WHENEVER_SENT, qse))
        overtaking = Entry.objects.filter(
            submission__qse=qse, kind=kind, ends_at__gt=hours[0], submitted_at__gt=now
        )
        newer = set(overtaking.values_list("pk", flat=True))
        would_stand = with_pending(stored, kind, hours, pending, newer)
        for hour, before, after in zip(hours, stored, would_stand, strict=True):
            if len(after) > max(most, len(before)):
                excess = f"{len(after):,} would stand"
                yield from _over(items, hour, f"{excess}, over {qse}'s limit of {most:,}")
                break
            if kind in WITHOUT_A_RESOURCE and _traded_mw(after) > max(most_mw, _traded_mw(before)):
                excess = f"they would come to {_traded_mw(after):,.10g} MW"
                yield from _over(items, hour, f"{excess}, over {qse}'s limit of {most_mw:,} MW")
                break


def _over(items: Sequence[Item], hour: datetime, excess: str) -> list[EntryProblem]:
    """Every entry for the hour has a share in passing its limit."""
    text = f"{items[0].kind.label}, {in_words(hour)}: {excess}. {_WHO_CAN_CHANGE}"
    sharing = [item for item in items if item.starts_at < hour + HOUR and item.ends_at > hour]
    return [EntryProblem(text, item) for item in sharing] or [EntryProblem(text)]


def _traded_mw(standing: Sequence[Standing]) -> float:
    """The most that these offers or bids could be awarded."""
    total_mw = 0.0
    for each in standing:
        match each.item.value:
            case PtpTerms(mw=mw) | AsOnlyTerms(mw=mw):
                total_mw += mw
            case EnergyBid(points=points):
                total_mw += points[-1][0]
            case EnergyOffer(curve=curve) if curve:
                total_mw += curve.points[-1][0]
    return round(total_mw, MW_DECIMALS)
