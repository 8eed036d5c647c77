"""What can be told of a change by itself: whether its figures and its times make sense."""

from datetime import datetime

import msgspec

from ercotmis.core.rest import BadField
from ercotmis.markets.intake.values import number
from ercotmis.rules.rulebook.in_force import TYPES
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.checks.standing import require_among
from ercotmis.studies.changes.kinds import Change
from ercotmis.studies.changes.refusals import of_field
from ercotmis.studies.changes.rules import MOST_PLAN_FACTOR
from ercotmis.studies.question import StudyQuestion
from pricing import ResourceKind
from pricing.rules.market_time import in_words

_LARGEST_FACTOR = MOST_PLAN_FACTOR  # of load too
_LONGEST_NAME = 60
_ABOVE_ZERO = ("normal_mw", "emergency_mw", "power_mw", "energy_mwh", "efficiency", "mw")
_NOT_NEGATIVE = ("ramp_mw_per_minute", "soc_mwh", "service_price")


def check_figures(change: Change, question: StudyQuestion) -> None:
    """Refuse a change that could be right in no market."""
    if isinstance(change, kinds.SetRule):
        require_among("name", change.name, TYPES, "a rule")
        return
    for field, value in msgspec.structs.asdict(change).items():
        _check_value(field, value)
    _check_window(change, question)
    match change:
        case kinds.ScalePlan() | kinds.ScaleLoad():
            _check_factor(change)
        case kinds.ChangeOffer() if (change.curve is None) == (change.add_price is None):
            raise BadField("curve", "give either a curve or add_price")
        case kinds.ChangeLimits():
            _check_limits(change)
        case kinds.AddResource():
            _check_new_generator(change)
        case kinds.AddBattery():
            _check_new_battery(change)
        case kinds.ChangeRating() if change.emergency_mw and change.emergency_mw < change.normal_mw:
            raise BadField("emergency_mw", "it cannot be below normal_mw")
        case kinds.AddDeployment():
            _check_new_deployment(change)
        case kinds.FailSced(watch_ends=datetime() as watch_ends):
            if not change.end or watch_ends <= change.end:
                raise BadField("watch_ends", "give the failure an end, and a later time here")


def _check_value(field: str, value: object) -> None:
    if isinstance(value, datetime) and not value.tzinfo:
        raise BadField(field, "it needs a time zone")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return
    with of_field(field):
        number(value)
    if field in _ABOVE_ZERO and value <= 0:
        raise BadField(field, "it must be above zero")
    if field in _NOT_NEGATIVE and value < 0:
        raise BadField(field, "it cannot be negative")


def _check_window(change: kinds.TimedChange, question: StudyQuestion) -> None:
    """A change may begin before the span or outlast it, but must have some of it."""
    if change.start and change.end and change.end <= change.start:
        raise BadField("end", f"it must be after the start, {in_words(change.start)}")
    if change.start and change.start >= question.end:
        raise BadField("start", f"it must be before the study ends, at {in_words(question.end)}")
    if change.end and change.end <= question.start:
        raise BadField("end", f"it must be after the study starts, at {in_words(question.start)}")


def _check_factor(change: kinds.ScalePlan | kinds.ScaleLoad) -> None:
    if not 0 <= change.factor <= _LARGEST_FACTOR:
        problem = f"it must be from 0 to {_LARGEST_FACTOR:g}: 1.05 is 5% more, and 0.9 is 10% less"
        raise BadField("factor", problem)
    if isinstance(change, kinds.ScaleLoad) and not (change.factor or change.zone):
        raise BadField("factor", "a system with no load has no prices")


def _check_limits(change: kinds.ChangeLimits) -> None:
    if (change.hsl_mw, change.lsl_mw, change.ramp_mw_per_minute) == (None, None, None):
        raise BadField("hsl_mw", "give at least one of hsl_mw, lsl_mw and ramp_mw_per_minute")
    if change.lsl_mw is not None and change.hsl_mw is not None:
        _require_in_order(change.lsl_mw, change.hsl_mw)


def _check_new_generator(change: kinds.AddResource) -> None:
    _check_new_name(change.name)
    if change.technology is ResourceKind.STORAGE:
        raise BadField("technology", "add storage as a new_battery")
    if change.hsl_mw <= 0:
        raise BadField("hsl_mw", "it must be above zero")
    if change.lsl_mw < 0:
        raise BadField("lsl_mw", "it cannot be negative")
    _require_in_order(change.lsl_mw, change.hsl_mw)
    if change.ramp_mw_per_minute == 0:
        raise BadField("ramp_mw_per_minute", "it must be above zero. Leave it out for no limit")


def _check_new_battery(change: kinds.AddBattery) -> None:
    _check_new_name(change.name)
    if change.sells_above <= change.buys_below:
        raise BadField("sells_above", "it must be above buys_below")
    if change.soc_mwh and change.soc_mwh > change.energy_mwh:
        raise BadField("soc_mwh", f"the battery holds only {change.energy_mwh:,.10g} MWh")
    if change.efficiency and change.efficiency > 1:
        raise BadField("efficiency", "it must be at most 1: 0.85 is 85%")


def _check_new_name(name: str) -> None:
    if not 0 < len(name) <= _LONGEST_NAME:
        raise BadField("name", f"it must have from 1 to {_LONGEST_NAME} characters")


def _check_new_deployment(change: kinds.AddDeployment) -> None:
    if not change.category.commits_a_resource:
        if change.mw is None:
            raise BadField("mw", "it is required")
    elif not kinds.deployed_names(change):
        raise BadField("name", "name the Generation Resource")
    elif change.mw is not None:
        raise BadField("mw", "SCED dispatches a committed Resource, so leave it out")


def _require_in_order(lsl_mw: float, hsl_mw: float) -> None:
    if lsl_mw > hsl_mw:
        raise BadField("lsl_mw", f"{lsl_mw:,.10g} MW is above the HSL, {hsl_mw:,.10g} MW")
