"""Remarks on rules that a study sets to no effect, so that "no difference" never misleads."""

from datetime import date

from ercotmis.oversight.governance.wording.rule_designs import ONLY_DESIGN
from ercotmis.studies.changes.reach import READ_BY_NO_STUDY, READ_ONLY_BY_THE_DAM
from ercotmis.studies.changes.rules import StudiedRules
from ercotmis.studies.question import StudyQuestion
from pricing.rules.design_names import design_in_words


def unread_rules(question: StudyQuestion) -> tuple[str, ...]:
    """Say of each rule that was set, but can change nothing on any day of the study, why not."""
    rules = StudiedRules(question)
    remarks = []
    for name in rules.values:
        reasons = [_why_unread(name, day, question, rules) for day in question.days]
        if reasons and all(reasons):
            remarks.append(f"{name} changes nothing here: {reasons[0]}.")
    return tuple(remarks)


def _why_unread(name: str, day: date, question: StudyQuestion, rules: StudiedRules) -> str | None:
    studied = rules.on(day)
    design = studied.market_design
    if name in READ_BY_NO_STUDY:
        return "it governs a deadline, a check or a review, which a study does not repeat"
    if ONLY_DESIGN.get(name, design) != design:
        return f"only {design_in_words(ONLY_DESIGN[name])} reads it"
    if rules.on_without(name, day) == studied:
        if getattr(studied, name) == rules.values[name]:
            return "it already had that value"
        return "the low offer cap is in force, and holds it down"
    if name in READ_ONLY_BY_THE_DAM.get(design, ()) and not question.clears_dam:
        return "only the DAM reads it, and this study does not clear the DAM again"
    if name == "low_offer_cap" and not studied.low_offer_cap_in_force:
        return "that cap is not in force, unless low_offer_cap_in_force is set too"
    if name == "emergency_offer_cap" and not rules.has_emergency_cap(question.start, question.end):
        return "that cap was not in force"
    return None
