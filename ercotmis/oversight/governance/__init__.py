"""Keeping the rules up: staff changes, the ORDC's upkeep, and approved methodologies."""
