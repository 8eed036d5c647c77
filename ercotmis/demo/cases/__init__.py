"""The demo on any MATPOWER case: its units, its load, and what its companies send."""
