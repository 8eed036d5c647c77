"""When each kind of day-ahead entry can be submitted for an Operating Day."""

from datetime import date, datetime, timedelta

from ercotmis.core.rest import Refused
from ercotmis.markets.dayahead.models import Day, StepKind
from ercotmis.markets.dayahead.schedule import changed, dam_closes_at, on_eve, still_open
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import OpenWindow, adjustment_period, until_its_last_run
from ercotmis.rules.rulebook.in_force import rules_on
from pricing.rules.market_time import HOUR, day_start, in_words

_AUCTIONS = (StepKind.TEST, StepKind.DAM, StepKind.SASM)


class Gate:
    """All kinds close for the DAM. A Watch, a SASM or real time opens some again."""

    def __init__(self, day: date, now: datetime) -> None:
        self._day = day
        self._now = now
        self._rules = rules_on(day)
        known = Day.objects.filter(date=day).first()
        self._step = known.next_step if known else None
        self._dam_closes_at = dam_closes_at(day)

    @property
    def is_past_the_dam(self) -> bool:
        """Whether the DAM has closed and will read nothing more: it has run, or will not run."""
        has_day_begun = self._now >= day_start(self._day)
        return has_day_begun or (self._now >= self._dam_closes_at and not self._awaits_auction)

    @property
    def real_time_cap_starts_at(self) -> datetime:
        return on_eve(self._day, self._rules.real_time_cap_starts)

    @property
    def has_real_time_cap(self) -> bool:
        """Whether service offers are held to the real-time cap. A late DAM keeps its own."""
        is_time = self._now >= self.real_time_cap_starts_at
        return self._rules.is_co_optimized and is_time and self.is_past_the_dam

    def window(self, kind: EntryKind, hour: datetime) -> OpenWindow:
        """Give the span in which an entry that starts at this hour is, or was last, taken."""
        first_opens = day_start(self._day - timedelta(days=self._rules.cop_days))
        reopened_until = self._reopened_until(kind)
        if kind == EntryKind.RESOURCE_PARAMETERS:
            return OpenWindow(first_opens, hour + HOUR)
        if reopened_until:
            return OpenWindow(first_opens, reopened_until)
        if self._is_for_sced(kind):
            return until_its_last_run(hour, self._rules)
        if self._is_adjustable(kind, hour):
            return adjustment_period(hour, self._rules)
        return OpenWindow(first_opens, self._dam_closes_at)

    def require_open(self, kind: EntryKind, first_hour: datetime) -> None:
        """Refuse an entry that is too late."""
        closes = self.window(kind, first_hour).closes
        if self._now < closes:
            return
        if self._reopened_until(kind):
            raise Refused(f"For the {self._step}, each {kind.label} was due by {in_words(closes)}")
        if self._is_for_sced(kind):
            raise Refused(f"starts_at: its first hour ended at {in_words(closes)}")
        if self._is_adjustable(kind, first_hour):
            raise Refused(f"The Adjustment Period of its first hour ended at {in_words(closes)}")
        closed = f"The DAM for {Day(date=self._day)} closed at {in_words(closes)}"
        if kind == EntryKind.AS_OFFER and self._rules.is_co_optimized:
            closed += ". Offers for real time are taken as soon as it has run"
        raise Refused(closed)

    def admit(self, kind: EntryKind, first_hour: datetime) -> None:
        """Refuse an entry that is too late, or else count it as a change to the day's inputs.

        Make the gate, and call this, inside `exclusive`.
        """
        self.require_open(kind, first_hour)
        if self._reopened_until(kind):
            changed(self._day)
        elif not (self._is_for_sced(kind) or self._is_adjustable(kind, first_hour)):
            still_open(self._day, self._now)

    def _reopened_until(self, kind: EntryKind) -> datetime | None:
        if self._step and kind == EntryKind.AS_OFFER:
            return self._step.offers_close_at
        if self._step and kind == EntryKind.SELF_ARRANGED:
            return self._step.self_arranged_close_at
        return None

    def _is_adjustable(self, kind: EntryKind, hour: datetime) -> bool:
        """Once the day's auctions are over, Ancillary Service Offers follow real time's clock."""
        has_begun = self._now >= adjustment_period(hour, self._rules).opens
        return kind == EntryKind.AS_OFFER and has_begun and not self._awaits_auction

    def _is_for_sced(self, kind: EntryKind) -> bool:
        """A co-optimized SCED takes the latest Ancillary Service Offer, 6.4.9.1."""
        return kind == EntryKind.AS_OFFER and self._rules.is_co_optimized and self.is_past_the_dam

    @property
    def _awaits_auction(self) -> bool:
        return self._step is not None and self._step.kind in _AUCTIONS
