"""The bounds that step 2 puts on offers, 6.5.7.3(10)(b)(i)."""

from pricing.offers.curves import OfferCurve
from pricing.offers.resources import ResourceKind, ResourceState
from pricing.offers.storage import is_esr
from pricing.rules.parameters import Rules


def step_two_curve(
    curve: OfferCurve, state: ResourceState, reference_lmp: float, rules: Rules, *, mitigated: bool
) -> OfferCurve:
    """Bound an offer by step 1's price, so that market power cannot set step 2's.

    Every curve is floored at min(Reference LMP, Mitigated Offer Floor). A mitigated one is also
    capped at max(Reference LMP + ε × cap curve at LSL, cap curve).

    An ESR's cap is for what it sells. A curve cannot fall, so a bid to charge is lowered only if
    it is above the cap on the first MW sold. Otherwise one high bid would undo the mitigation.
    """
    resource = state.resource
    is_storage = is_esr(resource, rules)
    can_only_charge = is_storage and state.telemetry.hsl_mw <= 0
    if mitigated and not can_only_charge:
        cap = resource.mitigated_offer_cap
        margin = rules.mitigation_epsilon * cap.price_above(state.telemetry.lsl_mw)
        if is_storage:
            cap = cap.floored(cap.price_above(0.0))
        curve = curve.capped(cap.floored(reference_lmp + margin))
    return curve.floored(min(reference_lmp, mitigated_offer_floor(resource.kind, rules)))


def mitigated_offer_floor(kind: ResourceKind, rules: Rules) -> float:
    """Give a kind of Resource's Mitigated Offer Floor in $/MWh, 4.4.9.4.2.

    Until April 2019 a gas unit's was a heat rate times the fuel price.
    """
    fixed_part = dict(rules.mitigated_offer_floors)[kind]
    heat_rate = dict(rules.mitigated_floor_heat_rates).get(kind, 0.0)
    return fixed_part + heat_rate * rules.fuel_index_price
