"""What the demo's batteries offer. Nothing schedules them: these prices make their daily cycle."""

from datetime import datetime

from ercotmis.demo.batteries import DemoBattery
from ercotmis.demo.weather import gas_price_ratio
from pricing import OfferCurve
from pricing.offers.service_offers import ServiceOffer
from pricing.rules.market_time import operating_day
from pricing.rules.services import Service

# Each is the range of one part of a curve, in $/MWh at the usual price of gas.
_GLUT_BID = (-70.0, -35.0)  # under what wind offers, so that the night leaves room for midday
_CHEAP_MIDDAY_BID = (-20.0, 5.0)
_MIDDAY_BID = (42.0, 52.0)
_EVENING_OFFER = (22.0, 30.0)
_DEAR_EVENING_OFFER = (75.0, 300.0)
_SPIKE_OFFER = (110.0, 450.0)
# It bids for more than it plans to buy, so that a battery that is low catches up.
_CATCHING_UP = 1.15

_SERVICE_PRICES = {Service.REGUP: 2.0, Service.RRS: 1.0, Service.ECRS: 1.5, Service.NSPIN: 2.5}
_REG_DOWN_PRICE = 1.0
_UP_SHARE = 0.6  # of its power
_DOWN_SHARE = 0.3
_LEAST_NON_SPIN_HOURS = 4
_SHARE_ON_PROXIES = 0.12


def battery_curve(battery: DemoBattery, hour: datetime, offer_cap: float) -> OfferCurve:
    """One curve from full charging to full discharging.

    The MW of the day's cycle are priced to clear, and the rest only in a glut or a spike.
    """
    power_mw = battery.power_mw
    planned_mw = battery.planned_mw(hour)
    if planned_mw < 0:
        wanted_mw = max(_CATCHING_UP * planned_mw, -power_mw)
        parts = [(wanted_mw, _CHEAP_MIDDAY_BID), (0.0, _MIDDAY_BID), (power_mw, _SPIKE_OFFER)]
    elif planned_mw > 0:
        parts = [(0.0, _GLUT_BID), (planned_mw, _EVENING_OFFER), (power_mw, _DEAR_EVENING_OFFER)]
    else:
        parts = [(0.0, _GLUT_BID), (power_mw, _SPIKE_OFFER)]

    scale = gas_price_ratio(operating_day(hour)) * (0.9 + 0.2 * battery.quirk)
    points = []
    start_mw = -power_mw
    for end_mw, (low, high) in parts:
        end_mw = round(end_mw, 1)
        if end_mw > start_mw:
            points += [(start_mw, scale * low), (end_mw, scale * high)]
        start_mw = end_mw
    return OfferCurve(tuple((mw, round(min(price, offer_cap), 2)) for mw, price in points))


def battery_service_offers(battery: DemoBattery) -> dict[str, ServiceOffer]:
    """Its Ancillary Service Offers by their ids. A few make none, and are left on proxies."""
    habit = battery.quirk * 997 % 1
    if habit < _SHARE_ON_PROXIES:
        return {}
    markup = 0.5 + 2 * habit
    lasts_for_non_spin = battery.energy_mwh >= _LEAST_NON_SPIN_HOURS * battery.power_mw
    up_prices = tuple(
        (service, round(markup * price, 2))
        for service, price in _SERVICE_PRICES.items()
        if service is not Service.NSPIN or lasts_for_non_spin
    )
    down_prices = ((Service.REGDN, round(markup * _REG_DOWN_PRICE, 2)),)
    return {
        "up": ServiceOffer(mw=round(_UP_SHARE * battery.power_mw, 1), prices=up_prices),
        "down": ServiceOffer(mw=round(_DOWN_SHARE * battery.power_mw, 1), prices=down_prices),
    }
