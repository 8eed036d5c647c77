"""Who would be moved by settling some days again, and whether that is enough (9.2.5, 9.5.6)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from ercotmis.core.rest import BadParameter, Refused
from ercotmis.mis.postings.models import Posting
from ercotmis.rules.rulebook.in_force import rules_on
from ercotmis.settlement.inputs.reports import METER_DATA, QSE_LOAD
from ercotmis.settlement.statements.comparing import changes_since
from ercotmis.settlement.statements.drafting import RunInputs
from ercotmis.settlement.statements.models import Resettlement, StatementRun
from ercotmis.settlement.statements.reading import runs_of
from pricing.charges.correction_effect import DollarEffect, meets_board_test
from pricing.rules.market_time import operating_day
from pricing.statements.errors import OutOfBalance
from pricing.statements.lines import MARKET_ACCOUNTS, StatementKind

_MOST_REAL_TIME_DAYS = 7  # each can take seconds, and someone is waiting


class _Threshold(NamedTuple):
    share: float  # of the recipient's total
    dollars: float

    def __str__(self) -> str:
        return threshold_in_words(*self)


def threshold_in_words(share: float, dollars: float) -> str:
    """Write what a change must exceed, as in "2% and $200"."""
    return f"{100 * share:g}% and ${dollars:,.0f}"


class Movement(NamedTuple):
    """What settling again would do to one recipient, in ERCOT's sign."""

    recipient: str
    issued: Decimal
    change: Decimal
    charges: tuple[str, ...]  # the charge types in which a line would change
    is_over_threshold: bool

    @property
    def percent(self) -> Decimal | None:
        return 100 * abs(self.change / self.issued) if self.issued else None


@dataclass(frozen=True)
class ThresholdTest:
    """Recipients' movements, of which one over the threshold is enough."""

    movements: list[Movement]
    threshold: _Threshold

    @property
    def meets_threshold(self) -> bool:
        return any(each.is_over_threshold for each in self.movements)

    @property
    def change(self) -> Decimal:
        """Over all recipients. It is zero, since what one pays another receives."""
        return _sum(each.change for each in self.movements)


@dataclass(frozen=True)
class DayPreview(ThresholdTest):
    """One day's last issued statements, against what its inputs now give."""

    run: StatementRun
    is_within_a_year: bool  # an error that is found later is not resettled
    has_new_meter_data: bool
    under_way: list[Resettlement]  # of its day and kind


@dataclass(frozen=True)
class ResettlementPreview:
    """The days of a span on which any amount would change."""

    days: list[DayPreview]
    # The DAM's smaller errors also count when they are added up. Real time has no such test.
    summed: ThresholdTest | None

    @property
    def days_over_thresholds(self) -> list[DayPreview]:
        """The days that an error other than a price's is large enough to have resettled."""
        in_time = [each for each in self.days if each.is_within_a_year]
        if self.summed and self.summed.meets_threshold:
            return in_time
        return [each for each in in_time if each.meets_threshold]


def preview_resettlement(
    kind: StatementKind, first_day: date, last_day: date, now: datetime
) -> ResettlementPreview:
    """Settle each day of a span from its present inputs, and post nothing."""
    rules = rules_on(last_day)
    is_dam = kind is StatementKind.DAM
    most_days = rules.dam_resettlement_sum_days if is_dam else _MOST_REAL_TIME_DAYS
    days = _span(first_day, last_day, most_days)
    issued = list(filter(None, (runs_of(day, kind).issued().last() for day in days)))
    if not issued:
        raise BadParameter(
            "day",
            f"no {kind.label} statement has been issued for {'it' if len(days) == 1 else 'them'}."
            " The first one will use the inputs as they are by then",
        )
    moved = [each for run in issued if (each := _preview_day(run, now)).movements]
    in_time = [each for each in moved if each.is_within_a_year]
    if not is_dam or len(in_time) < 2:
        return ResettlementPreview(moved, None)
    threshold = _Threshold(*rules.dam_resettlement_sum_threshold)
    return ResettlementPreview(moved, ThresholdTest(_summed(in_time, threshold), threshold))


def _span(first_day: date, last_day: date, most_days: int) -> list[date]:
    count = (last_day - first_day).days + 1
    if count < 1:
        raise BadParameter("last_day", f"{last_day} is before {first_day}")
    if count > most_days:
        raise BadParameter("last_day", f"at most {most_days} such days can be taken together")
    return [first_day + timedelta(days=n) for n in range(count)]


def _preview_day(run: StatementRun, now: datetime) -> DayPreview:
    inputs = RunInputs.current(run.day)
    rules = inputs.facts.rules
    is_dam = run.kind == StatementKind.DAM
    limits = rules.dam_resettlement_threshold if is_dam else rules.real_time_resettlement_threshold
    threshold = _Threshold(*limits)
    issued = {each.recipient_id: each.total for each in run.statements.all()}
    try:
        changes = changes_since(run, inputs)
    except OutOfBalance as error:
        raise Refused(f"{run.day} cannot be settled. {error}.") from None
    movements = [
        _movement(recipient, issued.get(recipient, Decimal(0)), _sum(own.values()), own, threshold)
        for recipient, own in changes.items()
    ]
    new_readings = Posting.objects.filter(
        report__in=[METER_DATA.id, QSE_LOAD.id],
        operating_day=run.day,
        sequence__gt=run.last_sequence,
    )
    return DayPreview(
        run=run,
        movements=movements,
        threshold=threshold,
        is_within_a_year=_is_within_a_year(run.day, operating_day(now)),
        has_new_meter_data=not is_dam and new_readings.exists(),
        under_way=list(Resettlement.objects.open().filter(day=run.day, kind=run.kind)),
    )


def _summed(days: Iterable[DayPreview], threshold: _Threshold) -> list[Movement]:
    """Add up each recipient's changes, against its totals on the days on which it is moved."""
    by_recipient = defaultdict(list)
    for day in days:
        for movement in day.movements:
            by_recipient[movement.recipient].append(movement)
    return [
        _movement(
            recipient,
            _sum(each.issued for each in own),
            _sum(each.change for each in own),
            {charge for each in own for charge in each.charges},
            threshold,
        )
        for recipient, own in sorted(by_recipient.items())
    ]


def _movement(
    recipient: str, issued: Decimal, change: Decimal, charges: Iterable[str], threshold: _Threshold
) -> Movement:
    """As in the Board's test, the change must be over both the share and the dollars."""
    is_company = recipient not in MARKET_ACCOUNTS
    is_over = is_company and meets_board_test(DollarEffect(change, issued), [threshold])
    return Movement(recipient, issued, change, tuple(sorted(charges)), is_over)


def _sum(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal(0))


def _is_within_a_year(day: date, today: date) -> bool:
    return (today.year - 1, today.month, today.day) <= (day.year, day.month, day.day)
