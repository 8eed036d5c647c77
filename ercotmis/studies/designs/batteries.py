"""Batteries under the ORDC design, whose SCED knows no state of charge."""

from ercotmis.studies.changes.effects.new_resources import within_charge
from ercotmis.studies.designs.responsibilities import carrying, responsibility_mw
from pricing import ResourceState, Rules


def within_its_charge(state: ResourceState, rules: Rules) -> ResourceState:
    """Narrow a battery's limits to what it can keep up until the next run, as its QSE would.

    It gives up any responsibility that no longer fits, which would otherwise force it to charge.
    """
    narrowed = within_charge(state, rules)
    if narrowed.telemetry == state.telemetry:
        return state
    return carrying(carrying(narrowed, {}), responsibility_mw(state))
