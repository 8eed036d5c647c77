"""The Ancillary Services that all Resources could hold, whatever they were awarded, 6.5.7.5.

A Resource counts what its status, qualification and ramps allow, within its range from LSL to
HSL. Storage counts only what its state of charge can keep up for each service's duration.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pricing.offers.storage import duration_hours
from pricing.realtime.cooptimized.result import Capability
from pricing.realtime.cooptimized.sellers import Seller
from pricing.rules.parameters import Rules
from pricing.rules.services import Service

_REG_UP_RRS = (Service.REGUP, Service.RRS)


def capability_of(sellers: Sequence[Seller], rules: Rules) -> Capability:
    """Add up what each Resource could hold of each service, and of each group together."""
    range_mw = np.maximum([each.highest_mw - each.lowest_mw for each in sellers], 0.0)
    charges = [each.charge for each in sellers]
    stored_mwh = np.maximum([each.stored_mwh if each else np.inf for each in charges], 0.0)
    to_fill_mwh = np.maximum(
        [each.room_mwh / each.efficiency if each else np.inf for each in charges], 0.0
    )

    most_mw = {
        service: np.array([each.most_mw.get(service, 0.0) for each in sellers])
        for service in Service
    }

    def together_mw(services: Iterable[Service]) -> float:
        """Filling with the shortest durations first gets the most MW from the energy."""
        held_mw = np.zeros(len(sellers))
        used_mwh = np.zeros(len(sellers))
        for service in sorted(services, key=lambda each: duration_hours(each, rules)):
            hours = duration_hours(service, rules)
            energy_mwh = to_fill_mwh if service is Service.REGDN else stored_mwh
            limits_mw = (most_mw[service], range_mw - held_mw, (energy_mwh - used_mwh) / hours)
            more_mw = np.minimum.reduce(limits_mw)
            held_mw += more_mw
            used_mwh += hours * more_mw
        return float(held_mw.sum())

    return Capability(
        by_service={service: together_mw([service]) for service in Service},
        reg_up_rrs_mw=together_mw(_REG_UP_RRS),
        reg_up_rrs_ecrs_mw=together_mw([*_REG_UP_RRS, Service.ECRS]),
        reg_up_rrs_ecrs_non_spin_mw=together_mw([*_REG_UP_RRS, Service.ECRS, Service.NSPIN]),
    )
