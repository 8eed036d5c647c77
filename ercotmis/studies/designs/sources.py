"""What a day is settled from, restated for a study's rules."""

from dataclasses import replace

from ercotmis.settlement.amounts.sources import DaySources
from ercotmis.studies.question import StudyQuestion
from pricing import Rules


def under_design(sources: DaySources, rules: Rules) -> DaySources:
    """Give a day's sources with the studied rules in their facts."""
    return replace(sources, facts=replace(sources.facts, rules=rules))


def cannot_know(question: StudyQuestion) -> tuple[str, ...]:
    """Say what a study of these rules has to assume."""
    return ()
