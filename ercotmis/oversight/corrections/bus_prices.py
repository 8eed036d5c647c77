"""Settlement Points' prices after some of their buses' LMPs were uploaded."""

import numpy as np
import polars as pl

from ercotmis.mis.postings.catalogue import Report
from ercotmis.mis.postings.columns import TIME
from ercotmis.mis.postings.publish import Tables, table
from ercotmis.oversight.corrections import hub_average
from ercotmis.oversight.corrections.uploads import applied
from pricing import Network
from pricing.arrays import Bools, Floats
from pricing.network.settlement_points import point_shift_factors

_NOISE = 1e-9  # $/MWh
_CENT = 0.01


def points_from_buses(
    reports: tuple[Report, Report],
    network: Network,
    energized: Bools,
    load_mw: Floats,
    before: Tables,
    after: Tables,
) -> pl.DataFrame:
    """One time's prices at the points. Only those whose buses changed are averaged again.

    `reports` are those of the buses and of the points.
    """
    buses, points = reports
    (price,) = points.prices
    posted = before[points]
    # One row of LMPs before and one after, averaged as shift factors would be.
    by_name = [dict(each[buses][buses.key[0], "LMP"].iter_rows()) for each in (before, after)]
    lmps = np.array([[float(each[bus.name]) for bus in network.buses] for each in by_name])
    averaged = point_shift_factors(network, energized, load_mw, lmps)
    old, new = averaged.shift_factors
    has_moved = np.abs(new - old) > _NOISE

    def replacing(which: Bools) -> pl.DataFrame:
        names = np.array(averaged.names)[which].tolist()
        rows = table(points, posted[TIME][0], {"settlementPoint": names, price: new[which]})
        return applied(points, posted, rows)

    # Rounding leaves a price within a cent of its buses' mean. Any further off was set by hand.
    posted_prices = dict(posted["settlementPoint", price].iter_rows())
    was = np.array([float(posted_prices[name]) for name in averaged.names])
    is_by_hand = np.abs(was - old) > _CENT + _NOISE
    computed = replacing(has_moved | is_by_hand)
    return hub_average.after_recomputing(points, network, posted, replacing(has_moved), computed)
