"""The market as a study has it: all that each piece needs to know of the question."""

from datetime import datetime
from functools import cached_property
from typing import Any

from ercotmis.markets.realtime.design import MarketDesign
from ercotmis.markets.realtime.designs import design_at, design_of
from ercotmis.markets.realtime.models import ScedRun
from ercotmis.studies.changes.applying import ChangedRuns
from ercotmis.studies.changes.kinds import FailSced, SetRule
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.designs.runs import RestatedRuns
from ercotmis.studies.engine.basis import PostedRuns, StudyBasis
from ercotmis.studies.question import StudyQuestion
from pricing.realtime.held_prices import RunOutcome

_HOLDING_RULES = {"hold_minutes", "hold_for_whole_watch"}


class Otherwise:
    """Outside the study's span, everything is as it was."""

    def __init__(self, question: StudyQuestion, basis: StudyBasis) -> None:
        self.question = question
        self.basis = basis
        self.posted = PostedRuns(basis)
        self.rules = StudiedRules(question)
        self.restated = RestatedRuns(question)
        self.changed = ChangedRuns(question)
        self._failures = question.changes_of(FailSced)

    def covers(self, moment: datetime) -> bool:
        return self.question.start <= moment < self.question.end

    def touches_dispatch(self, moment: datetime) -> bool:
        """Tell whether any change but a rule's could move a run's Base Points."""
        return self.changed.touches_dispatch(moment) or self.restated.touches_dispatch(moment)

    def fails(self, moment: datetime) -> bool:
        """Tell whether the study makes a run fail."""
        return self.covers(moment) and any(each.is_in_force(moment) for each in self._failures)

    def is_under_watch(self, moment: datetime) -> bool:
        """Tell whether the Watch of a failure that the study makes is still going on."""
        return self.covers(moment) and any(
            (each.start or self.question.start) <= moment < each.watch_ends
            for each in self._failures
            if each.watch_ends
        )

    @cached_property
    def moves_holds(self) -> bool:
        """Whether other runs may be held than really were."""
        names = {rule.name for rule in self.question.changes_of(SetRule)}
        return bool(self._failures or names & _HOLDING_RULES)

    def may_release(self, run: ScedRun) -> bool:
        """Tell whether a run that solved, and was held, might post its own prices."""
        is_held = run.outcome == RunOutcome.SOLVED and run.priced_by != run.timestamp
        return is_held and self.moves_holds

    def lacks_own_prices(self, run: ScedRun) -> bool:
        """A correction may have changed what a held run solves to, and no posting shows that."""
        return self.may_release(run) and run.version > 1

    def design_at(self, moment: datetime) -> MarketDesign[Any]:
        """Give the design of a run. Outside the span, that is the one that really solved it."""
        if self.covers(moment):
            return design_of(self.rules.at(moment))
        return design_at(moment)
