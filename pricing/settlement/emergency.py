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


def load_emergency_amount(
    stretches: Sequence[Stretch], *, price: float, metered_mwh: float, base_point_before_mw: float
) -> EmergencyAmount:
    """The same for a Controllable Load Resource: its MW are consumption, and its prices bids.

    It loses by giving up energy that it valued above the price, or by taking energy that it valued
    under it. It is paid that difference on the energy that was both instructed and metered.
    EBPWAPR is weighted by the energy moved from BP, since a load sent to zero has no other weight.
    """
    aebp_mwh = sum(each.base_point_mw * each.seconds / 3600 for each in stretches)
    baseline_mwh = base_point_before_mw * _INTERVAL_HOURS
    is_curtailed = aebp_mwh < baseline_mwh

    weights = []
    for each in stretches:
        added_mw = each.base_point_mw - base_point_before_mw
        moved_mw = -added_mw if is_curtailed else added_mw
        weights.append(max(moved_mw, 0.0) * each.seconds)
    if not any(weights):
        return EmergencyAmount(aebp_mwh, 0.0, 0.0)
    value = sum(weight * each.offer_price for weight, each in zip(weights, stretches, strict=True))
    ebpwapr = value / sum(weights)

    if is_curtailed:
        loss_per_mwh = ebpwapr - price
        moved_mwh = baseline_mwh - max(aebp_mwh, metered_mwh)
    else:
        loss_per_mwh = price - ebpwapr
        moved_mwh = min(aebp_mwh, metered_mwh) - baseline_mwh
    return EmergencyAmount(aebp_mwh, ebpwapr, -max(0.0, loss_per_mwh) * max(0.0, moved_mwh))
