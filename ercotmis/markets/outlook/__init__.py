"""Load as it was and as it is expected: the projection, forecasts and the hourly postings."""
