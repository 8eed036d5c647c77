"""Investigating and correcting prices, their finality, and the Board."""
