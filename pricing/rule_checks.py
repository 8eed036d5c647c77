"""What a set of rules must satisfy for the market to run on it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import pairwise
from math import inf
from typing import Any

from pricing.errors import InvalidInput
from pricing.offers.mitigation import mitigated_offer_floor
from pricing.offers.resources import ResourceKind
from pricing.rules.parameters import Rules

_SMALLEST, _LARGEST = 0.001, 1e5
_MAY_BE_NEGATIVE = (
    *("offer_floor", "mitigated_offer_floors", "over_generation_penalty"),
    *("reserve_error_mw", "settlement_price_floor", "fuel_index_price"),
)
_ABOVE_ZERO = (
    *("offer_cap", "voll", "proxy_step_mw", "base_case_shadow_price_cap", "dispatch_minutes"),
    *("contingency_shadow_price_caps", "regulation_ramp_minutes", "half_hour_error_scale"),
    *("meter_least_weight_mw", "pricing_run_minutes", "load_resource_ramp_minutes"),
    *("ers_restoration_hours", "regulation_payback_minutes"),
)
_RANGES = {
    **dict.fromkeys(
        (
            *("cct_shift_factor", "cct_share_of_largest_shift_factor", "cct_dme_share"),
            *("online_reserve_weight", "reserve_discount_factor", "reserve_least_share_of_lsl"),
            *(
                "pricing_run_least_share_of_lsl",
                "ordc_check_tolerance",
                "dam_gap",
                "rrs_share_of_hsl",
            ),
        ),
        (0, 1),
    ),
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
    **dict.fromkeys(
        ("insufficiency_wait_minutes", "sasm_notice_minutes", "sasm_minutes"), (0, 240)
    ),
    "real_time_final": (0, 23),
    "dam_final": (0, 23),
}


def check_rules(rules: Rules) -> None:
    for check in (_out_of_range, _inconsistent):
        for problem in check(rules):
            raise InvalidInput(problem)


def _out_of_range(rules: Rules) -> Iterator[str]:
    for name, value in asdict(rules).items():
        low, high = _RANGES.get(name, (-_LARGEST * (name in _MAY_BE_NEGATIVE), _LARGEST))
        for number in _numbers(value):
            endless = number == inf and name == "under_generation_penalty"
            if not (low <= number <= high or endless):
                yield f"{name} must be from {low:,.0f} to {high:,.0f}"
            if number < _SMALLEST and name in _ABOVE_ZERO:
                yield f"{name} must be above zero, by at least {_SMALLEST}"


def _inconsistent(r: Rules) -> Iterator[str]:
    if r.offer_floor + 2 * r.proxy_step_price >= r.offer_cap:
        yield "offer_floor must be under offer_cap"
    if len(r.reserve_error_mw) != 24 or min(sigma for _, sigma in r.reserve_error_mw) <= 0:
        yield "reserve_error_mw needs [μ, σ] for each of the 24 hours, with σ above zero"
    if {kind for kind, _ in r.mitigated_offer_floors} != set(ResourceKind):
        yield f"mitigated_offer_floors needs a floor for each of {', '.join(ResourceKind)}"
    if not {kind for kind, _ in r.mitigated_floor_heat_rates} <= set(ResourceKind):
        yield f"mitigated_floor_heat_rates may name only {', '.join(ResourceKind)}"
    elif max(mitigated_offer_floor(kind, r) for kind in ResourceKind) > _LARGEST:
        yield f"a Mitigated Offer Floor, with its fuel, must be at most {_LARGEST:,.0f}"
    steps_mw = [0.0, *(mw for mw, _ in r.under_generation_penalty)]
    prices = [r.over_generation_penalty, *(price for _, price in r.under_generation_penalty)]
    if not _rises(steps_mw) or steps_mw[-1] != inf or prices != sorted(prices) or inf in prices:
        yield (
            'under_generation_penalty needs [up to MW, price] steps that rise, end at "inf" MW,'
            " and start above over_generation_penalty"
        )
    elif prices[0] == prices[1]:
        yield "over_generation_penalty must be under the first under_generation_penalty"
    if not _rises([mw for mw, _ in r.rtorpa_floors]):
        yield "rtorpa_floors must rise in MW"
    for name in ("load_resource_bid_prices", "contingency_cap_band_kv", "sasm_minutes"):
        if list(pair := getattr(r, name)) != sorted(pair):
            yield f"{name} must give the lower value first"
    times = [r.dam_starts, r.dam_results_due, r.dam_aborted_at]
    if times != sorted(times) or any(h > 22 or m > 59 for h, m in (*times, r.next_day_hruc)):
        yield "the DAM's times must be [hour, minute] before 23:00, and in order"
    if not (r.real_time_final[0] and r.dam_final[0]):
        yield "prices cannot be final before the next Business Day"
    if r.reliability_factor_notice_days <= r.reliability_factor_posting_days:
        yield "reliability_factor_notice_days must be more than reliability_factor_posting_days"


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, tuple):
        for part in value:
            yield from _numbers(part)
    elif isinstance(value, int | float):
        yield value


def _rises(values: Sequence[float]) -> bool:
    return all(first < second for first, second in pairwise(values))
