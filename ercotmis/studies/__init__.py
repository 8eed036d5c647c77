"""Pricing cases that are not part of the live market."""
