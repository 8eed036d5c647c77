"""The real-time reports. ERCOT's own keep the layouts they had before December 2025."""

from ercotmis.markets.realtime.reports import (
    certified,
    co_optimized,
    corrected,
    public,
    secure,
    service_margins,
)

__all__ = ["certified", "co_optimized", "corrected", "public", "secure", "service_margins"]
