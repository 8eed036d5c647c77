"""Load Ratio Share, 6.6.2, by which most real-time totals are passed on."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from pricing.charges.allocation import load_weights
from pricing.statements.hours import ServedLoad
from pricing.statements.sheet import Weights, joined


def load_ratio_shares(loads: Iterable[ServedLoad]) -> Weights:
    """Weigh each QSE by its load in all zones. An interval's give LRS, and an hour's give HLRS."""
    load_mwh: defaultdict[str, Decimal] = defaultdict(Decimal)
    estimates = defaultdict(set)
    for load in loads:
        load_mwh[load.qse] += load.mwh
        estimates[load.qse].add(load.estimated_from)
    estimated_from = {qse: joined(*sources) for qse, sources in estimates.items()}
    return Weights(load_weights(load_mwh), estimated_from)
