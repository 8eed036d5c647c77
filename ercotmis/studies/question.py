"""What a study asks: a span, what is different in it, and how its runs follow one another."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import TypeVar

from ercotmis.studies.changes.kinds import Change
from pricing.rules.market_time import (
    HOUR,
    SETTLEMENT_INTERVAL,
    ceil_to,
    floor_to,
    marks,
    operating_day,
)

_Kind = TypeVar("_Kind")


class StudyMode(StrEnum):
    """Where each run starts from."""

    TELEMETRY = "telemetry"
    CHAINED = "chained"

    @property
    def label(self) -> str:
        return "Chained" if self is StudyMode.CHAINED else "From real telemetry"

    @property
    def about(self) -> str:
        if self is StudyMode.CHAINED:
            return "Each run's studied Base Points and state of charge carry into the next."
        return "Each run starts from what its Resources were really doing."


@dataclass(frozen=True, kw_only=True)
class StudyQuestion:
    """It is stored by field name, so a new field needs a default."""

    start: datetime
    end: datetime
    changes: tuple[Change, ...] = ()
    mode: StudyMode = StudyMode.TELEMETRY
    clears_dam: bool = False

    def changes_of(self, kind: type[_Kind]) -> list[_Kind]:
        return [change for change in self.changes if isinstance(change, kind)]

    @property
    def intervals(self) -> list[datetime]:
        """The start of each Settlement Interval that lies wholly inside the span."""
        first = ceil_to(self.start, SETTLEMENT_INTERVAL)
        return marks(first, self.end - SETTLEMENT_INTERVAL, SETTLEMENT_INTERVAL)

    @property
    def hours(self) -> list[datetime]:
        """The start of each hour that has any of the span."""
        return marks(floor_to(self.start, HOUR), self.end - timedelta.resolution, HOUR)

    @property
    def days(self) -> list[date]:
        return sorted(set(map(operating_day, self.hours)))
