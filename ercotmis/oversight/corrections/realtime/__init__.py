"""Correcting real-time prices: what a change to some SCED runs does to everything after them."""
