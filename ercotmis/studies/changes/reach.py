"""How far a change of rules reaches into a SCED run, and so what a study must work out again.

A rule that is in none of these lists is taken to move dispatch, so a new one is safe until listed.
"""

from enum import IntEnum

from ercotmis.oversight.governance.wording.rule_designs import rules_not_of
from pricing import Rules
from pricing.rules.design_names import CO_OPTIMIZED, ORDC


class RuleReach(IntEnum):
    """What must be worked out again for each run. Each includes those before it."""

    NONE = 0  # its dispatch and its own prices stand
    ADDERS = 1  # the ORDC's three adders, from the posted reserves and lambdas
    RESERVES = 2  # the ORDC's reserves, from the same Base Points
    DISPATCH = 3  # everything: it is solved


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Holds, 15-minute prices and statements, which every study works out again.
READ_AFTER_THE_RUN = _names(
    """
    hold_minutes hold_for_whole_watch settlement_price_floor meter_least_weight_mw
    deviation_tolerance deviation_least_price storage_deviation_tolerance award_least_weight_mw
    make_whole_least_minutes adjustment_period_opens_hour
    """
)
# They act only by changing other rules, which then reach as far as they do.
_OF_OTHER_RULES = _names("low_offer_cap low_offer_cap_in_force emergency_offer_cap system_scale")
_OF_THE_DAM = _names(
    """
    dam_gap dam_time_limit_seconds dam_distribution_days similar_reactance_pu make_whole_caps
    generic_startup_cost generic_min_energy_price generic_startup_caps generic_min_energy_caps
    generic_min_energy_heat_rates generic_curve_caps generic_curve_heat_rates default_gas_price
    """
)
READ_ONLY_BY_THE_DAM = {
    ORDC: _OF_THE_DAM | _names("service_ramp_minutes rrs_share_of_hsl"),
    CO_OPTIMIZED: _OF_THE_DAM | _names("offer_cap"),
}
# Deadlines, the checks on a submission, projections, and what triggers a run, a cap or a review.
READ_BY_NO_STUDY = _names(
    """
    most_offer_points least_offer_mw least_service_offer_mw real_time_cap_starts cop_days
    cop_open_in_real_time adjustment_period_closes_minutes projection_intervals major_change_mw
    peaker_margin_threshold peaker_heat_rate emergency_cap_hours
    reserve_error_shift least_reserve_errors ordc_posting_days ordc_check_tolerance
    methodology_posting_business_days reliability_factor_notice_days reliability_factor_posting_days
    dam_starts dam_results_due dam_aborted_at next_day_hruc insufficiency_wait_minutes
    sasm_notice_minutes sasm_minutes disclosure_days observes_king_day
    real_time_final dam_final co_optimized_dam_final board_notice_days dam_board_notice_days
    significant_node_change significant_zone_or_hub_change significant_real_time_count
    significant_dam_count significant_metered_dollars board_significance
    obligations_due trades_close dam_statement_business_days real_time_statement_days statement_hour
    dam_resettlement_threshold dam_resettlement_sum_threshold dam_resettlement_sum_days
    real_time_resettlement_threshold resettlement_quiet_days
    dispute_filing_business_days dispute_bar_business_days dispute_released_data_days
    dispute_timely_business_days dispute_step_business_days dispute_adr_days
    """
)
_OF_THE_ORDCS_ADDERS = _names(
    """
    ordc_in_force voll minimum_contingency_mw reserve_error_mw half_hour_error_scale
    online_reserve_weight reliability_factor rtorpa_floors
    """
)
_OF_THE_ORDCS_RESERVES = _names(
    """
    eea1_prc_mw reserve_discount_factor reserve_least_share_of_lsl reserves_count_solar
    reserves_count_ruc_and_rmr
    """
)


def _leaving_runs_alone(design: str) -> dict[str, RuleReach]:
    names = READ_AFTER_THE_RUN | _OF_OTHER_RULES | READ_BY_NO_STUDY | READ_ONLY_BY_THE_DAM[design]
    return dict.fromkeys(names | rules_not_of(design), RuleReach.NONE)


_REACH_BY_DESIGN = {
    ORDC: _leaving_runs_alone(ORDC)
    | dict.fromkeys(_OF_THE_ORDCS_ADDERS, RuleReach.ADDERS)
    | dict.fromkeys(_OF_THE_ORDCS_RESERVES, RuleReach.RESERVES),
    CO_OPTIMIZED: _leaving_runs_alone(CO_OPTIMIZED),
}


def reach_of_rule(name: str, design: str) -> RuleReach:
    """Tell how far one rule reaches into a run of a design."""
    return _REACH_BY_DESIGN.get(design, {}).get(name, RuleReach.DISPATCH)


def reach_of(before: Rules, after: Rules) -> RuleReach:
    """Tell how much of a run that had some rules must be worked out again under others."""
    changed = (name for name, value in vars(after).items() if value != getattr(before, name))
    reaches = (reach_of_rule(name, after.market_design) for name in changed)
    return max(reaches, default=RuleReach.NONE)
