"""Assigning an Ancillary Service that no market could buy, 6.5.9.3.3(4)(c)."""

from collections.abc import Mapping

from pricing.rounding import MW_DECIMALS


def prorate(mw: float, capacity_mw: Mapping[str, float]) -> dict[str, float]:
    """In proportion to each QSE's capacity, and never beyond it. The shares add up exactly."""
    scale = 10**MW_DECIMALS
    units = {qse: int(each * scale + 1e-6) for qse, each in capacity_mw.items() if each > 0}
    total = sum(units.values())
    wanted = min(round(mw * scale), total)
    shares = {qse: divmod(wanted * each, total) for qse, each in units.items() if total}
    left_over = wanted - sum(whole for whole, _ in shares.values())
    rounded_up = sorted(shares, key=lambda qse: (-shares[qse][1], qse))[:left_over]
    assigned = {qse: whole + (qse in rounded_up) for qse, (whole, _) in shares.items()}
    return {qse: each / scale for qse, each in assigned.items() if each}
