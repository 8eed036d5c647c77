"""What a grant would change: each day settled again, beside the statements that are out."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypedDict

from ercotmis.core.rest import Refused
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import Tables, last_sequence
from ercotmis.oversight.disputes.models import Dispute, DisputeGrant
from ercotmis.oversight.disputes.readings import corrected_rows
from ercotmis.settlement.amounts.facts import read_facts
from ercotmis.settlement.amounts.sources import SOURCE_REPORTS
from ercotmis.settlement.inputs.storing import days_of
from ercotmis.settlement.statements.comparing import changes_since
from ercotmis.settlement.statements.drafting import RunInputs
from ercotmis.settlement.statements.models import Statement, StatementRun, dollars_of
from ercotmis.settlement.statements.reading import runs_of
from pricing.statements.charge_types import CHARGE_TYPES


class DayEffect(TypedDict):
    """One day of a grant's stored effect. Only what changes is listed, in cents."""

    day: str
    version: int  # of the statements that it was compared with
    filer: dict[str, list[int]]  # by charge type: before, and after
    others: dict[str, int]  # by recipient: the change in its total


class ChargeChange(NamedTuple):
    """What a grant does to one of the filer's charge types on one day."""

    day: date
    charge: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True)
class GrantEffect:
    """A grant's effect over all its days. The filer's change and the others' sum to zero."""

    charges: list[ChargeChange]
    others: dict[str, Decimal]  # largest first; Certified to each of them, so only for staff

    @property
    def change(self) -> Decimal:
        return sum((each.change for each in self.charges), Decimal())


def effect_on_day(dispute: Dispute, day: date, changes: Tables, last_sequence: int) -> DayEffect:
    """Settle a day as a resettlement would, with some rows of its inputs replaced."""
    run = latest_run(dispute, day)
    inputs = RunInputs(day, last_sequence, read_facts(day, last_sequence))
    moved = changes_since(run, inputs, changes)
    statement = run.statements.filter(recipient=dispute.company_id).first()
    issued = Counter[str](statement.cents_by_charge if statement else {})
    filer = {
        charge: [issued[charge], issued[charge] + _cents(change)]
        for charge, change in moved.pop(dispute.company_id, {}).items()
        if change
    }
    others = {
        who: sum(map(_cents, own.values())) for who, own in moved.items() if any(own.values())
    }
    return DayEffect(day=day.isoformat(), version=run.version, filer=filer, others=others)


def _cents(dollars: Decimal) -> int:
    return int(dollars.scaleb(2))


def work_out(grant: DisputeGrant) -> None:
    """Give a grant its effect. This settles each day, so do it before taking the site's lock."""
    dispute = grant.dispute
    changes = corrected_rows(grant)
    grant.last_sequence_read = last_sequence()
    grant.effect = [
        effect_on_day(dispute, day, changes, grant.last_sequence_read)
        for day in days_changed(grant)
    ]
    moves_money = any(map(changes_any_amount, grant.effect))
    if not (moves_money or any(is_already_carried(dispute, each) for each in grant.effect)):
        raise Refused(
            f"Settling {dispute.days_affected} again would change no amount. A grant needs an"
            " input that differs from what the statement used."
        )


def days_changed(grant: DisputeGrant) -> list[date]:
    """List the days that a grant's readings cover, or every disputed day if it holds none."""
    with_readings = [day for rows in corrected_rows(grant).values() for day in days_of(rows)]
    return with_readings or grant.dispute.days


def is_already_carried(dispute: Dispute, effect: DayEffect) -> bool:
    """Tell whether a statement since the disputed one has changed the disputed charge type."""
    disputed = dispute.statements.select_related("run").get(run__day=effect["day"])
    later = Statement.objects.filter(
        recipient=dispute.company_id,
        run__in=runs_of(disputed.run.day, dispute.kind).filter(version__gt=disputed.run.version),
    )
    return any(dispute.charge in statement.change_cents_by_charge for statement in later)


def changes_any_amount(effect: DayEffect) -> bool:
    """Tell whether settling a day again would move anyone's money."""
    return bool(effect["filer"] or effect["others"])


def latest_run(dispute: Dispute, day: date) -> StatementRun:
    """Give the statements that are out for one of a dispute's days."""
    return runs_of(day, dispute.kind).issued().latest("id")


def is_out_of_date(grant: DisputeGrant) -> bool:
    """Tell whether a day has had new inputs, or a new statement, since it was worked out."""
    dispute = grant.dispute
    has_new_inputs = Posting.objects.filter(
        sequence__gt=grant.last_sequence_read,
        report__in=[report.id for report in SOURCE_REPORTS],
        operating_day__in=dispute.days,
    ).exists()
    return has_new_inputs or any(
        latest_run(dispute, date.fromisoformat(each["day"])).version != each["version"]
        for each in grant.effect
    )


def effect_of(grant: DisputeGrant) -> GrantEffect:
    """Read a grant's stored effect, in dollars and in the order of a statement."""
    charges = []
    others = Counter[str]()
    for each in grant.effect:
        day = date.fromisoformat(each["day"])
        for charge in filter(each["filer"].__contains__, CHARGE_TYPES):
            before, after = each["filer"][charge]
            charges.append(ChargeChange(day, charge, dollars_of(before), dollars_of(after)))
        others.update(each["others"])
    largest_first = sorted(others.items(), key=lambda other: (-abs(other[1]), other[0]))
    return GrantEffect(charges, {who: dollars_of(cents) for who, cents in largest_first if cents})
