"""The last day for each step of a dispute, 9.14. A limit runs to the end of its last day."""

from datetime import date, datetime, timedelta

from ercotmis.rules.holidays.calendar import Deadlines
from pricing.rules import statement_dates
from pricing.rules.market_time import operating_day

_DAY = timedelta(days=1)


class TimeLimits:
    """The limits under one Operating Day's rules, on the calendar as staff have edited it."""

    def __init__(self, day: date) -> None:
        self.day = day
        calendar = Deadlines()
        self.rules = calendar.rules_on(day)
        self._edits = calendar.edits_after(day)
        self._to_ask, self._to_answer, self._to_reject = self.rules.dispute_step_business_days

    def last_day_to_file(self, issued_at: datetime) -> date:
        """For a DAM statement, a True-Up, or a resettlement of either."""
        issued_on = operating_day(issued_at)
        return statement_dates.last_day_to_dispute(issued_on, self.rules, self._edits)

    def last_day_before_bar(self) -> date:
        """For a real-time statement that comes before the True-Up."""
        return statement_dates.disputes_barred_from(self.day, self.rules, self._edits) - _DAY

    def last_day_to_ask(self, filed_at: datetime) -> date:
        return self._business_days_after(filed_at, self._to_ask)

    def last_day_to_answer(self, asked_at: datetime) -> date:
        return self._business_days_after(asked_at, self._to_answer)

    def last_day_to_reject_exceptions(self, decided_at: datetime) -> date:
        return self._business_days_after(decided_at, self._to_reject)

    def last_day_to_ask_for_adr(self, denied_at: datetime) -> date:
        return operating_day(denied_at) + timedelta(days=self.rules.dispute_adr_days)

    def real_time_aim(self, filed_at: datetime) -> date | None:
        """Give the date of the scheduled statement by which staff aim to decide, if one is left.

        That is the Final for a dispute filed soon after the Initial, and otherwise the True-Up.
        """
        times = statement_dates.statement_times(self.day, self.rules, self._edits)
        timely = self.rules.dispute_timely_business_days
        is_timely = operating_day(filed_at) <= self._business_days_after(times.initial, timely)
        aim = times.final if is_timely else times.true_up
        return operating_day(aim) if filed_at < aim else None

    def _business_days_after(self, moment: datetime, count: int) -> date:
        day = operating_day(moment)
        return statement_dates.business_days_later(day, count, self.rules, self._edits)
