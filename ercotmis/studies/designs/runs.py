"""A stored run's inputs, restated for a study's rules and Plan."""

from datetime import datetime

from ercotmis.markets.inputs.real_time_cap import with_capped_energy
from ercotmis.studies.changes.rules import plan_factor
from ercotmis.studies.question import StudyQuestion
from pricing import Rules, ScedInputs, Service


class RestatedRuns:
    """Gives each run the inputs that it would have had under the studied rules and Plan."""

    def __init__(self, question: StudyQuestion) -> None:
        self._question = question

    def touches_dispatch(self, moment: datetime) -> bool:
        """Tell whether a run must be solved again because its hour's Plan is scaled."""
        return any(plan_factor(self._question, service, moment) != 1 for service in Service)

    def inputs(self, inputs: ScedInputs, before: Rules, after: Rules) -> ScedInputs:
        """Restate the inputs of a run that had the rules `before`, for the rules `after`."""
        return inputs if before == after else with_capped_energy(inputs, after)
