"""Capping a co-optimized run's prices at VOLL, 6.5.7.3(14)(d). It follows the solve."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Ints
from pricing.rules.parameters import Rules


@dataclass(frozen=True)
class PriceCap:
    """The cap on System Lambda and MCPCs, and the rule by which LMPs follow it."""

    voll: float
    only_lmps_over_voll: bool

    @classmethod
    def of(cls, rules: Rules) -> "PriceCap":
        return cls(rules.voll, rules.caps_only_lmps_over_voll)

    def capped(self, price: float) -> float:
        """Cap System Lambda or an MCPC."""
        return min(price, self.voll)

    def taken_off(self, lmps: Ints, system_lambda: int, units_per_dollar: int) -> Ints:
        """How much capping takes off each bus's LMP. Prices are whole numbers of some unit.

        With excess = max(0, System Lambda − VOLL), the two rules are:

            LMP' = LMP − excess
            LMP' = LMP if it is VOLL or less, and otherwise max(VOLL, LMP − excess)

        Under both, congestion can leave an LMP above VOLL.
        """
        voll = round(self.voll * units_per_dollar)
        excess = max(system_lambda - voll, 0)
        if self.only_lmps_over_voll:
            return np.clip(lmps - voll, 0, excess)
        return np.full_like(lmps, excess)
