"""Recomputing posted prices, as a participant would."""
