"""Reliability deployments, and the MW that each adds to the pricing run, 6.5.7.3.1(2)(d) to (h)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from itertools import pairwise
from math import inf
from typing import NamedTuple

from pricing.errors import InvalidInput
from pricing.offers.loads import LoadTelemetry
from pricing.rules.parameters import Rules

Step = tuple[datetime, float]  # from this time on, these MW


class Category(StrEnum):
    """The kinds of reliability deployment in 6.5.7.3.1(1), with its (e) split in two."""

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
        """Whether the pricing run relaxes a Resource's limits, rather than adding to demand."""
        return self in (Category.RUC, Category.RMR)


class _Spell(NamedTuple):
    """A time during which one instruction stood."""

    instructed_mw: float
    lasted: timedelta
    began_ago: timedelta


class _Recall(NamedTuple):
    mw: float
    ago: timedelta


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
        times = [time for time, _ in self.steps]
        if any(earlier > later for earlier, later in pairwise(times)):
            raise InvalidInput(f"{self.name}: the steps must be in time order")

    def instructed_mw(self, moment: datetime) -> float:
        """The MW of the instruction that stands at a moment. Zero before the first."""
        for time, mw in reversed(self.steps):
            if time <= moment:
                return mw
        return 0.0

    def added_mw(self, moment: datetime, loads: Mapping[str, LoadTelemetry], rules: Rules) -> float:
        """The demand that the pricing run adds back for this deployment."""
        if self.category.commits_a_resource:
            return 0.0
        if self.category is Category.ERS:
            return self.instructed_mw(moment) + self._unrestored_ers_mw(moment, rules)
        if self.category is Category.LOAD_RESOURCES:
            return self._load_resources_mw(moment, loads, rules)
        return self.instructed_mw(moment)

    def shares_mw(self, mw: float, loads: Mapping[str, LoadTelemetry]) -> dict[str, float]:
        """Share an amount among the Load Resources, in proportion to what each had to give."""
        room_mw = {
            name: max(baseline_mw - loads[name].lpc_mw, 0.0)
            for name, baseline_mw in self.baselines_mw
            if name in loads
        }
        total_room_mw = sum(room_mw.values())
        share_of_room = min(mw / total_room_mw, 1.0) if total_room_mw else 0.0
        return {name: share_of_room * own_room_mw for name, own_room_mw in room_mw.items()}

    def _spells(self, moment: datetime) -> Iterator[_Spell]:
        """Each instruction up to a moment, oldest first."""
        now = moment.astimezone(UTC)
        past_steps = [(time.astimezone(UTC), mw) for time, mw in self.steps if time <= now]
        for (start, mw), (end, _) in pairwise([*past_steps, (now, 0.0)]):
            yield _Spell(mw, lasted=end - start, began_ago=now - start)

    def _unrestored_ers_mw(self, moment: datetime, rules: Rules) -> float:
        """The recalled Emergency Response Service that is still off, step (e).

        Each recall comes back in a straight line. Deploying again takes that load first.
        """
        restoration = timedelta(hours=rules.ers_restoration_hours)
        recalls: list[_Recall] = []
        level_mw = 0.0
        for spell in self._spells(moment):
            if spell.instructed_mw < level_mw:
                recalls.append(_Recall(level_mw - spell.instructed_mw, spell.began_ago))
            else:
                still_off_mw = _still_off_mw(recalls, spell.began_ago, restoration)
                if still_off_mw:
                    share_left = max(0.0, 1 - (spell.instructed_mw - level_mw) / still_off_mw)
                    recalls = [_Recall(share_left * recall.mw, recall.ago) for recall in recalls]
            level_mw = spell.instructed_mw
        return _still_off_mw(recalls, timedelta(), restoration)

    def _load_resources_mw(
        self, moment: datetime, loads: Mapping[str, LoadTelemetry], rules: Rules
    ) -> float:
        """The consumption that Load Resources have given up, step (d).

        While they are deployed it is the instruction, ramped in and within what they had to give.
        Once they are recalled it is what their telemetry shows to be still off.
        """
        ramp = timedelta(minutes=rules.load_resource_ramp_minutes)
        restoration = timedelta(hours=rules.load_resource_restoration_hours)
        ramped_mw = 0.0
        recalled_from_mw = 0.0
        for spell in self._spells(moment):
            target_mw = sum(self.shares_mw(spell.instructed_mw, loads).values())
            if target_mw < ramped_mw and spell.began_ago < restoration:
                recalled_from_mw = max(recalled_from_mw, ramped_mw)
            share_of_ramp = 1.0 if self.by_relay else min(spell.lasted / ramp, 1.0)
            ramped_mw += (target_mw - ramped_mw) * share_of_ramp
            ramped_mw = min(ramped_mw, target_mw)

        under_baseline_mw = sum(
            max(baseline_mw - loads[name].consumption_mw, 0.0)
            for name, baseline_mw in self.baselines_mw
            if name in loads
        )
        return max(ramped_mw, min(under_baseline_mw, recalled_from_mw))


def committed(deployments: Sequence[Deployment], category: Category, moment: datetime) -> set[str]:
    """The names of the deployments of one kind that are under instruction at a moment."""
    return {
        deployment.name
        for deployment in deployments
        if deployment.category is category and deployment.instructed_mw(moment)
    }


def _still_off_mw(recalls: Sequence[_Recall], ago: timedelta, restoration: timedelta) -> float:
    """How much of the recalled load had not yet come back, some time ago."""
    return sum(recall.mw * max(0.0, 1 - (recall.ago - ago) / restoration) for recall in recalls)
