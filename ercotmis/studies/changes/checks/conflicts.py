"""Changes that repeat or contradict one another."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ercotmis.core.rest import BadField
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.kinds import Change
from ercotmis.studies.question import StudyQuestion
from pricing import InvalidInput

_LIMITS = ("hsl_mw", "lsl_mw", "ramp_mw_per_minute")


class ChangeWindow(NamedTuple):
    """The part of a study's span in which a change is in force."""

    start: datetime
    end: datetime

    @classmethod
    def of(cls, change: Change, question: StudyQuestion) -> "ChangeWindow":
        if isinstance(change, kinds.SetRule):
            return cls(question.start, question.end)
        start = max(change.start or question.start, question.start)
        return cls(start, min(change.end or question.end, question.end))

    def overlaps(self, other: "ChangeWindow") -> bool:
        return self.start < other.end and other.start < self.end

    def covers(self, other: "ChangeWindow") -> bool:
        return self.start <= other.start and other.end <= self.end


def check_against_others(index: int, question: StudyQuestion) -> None:
    """Refuse a change that repeats an earlier one, or that any other makes impossible."""
    change = question.changes[index]
    window = ChangeWindow.of(change, question)
    for number, other in enumerate(question.changes, start=1):
        other_window = ChangeWindow.of(other, question)
        is_earlier = number <= index
        if is_earlier:
            _require_another_name(change, other, number)
        if not window.overlaps(other_window):
            continue
        if is_earlier and _sets_the_same(change, other):
            raise InvalidInput(f"change {number} already sets this for some of the same time")
        if is_earlier and _limits_cross(change, other):
            raise InvalidInput(f"with change {number}, the LSL would be above the HSL")
        _require_in_service(change, other, number, is_throughout=other_window.covers(window))


def _require_another_name(change: Change, other: Change, number: int) -> None:
    if not (isinstance(change, kinds.NewResource) and isinstance(other, kinds.NewResource)):
        return
    if change.name.casefold() == other.name.casefold():
        raise BadField("name", f"change {number} already adds {other.name}")


def _sets_the_same(change: Change, other: Change) -> bool:
    match change, other:
        case kinds.SetRule() as one, kinds.SetRule() as two:
            return one.name == two.name
        case kinds.ScalePlan() as plan, kinds.ScalePlan() as other_plan:
            return plan.service == other_plan.service
        case kinds.ScaleLoad() as load, kinds.ScaleLoad() as other_load:
            return load.zone == other_load.zone
        case kinds.ChangeLimits() as limits, kinds.ChangeLimits() as other_limits:
            share_a_limit = not _given(limits).isdisjoint(_given(other_limits))
            return limits.resource == other_limits.resource and share_a_limit
    if type(change) is not type(other) or isinstance(change, kinds.NewResource):
        return False
    if isinstance(change, kinds.DeploymentChange) and isinstance(other, kinds.DeploymentChange):
        return _deploy_the_same(change, other)
    return _subject(change) == _subject(other)


def _deploy_the_same(change: kinds.DeploymentChange, other: kinds.DeploymentChange) -> bool:
    names = kinds.deployed_names(change)
    other_names = kinds.deployed_names(other)
    if change.category is not other.category:
        both_commit = change.category.commits_a_resource and other.category.commits_a_resource
        return both_commit and isinstance(change, kinds.AddDeployment) and names == other_names
    return not (names and other_names and names.isdisjoint(other_names))


def _limits_cross(change: Change, other: Change) -> bool:
    if not (isinstance(change, kinds.ChangeLimits) and isinstance(other, kinds.ChangeLimits)):
        return False
    pairs = ((change.lsl_mw, other.hsl_mw), (other.lsl_mw, change.hsl_mw))
    return change.resource == other.resource and any(map(_falls, pairs))


def _falls(pair: Sequence[float | None]) -> bool:
    first, second = pair
    return first is not None and second is not None and first > second


def _require_in_service(change: Change, other: Change, number: int, *, is_throughout: bool) -> None:
    """Nothing that is out can be deployed. Its other terms matter if it is ever in service."""
    if isinstance(other, kinds.ResourceOutage) and other.resource in kinds.resources_named(change):
        if isinstance(change, kinds.AddDeployment):
            raise BadField("name", f"change {number} has {other.resource} out of service then")
        if is_throughout and isinstance(change, kinds.ChangeOffer | kinds.ChangeLimits):
            raise BadField("resource", f"change {number} has it out of service all that time")
    rates_an_outage = isinstance(change, kinds.ChangeRating) and isinstance(
        other, kinds.BranchOutage
    )
    if rates_an_outage and is_throughout and _subject(other) == _subject(change):
        raise BadField("branch", f"change {number} has it open all that time")


def _given(change: kinds.ChangeLimits) -> set[str]:
    return {limit for limit in _LIMITS if getattr(change, limit) is not None}


def _subject(change: Change) -> str:
    """The Resource or the branch that a change is of. A SCED failure has neither."""
    if isinstance(change, kinds.BranchOutage | kinds.ChangeRating):
        return change.branch
    return change.resource if isinstance(change, kinds.ResourceChange) else ""
