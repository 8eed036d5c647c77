"""The projection's reports, and those of each hour."""

from ercotmis.markets.outlook.reports import hourly, projected

__all__ = ["hourly", "projected"]
