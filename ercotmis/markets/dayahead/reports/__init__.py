"""The day-ahead reports."""

from ercotmis.markets.dayahead.reports import certified, corrected, public, secure

__all__ = ["certified", "corrected", "public", "secure"]
