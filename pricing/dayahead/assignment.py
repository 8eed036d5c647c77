"""Assigning an Ancillary Service that no market could buy, 6.5.9.3.3(4)(c)."""

from collections.abc import Mapping

from pricing.rounding import MW_DECIMALS

_STEPS_PER_MW = 10**MW_DECIMALS
_FLOAT_NOISE = 1e-6


def prorate(mw: float, capacity_mw: Mapping[str, float]) -> dict[str, float]:
    """Share MW among QSEs in proportion to each one's capacity, and never beyond it.

    The shares are whole steps of the posted precision, and add up exactly. Steps left over after
    rounding down go to the largest remainders, and then by name.
    """
    capacity_steps = {
        qse: int(own_mw * _STEPS_PER_MW + _FLOAT_NOISE)
        for qse, own_mw in capacity_mw.items()
        if own_mw > 0
    }
    total_steps = sum(capacity_steps.values())
    if not total_steps:
        return {}
    wanted_steps = min(round(mw * _STEPS_PER_MW), total_steps)

    assigned = {qse: wanted_steps * own // total_steps for qse, own in capacity_steps.items()}
    remainder = {qse: wanted_steps * own % total_steps for qse, own in capacity_steps.items()}
    left_over = wanted_steps - sum(assigned.values())
    largest_remainder_first = sorted(assigned, key=lambda qse: (-remainder[qse], qse))
    for qse in largest_remainder_first[:left_over]:
        assigned[qse] += 1
    return {qse: steps / _STEPS_PER_MW for qse, steps in assigned.items() if steps}
