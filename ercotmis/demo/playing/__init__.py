"""Traders playing some of the demo's Resources, while the rest stay simulated."""
