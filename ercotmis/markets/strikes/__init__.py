"""Entries that stop a run: finding them, and striking them with a notice to their owners."""
