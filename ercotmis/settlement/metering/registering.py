"""An operator's registrations, which reach back over issued statements only when asked to."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Max, QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, RefusedField
from ercotmis.people.participants.audit_trail import record_certified_read
from ercotmis.people.participants.models import User
from ercotmis.settlement.inputs import registration
from ercotmis.settlement.inputs.models import CounterPartyEntry, DatedEntry, ZoneSharesEntry
from ercotmis.settlement.inputs.registration import company_codes, name_in
from ercotmis.settlement.statements.models import StatementRun
from pricing.statements.lines import DEFAULT_QSE

_A_COMPANY = "a company's code"
_ENTRIES_OF = {CounterPartyEntry: "Counter-Parties", ZoneSharesEntry: "shares of each zone's load"}
_BETWEEN_SHARES = re.compile(r"[\n;]|,(?!\d+\s*(?:%|$|\n))")  # but not a decimal comma
_QSE_AND_SHARE = re.compile(r"([^\s:=]+)[\s:=]+(.+)")
_SHARE = re.compile(r"(\d{1,3}(?:\.\d{1,12})?|\.\d{1,12})\s*(%?)", re.ASCII)


@exclusive()
def set_counter_party(
    actor: User,
    now: datetime,
    *,
    participant: str,
    counter_party: str,
    first_day: date,
    reason: str,
    restate: bool = False,
) -> CounterPartyEntry:
    """Name the company that answers for a participant from a day on."""
    codes = company_codes()
    participant = name_in("participant", participant, codes, _A_COMPANY)
    counter_party = name_in("counter_party", counter_party, codes, _A_COMPANY)
    if not restate:
        _require_no_statement_from(first_day)
    return registration.register_counter_party(
        actor,
        now,
        participant=participant,
        counter_party=counter_party,
        first_day=first_day,
        reason=reason,
    )


@exclusive()
def set_zone_shares(
    actor: User,
    now: datetime,
    *,
    load_zone: str,
    shares: Any,
    first_day: date,
    reason: str,
    restate: bool = False,
) -> ZoneSharesEntry:
    """Replace every QSE's share of one zone's load from a day on."""
    zone, by_qse = _checked_shares(load_zone, shares, first_day, restate)
    return registration.register_zone_shares(
        actor, now, load_zone=zone, shares=by_qse, first_day=first_day, reason=reason
    )


def before_zone_shares(
    actor: User,
    now: datetime,
    *,
    load_zone: str,
    shares: Any,
    first_day: date,
    reason: str,
    restate: bool = False,
) -> str | None:
    """Ask if a QSE would lose its share by being left out, since the list replaces the last."""
    zone, by_qse = _checked_shares(load_zone, shares, first_day, restate)
    standing = registration.zone_shares_on(first_day)[zone]
    left_out = sorted(standing.keys() - by_qse.keys() - {DEFAULT_QSE})
    if not left_out:
        return None
    losses = shares_in_words({qse: standing[qse] for qse in left_out})
    return f"This replaces all the shares of {zone} from {first_day}, and leaves out {losses}."


def after_zone_shares(entry: ZoneSharesEntry) -> str:
    """Say what was registered, and who takes the rest."""
    unassigned = Decimal(1) - sum(entry.by_qse.values())
    rest = f" The {DEFAULT_QSE} takes the other {_as_percent(unassigned)}." if unassigned else ""
    later = ZoneSharesEntry.objects.filter(load_zone=entry.load_zone)
    return f"{entry.load_zone} has new shares {_while_it_holds(entry, later)}.{rest}"


def after_counter_party(entry: CounterPartyEntry) -> str:
    """Say what was registered."""
    later = CounterPartyEntry.objects.filter(participant=entry.participant_id)
    tie = f"{entry.participant_id}'s Counter-Party is {entry.counter_party_id}"
    return f"{tie} {_while_it_holds(entry, later)}."


def entries_for(staff: User, model: type[CounterPartyEntry | ZoneSharesEntry]) -> QuerySet[Any]:
    """Give every registration of one kind, newest first, and record that they were read."""
    record_certified_read(staff, _ENTRIES_OF[model])
    return model.objects.select_related("recorded_by").order_by("-id")


def read_shares(sent: Any) -> dict[str, Decimal]:
    """Read a JSON object by QSE, or lines such as "ALPHA 60%". A bare number is a fraction of 1."""
    pairs = sent.items() if isinstance(sent, Mapping) else _pairs_in(str(sent))
    codes = company_codes()
    shares = {}
    for typed_qse, typed_share in pairs:
        qse = name_in("shares", typed_qse, codes, _A_COMPANY)
        if qse in shares:
            raise BadField("shares", f"{qse} is given twice")
        shares[qse] = _share_in(qse, typed_share)
    registration.require_whole_at_most(shares)
    return shares


def shares_in_words(shares: Mapping[str, Decimal]) -> str:
    """Write shares as `read_shares` takes them."""
    return ", ".join(f"{qse} {_as_percent(share)}" for qse, share in shares.items())


def _as_percent(share: Decimal) -> str:
    return f"{(share * 100).normalize():f}%"


def _pairs_in(text: str) -> list[tuple[str, str]]:
    pairs = []
    for part in filter(None, map(str.strip, _BETWEEN_SHARES.split(text))):
        matched = _QSE_AND_SHARE.fullmatch(part)
        if not matched:
            raise BadField("shares", f"{part!r} is not a QSE and its share, such as ALPHA 60%")
        pairs.append((matched[1], matched[2]))
    return pairs


def _share_in(qse: str, typed: object) -> Decimal:
    text = f"{typed:.12f}" if isinstance(typed, float) else str(typed).strip()
    matched = _SHARE.fullmatch(text)
    if not matched:
        raise BadField("shares", f"{qse}'s share is {typed}. Write it as 62.5% or as 0.625")
    number = Decimal(matched[1]).normalize()
    if matched[2]:
        return number / 100
    if number > 1:
        raise BadField(
            "shares", f"{qse}'s share is {typed}, which is over 1. Did you mean {typed}%?"
        )
    return number


def _checked_shares(
    load_zone: str, shares: Any, first_day: date, restate: bool
) -> tuple[str, dict[str, Decimal]]:
    """Give the zone's name and its shares, or refuse the entry."""
    registration.require_a_market()
    zones = registration.load_zones_on(first_day)
    zone = name_in("load_zone", load_zone, zones, f"a Load Zone on {first_day}")
    by_qse = read_shares(shares)
    if not restate:
        _require_no_statement_from(first_day)
    return zone, by_qse


def _require_no_statement_from(first_day: date) -> None:
    last_issued = StatementRun.objects.issued().aggregate(last=Max("day"))["last"]
    if last_issued and first_day <= last_issued:
        raise RefusedField(
            "first_day",
            f"Statements are out for days up to {last_issued}. Begin on"
            f" {last_issued + timedelta(days=1)} or later, or choose to restate them: what was"
            " issued then stays, and each day's next statement shows the change",
        )


def _while_it_holds(entry: DatedEntry, of_its_kind: QuerySet[Any]) -> str:
    following = of_its_kind.filter(first_day__gt=entry.first_day).first()
    until = f" until {following.first_day}, when a later entry begins" if following else " on"
    return f"from {entry.first_day}{until}"
