"""Cutting an hour's Ancillary Service Demand Curves from its Plan, 4.4.12.

The four upward services share one curve of the value of reserves. Its first 3,000 MW go to them as
blocks, and the rest is dealt out in slices of 1 MW. A market of another size is scaled to ERCOT's,
cut, and scaled back.
"""

from collections.abc import Mapping
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pricing.arrays import Floats
from pricing.errors import InvalidInput
from pricing.offers.demand_curves import DemandCurve
from pricing.rounding import LMP_DECIMALS, MW_DECIMALS, rounded, to_scaled
from pricing.rules.design_names import CO_OPTIMIZED
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

# The MW in the rules of the curves are those of a market with this minimum contingency level.
_ERCOTS_LEVEL_MW = 3000
_LAST_PRICE = 0.01  # the shared curve ends here
_FAR_TAIL = 10  # standard deviations, past which no VOLL is worth a cent
_SHARING = (Service.REGUP, Service.RRS, Service.ECRS, Service.NSPIN)
_SERVICES = tuple(each for each in Service if each.terms.only_design in ("", CO_OPTIMIZED))


class _Terms(NamedTuple):
    """The rules on which the curves depend, and no others, so that a cut can be cached."""

    voll: float
    level_mw: float
    error_mw: tuple[float, float]
    block_shares: tuple[float, float, float]
    block_margins: tuple[float, float, float]
    least_prices: tuple[float, float, float]
    least_blocks_mw: tuple[float, float]
    merge_share: float

    @property
    def scale(self) -> float:
        """This market's MW for each of ERCOT's."""
        return self.level_mw / _ERCOTS_LEVEL_MW


def demand_curves(plan_mw: Mapping[Service, float], rules: Rules) -> tuple[DemandCurve, ...]:
    """Give an hour's curve for each service, or refuse a Plan that is too large to cut.

    Prices are in cents and MW in hundredths, so the curves are exactly what is posted.
    """
    require_fitting_plan(plan_mw, rules)
    return squeezed_demand_curves(plan_mw, rules)


def squeezed_demand_curves(
    plan_mw: Mapping[Service, float], rules: Rules
) -> tuple[DemandCurve, ...]:
    """As `demand_curves`, for a Plan that was accepted under other rules and cannot be refused.

    Blocks that do not fit are cut short, and the dearest keep their MW.
    """
    return _cut(tuple(float(plan_mw.get(each, 0.0)) for each in _SERVICES), _terms_of(rules))


def require_fitting_plan(plan_mw: Mapping[Service, float], rules: Rules) -> None:
    """Refuse a Plan that would give a service a first block of negative MW."""
    terms = _terms_of(rules)
    for service, mw in _blocks_by_table(plan_mw, terms).items():
        if mw < 0:
            raise InvalidInput(
                f"the Plan is too large for the minimum contingency level of {terms.level_mw:,g}"
                f" MW: it leaves {mw * terms.scale:,.2f} MW for the first block of"
                f" {service.label}'s demand curve"
            )


def _terms_of(rules: Rules) -> _Terms:
    if rules.minimum_contingency_mw <= 0:
        raise InvalidInput("Demand curves need a minimum_contingency_mw above zero")
    return _Terms(
        rules.voll,
        rules.minimum_contingency_mw,
        rules.demand_curve_error_mw,
        rules.demand_curve_block_shares,
        rules.demand_curve_block_margins,
        rules.demand_curve_least_prices,
        rules.demand_curve_least_blocks_mw,
        rules.demand_curve_merge_share,
    )


@lru_cache(maxsize=128)
def _cut(amounts_mw: tuple[float, ...], terms: _Terms) -> tuple[DemandCurve, ...]:
    plan_mw = dict(zip(_SERVICES, amounts_mw, strict=True))
    by_table = _blocks_by_table(plan_mw, terms)
    blocks = _whole_blocks(_within_ecrs_plan(by_table, plan_mw[Service.ECRS] / terms.scale), terms)
    margins = dict(zip(_SHARING, (*terms.block_margins, 0.0), strict=True))
    planned_slices = {
        service: max(round(plan_mw[service] / terms.scale) - blocks[service], 0)
        for service in _SHARING
    }
    slices = _dealt_slices(planned_slices, terms)

    curves = []
    for service, mw in plan_mw.items():
        if service in _SHARING:
            block = blocks[service], terms.voll + margins[service]
            within, beyond = _split_at_plan(slices[service], planned_slices[service], terms)
            steps = [block, *_merged(within, terms), *_merged(beyond, terms)]
        else:
            steps = [(round(mw / terms.scale), terms.voll)]
        curves.append(DemandCurve(service=service, steps=_scaled(steps, mw, terms), plan_mw=mw))
    return tuple(curves)


def _blocks_by_table(plan_mw: Mapping[Service, float], terms: _Terms) -> dict[Service, float]:
    """Share out the first 3,000 MW, at ERCOT's scale, 4.4.12(7)(a). A share may be negative."""
    reg_up, rrs, ecrs = (
        share * plan_mw.get(service, 0.0) / terms.scale
        for service, share in zip(_SHARING, terms.block_shares, strict=False)
    )
    least_ecrs, least_non_spin = terms.least_blocks_mw
    room = _ERCOTS_LEVEL_MW - least_non_spin
    if reg_up + rrs + ecrs < room:
        blocks = reg_up, rrs, ecrs, _ERCOTS_LEVEL_MW - reg_up - rrs - ecrs
    elif reg_up + rrs + least_ecrs > room:
        blocks = reg_up, room - least_ecrs - reg_up, least_ecrs, least_non_spin
    else:
        half_excess = (reg_up + rrs + ecrs - room) / 2
        blocks = reg_up, rrs - half_excess, ecrs - half_excess, least_non_spin
    return dict(zip(_SHARING, blocks, strict=True))


def _within_ecrs_plan(blocks: dict[Service, float], ecrs_plan: float) -> dict[Service, float]:
    """Give RRS back any of ECRS's least block that was not planned. ERCOT always plans more."""
    unplanned = max(blocks[Service.ECRS] - ecrs_plan, 0.0)
    return blocks | {
        Service.RRS: blocks[Service.RRS] + unplanned,
        Service.ECRS: blocks[Service.ECRS] - unplanned,
    }


def _whole_blocks(blocks: Mapping[Service, float], terms: _Terms) -> dict[Service, int]:
    """Round each to whole MW, within what the dearer ones leave. Non-Spin has the rest."""
    _, least_non_spin = terms.least_blocks_mw
    room = max(_ERCOTS_LEVEL_MW - round(least_non_spin), 0)
    whole: dict[Service, int] = {}
    for service in _SHARING[:-1]:
        whole[service] = min(max(int(rounded(blocks[service], 0)), 0), room)
        room -= whole[service]
    return whole | {Service.NSPIN: _ERCOTS_LEVEL_MW - sum(whole.values())}


def _shared_curve(terms: _Terms) -> Floats:
    """The price of each MW of reserves over the minimum contingency level, dearest first.

    AORDC(R) = VOLL × (1 − Φ((R − 3,000 − μ) / σ)), for as long as that is above a cent.
    """
    mean_mw, deviation_mw = terms.error_mw
    if deviation_mw <= 0:
        raise InvalidInput("demand_curve_error_mw: its standard deviation must be above zero")
    spare_mw = np.arange(ceil(mean_mw + _FAR_TAIL * deviation_mw))
    prices: Floats = terms.voll * ndtr((mean_mw - spare_mw) / deviation_mw)
    return prices[prices > _LAST_PRICE]


def _dealt_slices(wanted: Mapping[Service, int], terms: _Terms) -> dict[Service, Floats]:
    """Deal out the shared curve's slices, 4.4.12(7)(b). Each service's are dearest first."""
    left = _shared_curve(terms)
    dealt = {}
    least_reg_up, least_rrs, _ = terms.least_prices
    for service, least_price in ((Service.REGUP, least_reg_up), (Service.RRS, least_rrs)):
        dear_enough = int((left >= least_price).sum())
        taken = _evenly_spaced(wanted[service], dear_enough)
        dealt[service] = left[taken]
        left = np.delete(left, taken)

    every_other = np.arange(0, len(left), 2)[: wanted[Service.ECRS]]
    dealt[Service.ECRS] = left[every_other]
    dealt[Service.NSPIN] = np.delete(left, every_other)
    return dealt


def _evenly_spaced(count: int, among: int) -> list[int]:
    """The positions of so many slices, from the first to the last. All, if there are too few."""
    count = min(count, among)
    if count == 1:
        return [0]
    return [round(place * (among - 1) / (count - 1)) for place in range(count)]


def _split_at_plan(prices: Floats, planned: int, terms: _Terms) -> tuple[Floats, Floats]:
    """The slices within the Plan and those past it, 4.4.12(9).

    No MW of the Plan costs less than the least price, even one that was dealt no slice.
    """
    *_, least_price = terms.least_prices
    within = np.pad(prices[:planned], (0, max(planned - len(prices), 0)))
    return np.maximum(within, min(least_price, terms.voll)), prices[planned:]


def _merged(prices: Floats, terms: _Terms) -> list[tuple[int, float]]:
    """Join slices into steps at their mean price, each within a share of its first slice's."""
    if not terms.merge_share:
        return [(1, price) for price in prices.tolist()]
    rising = -prices
    steps = []
    first = 0
    while first < len(prices):
        lowest_price = prices[first] * (1 - terms.merge_share)
        end = int(np.searchsorted(rising, -lowest_price, side="right"))
        steps.append((end - first, float(prices[first:end].mean())))
        first = end
    return steps


def _scaled(
    steps: list[tuple[int, float]], plan_mw: float, terms: _Terms
) -> tuple[tuple[float, float], ...]:
    """Bring steps back to this market's size, and to the decimals at which they are posted."""
    ends = np.cumsum([width for width, _ in steps])
    # The Plan was rounded to whole slices, so the step that ends there is given its true end.
    is_plans_end = ends == round(plan_mw / terms.scale)
    ends_mw = np.where(is_plans_end, plan_mw, ends * terms.scale)
    widths_mw = np.diff(to_scaled(ends_mw, MW_DECIMALS), prepend=0) / 10**MW_DECIMALS
    prices = to_scaled([price for _, price in steps], LMP_DECIMALS) / 10**LMP_DECIMALS
    pairs = zip(widths_mw.tolist(), prices.tolist(), strict=True)
    return tuple((mw, price) for mw, price in pairs if mw > 0)
