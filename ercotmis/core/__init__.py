"""Plumbing that knows no market: jobs, locks, actions, file readers and REST conventions."""
