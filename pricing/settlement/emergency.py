"""Emergency Operations Settlement, 6.6.9.1, for one Resource and Settlement Interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

_INTERVAL_HOURS = 0.25


class Stretch(NamedTuple):
    """A part of the interval with one Base Point."""

    seconds: float
    base_point_mw: float
    offer_price: float  # at that output, limited by the Mitigated Offer Cap


@dataclass(frozen=True)
class EmergencyAmount:
    aebp_mwh: float
    ebpwapr: float
    emreamt: float  # dollars; negative is a payment to the QSE


def emergency_amount(
    stretches: Sequence[Stretch], *, price: float, metered_mwh: float, base_point_before_mw: float
) -> EmergencyAmount:
    """EMREAMT = −max(0, EBPWAPR − RTSPP) × max(0, min(AEBP, metered MWh) − BP / 4)."""
    energy = [each.base_point_mw * each.seconds / 3600 for each in stretches]
    cost = sum(mwh * each.offer_price for mwh, each in zip(energy, stretches, strict=True))
    aebp_mwh = sum(energy)
    ebpwapr = cost / aebp_mwh if aebp_mwh else 0.0
    extra_mwh = max(0.0, min(aebp_mwh, metered_mwh) - base_point_before_mw * _INTERVAL_HOURS)
    return EmergencyAmount(aebp_mwh, ebpwapr, -max(0.0, ebpwapr - price) * extra_mwh)
