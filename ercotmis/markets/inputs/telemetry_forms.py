"""Telemetry that is in the form of the other market design.

A feed cannot change its form at the stroke of midnight. So on the day before a change of design,
and on the day of it, both forms are taken. On any other day the wrong one is refused.
"""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta

from ercotmis.markets.inputs.design_fields import of_the_other_design, telemetry_lacked_by
from ercotmis.markets.inputs.plausibility import Reading
from ercotmis.markets.inputs.problems import MOST_LISTED
from ercotmis.markets.inputs.statuses import is_of_another_design
from ercotmis.rules.rulebook.in_force import design_name_on
from pricing import InvalidInput, LoadReserves
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.market_time import SCED_INTERVAL, ceil_to, operating_day

_DAY = timedelta(days=1)


class TelemetryForm:
    """The form that a batch should have: that of the design of the next five-minute run."""

    def __init__(self, taken_at: datetime) -> None:
        self.day = operating_day(ceil_to(taken_at, SCED_INTERVAL))
        self.design = design_name_on(self.day)

    def judge(
        self,
        readings: Mapping[str, Reading],
        reserves: LoadReserves | None = None,
        overlooked: Collection[str] = (),
    ) -> list[str]:
        """Refuse what is of the other design or, around a change of design, give notes on it."""
        problems = list(self._problems(readings, reserves, overlooked))
        if not problems:
            return []
        listed = [f"{problem}." for problem in problems[:MOST_LISTED]]
        if len(problems) > MOST_LISTED:
            listed.append(f"And {len(problems) - MOST_LISTED:,} more.")
        if design_name_on(self.day + _DAY) != self.design:
            return [*listed, "It was taken, since the design changes at midnight."]
        if design_name_on(self.day - _DAY) != self.design:
            return [
                *listed,
                "It is taken until midnight, since the design changed today.",
            ]
        raise InvalidInput(" ".join(listed))

    def _problems(
        self,
        readings: Mapping[str, Reading],
        reserves: LoadReserves | None,
        overlooked: Collection[str],
    ) -> Iterator[str]:
        lacked = [field for field in telemetry_lacked_by(self.design) if field not in overlooked]
        of_a_field = of_the_other_design("it", self.design, self.day)
        for name, reading in readings.items():
            if is_of_another_design(reading["status"], self.design):
                what = f"the status {reading['status']}"
                yield f"{name}, status: {of_the_other_design(what, self.design, self.day)}"
            yield from (f"{name}, {field}: {of_a_field}" for field in lacked if reading.get(field))
        if self.design == CO_OPTIMIZED and reserves and reserves != LoadReserves():
            yield f"load_reserves: {of_a_field}"
