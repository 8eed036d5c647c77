"""The bounds that step 2 puts on offers, 6.5.7.3(10)(b)(i)."""

from pricing.offers.curves import OfferCurve
from pricing.offers.resources import ResourceState
from pricing.rulebook import Rules


def step_two_curve(
    curve: OfferCurve, state: ResourceState, reference_lmp: float, rules: Rules, *, mitigated: bool
) -> OfferCurve:
    """Every curve is floored at min(Reference LMP, Mitigated Offer Floor).

    A mitigated one is also capped at max(Reference LMP + ε × cap curve at LSL, cap curve).
    """
    resource = state.resource
    if mitigated:
        cap = resource.mitigated_offer_cap
        margin = rules.mitigation_epsilon * cap.price_above(state.telemetry.lsl_mw)
        curve = curve.capped(cap.floored(reference_lmp + margin))
    return curve.floored(min(reference_lmp, dict(rules.mitigated_offer_floors)[resource.kind]))
