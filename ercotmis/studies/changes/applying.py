"""A study's changes to Resources, the network, load and deployments, made to each run's inputs."""

from collections import defaultdict
from datetime import datetime, timedelta
from functools import cached_property
from typing import TypeVar

from ercotmis.markets.inputs.as_of import network_model_at
from ercotmis.settlement.amounts.facts import SettledResource
from ercotmis.studies.changes import kinds
from ercotmis.studies.changes.effects import deployments, new_resources, resources, system
from ercotmis.studies.changes.effects.draft import RunDraft
from ercotmis.studies.question import StudyQuestion
from pricing import Category, Deployment, Network, Rules, ScedInputs

_Timed = TypeVar("_Timed", bound=kinds.TimedChange)
_MADE_ELSEWHERE = (kinds.ScalePlan, kinds.FailSced)
_SLOW_TO_RESTORE = (Category.ERS, Category.LOAD_RESOURCES)


class ChangedRuns:
    """Applies a question's changes, which `check_changes` has passed.

    Rules, the Ancillary Service Plan and SCED failures are not its business.
    """

    def __init__(self, question: StudyQuestion) -> None:
        self._question = question
        timed = question.changes_of(kinds.TimedChange)
        self._changes = [change for change in timed if not isinstance(change, _MADE_ELSEWHERE)]

    def touches_dispatch(self, moment: datetime) -> bool:
        """Tell whether the run of a moment may have other inputs, and so must be solved again."""
        return any(self._reaches(change, moment) for change in self._changes)

    def network(self, network: Network, moment: datetime) -> Network:
        """Give the studied network: the same object whenever the same ratings are in force."""
        ratings = tuple(self._in_force(kinds.ChangeRating, moment))
        return system.rerated(network, ratings) if ratings else network

    def inputs(self, inputs: ScedInputs, network: Network, rules: Rules) -> ScedInputs:
        """Give a run's inputs, which are already of the studied design, with the changes made.

        The order is fixed, whatever the order of the list. Load that was really deployed comes
        back before load is scaled, and a new deployment takes from what is then left.
        """
        moment = inputs.timestamp
        if not self.touches_dispatch(moment):
            return inputs
        run = RunDraft(inputs, network, rules)
        for removal in self._in_force(kinds.RemoveDeployment, moment):
            deployments.remove_deployment(run, removal)
        scalings = self._in_force(kinds.ScaleLoad, moment)
        if scalings:
            system.scale_load(run, scalings)
        self._change_resources(run)
        system.open_branches(run, self._in_force(kinds.BranchOutage, moment))
        for deployment, adder_only in self._new_deployments:
            if deployment.steps[0][0] <= moment:
                deployments.add_deployment(run, deployment, adder_only=adder_only)
        return run.finished()

    @cached_property
    def added(self) -> tuple[SettledResource, ...]:
        """The new Resources as settlement needs them, each with a meter of its own."""
        new = [change for change in self._changes if isinstance(change, kinds.NewResource)]
        return tuple(map(self._settled, new))

    def _change_resources(self, run: RunDraft) -> None:
        for change in self._in_force(kinds.TimedChange, run.moment):
            match change:
                case kinds.ChangeOffer():
                    resources.change_offer(run, change)
                case kinds.ChangeLimits():
                    resources.change_limits(run, change)
                case kinds.ResourceOutage():
                    resources.take_out(run, change.resource)
                case kinds.AddResource() | kinds.AddBattery():
                    new_resources.add_resource(run, change, self._question.mode)

    def _in_force(self, kind: type[_Timed], moment: datetime) -> list[_Timed]:
        of_kind = (change for change in self._changes if isinstance(change, kind))
        return [change for change in of_kind if change.is_in_force(moment)]

    def _reaches(self, change: kinds.TimedChange, moment: datetime) -> bool:
        """Some deployments outlast their end, while their load comes back."""
        if isinstance(change, kinds.AddDeployment) and change.category in _SLOW_TO_RESTORE:
            return (change.start or self._question.start) <= moment
        return change.is_in_force(moment)

    @cached_property
    def _new_deployments(self) -> list[tuple[Deployment, bool]]:
        """Each with whether it is for the adder only. A group that is deployed twice is one."""
        spells = defaultdict(list)
        for change in self._question.changes_of(kinds.AddDeployment):
            spells[change.category, kinds.deployed_names(change), change.adder_only].append(change)
        return [
            (deployments.instructed(own, self._question.start), adder_only)
            for (_, _, adder_only), own in spells.items()
        ]

    def _settled(self, change: kinds.NewResource) -> SettledResource:
        end = min(change.end or self._question.end, self._question.end)
        network = network_model_at(end - timedelta.resolution).network
        bus = network.buses[network.bus_index[new_resources.bus_of(change, network)]]
        return SettledResource(
            name=change.name,
            qse=change.qse,
            meter=f"{change.name} (studied)",
            node=change.node,
            zone=bus.load_zone,
            kind=new_resources.technology_of(change),
            is_rmr=False,
        )
