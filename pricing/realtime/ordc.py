"""The Operating Reserve Demand Curve and its two price adders, 6.5.7.3(12)."""

from dataclasses import dataclass
from statistics import NormalDist

from pricing.rules.parameters import Rules


@dataclass(frozen=True)
class ReserveAdders:
    """$/MWh."""

    rtorpa: float
    rtoffpa: float


def reserve_adders(
    *, system_lambda: float, rtolcap_mw: float, rtoffcap_mw: float, hour_ending: int, rules: Rules
) -> ReserveAdders:
    """The value of lost load above lambda, times the chance of losing load in each half-hour.

    Only On-Line reserves help in the first half-hour; Off-Line ones join in the second.
    """
    if not rules.ordc_in_force:
        return ReserveAdders(0.0, 0.0)
    mean_mw, sigma_mw = rules.reserve_error_mw[hour_ending - 1]
    mean_scale, sigma_scale = rules.half_hour_error_scale
    first = _loss_of_load(rtolcap_mw, mean_scale * mean_mw, sigma_scale * sigma_mw, rules)
    second = _loss_of_load(rtolcap_mw + rtoffcap_mw, mean_mw, sigma_mw, rules)

    headroom = max(0.0, rules.voll - system_lambda)
    rtoffpa = (1 - rules.online_reserve_weight) * headroom * second
    rtorpa = rules.online_reserve_weight * headroom * first + rtoffpa
    floor = next((price for up_to_mw, price in rules.rtorpa_floors if rtolcap_mw <= up_to_mw), 0.0)
    return ReserveAdders(max(rtorpa, min(floor, headroom)), rtoffpa)


def _loss_of_load(reserves_mw: float, mean_mw: float, sigma_mw: float, rules: Rules) -> float:
    spare_mw = reserves_mw - rules.minimum_contingency_mw
    if spare_mw <= 0:
        return 1.0
    return min(1.0, rules.reliability_factor * (1 - NormalDist(mean_mw, sigma_mw).cdf(spare_mw)))
