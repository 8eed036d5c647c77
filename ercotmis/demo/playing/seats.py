"""Taking Resources over from the simulation, and handing them back."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import BadField, Refused
from ercotmis.demo.models import DemoMarket, Takeover
from ercotmis.demo.wording import listed
from ercotmis.markets.inputs.capacity import Registered
from ercotmis.markets.inputs.models import Registration
from ercotmis.markets.inputs.registrations import generators_at, loads_at
from ercotmis.markets.inputs.spelling import Spellings
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Participant, User


@dataclass(frozen=True, kw_only=True)
class Seat:
    """A Resource, and whether its company's traders play it."""

    resource: str
    qse: str
    kind: str
    capacity_mw: float | None
    takeover: Takeover | None

    @property
    def played(self) -> bool:
        return self.takeover is not None

    @property
    def kind_in_words(self) -> str:
        return self.kind.replace("_", " ").capitalize()


@dataclass(frozen=True)
class SeatChange:
    """The Resources that a step changed, and those that were already as it asked."""

    changed: list[str]
    unchanged: list[str]


def seats_for(user: User, now: datetime) -> list[Seat]:
    """List the Resources of a user's company, or for staff everyone's."""
    takeovers = Takeover.objects.filter(handed_back_at=None).select_related("taken_by")
    by_resource = {each.resource: each for each in takeovers}
    everyone: dict[str, Registered] = {**generators_at(now), **loads_at(now)}
    return [
        Seat(
            resource=name,
            qse=each.qse_id,
            kind=each.kind if isinstance(each, Registration) else "load",
            capacity_mw=each.capacity_mw,
            takeover=by_resource.get(name),
        )
        for name, each in sorted(everyone.items())
        if user.sees_whole_market or each.qse_id == user.participant_id
    ]


@exclusive()
def take_over(
    actor: User, now: datetime, *, resources: Sequence[str] = (), qse: str = ""
) -> SeatChange:
    """Stop the simulation from submitting for some Resources, or for all of a company's."""
    seats = _chosen(actor, now, resources, qse)
    names = [seat.resource for seat in seats if not seat.played]
    Takeover.objects.bulk_create(
        Takeover(resource=name, taken_at=now, taken_by=actor) for name in names
    )
    if names:
        record_step(actor, now, "took over from the simulation", listed(names), ", ".join(names))
    return SeatChange(names, [seat.resource for seat in seats if seat.played])


@exclusive()
def hand_back(
    actor: User, now: datetime, *, resources: Sequence[str] = (), qse: str = ""
) -> SeatChange:
    """Have the simulation submit again for some Resources, or for all of a company's."""
    seats = _chosen(actor, now, resources, qse)
    names = [seat.resource for seat in seats if seat.played]
    Takeover.objects.filter(resource__in=names, handed_back_at=None).update(handed_back_at=now)
    if names:
        record_step(actor, now, "handed back to the simulation", listed(names), ", ".join(names))
    return SeatChange(names, [seat.resource for seat in seats if not seat.played])


def _chosen(actor: User, now: datetime, resources: Sequence[str], qse: str) -> list[Seat]:
    if not DemoMarket.objects.exists():
        raise Refused("This site is not a demo, so none of its Resources is simulated.")
    company = _company(actor, qse)
    seats = {s.resource: s for s in seats_for(actor, now) if company in ("", s.qse)}
    if not resources:
        if not company:
            raise BadField("resources", "Name some Resources, or a QSE for all of its own.")
        if not seats:
            raise BadField("qse", f"{company} has no Resources.")
        return list(seats.values())
    spellings = Spellings(seats)
    for typed in resources:
        if spellings.of(typed) not in seats:  # said alike, whether or not another QSE has it
            problem = f"{typed} is not a Resource of {company or 'this market'}."
            raise BadField("resources", f"{problem} {spellings.hint(typed)}".strip())
    return [seats[name] for name in dict.fromkeys(map(spellings.of, resources))]


def _company(actor: User, typed: str) -> str:
    """A trader's own company. Staff may name any, or none."""
    own = actor.participant_id
    if not typed:
        return own or ""
    codes = Spellings([own] if own else Participant.objects.values_list("code", flat=True))
    if codes.of(typed) not in codes:
        problem = f"You can act only for {own}." if own else f"No company has the code {typed}."
        raise BadField("qse", f"{problem} {'' if own else codes.hint(typed)}".strip())
    return codes.of(typed)
