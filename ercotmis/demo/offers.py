"""What the demo's QSEs offer. Between them they give SCED every kind of proxy curve to build."""

from datetime import date
from math import inf

from ercotmis.demo.fleet import DemoUnit
from ercotmis.demo.weather import gas_price_ratio
from pricing import EnergyOffer, OfferCurve, ResourceKind
from pricing.rules.design_names import CO_OPTIMIZED, ORDC

# (share of the way from LSL to HSL, multiple of cost): three steps, a climb, then the tail.
_SHAPE = (
    (0.0, 0.74), (0.3, 0.8), (0.3, 0.92), (0.55, 0.98), (0.55, 1.1),
    (0.72, 1.22), (0.72, 1.35), (0.88, 2.7), (0.97, 6.0),
)  # fmt: skip
_TAIL_PRICES = (300.0, 900.0, 1800.0)
_PEAKING_MARKUP = 2.6  # for a quick start, or for water that could be kept


def offer_for(
    unit: DemoUnit, day: date, offer_cap: float = inf, design: str = ORDC
) -> EnergyOffer | None:
    """The unit's real-time offer for a day. Some wind farms make none."""
    if unit.kind is ResourceKind.NUCLEAR:
        return EnergyOffer(output_schedule_mw=unit.capacity_mw)
    if unit.kind.is_intermittent:
        points = ((0.0, round(unit.cost, 2)), (unit.capacity_mw, round(unit.cost + 1, 2)))
        is_silent = unit.kind is ResourceKind.WIND and unit.quirk <= 0.1
        return None if is_silent else EnergyOffer(curve=OfferCurve(points))

    cost = unit.delivered_cost * (gas_price_ratio(day) if unit.burns_gas else 1)
    if unit.kind is ResourceKind.HYDRO:  # its water is kept for the dearest hours
        cost *= _PEAKING_MARKUP
    lsl_mw = unit.lsl_mw
    if unit.quick_start:  # offered from zero, with the cost of a start folded in
        lsl_mw = 0.0
        cost *= _PEAKING_MARKUP
    steps = [
        (lsl_mw + share * (unit.capacity_mw - lsl_mw), cost * times) for share, times in _SHAPE
    ]
    tail = max(_TAIL_PRICES[int(unit.quirk * 1000) % len(_TAIL_PRICES)], steps[-1][1] + 1)
    steps.append((unit.capacity_mw, tail))
    curve = tuple((round(mw, 2), round(min(price, offer_cap), 2)) for mw, price in steps)
    if is_dsr(unit, design):
        return EnergyOffer(
            output_schedule_mw=curve[3][0],
            decremental=OfferCurve(curve[:4]),
            incremental=OfferCurve(curve[4:]),
        )
    return EnergyOffer(curve=OfferCurve(curve[:-1] if unit.quirk > 0.9 else curve))


def is_dsr(unit: DemoUnit, design: str = ORDC) -> bool:
    """Whether the unit is a Dynamically Scheduled Resource. Co-optimization has none."""
    return design != CO_OPTIMIZED and unit.kind is ResourceKind.COMBINED_CYCLE and unit.quirk < 0.04
