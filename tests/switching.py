"""The market of `tests.co_optimizing`, with its battery, on the last day before it switches."""

from datetime import date

from tests import co_optimizing
from tests.eve import Eve

# How a refusal ends on each of the two days.
ORDC_DAY = "belongs to the co-optimized design, and Operating Day 2025-07-15 has the ORDC design"
OTHER_DAY = "belongs to the ORDC design, and Operating Day 2025-07-16 has the co-optimized design"


class SwitchingEve(Eve):
    """It is 09:00 on 15 July, and entries are for all of 16 July, the first co-optimized day."""

    def __init__(self, act, clock):
        self.act, self.clock = act, clock
        day = date(2025, 7, 16)
        co_optimizing.create_market(since=day, battery=True)
        self.begin(day, BATTERY=co_optimizing.snapshot(soc_mwh=20).resources["BATTERY"])

    def send_all(self, qse, status, *entries):
        spanned = [self.span | entry for entry in entries]
        return self.act("trader", "submissions", status, qse, entries=spanned)
