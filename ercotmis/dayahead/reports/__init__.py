"""The day-ahead reports."""

from ercotmis.dayahead.reports import certified, corrected, public, secure

__all__ = ["certified", "corrected", "public", "secure"]
