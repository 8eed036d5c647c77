"""The real-time reports. ERCOT's own have the layout of each day's design."""

# The catalogue lists reports as they are declared, and the prices of energy come first.
from ercotmis.markets.realtime.reports import public

# isort: split
from ercotmis.markets.realtime.reports import (
    certified,
    co_optimized,
    corrected,
    secure,
    service_margins,
)

__all__ = ["certified", "co_optimized", "corrected", "public", "secure", "service_margins"]
