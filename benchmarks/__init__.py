"""Measurements of speed and memory, each against a target. Run them with `make bench`."""
