"""What a correction does to each recipient's statements, as it is stored with its preview.

Every amount has ERCOT's sign: a negative one is paid to the recipient. A change is new less old.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from ercotmis.markets.inputs.wording import hours_in_words
from ercotmis.settlement.statements.previews import threshold_in_words
from ercotmis.settlement.statements.public_totals import charge_in_words, total_in_words
from pricing.charges.correction_effect import BoardThresholds, DollarEffect, meets_board_test
from pricing.charges.money import NO_DOLLARS, as_written, to_cents
from pricing.statements.charge_types import CHARGE_TYPES
from pricing.statements.lines import MARKET_ACCOUNTS, StatementKind

DayAndKind = tuple[date, StatementKind]


@dataclass(frozen=True, kw_only=True)
class RecipientEffect:
    """One participant's statement, or one of the market's own accounts'."""

    code: str
    counter_party: str
    original: Decimal  # its whole day before the correction, over every charge type
    by_charge: dict[str, Decimal] = field(default_factory=dict)  # only those that change
    # How far `original` has moved since its last issued statement, as by late meter data. The
    # next statement shows this and the correction's change together.
    other_change: Decimal = NO_DOLLARS

    @property
    def change(self) -> Decimal:
        return total_of(self.by_charge.values())

    @property
    def by_titled_charge(self) -> dict[str, Decimal]:
        """For a page: in a statement's order, and under each charge type's code and title."""
        changed = filter(self.by_charge.__contains__, CHARGE_TYPES)
        return {charge_in_words(charge): self.by_charge[charge] for charge in changed}


@dataclass(frozen=True)
class CounterPartyEffect:
    """The statements of all the participants that one Counter-Party answers for."""

    code: str
    participants: tuple[RecipientEffect, ...]
    board_thresholds: BoardThresholds

    @property
    def change(self) -> Decimal:
        return total_of(each.change for each in self.participants)

    @property
    def original(self) -> Decimal:
        return total_of(each.original for each in self.participants)

    @property
    def percent(self) -> Decimal | None:
        """The size of the change against that of the original total, unless that is zero."""
        return abs(100 * self.change / self.original) if self.original else None

    @property
    def meets_board_test(self) -> bool:
        return meets_board_test(DollarEffect(self.change, self.original), self.board_thresholds)


@dataclass(frozen=True)
class HourLeftOut:
    """An hour that the correction reaches but that cannot be settled, and why."""

    hour: datetime
    reason: str


@dataclass(frozen=True, kw_only=True)
class StatementEffect:
    """One Operating Day's DAM or real-time statements, settled before and after a correction."""

    day: date
    kind: StatementKind
    recipients: tuple[RecipientEffect, ...]
    # Only the statements of the corrected market are put to the Board test. Others have none.
    board_thresholds: BoardThresholds = ()
    left_out: tuple[HourLeftOut, ...] = ()  # of the changes
    unsettled_hours: tuple[datetime, ...] = ()  # of the whole day, and so of the original totals
    settled_until: datetime | None = None  # if an hour that changes is settled only in part
    estimated_from: tuple[str, ...] = ()  # what stands in for quantities, in the hours that change

    @property
    def is_tested(self) -> bool:
        return bool(self.board_thresholds)

    @property
    def board_test_in_words(self) -> str:
        return ", or ".join(threshold_in_words(*each) for each in self.board_thresholds)

    @property
    def left_out_in_words(self) -> str:
        return hours_in_words(each.hour for each in self.left_out)

    @property
    def counter_parties(self) -> list[CounterPartyEffect]:
        """Those of which any participant's amounts change, largest change first."""
        members = defaultdict(list)
        for each in self.recipients:
            if each.code not in MARKET_ACCOUNTS:
                members[each.counter_party].append(each)
        changed = [
            CounterPartyEffect(code, tuple(participants), self.board_thresholds)
            for code, participants in members.items()
            if any(each.by_charge for each in participants)
        ]
        return sorted(changed, key=lambda each: (-abs(each.change), each.code))

    @property
    def market_accounts(self) -> list[RecipientEffect]:
        """Those that change. They belong to no Counter-Party, and are never tested."""
        return [each for each in self.recipients if each.code in MARKET_ACCOUNTS and each.by_charge]

    @property
    def by_charge(self) -> dict[str, Decimal]:
        """The change in each charge type, over all recipients. Only staff may see every one."""
        return added_up(each.by_charge for each in self.recipients)

    @property
    def totals_in_words(self) -> list[str]:
        totals = self.by_charge
        return [total_in_words(name, totals[name]) for name in CHARGE_TYPES if name in totals]

    @property
    def change(self) -> Decimal:
        """Over all recipients. It is zero, since what one pays another receives."""
        return total_of(self.by_charge.values())

    @property
    def with_other_changes(self) -> list[RecipientEffect]:
        return [each for each in self.recipients if each.other_change]

    def of(self, code: str) -> RecipientEffect | None:
        return next((each for each in self.recipients if each.code == code), None)


@dataclass(frozen=True, kw_only=True)
class CorrectionEffect:
    """Every statement that a correction reaches, and what those figures were worked out from."""

    statements: tuple[StatementEffect, ...]
    worked_out_at: datetime
    reached: tuple[DayAndKind, ...]  # with any that were settled twice and came out the same
    changed_hours: tuple[datetime, ...]
    last_sequence: int  # of the postings
    facts_digest: str  # of what it read outside postings

    @property
    def meeting_board_test(self) -> list[str]:
        """The Counter-Parties that meet it on any one day."""
        parties = (party for each in self.statements for party in each.counter_parties)
        return sorted({party.code for party in parties if party.meets_board_test})


@dataclass(frozen=True, kw_only=True)
class OlderEstimate:
    """What a release with no statements showed for one participant."""

    code: str
    change: Decimal
    original: Decimal
    meets_board_test: bool

    @classmethod
    def of(cls, line: Mapping[str, Any]) -> "OlderEstimate":
        """Read a stored line, which is in dollars received."""
        return cls(
            code=line["participant"],
            change=to_cents(-as_written(line["dollars"])),
            original=to_cents(-as_written(line["day_dollars"])),
            meets_board_test=line["meets_board_test"],
        )


def total_of(amounts: Iterable[Decimal]) -> Decimal:
    """Add up amounts, of which there may be none."""
    return sum(amounts, NO_DOLLARS)


def added_up(tables: Iterable[Mapping[str, Decimal]]) -> dict[str, Decimal]:
    """Add up several recipients' amounts by charge type."""
    totals: defaultdict[str, Decimal] = defaultdict(lambda: NO_DOLLARS)
    for by_charge in tables:
        for charge, amount in by_charge.items():
            totals[charge] += amount
    return dict(totals)
