"""The Operating Reserve Demand Curve and its two price adders, 6.5.7.3(12)."""

from dataclasses import dataclass
from statistics import NormalDist

from pricing.rules.parameters import Rules


@dataclass(frozen=True)
class ReserveAdders:
    """What one more MW of reserves is worth, in $/MWh."""

    rtorpa: float  # On-Line
    rtoffpa: float  # Off-Line


def reserve_adders(
    *, system_lambda: float, rtolcap_mw: float, rtoffcap_mw: float, hour_ending: int, rules: Rules
) -> ReserveAdders:
    """Price reserves at the value of lost load, times the chance of losing load within the hour.

    Only On-Line reserves help in the first half-hour; Off-Line ones join in the second. With w
    the weight of the first half-hour, and P the chance of losing load:

        RTOFFPA = (1 − w) × (VOLL − System Lambda) × P(RTOLCAP + RTOFFCAP)
        RTORPA  = w × (VOLL − System Lambda) × P(RTOLCAP) + RTOFFPA

    RTORPA is then raised to any floor in force, as far as VOLL leaves room.
    """
    if not rules.ordc_in_force:
        return ReserveAdders(0.0, 0.0)
    mean_mw, sigma_mw = rules.reserve_error_mw[hour_ending - 1]
    mean_scale, sigma_scale = rules.half_hour_error_scale
    first_half_chance = _loss_of_load_chance(
        rtolcap_mw, mean_scale * mean_mw, sigma_scale * sigma_mw, rules
    )
    second_half_chance = _loss_of_load_chance(rtolcap_mw + rtoffcap_mw, mean_mw, sigma_mw, rules)

    room_under_voll = max(0.0, rules.voll - system_lambda)
    rtoffpa = (1 - rules.online_reserve_weight) * room_under_voll * second_half_chance
    rtorpa = rules.online_reserve_weight * room_under_voll * first_half_chance + rtoffpa
    floor = min(rtorpa_floor(rtolcap_mw, rules), room_under_voll)
    return ReserveAdders(max(rtorpa, floor), rtoffpa)


def _loss_of_load_chance(
    reserves_mw: float, mean_mw: float, sigma_mw: float, rules: Rules
) -> float:
    """The chance that the error in reserves takes them down to the minimum contingency level."""
    spare_mw = reserves_mw - rules.minimum_contingency_mw
    if spare_mw <= 0:
        return 1.0
    chance = 1 - NormalDist(mean_mw, sigma_mw).cdf(spare_mw)
    return min(1.0, rules.reliability_factor * chance)


def rtorpa_floor(rtolcap_mw: float, rules: Rules) -> float:
    """The least that RTORPA may be at these On-Line reserves."""
    for up_to_mw, price in rules.rtorpa_floors:
        if rtolcap_mw <= up_to_mw:
            return price
    return 0.0
