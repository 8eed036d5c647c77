"""Which service offers are worth putting in the program.

Every Resource has a proxy offer, and on most days it is priced far above the MCPC. Leaving such
offers out makes the program a third of the size. A wrong guess costs time and changes no result.
"""

import numpy as np

from pricing.arrays import Floats
from pricing.solvers.cooptimized.own_rows import OwnRows
from pricing.solvers.cooptimized.sellers import Sellers
from pricing.solvers.service_tables import SERVICES

_TIMES_THE_MCPC = 3.0
_LEAST_CEILING = 10.0  # $/MW
_CLEAR_OF_A_TIE = 1e-3  # $/MW


def least_mcpcs(sellers: Sellers) -> Floats:
    """Where each service's offers would meet its curve if nothing else wanted their MW."""
    tables = sellers.tables
    size_mw = np.minimum(tables.block_mw[:, None], sellers.most_mw[tables.block_provider])
    mcpcs = np.zeros(len(SERVICES))
    for service in np.flatnonzero(tables.demand_mw):
        cheapest_first = tables.block_price[:, service].argsort()
        prices = np.append(tables.block_price[cheapest_first, service], np.inf)
        offered_mw = size_mw[cheapest_first, service].cumsum()
        is_step = tables.step_service == service
        price_to_fill = prices[offered_mw.searchsorted(tables.step_mw[is_step].cumsum())]
        mcpcs[service] = np.minimum(price_to_fill, tables.step_price[is_step]).max()
    return mcpcs


def well_above(mcpcs: Floats) -> Floats:
    """Ceilings that MCPCs like these are unlikely to reach."""
    return _LEAST_CEILING + _TIMES_THE_MCPC * np.maximum(mcpcs, 0.0)


def are_reached(own: OwnRows, mcpcs: Floats) -> bool:
    """Whether an offer that was left out might clear at these MCPCs."""
    prices = own.sellers.tables.block_price
    return bool(((prices > own.ceilings) & (prices < mcpcs + _CLEAR_OF_A_TIE)).any())
