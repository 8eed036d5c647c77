"""What a grant would change: each day settled again, beside the statements that are out."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypedDict

import polars as pl

from ercotmis.mis.postings.columns import OWNER
from ercotmis.mis.postings.models import Posting
from ercotmis.mis.postings.publish import Tables
from ercotmis.oversight.disputes.models import Dispute, DisputeGrant
from ercotmis.settlement.amounts.day import settle
from ercotmis.settlement.amounts.sources import SOURCE_REPORTS, read_sources
from ercotmis.settlement.statements.models import StatementRun, dollars_of
from ercotmis.settlement.statements.reading import runs_of
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import StatementKind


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
    kind = StatementKind(dispute.kind)
    run = latest_run(dispute, day)
    sources = read_sources(day, last_sequence=last_sequence, kinds=[kind])
    lines = settle(sources.with_changes(changes), kinds=[kind]).lines
    totals = lines.group_by(OWNER.name, "chargeType").agg(pl.sum("amount"))
    after = Counter({(who, charge): int(total.scaleb(2)) for who, charge, total in totals.rows()})
    before = Counter[tuple[str, str]]()
    for statement in run.statements.all():
        for charge, cents in statement.cents_by_charge.items():
            before[statement.recipient_id, charge] = cents

    filer = {}
    others = Counter[str]()
    for recipient, charge in sorted(before.keys() | after.keys()):
        old, new = before[recipient, charge], after[recipient, charge]
        if old != new and recipient == dispute.company_id:
            filer[charge] = [old, new]
        elif old != new:
            others[recipient] += new - old
    return DayEffect(day=day.isoformat(), version=run.version, filer=filer, others=dict(others))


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
