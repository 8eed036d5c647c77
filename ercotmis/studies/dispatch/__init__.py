"""Pricing one case from a file, with no site."""
