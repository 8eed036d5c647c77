"""Who answers for each participant, and who serves each zone's load, on an Operating Day."""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused
from ercotmis.markets.inputs.as_of import market_exists
from ercotmis.markets.inputs.registrations import models_on
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Participant, User
from ercotmis.settlement.inputs.models import CounterPartyEntry, ZoneSharesEntry
from pricing.statements.lines import DEFAULT_QSE

ZoneShares = dict[str, dict[str, Decimal]]  # by zone, and then by QSE


class _ItselfByDefault(dict[str, str]):
    def __missing__(self, code: str) -> str:
        return code


def require_a_market() -> None:
    """Refuse an input on a site that only holds imported prices, and so issues no statements."""
    if not market_exists():
        raise Refused("This site has no network, so it settles no market of its own")


def company_codes() -> list[str]:
    """List the registered companies. The market's own accounts are not among them."""
    return list(Participant.objects.values_list("code", flat=True))


def name_in(field: str, typed: str, names: Collection[str], noun: str) -> str:
    """Find the name that was typed into a field, in any letter case, or refuse that field."""
    name = known_as(typed, names)
    if not name:
        raise BadField(field, f"{typed} is not {noun}.{did_you_mean(typed, names)}")
    return name


def load_zones_on(day: date) -> list[str]:
    """List the Load Zones of each network that is in force during an Operating Day."""
    return sorted({zone for model in models_on(day) for zone in model.network.load_zones})


def counter_parties_on(day: date) -> Mapping[str, str]:
    """Give each participant's Counter-Party. Any other code that is looked up is its own."""
    parties = _ItselfByDefault({code: code for code in company_codes()})
    entries = CounterPartyEntry.objects.filter(first_day__lte=day)
    parties.update(entries.values_list("participant", "counter_party"))
    return parties


def zone_shares_on(day: date) -> ZoneShares:
    """Give each QSE's share of each zone's load. The default QSE makes them up to 1."""
    entries = ZoneSharesEntry.objects.filter(first_day__lte=day)
    latest = {entry.load_zone: entry for entry in entries}
    by_zone = {}
    for zone in load_zones_on(day):
        shares = latest[zone].by_qse if zone in latest else {}
        unassigned = Decimal(1) - sum(shares.values())
        if unassigned:
            shares[DEFAULT_QSE] = unassigned
        by_zone[zone] = shares
    return by_zone


@exclusive()
def register_counter_party(
    actor: User | None,
    now: datetime,
    *,
    participant: str,
    counter_party: str,
    first_day: date,
    reason: str,
) -> CounterPartyEntry:
    """Name a participant's Counter-Party from a day on. Naming itself ends an earlier tie."""
    entry = CounterPartyEntry.objects.create(
        participant_id=participant,
        counter_party_id=counter_party,
        first_day=first_day,
        reason=reason,
        recorded_at=now,
        recorded_by=actor,
    )
    _require_no_chain(first_day)
    if actor:
        record_step(actor, now, "registered a Counter-Party", entry, f"{counter_party}. {reason}")
    return entry


@exclusive()
def register_zone_shares(
    actor: User | None,
    now: datetime,
    *,
    load_zone: str,
    shares: Mapping[str, Decimal],
    first_day: date,
    reason: str,
) -> ZoneSharesEntry:
    """Replace all the shares of one zone's load from a day on. Each is a fraction of 1."""
    require_whole_at_most(shares)
    entry = ZoneSharesEntry.objects.create(
        load_zone=load_zone,
        shares={qse: str(share) for qse, share in shares.items() if share},
        first_day=first_day,
        reason=reason,
        recorded_at=now,
        recorded_by=actor,
    )
    if actor:
        record_step(actor, now, "registered shares of a zone's load", entry, reason)
    return entry


def require_whole_at_most(shares: Mapping[str, Decimal]) -> None:
    """Refuse shares that would give out more load than a zone has."""
    for qse, share in shares.items():
        if share < 0:
            raise BadField("shares", f"{qse}'s share is negative")
    total = sum(shares.values(), Decimal(0))
    if total > 1:
        raise BadField("shares", f"The shares add up to {total.normalize():%}, which is over 100%")


def _require_no_chain(first_day: date) -> None:
    """The Board test adds up one level, so a Counter-Party must be its own on every day."""
    later = CounterPartyEntry.objects.filter(first_day__gte=first_day)
    for day in sorted(set(later.values_list("first_day", flat=True))):
        parties = counter_parties_on(day)
        for participant, party in parties.items():
            if parties[party] != party:
                raise BadField(
                    "counter_party",
                    f"From {day}, {party} would answer for {participant} while {parties[party]}"
                    f" answers for {party}. Give them all the same Counter-Party, beginning"
                    f" with {participant}",
                )
