"""Refusing a bad change before any solving, with the change, the field and the cause."""

from collections.abc import Sequence
from functools import cache, partial

from ercotmis.core.rest import BadField
from ercotmis.markets.inputs.as_of import owners
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.checks.conflicts import ChangeWindow, check_against_others
from ercotmis.studies.changes.checks.deployments import check_deployment
from ercotmis.studies.changes.checks.figures import check_figures
from ercotmis.studies.changes.checks.resources import check_new_resource, check_resource_change
from ercotmis.studies.changes.checks.standing import StandingMarket, require_among
from ercotmis.studies.changes.kinds import Change, kind_of
from ercotmis.studies.changes.refusals import of_change
from ercotmis.studies.changes.rules import check_rules
from ercotmis.studies.question import StudyQuestion

MOST_CHANGES = 200


def check_changes(question: StudyQuestion) -> None:
    """Refuse the first bad change.

    A refusal can speak of any company's Resources. So for a participant, `require_own` goes first.
    """
    changes = question.changes
    if len(changes) > MOST_CHANGES:
        problem = f"A study has at most {MOST_CHANGES} changes, and this has {len(changes):,}."
        raise BadField("changes", problem)
    for index, change in enumerate(changes):
        with of_change(index, kind_of(change)):
            check_figures(change, question)
    for index, change in enumerate(changes):
        with of_change(index, kind_of(change)):
            check_against_others(index, question)
    check_rules(question)

    market_in = cache(partial(StandingMarket, question))
    for index, change in enumerate(changes):
        with of_change(index, kind_of(change)):
            _check_in_market(change, market_in(ChangeWindow.of(change, question)))


def require_own(changes: Sequence[Change], qse: str) -> None:
    """Refuse a change to any Resource but a company's own.

    Another's Resource gets the same words as one that does not exist, and is never suggested.
    """
    own = {name for name, owner in owners().items() if owner == qse}
    for index, change in enumerate(changes):
        with of_change(index, kind_of(change)):
            if isinstance(change, kinds.NewResource):
                _require_for(qse, change)
            field = "resource" if isinstance(change, kinds.ResourceChange) else "name"
            for name in sorted(kinds.resources_named(change)):
                require_among(field, name, own, f"one of {qse}'s Resources")


def _require_for(qse: str, change: kinds.NewResource) -> None:
    if change.qse != qse:
        raise BadField("qse", f"you can add a Resource only for {qse}")
    # Trying other entities would show which of them control what, through mitigation.
    if change.dme not in ("", qse):
        raise BadField("dme", "only staff can name another Decision Making Entity")


def _check_in_market(change: Change, market: StandingMarket) -> None:
    if isinstance(change, kinds.SetRule | kinds.ScalePlan):
        return
    _require_a_run(change, market)
    match change:
        case kinds.ChangeOffer() | kinds.ChangeLimits() | kinds.ResourceOutage():
            check_resource_change(change, market)
        case kinds.AddResource() | kinds.AddBattery():
            check_new_resource(change, market)
        case kinds.BranchOutage() | kinds.ChangeRating():
            _check_branch(change, market)
        case kinds.ScaleLoad(zone=str() as zone):
            buses = [bus for network in market.networks for bus in network.buses]
            zones = {bus.load_zone for bus in buses} | {bus.weather_zone for bus in buses}
            require_among("zone", zone, zones - {""}, "a Load Zone or a weather zone")
        case kinds.AddDeployment() | kinds.RemoveDeployment():
            check_deployment(change, market)


def _require_a_run(change: kinds.TimedChange, market: StandingMarket) -> None:
    """A change between two runs would do nothing, unless the DAM takes it up."""
    is_real_time_only = isinstance(change, kinds.FailSced | kinds.DeploymentChange)
    if not market.run_times and (is_real_time_only or not market.question.clears_dam):
        field = "start" if change.start else "end"
        raise BadField(field, "no SCED run falls between its start and its end")


def _check_branch(change: kinds.BranchOutage | kinds.ChangeRating, market: StandingMarket) -> None:
    networks = market.networks
    names = {name for network in networks for name in network.elements_named()}
    require_among("branch", change.branch, names, "in the network of that time")
    if any(change.branch in network.branch_index for network in networks):
        return
    if isinstance(change, kinds.BranchOutage):
        raise BadField("branch", f"{change.branch} is a generic constraint, so it cannot be opened")
    if change.emergency_mw is not None:
        raise BadField("emergency_mw", "a generic constraint has only one limit, so leave it out")
