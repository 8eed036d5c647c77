"""When prices become final, 6.3(6) and 4.5.3(4), and how long the Board's door stays open."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from pricing.rules.business_days import business_days_after
from pricing.rules.market_time import at_hour, day_end
from pricing.rules.parameters import Rules


class PriceKind(StrEnum):
    """The market that a price comes from, which sets its deadlines."""

    REAL_TIME = "real_time"
    DAM = "dam"
    SASM = "sasm"

    @property
    def label(self) -> str:
        return "Real-Time" if self is PriceKind.REAL_TIME else self.name


class CalendarEdit(NamedTuple):
    """A decision by staff that a day is, or is not, a holiday."""

    made_at: datetime
    day: date
    is_holiday: bool


def final_at(
    kind: PriceKind, day: date, rules: Rules, edits: Sequence[CalendarEdit] = ()
) -> datetime:
    """The instant from which an Operating Day's prices are final."""
    dam_final = rules.co_optimized_dam_final if rules.is_co_optimized else rules.dam_final
    count, hour = dam_final if kind is PriceKind.DAM else rules.real_time_final

    def deadline(holidays: Mapping[date, bool]) -> datetime:
        return at_hour(business_days_after(day, count, rules, holidays), hour)

    return as_edited(deadline, edits)


def as_edited(
    deadline: Callable[[Mapping[date, bool]], datetime], edits: Sequence[CalendarEdit]
) -> datetime:
    """Work out a deadline that depends on which days are holidays.

    An edit to the calendar counts only if it was made before the deadline, and never moves it
    into the past.
    """
    holidays: dict[date, bool] = {}
    moment = deadline(holidays)
    for edit in sorted(edits, key=lambda edit: edit.made_at):
        if edit.made_at >= moment:
            break
        holidays[edit.day] = edit.is_holiday
        moment = max(deadline(holidays), edit.made_at)
    return moment


def board_notice_ends(kind: PriceKind, day: date, rules: Rules) -> datetime | None:
    """The first instant at which notice of a Board review is too late, if there is one."""
    days = rules.dam_board_notice_days if kind is PriceKind.DAM else rules.board_notice_days
    return None if days is None else day_end(day + timedelta(days=days))
