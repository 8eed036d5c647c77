"""Each QSE's share of the Ancillary Service Plan, posted on the day before."""
