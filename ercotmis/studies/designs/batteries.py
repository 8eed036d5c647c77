"""Batteries under the ORDC design, whose SCED knows no state of charge."""

from ercotmis.studies.designs.responsibilities import carrying, responsibility_mw
from ercotmis.studies.designs.states import with_telemetry
from pricing import ResourceState, Rules
from pricing.offers.storage import charge_of
from pricing.rules.market_time import HOUR, SCED_INTERVAL


def within_its_charge(state: ResourceState, rules: Rules) -> ResourceState:
    """Narrow a battery's limits to what it can keep up until the next run, as its QSE would.

    It gives up any responsibility that no longer fits, which would otherwise force it to charge.
    """
    charge = None if rules.is_co_optimized else charge_of(state, rules)
    if not charge:
        return state
    hours = SCED_INTERVAL / HOUR
    most_out_mw = max(charge.stored_mwh, 0.0) / hours
    most_in_mw = max(charge.room_mwh, 0.0) / charge.efficiency / hours

    def within(mw: float) -> float:
        return min(max(mw, -most_in_mw), most_out_mw)

    telemetry = state.telemetry
    limits = {"hsl_mw": within(telemetry.hsl_mw), "lsl_mw": within(telemetry.lsl_mw)}
    narrowed = with_telemetry(state, limits)
    if narrowed is state:
        return state
    return carrying(carrying(narrowed, {}), responsibility_mw(state))
