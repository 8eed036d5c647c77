"""The rules that only one market design reads. Every other rule applies under both."""

from ercotmis.oversight.governance.wording.rules import RULE_TOPICS
from pricing.rules.design_names import CO_OPTIMIZED, ORDC


def _of_topics(*topics: str) -> set[str]:
    return {rule.name for topic in topics for rule in RULE_TOPICS[topic]}


_OF_THE_ORDC = _of_topics("Reserve adders", "ORDC upkeep") | {
    "hasl_deducts_non_frequency_responsive",
    "under_generation_penalty",
    "insufficiency_wait_minutes",
    "sasm_notice_minutes",
    "sasm_minutes",
    "dam_final",
}
_OF_CO_OPTIMIZATION = _of_topics("Co-optimized dispatch", "Ancillary Service Demand Curves") | {
    "emergency_offer_cap",
    "emergency_cap_hours",
    "co_optimized_dam_final",
    "storage_deviation_tolerance",
    "award_least_weight_mw",
}
# These are listed under one design's topic, and the other reads them too.
_OF_BOTH = {
    "voll",
    "system_scale",
    "minimum_contingency_mw",
    "methodology_posting_business_days",
    "round_trip_efficiency",
}

ONLY_DESIGN = {
    **dict.fromkeys(_OF_THE_ORDC - _OF_BOTH, ORDC),
    **dict.fromkeys(_OF_CO_OPTIMIZATION - _OF_BOTH, CO_OPTIMIZED),
}


def rules_not_of(design: str) -> set[str]:
    """Name the rules that have no effect on a day of this design."""
    return {name for name, only in ONLY_DESIGN.items() if only != design}
