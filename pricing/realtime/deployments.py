"""Reliability deployments, and the MW that each adds to the pricing run, 6.5.7.3.1(2)(d) to (h)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from itertools import pairwise
from math import inf

from pricing.errors import InvalidInput
from pricing.offers.loads import LoadTelemetry
from pricing.rules.parameters import Rules

Step = tuple[datetime, float]


class Category(StrEnum):
    """6.5.7.3.1(1), with its (e) in two."""

    RUC = "ruc"
    RMR = "rmr"
    LOAD_RESOURCES = "load_resources"
    ERS = "ers"
    DC_TIE_IMPORT = "dc_tie_import"
    DC_TIE_EXPORT_CURTAILMENT = "dc_tie_export_curtailment"
    BLT = "blt"
    LOAD_SHED = "load_shed"

    @property
    def commits_a_resource(self) -> bool:
        """Its limits are relaxed. The other categories add to the demand."""
        return self in (Category.RUC, Category.RMR)


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """The instructions to one Resource, group, tie or area."""

    category: Category
    name: str
    steps: tuple[Step, ...]  # the MW instructed from each time on; zero is a recall
    baselines_mw: tuple[tuple[str, float], ...] = ()  # Load Resources' consumption when deployed
    by_relay: bool = False  # Load Resources that tripped: off at once, with no instruction

    def __post_init__(self) -> None:
        if not all(time.tzinfo and 0 <= mw < inf for time, mw in self.steps):
            raise InvalidInput(f"{self.name}: each step needs a time zone, and zero or more MW")
        if any(first[0] > second[0] for first, second in pairwise(self.steps)):
            raise InvalidInput(f"{self.name}: the steps must be in time order")

    def instructed_mw(self, moment: datetime) -> float:
        return next((mw for time, mw in reversed(self.steps) if time <= moment), 0.0)

    def added_mw(self, moment: datetime, loads: Mapping[str, LoadTelemetry], rules: Rules) -> float:
        if self.category.commits_a_resource:
            return 0.0
        if self.category is Category.ERS:
            return self.instructed_mw(moment) + self._unrestored_ers_mw(moment, rules)
        if self.category is Category.LOAD_RESOURCES:
            return self._load_resources_mw(moment, loads, rules)
        return self.instructed_mw(moment)

    def shares_mw(self, mw: float, loads: Mapping[str, LoadTelemetry]) -> dict[str, float]:
        """An amount shared among its Load Resources, in proportion to what each had to give."""
        room_mw = {
            name: max(baseline_mw - loads[name].lpc_mw, 0.0)
            for name, baseline_mw in self.baselines_mw
            if name in loads
        }
        share = min(mw / (sum(room_mw.values()) or inf), 1.0)
        return {name: share * each_mw for name, each_mw in room_mw.items()}

    def _spells(self, moment: datetime) -> Iterator[tuple[float, timedelta, timedelta]]:
        """Each step so far: its MW, how long it lasted, and how long ago it began."""
        now = moment.astimezone(UTC)
        past = [(time.astimezone(UTC), mw) for time, mw in self.steps if time <= now]
        for (time, mw), (end, _) in pairwise([*past, (now, 0.0)]):
            yield mw, end - time, now - time

    def _unrestored_ers_mw(self, moment: datetime, rules: Rules) -> float:
        """Each recall comes back in a straight line. Deploying again takes that load first."""
        period = timedelta(hours=rules.ers_restoration_hours)
        recalls: list[tuple[float, timedelta]] = []  # MW, and how long ago

        def unrestored_mw(ago: timedelta) -> float:
            return sum(mw * max(0.0, 1 - (age - ago) / period) for mw, age in recalls)

        level_mw = 0.0
        for mw, _, ago in self._spells(moment):
            if mw < level_mw:
                recalls.append((level_mw - mw, ago))
            elif still_mw := unrestored_mw(ago):
                kept = max(0.0, 1 - (mw - level_mw) / still_mw)
                recalls = [(kept * each_mw, age) for each_mw, age in recalls]
            level_mw = mw
        return unrestored_mw(timedelta())

    def _load_resources_mw(
        self, moment: datetime, loads: Mapping[str, LoadTelemetry], rules: Rules
    ) -> float:
        """The instruction, ramped and within what they had to give; once recalled, what is off."""
        known = [(mw, loads[name]) for name, mw in self.baselines_mw if name in loads]
        ramp = timedelta(minutes=rules.load_resource_ramp_minutes)
        restoration = timedelta(hours=rules.load_resource_restoration_hours)

        ramped_mw = recalled_from_mw = 0.0
        for instructed_mw, lasted, ago in self._spells(moment):
            target_mw = sum(self.shares_mw(instructed_mw, loads).values())
            if target_mw < ramped_mw and ago < restoration:
                recalled_from_mw = max(recalled_from_mw, ramped_mw)
            share_of_ramp = 1.0 if self.by_relay else min(lasted / ramp, 1.0)
            ramped_mw += (target_mw - ramped_mw) * share_of_ramp
            ramped_mw = min(ramped_mw, target_mw)
        still_off_mw = sum(max(mw - telemetry.consumption_mw, 0.0) for mw, telemetry in known)
        return max(ramped_mw, min(still_off_mw, recalled_from_mw))


def committed(deployments: Sequence[Deployment], category: Category, moment: datetime) -> set[str]:
    """The names that are under instruction."""
    return {d.name for d in deployments if d.category is category and d.instructed_mw(moment)}
