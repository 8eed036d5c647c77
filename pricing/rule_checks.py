"""What a set of rules must satisfy for the market to run on it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import pairwise
from math import inf
from typing import Any

from pricing.errors import InvalidInput
from pricing.offers.mitigation import mitigated_offer_floor
from pricing.offers.resources import ResourceKind
from pricing.rules.cap_categories import CapCategory
from pricing.rules.parameters import Rules
from pricing.rules.system_size import LEAST_SCALE, SCALE_RULE

_SMALLEST = 0.001
_LARGEST = 1e5
_MAY_BE_NEGATIVE = (
    "offer_floor",
    "mitigated_offer_floors",
    "over_generation_penalty",
    "reserve_error_mw",
    "settlement_price_floor",
    "fuel_index_price",
    "default_gas_price",
)
_ABOVE_ZERO = (
    "offer_cap",
    "real_time_offer_cap",
    "low_offer_cap",
    "emergency_offer_cap",
    "least_service_offer_mw",
    "round_trip_efficiency",
    "storage_hours",
    "voll",
    "proxy_step_mw",
    "base_case_shadow_price_cap",
    "dispatch_minutes",
    "contingency_shadow_price_caps",
    "regulation_ramp_minutes",
    "half_hour_error_scale",
    "meter_least_weight_mw",
    "award_least_weight_mw",
    "pricing_run_minutes",
    "load_resource_ramp_minutes",
    "ers_restoration_hours",
    "regulation_payback_minutes",
)
_SHARE = (0, 1)
_RANGES = {
    SCALE_RULE: (LEAST_SCALE, 10),
    "cct_shift_factor": _SHARE,
    "cct_share_of_largest_shift_factor": _SHARE,
    "cct_dme_share": _SHARE,
    "online_reserve_weight": _SHARE,
    "reserve_discount_factor": _SHARE,
    "reserve_least_share_of_lsl": _SHARE,
    "pricing_run_least_share_of_lsl": _SHARE,
    "ordc_check_tolerance": _SHARE,
    "dam_gap": _SHARE,
    "rrs_share_of_hsl": _SHARE,
    "proxy_service_share_of_plan": _SHARE,
    "relay_load_shares": _SHARE,
    "round_trip_efficiency": _SHARE,
    "demand_curve_block_shares": _SHARE,
    "demand_curve_merge_share": _SHARE,
    "demand_curve_error_mw": (1, 10_000),
    "most_service_offer_blocks": (1, 100),
    "peaker_margin_threshold": (0, 1e7),
    "emergency_cap_hours": (1, 168),
    "most_offer_points": (1, 100),
    "projection_intervals": (3, 24),  # 6.5.7.3(11): at least 15 minutes
    "least_reserve_errors": (2, _LARGEST),
    "ordc_posting_days": (1, 90),
    "methodology_posting_business_days": (1, 30),
    "reliability_factor_posting_days": (1, 365),
    "adjustment_period_opens_hour": (0, 22),
    "adjustment_period_closes_minutes": (0, 60),
    "cop_days": (1, 31),
    "dam_time_limit_seconds": (1, 3600),
    "dam_distribution_days": (1, 60),
    "insufficiency_wait_minutes": (0, 240),
    "sasm_notice_minutes": (0, 240),
    "sasm_minutes": (0, 240),
    "real_time_final": (0, 23),
    "dam_final": (0, 23),
    "co_optimized_dam_final": (0, 23),
    "dam_statement_business_days": (1, 30),
    "real_time_statement_days": (1, 365),
    "statement_hour": (0, 23),
    "dam_resettlement_sum_days": (1, 365),
    "resettlement_quiet_days": (0, 365),
    "dispute_filing_business_days": (1, 250),
    "dispute_bar_business_days": (0, 250),
    "dispute_timely_business_days": (0, 250),
    "dispute_step_business_days": (1, 250),
    "dispute_released_data_days": (0, 365),
    "dispute_adr_days": (1, 365),
}
_ENERGY_CAPS = (
    "generic_min_energy_caps",
    "generic_min_energy_heat_rates",
    "generic_curve_caps",
    "generic_curve_heat_rates",
)
_SHARE_COMES_FIRST = (
    "deviation_tolerance",
    "storage_deviation_tolerance",
    "dam_resettlement_threshold",
    "dam_resettlement_sum_threshold",
    "real_time_resettlement_threshold",
)


def check_rules(rules: Rules) -> None:
    """Refuse rules on which SCED, the DAM or a deadline could not be worked out."""
    checks = (
        _out_of_range,
        _bad_prices,
        _bad_penalties,
        _out_of_order,
        _bad_deadlines,
        _bad_settlement,
    )
    for check in checks:
        for problem in check(rules):
            raise InvalidInput(problem)


def allowed_range(name: str) -> tuple[float, float]:
    """Give the least and the most that each number in a rule's value may be."""
    usual_low = -_LARGEST if name in _MAY_BE_NEGATIVE else 0
    return _RANGES.get(name, (usual_low, _LARGEST))


def _out_of_range(rules: Rules) -> Iterator[str]:
    # The scale comes first, since a bad one puts other rules out of range too.
    for name, value in ({SCALE_RULE: rules.system_scale} | asdict(rules)).items():
        low, high = allowed_range(name)
        for number in _numbers(value):
            endless = number == inf and name == "under_generation_penalty"
            if not (low <= number <= high or endless):
                yield f"{name} must be from {low:,.10g} to {high:,.10g}"
            if number < _SMALLEST and name in _ABOVE_ZERO:
                yield f"{name} must be above zero, by at least {_SMALLEST}"


def _bad_prices(rules: Rules) -> Iterator[str]:
    for cap in ("offer_cap", "real_time_offer_cap", "low_offer_cap", "emergency_offer_cap"):
        if rules.offer_floor + 2 * rules.proxy_step_price >= getattr(rules, cap):
            yield f"offer_floor must be under {cap}"
    if rules.is_co_optimized and rules.minimum_contingency_mw <= 0:
        yield "under co-optimization, minimum_contingency_mw must be above zero"
    errors_mw = rules.reserve_error_mw
    if len(errors_mw) != 24 or min(sigma for _, sigma in errors_mw) <= 0:
        yield "reserve_error_mw needs μ and σ for each of the 24 hours, with σ above zero"
    if {kind for kind, _ in rules.mitigated_offer_floors} != set(ResourceKind):
        yield f"mitigated_offer_floors needs a floor for each of {', '.join(ResourceKind)}"
    if not {kind for kind, _ in rules.mitigated_floor_heat_rates} <= set(ResourceKind):
        yield f"mitigated_floor_heat_rates may name only {', '.join(ResourceKind)}"
    elif max(mitigated_offer_floor(kind, rules) for kind in ResourceKind) > _LARGEST:
        yield f"a Mitigated Offer Floor, with its fuel, must be at most {_LARGEST:,.0f}"


def _bad_penalties(rules: Rules) -> Iterator[str]:
    """The power balance penalties must form one rising curve, with no end."""
    steps_mw = [0.0, *(mw for mw, _ in rules.under_generation_penalty)]
    prices = [rules.over_generation_penalty]
    prices += [price for _, price in rules.under_generation_penalty]
    if steps_mw[-1] != inf:
        yield 'under_generation_penalty needs [up to MW, price] steps that end at "inf" MW'
    elif not _rises(steps_mw):
        yield "under_generation_penalty needs steps that rise in MW from zero"
    elif prices[0] >= prices[1]:
        yield "over_generation_penalty must be under the first price of under_generation_penalty"
    elif prices != sorted(prices) or inf in prices:
        yield "under_generation_penalty needs prices that are finite and never fall"


def _out_of_order(rules: Rules) -> Iterator[str]:
    if not _rises([mw for mw, _ in rules.rtorpa_floors]):
        yield "rtorpa_floors must rise in MW"
    for name in ("load_resource_bid_prices", "contingency_cap_band_kv", "sasm_minutes"):
        values = getattr(rules, name)
        if list(values) != sorted(values):
            yield f"{name} must give the lower value first"


def _bad_deadlines(rules: Rules) -> Iterator[str]:
    dam_times = [rules.dam_starts, rules.dam_results_due, rules.dam_aborted_at]
    any_too_late = any(
        hour > 22 or minute > 59 for hour, minute in (*dam_times, rules.next_day_hruc)
    )
    if any_too_late:
        yield "the day-ahead times must be times of day before 23:00"
    if dam_times != sorted(dam_times):
        yield "dam_starts, dam_results_due and dam_aborted_at must come in that order"
    final_times = (rules.real_time_final, rules.dam_final, rules.co_optimized_dam_final)
    if any(business_days == 0 for business_days, _ in final_times):
        yield "prices cannot be final before the next Business Day"
    if rules.reliability_factor_notice_days <= rules.reliability_factor_posting_days:
        yield "reliability_factor_notice_days must be more than reliability_factor_posting_days"


def _bad_settlement(rules: Rules) -> Iterator[str]:
    if rules.make_whole_caps not in ("by-category", "flat"):
        yield 'make_whole_caps must be "by-category" or "flat"'
    if {category for category, _ in rules.generic_startup_caps} != set(CapCategory):
        yield f"generic_startup_caps needs a cap for each of {', '.join(CapCategory)}"
    for name in _ENERGY_CAPS:
        if not {category for category, _ in getattr(rules, name)} <= set(CapCategory):
            yield f"{name} may name only {', '.join(CapCategory)}"
    if not _rises(rules.real_time_statement_days):
        yield "real_time_statement_days must put the Initial first and the True-Up last"
    for name in ("obligations_due", "trades_close", "real_time_cap_starts"):
        hour, minute = getattr(rules, name)
        if hour > 23 or minute > 59:
            yield f"{name} must be a time of day"
    for name in _SHARE_COMES_FIRST:
        share, _ = getattr(rules, name)
        if share > 1:
            yield f"{name} must have a share of at most 100%"


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, tuple):
        for part in value:
            yield from _numbers(part)
    elif isinstance(value, int | float):
        yield value


def _rises(values: Sequence[float]) -> bool:
    return all(first < second for first, second in pairwise(values))
