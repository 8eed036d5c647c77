"""Which hours are open to a QSE, for entries of any kind. It asks the checks that refuse."""

from datetime import datetime
from functools import cache, partial

from ercotmis.markets.dayahead.gate import Gate
from ercotmis.markets.dayahead.in_force import InForce
from ercotmis.markets.inputs.entries import DAY_AHEAD, Item
from ercotmis.markets.inputs.models import EntryKind
from ercotmis.markets.inputs.submissions import (
    OpenWindow,
    adjustment_period,
    is_open,
    until_its_last_run,
)
from ercotmis.rules.rulebook.in_force import rulebook
from pricing.rules.market_time import HOUR, operating_day


class Opening:
    """The market's clock for one QSE, at the moment of what it has in force."""

    def __init__(self, in_force: InForce) -> None:
        self._in_force = in_force
        self._now = in_force.as_of
        self._rules_on = cache(rulebook().on)
        self._gate_on = cache(partial(Gate, now=self._now))

    def window(self, kind: EntryKind, hour: datetime) -> OpenWindow:
        """Give when an hour's offers of a kind open and close."""
        day = operating_day(hour)
        if kind in DAY_AHEAD:
            return self._gate_on(day).window(kind, hour)
        return adjustment_period(hour, self._rules_on(day))

    def window_of_esr(self, hour: datetime) -> OpenWindow:
        """Give when an hour's storage curves open and close."""
        return until_its_last_run(hour, self._rules_on(operating_day(hour)))

    def takes(self, item: Item) -> bool:
        """Tell whether an entry would be in time."""
        if item.kind in DAY_AHEAD:
            return self.window(item.kind, item.starts_at).holds(self._now)
        registered = self._in_force.resources(operating_day(item.starts_at)).get(item.resource)
        return registered is not None and is_open(item, registered, self._now, self._rules_on)

    def is_open(self, kind: EntryKind, name: str, hour: datetime) -> bool:
        """Tell whether an entry of a kind would be in time for one hour."""
        return self.takes(Item(name, kind, hour, hour + HOUR, None))
