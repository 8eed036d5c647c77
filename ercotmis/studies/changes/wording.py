"""Changes in words, and which of them anyone may read."""

import json
from collections.abc import Iterator
from datetime import datetime

from django.utils.text import get_text_list

from ercotmis.markets.inputs.models import CATEGORY_LABELS
from ercotmis.oversight.governance.wording.rules import DESCRIPTIONS
from ercotmis.rules.rulebook.in_force import from_json
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.kinds import Change, Points
from ercotmis.studies.question import StudyMode, StudyQuestion
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, in_words, operating_day


def describe(change: Change) -> str:
    """Say what a change is, in a sentence with no full stop."""
    if isinstance(change, kinds.SetRule):
        return _of_rule(change)
    words = _without_window(change) + _window(change.start, change.end)
    if isinstance(change, kinds.FailSced) and change.watch_ends:
        words += f", and its Watch lasts until {in_words(change.watch_ends)}"
    return words


def is_public(change: Change) -> bool:
    """Tell whether a change says nothing of any one Resource, real or planned."""
    return not (isinstance(change, kinds.NewResource) or kinds.resources_named(change))


def cannot_know(question: StudyQuestion) -> tuple[str, ...]:
    """Say what a study's changes leave out, in words that name no Resource."""
    return tuple(_left_out(question))


def _left_out(question: StudyQuestion) -> Iterator[str]:
    def has(*some: type) -> bool:
        return any(isinstance(change, some) for change in question.changes)

    if has(kinds.ResourceOutage, kinds.ChangeLimits):
        yield "No other Resource takes over an Ancillary Service that a changed one gives up."
    deployments = (kinds.AddDeployment, kinds.RemoveDeployment)
    if has(kinds.ResourceOutage, kinds.ChangeLimits, kinds.ScaleLoad, *deployments):
        yield (
            "PRC moves only by a changed Resource's own share, so a study can miss the start or"
            " the end of an emergency."
        )
    if question.mode is StudyMode.TELEMETRY and has(kinds.AddBattery):
        yield (
            "From real telemetry, a new battery begins every run with the same charge, so it never"
            " runs empty or fills up. A chained study follows its charge."
        )


def _of_rule(change: kinds.SetRule) -> str:
    as_given = f"{change.name}: {json.dumps(change.value)}"
    description = DESCRIPTIONS.get(change.name)
    if not description:
        return as_given
    try:
        lines = description.shape.lines(from_json(change.name, change.value))
    except (InvalidInput, LookupError, ValueError):  # it has not been checked yet
        return as_given
    return f"{description.title}: {'; '.join(lines)}"


def _without_window(change: Change) -> str:
    match change:
        case kinds.ScalePlan():
            of_service = f" for {change.service.label}" if change.service else ""
            return f"The Ancillary Service Plan{of_service} is {_scaled(change.factor)}"
        case kinds.ChangeOffer() if change.curve:
            return f"{change.resource} offers {_curve(change.curve)}"
        case kinds.ChangeOffer():
            added = change.add_price or 0.0
            direction = "lower" if added < 0 else "higher"
            return f"The prices that {change.resource} offers are {_price(abs(added))} {direction}"
        case kinds.ChangeLimits():
            return f"{change.resource} has {_limits(change)}"
        case kinds.ResourceOutage():
            return f"{change.resource} is out of service"
        case kinds.AddResource():
            return (
                f"{change.qse} adds {change.name} at {change.node}: {_mw(change.hsl_mw)},"
                f" offered as {_curve(change.curve)}"
            )
        case kinds.AddBattery():
            return (
                f"{change.qse} adds the battery {change.name} at {change.node}:"
                f" {_mw(change.power_mw)} and {_mw(change.energy_mwh)}h, buying below"
                f" {_price(change.buys_below)} and selling above {_price(change.sells_above)}"
            )
        case kinds.BranchOutage():
            return f"{change.branch} is open"
        case kinds.ChangeRating():
            words = f"{change.branch} is limited to {_mw(change.normal_mw)}"
            if change.emergency_mw:
                words += f", and {_mw(change.emergency_mw)} after a contingency"
            return words
        case kinds.ScaleLoad():
            return f"Load in {change.zone or 'the whole system'} is {_scaled(change.factor)}"
        case kinds.AddDeployment() | kinds.RemoveDeployment():
            return _of_deployment(change)
    return "SCED fails"


def _of_deployment(change: kinds.DeploymentChange) -> str:
    what = CATEGORY_LABELS[change.category]
    if change.name:
        what += f" ({change.name})"
    if isinstance(change, kinds.RemoveDeployment):
        return f"{what}: {'left out of the pricing run' if change.adder_only else 'not deployed'}"
    amount = f"{_mw(change.mw)} " if change.mw else ""
    return f"{what}: {amount}{'added to the pricing run only' if change.adder_only else 'deployed'}"


def _limits(change: kinds.ChangeLimits) -> str:
    limits = []
    if change.hsl_mw is not None:
        limits.append(f"an HSL of {_mw(change.hsl_mw)}")
    if change.lsl_mw is not None:
        limits.append(f"an LSL of {_mw(change.lsl_mw)}")
    if change.ramp_mw_per_minute is not None:
        limits.append(f"a ramp rate of {_mw(change.ramp_mw_per_minute)} a minute")
    return str(get_text_list(list(limits), "and"))


def _window(start: datetime | None, end: datetime | None) -> str:
    if start and end and operating_day(start) == operating_day(end):
        return f", from {start.astimezone(CENTRAL):%H:%M %Z} until {in_words(end)}"
    since = f" from {in_words(start)}" if start else ""
    until = f" until {in_words(end)}" if end else ""
    return f",{since}{until}" if start or end else ""


def _scaled(factor: float) -> str:
    if factor == 1:
        return "unchanged"
    return f"{abs(factor - 1) * 100:.6g}% {'lower' if factor < 1 else 'higher'}"


def _curve(points: Points) -> str:
    return ", ".join(f"{_mw(mw)} at {_price(price)}" for mw, price in points)


def _mw(mw: float) -> str:
    return f"{mw:,.10g} MW"


def _price(price: float) -> str:
    return f"{'-' if price < 0 else ''}${abs(price):,.2f}"
